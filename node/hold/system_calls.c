/*
 * syscall(), for futexes, which libc offers in no other way, for the clocks and for random bytes.
 * Other calls pass, and the controller catches those that have a time-out.
 */
#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdarg.h>

#include "node/hold/clocks.h"
#include "node/hold/random.h"
#include "node/hold/turn.h"
#include "node/hold/waiters.h"

enum {
    ARGUMENT_COUNT = 6,
};

union argument {
    long number;
    void *pointer;
};

struct futex_wait {
    struct waiter waiter;
    uint32_t value;
};

/* The word's change stands for a wake by another process, or by the kernel. */
static bool is_woken(void *context)
{
    const struct futex_wait *wait = context;
    return wait->waiter.woken || *(const volatile uint32_t *)wait->waiter.address != wait->value;
}

static long await_futex(const uint32_t *word, int request, uint32_t value,
                        const struct timespec *limit)
{
    if (limit && !timespec_is_valid(limit))
        return fail_with(EINVAL);
    clockid_t clock = request & FUTEX_CLOCK_REALTIME ? CLOCK_REALTIME : CLOCK_MONOTONIC;
    nanos deadline =
        (request & FUTEX_CMD_MASK) == FUTEX_WAIT ? turn_after(limit) : deadline_on(clock, limit);
    struct futex_wait wait = {{.address = word}, value};
    if (is_woken(&wait))
        return fail_with(EAGAIN);
    enum wait_end end;
    waiters_add(&wait.waiter);
    pthread_cleanup_push(waiters_remove, &wait.waiter);
    end = turn_wait(&(struct wait){is_woken, &wait, deadline,
                                   .signals = limit ? SIGNALS_INTERRUPT : SIGNALS_MAY_RESTART});
    pthread_cleanup_pop(true);
    return end == WAIT_READY ? 0 : fail_with(end == WAIT_TIMED_OUT ? ETIMEDOUT : EINTR);
}

static long pass(long number, const union argument *given)
{
    long result = REAL(syscall)(number, given[0].number, given[1].number, given[2].number,
                                given[3].number, given[4].number, given[5].number);
    turn_take();
    return result;
}

/* Where the kernel would move waiters to another word, they are woken, which is always allowed. */
static long futex(const union argument *given)
{
    int request = (int)given[1].number, woken = 0;
    switch (request & FUTEX_CMD_MASK) {
    case FUTEX_WAIT:
    case FUTEX_WAIT_BITSET:
        return await_futex(given[0].pointer, request, given[2].number, given[3].pointer);
    case FUTEX_WAKE:
        woken = waiters_wake(given[0].pointer, (int)MIN((uint32_t)given[2].number, INT_MAX));
        break;
    case FUTEX_WAKE_OP:
        waiters_wake(given[4].pointer, INT_MAX);
        /* fall through */
    default:
        woken = waiters_wake(given[0].pointer, INT_MAX);
    }
    long result = pass(SYS_futex, given);
    return result < 0 ? result : result + woken;
}

HELD(long, syscall, long number, ...)
{
    union argument given[ARGUMENT_COUNT];
    va_list rest;
    va_start(rest, number);
    for (int i = 0; i < ARGUMENT_COUNT; i++)
        given[i].number = va_arg(rest, long);
    va_end(rest);
    turn_take();
    switch (number) {
    case SYS_futex:
        return futex(given);
    case SYS_clock_gettime:
        return held_clock_gettime((clockid_t)given[0].number, given[1].pointer);
    case SYS_gettimeofday:
        return held_gettimeofday(given[0].pointer, given[1].pointer);
    case SYS_getrandom:
        return held_getrandom(given[0].pointer, (size_t)given[1].number, 0);
    default:
        return pass(number, given);
    }
}
