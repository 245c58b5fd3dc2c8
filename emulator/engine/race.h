/* Moves a session's runs through scenario time side by side, each on a thread of its own. */
#pragma once

#include "emulator/engine/session.h"

/* One run, as its engine holds it. */
struct lane {
    void *engine;
    const struct timer_queue *queue;
};

struct race {
    struct session *session;
    struct lane *lanes; /* one for each run */
    /*
     * Does what is due before the scenario time `until`, but returns at about the real time
     * `limit`. It touches no other lane. False if the run has failed.
     */
    bool (*advance)(void *engine, nanos until, nanos limit);
    /* Optional: serves whoever attends the first lane until the real time `limit`. */
    void (*attend)(void *engine, nanos limit);
};

/* Runs every lane to its run's deadline, with progress reports, and sets the host's mean speed. */
enum session_outcome race_run(const struct race *race);

/* Calls `advance` once on every lane, all at the same time. False if one failed. */
bool race_take_turn(const struct race *race, nanos until, nanos limit);

/* For `advance`: fires a run's timers likewise, and no more once `*failed` is set. */
void race_turn_queue(const struct run *run, struct timer_queue *queue, nanos until, nanos limit,
                     const bool *failed);

/* The scenario time for the lanes' next turn. `arrived` says whether all finished the last one. */
nanos race_adapt_stride(nanos covered, nanos took, bool arrived);
