/* Meshes that stay up, in a test. One that is left up ends when the scratch folder goes. */
#pragma once

#include "tests/support/lab.h"

/* A suite's `.init`: as lab_prepare_real_time, and keeps the test's meshes apart from others. */
void live_prepare(void);

/* From here on LIVE runs copies of the programs as an ordinary user, if the test is root's. */
void live_become_user(void);

struct command *live_spawn(const char *const *arguments);

#define LIVE_SPAWN(...) live_spawn(ARGUMENTS(__VA_ARGS__))
#define LIVE(...) command_wait(LIVE_SPAWN(__VA_ARGS__))

/* Asserts that the command succeeded, and returns its output. */
const char *live_check(const struct command *command);
#define LIVE_OK(...) live_check(LIVE(__VA_ARGS__))

/* Brings up a scenario's text, with its results in the folder `name`. Returns its process. */
pid_t live_up(const char *name, const char *yaml);

/* The summary. A run that a busy host made invalid counts too. */
json_t *live_down(const char *name);

json_t *live_show(const char *name, const char *node, const char *subject);

/* The name of the next hop from `node` to that address; "" if there is none. */
const char *live_next_hop(const char *name, const char *node, const char *destination);

/* Gives up soon, so it is for AWAIT, or for a ping that must fail. */
bool live_pings(const char *name, const char *node, const char *destination);

/* Skips the test if the run, which had to keep real time, found the host too busy for that. */
struct command *live_require_valid(struct command *run);
