/* Reading the time. */
#include <sys/resource.h>
#include <sys/sysinfo.h>
#include <sys/timeb.h>
#include <sys/times.h>
#include <sys/timex.h>

#include "node/hold/clocks.h"
#include "node/hold/turn.h"

static nanos calendar(void)
{
    return HOLD_CALENDAR_START + turn_spin();
}

static nanos work_done(void)
{
    turn_spin();
    return turn_time_spun();
}

HELD(int, clock_gettime, clockid_t clock, struct timespec *time)
{
    if (clock_counts_work(clock))
        *time = timespec_of_nanos(work_done());
    else if (clock_start(clock) >= 0)
        *time = timespec_of_nanos(clock_start(clock) + turn_spin());
    else
        return fail_with(EINVAL);
    return 0;
}

HELD(int, gettimeofday, struct timeval *time, struct timezone *zone)
{
    if (time)
        *time = timeval_of_nanos(calendar());
    if (zone)
        *zone = (struct timezone){0};
    return 0;
}

HELD(time_t, time, time_t *copy)
{
    time_t seconds = calendar() / SECOND;
    if (copy)
        *copy = seconds;
    return seconds;
}

HELD(int, timespec_get, struct timespec *time, int base)
{
    if (base != TIME_UTC)
        return 0;
    *time = timespec_of_nanos(calendar());
    return base;
}

HELD(int, ftime, struct timeb *time)
{
    nanos now = calendar();
    *time = (struct timeb){.time = now / SECOND, .millitm = now % SECOND / MILLISECOND};
    return 0;
}

HELD(int, clock_adjtime, clockid_t clock, struct timex *state)
{
    /* The machine's clock is not the node's to set. */
    if (state->modes || clock != CLOCK_REALTIME)
        return fail_with(EPERM);
    *state = (struct timex){.time = timeval_of_nanos(calendar()), .precision = 1};
    return TIME_OK;
}

HELD(int, adjtimex, struct timex *state)
{
    return held_clock_adjtime(CLOCK_REALTIME, state);
}

HELD(int, ntp_adjtime, struct timex *state)
{
    return held_clock_adjtime(CLOCK_REALTIME, state);
}

HELD(int, ntp_gettimex, struct ntptimeval *state)
{
    *state = (struct ntptimeval){.time = timeval_of_nanos(calendar())};
    return TIME_OK;
}

HELD(int, sysinfo, struct sysinfo *facts)
{
    int result = REAL(sysinfo)(facts);
    if (result < 0)
        return result;
    facts->uptime = (HOLD_UPTIME_START + turn_spin()) / SECOND;
    facts->loads[0] = facts->loads[1] = facts->loads[2] = 0;
    return 0;
}

HELD(clock_t, clock, void)
{
    return work_done() / (SECOND / CLOCKS_PER_SEC);
}

HELD(clock_t, times, struct tms *usage)
{
    nanos tick = SECOND / sysconf(_SC_CLK_TCK), now = turn_spin();
    if (usage)
        *usage = (struct tms){.tms_utime = turn_time_spun() / tick};
    return (HOLD_UPTIME_START + now) / tick;
}

HELD(int, getrusage, int who, struct rusage *usage)
{
    if (who != RUSAGE_SELF && who != RUSAGE_THREAD && who != RUSAGE_CHILDREN)
        return fail_with(EINVAL);
    *usage =
        (struct rusage){.ru_utime = timeval_of_nanos(who == RUSAGE_CHILDREN ? 0 : work_done())};
    return 0;
}
