/*
 * Holds other people's programs in step time: all those of one node, with their threads and
 * children. They run only during hold_serve, one thread at a time and in a repeatable order.
 * node/hold/page.h describes the other side, and docs/step-time.md the limits.
 */
#pragma once

#include "base/error.h"

struct hold;

struct hold_settings {
    uint64_t seed; /* of this node's random bytes */
    const char *library;
    /* How much processor time the programs may use in one instant, or how long they may freeze. */
    nanos patience;
    /* Asked now and then during a long wait. May be NULL. */
    bool (*goes_on)(void *context);
    void *context;
};

enum hold_end {
    HOLD_RESTED,
    HOLD_ESCAPED,  /* a program needs the real clock, or this host cannot hold one */
    HOLD_RESTLESS, /* a program never rests */
    HOLD_FAILED,   /* the host did, or `goes_on` said no */
};

/* The library of this build or installation, to be freed with memory_free; or NULL. */
char *hold_find_library(struct error *error);

struct hold *hold_create(const struct hold_settings *settings, struct error *error);

/* Takes NULL. A program that is left ends when it next waits. */
void hold_destroy(struct hold *hold);

/*
 * Prepares for a command that will start running at `start`. `key` is the caller's name for it.
 * Returns the descriptor for its hold_enter, which the caller closes; or -1.
 */
int hold_invite(struct hold *hold, uint32_t key, nanos start, struct error *error);

/*
 * For the command's process, just before its exec, which then waits for its start. It needs the
 * right to mount. On failure it exits, and hold_serve says why.
 */
void hold_enter(int invitation);

/* Lets the programs do all that they can at this time. All but HOLD_RESTED set `error`. */
enum hold_end hold_serve(struct hold *hold, nanos now, struct error *error);

/*
 * The same at the time of the last one, to let them answer a visitor from outside the scenario.
 * It uses none of their random bytes, and does not wait for a program that a debugger has stopped.
 */
enum hold_end hold_visit(struct hold *hold, struct error *error);

/* When they must next be served, even if nothing reaches them; or NEVER. */
nanos hold_deadline(const struct hold *hold);

/* Whether any of them did anything in the last serve. */
bool hold_has_worked(const struct hold *hold);

/* Whether the process of a command with this key has yet to end, as of the last serve. */
bool hold_is_running(const struct hold *hold, uint32_t key);

/* The key of the command that had the last turn, which is the one to blame for HOLD_RESTLESS. */
uint32_t hold_culprit(const struct hold *hold);

/* Kills the commands with this key, and all that they have started. The next serve sees them go. */
void hold_kill(struct hold *hold, uint32_t key);
