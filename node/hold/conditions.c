/* Condition variables. Of libc's own structure, only the attributes are used. */
#include <limits.h>

#include "node/hold/locks.h"
#include "node/hold/waiters.h"

/* Where glibc keeps them. */
enum {
    SHARED_BIT = 1,
    MONOTONIC_BIT = 2,
};

struct condition_wait {
    struct waiter waiter;
    pthread_mutex_t *mutex;
    bool shared;
    uint32_t shared_signals;
    int relocked;
};

/* Another process has the variable at another address, so any shared one's signal will do. */
static bool is_signalled(void *context)
{
    const struct condition_wait *wait = context;
    return wait->waiter.woken ||
           (wait->shared && turn_take()->shared_signals != wait->shared_signals);
}

static void finish(void *context)
{
    struct condition_wait *wait = context;
    waiters_remove(&wait->waiter);
    wait->relocked = held_pthread_mutex_clocklock(wait->mutex, CLOCK_REALTIME, NULL);
}

HELD(int, pthread_cond_clockwait, pthread_cond_t *condition, pthread_mutex_t *mutex,
     clockid_t clock, const struct timespec *limit)
{
    if (!lock_limit_is_valid(clock, limit))
        return EINVAL;
    struct condition_wait wait = {{.address = condition},
                                  mutex,
                                  condition->__data.__wrefs & SHARED_BIT,
                                  .shared_signals = turn_take()->shared_signals};
    int cause = pthread_mutex_unlock(mutex);
    if (cause)
        return cause;
    enum wait_end end;
    waiters_add(&wait.waiter);
    pthread_cleanup_push(finish, &wait);
    end = turn_wait(&(struct wait){is_signalled, &wait, deadline_on(clock, limit), SIGNALS_PASS,
                                   .cancellable = true});
    pthread_cleanup_pop(true);
    return wait.relocked ? wait.relocked : end == WAIT_READY || wait.waiter.woken ? 0 : ETIMEDOUT;
}

HELD(int, pthread_cond_timedwait, pthread_cond_t *condition, pthread_mutex_t *mutex,
     const struct timespec *limit)
{
    clockid_t clock = condition->__data.__wrefs & MONOTONIC_BIT ? CLOCK_MONOTONIC : CLOCK_REALTIME;
    return held_pthread_cond_clockwait(condition, mutex, clock, limit);
}

HELD(int, pthread_cond_wait, pthread_cond_t *condition, pthread_mutex_t *mutex)
{
    return held_pthread_cond_timedwait(condition, mutex, NULL);
}

static int wake(const pthread_cond_t *condition, int most)
{
    turn_take()->shared_signals += condition->__data.__wrefs & SHARED_BIT;
    waiters_wake(condition, most);
    return 0;
}

HELD(int, pthread_cond_signal, pthread_cond_t *condition)
{
    return wake(condition, 1);
}

HELD(int, pthread_cond_broadcast, pthread_cond_t *condition)
{
    return wake(condition, INT_MAX);
}
