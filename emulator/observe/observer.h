/* The subscribers that every run has, from which its figures come. Each lasts as long as the run.
 */
#pragma once

#include "emulator/observe/convergence.h"
#include "emulator/observe/counters.h"
#include "emulator/observe/tracker.h"

/* Before any other subscriber, since the tracker marks the frames that carry data. */
static inline struct run *observe(struct run *run)
{
    tracker_subscribe(run);
    counters_subscribe(run);
    convergence_subscribe(run);
    return run;
}
