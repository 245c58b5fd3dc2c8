/* Holding one command in step time, with no engine: in namespaces that have no interface. */
#pragma once

#include "emulator/engine/netns/hold/hold.h"
#include "tests/support/lab.h"

#define SUBJECT(...) ARGUMENTS(built_program("subject"), __VA_ARGS__)

struct held {
    struct hold *hold;
    struct command *command;
    enum hold_end end; /* of the last serve */
    struct error error;
    nanos now;
};

/* Starts it, and serves it at time 0. Skips the test if the host has no namespaces. */
struct held held_start(const char *const *arguments, uint64_t seed, nanos patience);

/* Serves it until it has ended or cannot be held. Its output is then in `command`. */
struct held held_finish(struct held held);

/* Both, for a command that must be held to its end, and succeed. */
struct held held_run(const char *const *arguments, uint64_t seed);
