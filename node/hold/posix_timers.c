/* timer_create() and its family. */
#include <limits.h>
#include <pthread.h>
#include <stdlib.h>

#include "node/hold/timers.h"
#include "node/hold/turn.h"

static void *run_notice(void *context)
{
    struct sigevent event = *(struct sigevent *)context;
    free(context);
    event.sigev_notify_function(event.sigev_value);
    return NULL;
}

static void start_notice(const struct sigevent *event)
{
    pthread_t thread;
    struct sigevent *copy = malloc(sizeof *copy);
    if (!copy)
        return;
    *copy = *event;
    if (pthread_create(&thread, NULL, run_notice, copy) == 0)
        pthread_detach(thread);
    else
        free(copy);
}

/* A timer has at most one signal under way, and counts the others as its overrun. */
static void send_signal(struct held_timer *timer, uint64_t times)
{
    const struct sigevent *event = &timer->event;
    sigset_t pending;
    sigpending(&pending);
    bool under_way = timer->signalled && sigismember(&pending, event->sigev_signo);
    timer->overrun = MIN(under_way ? timer->overrun + times : times - 1, INT_MAX);
    timer->signalled = timer->interval;
    if (under_way)
        return;
    siginfo_t details = {.si_signo = event->sigev_signo, .si_code = SI_TIMER};
    details.si_timerid = (int)timers_number(timer);
    details.si_overrun = timer->overrun;
    details.si_value = event->sigev_value;
    if (event->sigev_notify == SIGEV_THREAD_ID)
        KERNEL(rt_tgsigqueueinfo, getpid(), event->_sigev_un._tid, details.si_signo, &details);
    else
        KERNEL(rt_sigqueueinfo, getpid(), details.si_signo, &details);
}

static void notify(struct held_timer *timer, uint64_t times)
{
    if (timer->event.sigev_notify == SIGEV_THREAD)
        start_notice(&timer->event);
    else if (timer->event.sigev_notify != SIGEV_NONE)
        send_signal(timer, times);
}

static struct held_timer *find_timer(timer_t id)
{
    turn_take();
    struct held_timer *timer = timers_get((uintptr_t)id);
    if (timer && timer->kind == TIMER_POSIX)
        return timer;
    errno = EINVAL;
    return NULL;
}

HELD(int, timer_create, clockid_t clock, struct sigevent *event, timer_t *id)
{
    if (clock_start(clock) < 0)
        return REAL(timer_create)(clock, event, id);
    turn_take();
    struct held_timer *timer = timers_add(
        (struct held_timer){TIMER_POSIX, .clock_start = clock_start(clock), .fire = notify});
    if (!timer)
        return -1;
    *id = (timer_t)timers_number(timer); /* NOLINT(performance-no-int-to-ptr): as in libc */
    timer->event = event ? *event
                         : (struct sigevent){.sigev_value.sival_ptr = *id,
                                             .sigev_signo = SIGALRM,
                                             .sigev_notify = SIGEV_SIGNAL};
    return 0;
}

HELD(int, timer_settime, timer_t id, int flags, const struct itimerspec *value,
     struct itimerspec *old)
{
    struct held_timer *timer = find_timer(id);
    return timer ? timers_set(timer, flags & TIMER_ABSTIME, value, old) : -1;
}

HELD(int, timer_gettime, timer_t id, struct itimerspec *value)
{
    turn_spin();
    const struct held_timer *timer = find_timer(id);
    if (timer)
        *value = timers_read(timer);
    return timer ? 0 : -1;
}

HELD(int, timer_getoverrun, timer_t id)
{
    const struct held_timer *timer = find_timer(id);
    return timer ? timer->overrun : -1;
}

HELD(int, timer_delete, timer_t id)
{
    struct held_timer *timer = find_timer(id);
    if (timer)
        timer->kind = TIMER_FREE;
    return timer ? 0 : -1;
}
