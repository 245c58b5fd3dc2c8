/* Does a sweep's pending runs on this machine, several at a time. */
#pragma once

#include "emulator/sweep/sweep.h"

struct pool_progress {
    size_t done; /* earlier commands' runs included */
    size_t total;
    size_t running;
    size_t unsound;
    double seconds_left;           /* NAN until a run has finished */
    const struct sweep_run *ended; /* just now, or NULL */
};

struct pool {
    struct sweep *sweep;
    size_t jobs;
    int lock; /* on the sweep's folder: no child may keep it, or it would outlive a killed sweep */
    void (*show)(void *context, const struct pool_progress *progress);
    void *context;
};

/* Reads each run's record as it ends. `stopped_by` gets the signal that interrupted it, or 0. */
bool pool_run(const struct pool *pool, int *stopped_by, struct error *error);
