/* The machine's own time, as opposed to the scenario's. */
#pragma once

#include <time.h>

#include "base/base.h"

static inline nanos stopwatch_read(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return time.tv_sec * SECOND + time.tv_nsec;
}

static inline nanos stopwatch_now(void)
{
    return stopwatch_read(CLOCK_MONOTONIC);
}

struct timespec timespec_of(nanos duration);

/* The kernel stamps packets by the calendar. This is such a stamp on the scale of stopwatch_now. */
nanos real_of_stamp(struct timespec stamp);
