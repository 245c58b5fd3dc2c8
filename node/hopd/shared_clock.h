/*
 * Scenario time as a function of real time, in memory that one process writes and many read.
 * The function is a series of segments. A new one goes into a spare place and is then published,
 * so a writer that is stopped half-way blocks nobody, and recent timestamps can still be converted.
 */
#pragma once

#include <stdatomic.h>

#include "base/linux/stopwatch.h"

enum {
    CLOCK_SEGMENTS = 256,
};

struct clock_segment {
    nanos real;    /* CLOCK_MONOTONIC at its start */
    nanos time;    /* scenario time then */
    nanos horizon; /* time stands still on reaching this; NEVER at a fixed speed */
    double rate;
};

/* All zero is a clock that stands at time 0. */
struct shared_clock {
    _Atomic uint64_t latest;
    struct clock_segment segments[CLOCK_SEGMENTS];
};

/* From `real` on, time runs at `rate` as far as `horizon`. It neither jumps nor goes back. */
void shared_clock_set(struct shared_clock *clock, nanos real, double rate, nanos horizon);

struct clock_segment shared_clock_segment(const struct shared_clock *clock); /* the latest */

/* Scenario time at a present or recent real time. */
nanos shared_clock_at(const struct shared_clock *clock, nanos real);

static inline nanos shared_clock_now(const struct shared_clock *clock)
{
    return shared_clock_at(clock, stopwatch_now());
}

/* The real time at which `time` comes, if the rate stays and the horizon keeps ahead. */
nanos shared_clock_when(const struct shared_clock *clock, nanos time);
