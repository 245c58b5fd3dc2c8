/*
 * Holds other people's programs in step time: all those of one node, with their threads and
 * children. They run only during hold_serve, one thread at a time and in a repeatable order.
 * node/hold/page.h describes the other side, and docs/held.md the limits.
 */
#pragma once

#include "base/error.h"

struct hold;

struct hold_settings {
    uint64_t seed; /* of this node's random bytes */
    const char *library;
    /* Asked now and then during a long wait. May be NULL. */
    bool (*goes_on)(void *context);
    /* Called when a program has changed an interface or an address. May be NULL. */
    bool (*await_links)(void *context, struct error *error);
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

struct hold_terms {
    uint32_t key; /* the caller's name for it, which several may share */
    nanos start;
    /* How much processor time it may use in one instant, and for how long it may freeze. */
    nanos patience;
};

/* Prepares for a command. Returns the descriptor for its hold_enter, for the caller to close; or
 * -1. */
int hold_invite(struct hold *hold, struct hold_terms terms, struct error *error);

/*
 * For the command's process, just before its exec, which then waits for its start. It needs the
 * right to mount. On failure it exits, and hold_serve says why.
 */
void hold_enter(int invitation);

/*
 * Lets the programs do all that they can at this time, on the caller's processor. All but
 * HOLD_RESTED set `error`.
 */
enum hold_end hold_serve(struct hold *hold, nanos now, struct error *error);

/*
 * Lets them answer a visitor from outside the scenario, each thread at the time when it last
 * worked. It uses none of their random bytes, and does not wait for a program that a debugger has
 * stopped.
 */
enum hold_end hold_visit(struct hold *hold, struct error *error);

/* When they must next be served, even if nothing reaches them; or NEVER. */
nanos hold_deadline(const struct hold *hold);

/* Whether any of them did anything in the last serve. */
bool hold_has_worked(const struct hold *hold);

/*
 * Whether what they did may bring them more work in the same instant, once the kernel and the
 * caller have dealt with it: if they sent anything, or one is blocked, or has ended.
 */
bool hold_expects_more(const struct hold *hold);

/* Whether it has nothing to serve. */
bool hold_is_empty(const struct hold *hold);

/* How many commands with this key have yet to end, and how many have, as of the last serve. */
struct hold_census {
    size_t running, ended;
} hold_count(const struct hold *hold, uint32_t key);

/* The key of the command that had the last turn, which is the one to blame for HOLD_RESTLESS. */
uint32_t hold_culprit(const struct hold *hold);

/* After a signal from outside, which may have ended a program. */
void hold_doubt(struct hold *hold);

/* For commands that have been killed or have ended: frees their key. What they left stays held. */
void hold_retire(struct hold *hold, uint32_t key);
