/* The timer behind alarm() and setitimer(). */
#include "node/hold/timers.h"
#include "node/hold/turn.h"

static void ring(UNUSED struct held_timer *timer, UNUSED uint64_t times)
{
    kill(getpid(), SIGALRM);
}

static struct held_timer *find_alarm(void)
{
    turn_take();
    struct held_timer *timer;
    for (size_t i = 0; (timer = timers_get(i)); i++)
        if (timer->kind == TIMER_ALARM)
            return timer;
    return timers_add((struct held_timer){TIMER_ALARM, .fire = ring});
}

static struct timespec to_timespec(struct timeval time)
{
    return (struct timespec){time.tv_sec, CLAMP(time.tv_usec, -1, 1000000) * MICROSECOND};
}

/* Rounded up, so that an alarm that is set does not read as zero. */
static struct timeval to_timeval(struct timespec time)
{
    return timeval_of_nanos(nanos_of_timespec(&time) + MICROSECOND - 1);
}

static struct itimerval to_itimerval(struct itimerspec value)
{
    return (struct itimerval){to_timeval(value.it_interval), to_timeval(value.it_value)};
}

HELD(int, setitimer, int which, const struct itimerval *value, struct itimerval *old)
{
    if (which != ITIMER_REAL)
        return REAL(setitimer)(which, value, old);
    struct itimerspec wanted = {0}, was;
    if (value)
        wanted = (struct itimerspec){to_timespec(value->it_interval), to_timespec(value->it_value)};
    struct held_timer *timer = find_alarm();
    if (!timer || timers_set(timer, false, &wanted, &was) < 0)
        return -1;
    if (old)
        *old = to_itimerval(was);
    return 0;
}

HELD(int, getitimer, int which, struct itimerval *value)
{
    if (which != ITIMER_REAL)
        return REAL(getitimer)(which, value);
    const struct held_timer *timer = find_alarm();
    if (timer)
        *value = to_itimerval(timers_read(timer));
    return timer ? 0 : -1;
}

/* Returns what was left of the last one. */
static nanos set_alarm(nanos first, nanos interval)
{
    struct itimerval old = {0};
    held_setitimer(ITIMER_REAL,
                   &(struct itimerval){timeval_of_nanos(interval), timeval_of_nanos(first)}, &old);
    return nanos_of_timeval(&old.it_value);
}

HELD(unsigned, alarm, unsigned seconds)
{
    nanos left = set_alarm(seconds * SECOND, 0);
    return left ? MAX((left + SECOND / 2) / SECOND, 1) : 0;
}

HELD(useconds_t, ualarm, useconds_t first, useconds_t interval)
{
    return set_alarm(first * MICROSECOND, interval * MICROSECOND) / MICROSECOND;
}

void alarms_bequeath(bool leaving)
{
    struct hold_page *page = turn_take();
    const struct held_timer *timer = leaving && timers_next() != NEVER ? find_alarm() : NULL;
    if (timer && timer->due != NEVER)
        page->alarm = (struct hold_alarm){getpid(), timer->due, timer->interval};
    else if (page->alarm.process == getpid())
        page->alarm.process = 0;
}

__attribute__((constructor)) static void inherit(void)
{
    struct hold_page *page = turn_take();
    if (page->alarm.process != getpid())
        return;
    page->alarm.process = 0;
    set_alarm(MAX(page->alarm.due - page->now, MICROSECOND), page->alarm.interval);
}
