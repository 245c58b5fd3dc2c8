/* Between libc's forms of time and scenario time. */
#pragma once

#include <sys/time.h>

#include "node/hold/clock_kinds.h"

/* Longer than any scenario. Sums of two such times do not overflow. */
#define AGES (SECOND * 86400 * 365 * 100)

static inline bool timespec_is_valid(const struct timespec *time)
{
    return time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < SECOND;
}

static inline nanos nanos_of_timespec(const struct timespec *time)
{
    return CLAMP(time->tv_sec, 0, AGES / SECOND) * SECOND + time->tv_nsec;
}

static inline struct timespec timespec_of_nanos(nanos time)
{
    return (struct timespec){time / SECOND, time % SECOND};
}

/* It may have more than a second's microseconds. */
static inline nanos nanos_of_timeval(const struct timeval *time)
{
    return CLAMP(time->tv_sec, 0, AGES / SECOND) * SECOND +
           CLAMP(time->tv_usec, 0, INT32_MAX) * MICROSECOND;
}

static inline struct timeval timeval_of_nanos(nanos time)
{
    return (struct timeval){time / SECOND, time % SECOND / MICROSECOND};
}

/* The scenario time at which the clock shows `time`; NEVER for NULL. */
static inline nanos deadline_on(clockid_t clock, const struct timespec *time)
{
    return time ? nanos_of_timespec(time) - clock_start(clock) : NEVER;
}

/*
 * A time-out of zero that the seccomp filter knows, by its odd address, for the library's own.
 * It is as long as an itimerspec.
 */
static inline const void *no_time(void)
{
    static const struct timespec zeros[3];
    return (const char *)zeros + 1;
}
