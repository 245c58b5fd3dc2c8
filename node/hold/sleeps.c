/* Waiting for a time, or for a signal. */
#include <threads.h>

#include "node/hold/turn.h"

/* Returns 0, or EINTR with what is left. */
static int sleep_until(nanos deadline, struct timespec *left)
{
    if (turn_wait(&(struct wait){.deadline = deadline, .cancellable = true}) == WAIT_TIMED_OUT)
        return 0;
    nanos rest = deadline - turn_take()->now;
    if (left)
        *left = timespec_of_nanos(MAX(rest, 0));
    return EINTR;
}

HELD(int, clock_nanosleep, clockid_t clock, int flags, const struct timespec *time,
     struct timespec *left)
{
    if (clock_start(clock) < 0)
        return REAL(clock_nanosleep)(clock, flags, time, left);
    if (!time || !timespec_is_valid(time))
        return time ? EINVAL : EFAULT;
    if (flags & TIMER_ABSTIME)
        return sleep_until(deadline_on(clock, time), NULL);
    /* That is how a program lets others run. */
    if (!nanos_of_timespec(time))
        turn_yield();
    return sleep_until(turn_after(time), left);
}

HELD(int, nanosleep, const struct timespec *duration, struct timespec *left)
{
    int cause = held_clock_nanosleep(CLOCK_MONOTONIC, 0, duration, left);
    return cause ? fail_with(cause) : 0;
}

HELD(int, usleep, useconds_t microseconds)
{
    struct timespec duration = timespec_of_nanos(microseconds * MICROSECOND);
    return held_nanosleep(&duration, NULL);
}

HELD(unsigned, sleep, unsigned seconds)
{
    struct timespec left = {0};
    held_nanosleep(&(struct timespec){seconds, 0}, &left);
    return left.tv_sec;
}

HELD(int, thrd_sleep, const struct timespec *duration, struct timespec *left)
{
    int cause = held_clock_nanosleep(CLOCK_MONOTONIC, 0, duration, left);
    return !cause ? 0 : cause == EINTR ? -1 : -2;
}

HELD(int, sigsuspend, const sigset_t *mask)
{
    turn_wait(&(struct wait){.deadline = NEVER, .mask = mask, .cancellable = true});
    return fail_with(EINTR);
}

HELD(int, pause, void)
{
    return held_sigsuspend(NULL);
}

struct signal_wait {
    const sigset_t *wanted;
    siginfo_t *details;
    int result;
};

static bool take_signal(void *context)
{
    struct signal_wait *wait = context;
    wait->result = (int)KERNEL(rt_sigtimedwait, wait->wanted, wait->details, no_time(), NSIG / 8);
    return wait->result >= 0 || errno != EAGAIN;
}

HELD(int, sigtimedwait, const sigset_t *wanted, siginfo_t *details, const struct timespec *limit)
{
    if (limit && !timespec_is_valid(limit))
        return fail_with(EINVAL);
    struct signal_wait wait = {wanted, details, 0};
    enum wait_end end =
        turn_wait(&(struct wait){take_signal, &wait, turn_after(limit), .cancellable = true});
    if (end != WAIT_READY)
        return fail_with(end == WAIT_TIMED_OUT ? EAGAIN : EINTR);
    /* libc hides that raise() uses tgkill. */
    if (wait.result > 0 && details && details->si_code == SI_TKILL)
        details->si_code = SI_USER;
    return wait.result;
}

HELD(int, sigwaitinfo, const sigset_t *wanted, siginfo_t *details)
{
    return held_sigtimedwait(wanted, details, NULL);
}

HELD(int, sigwait, const sigset_t *wanted, int *number)
{
    struct signal_wait wait = {wanted, NULL, 0};
    turn_wait(&(struct wait){take_signal, &wait, NEVER, SIGNALS_PASS, .cancellable = true});
    if (wait.result < 0)
        return errno;
    *number = wait.result;
    return 0;
}
