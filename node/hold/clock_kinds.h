/* What each of Linux's clocks shows in step time. The library and the controller both answer. */
#pragma once

#include <time.h>

#include "node/hold/page.h"

/* Whether it counts processor time. Negative numbers are those of given threads and processes. */
static inline bool clock_counts_work(clockid_t clock)
{
    return clock < 0 || clock == CLOCK_PROCESS_CPUTIME_ID || clock == CLOCK_THREAD_CPUTIME_ID;
}

/* What it shows as the scenario starts; -1 if it is not one that tells the time. */
static inline nanos clock_start(clockid_t clock)
{
    switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_REALTIME_ALARM:
    case CLOCK_TAI:
        return HOLD_CALENDAR_START;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_BOOTTIME:
    case CLOCK_BOOTTIME_ALARM:
        return HOLD_UPTIME_START;
    default:
        return -1;
    }
}
