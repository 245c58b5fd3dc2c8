/*
 * A waiting thread does not sleep on what it waits for. It sleeps in a call to the controller, and
 * looks again each time that it gets the turn, so nothing can wake it out of turn. Signals are
 * blocked meanwhile, and are delivered in its turn too.
 */
#include "node/hold/turn.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

#include "node/hold/timers.h"

enum {
    LOOKS_PER_PAUSE = 1000,
    POLLS_BEFORE_PAUSES = 16,
    /* A pause is this fraction of the time for which the thread has spun, within limits. */
    PAUSE_DIVISOR = 64,
    EXIT_NOT_HELD = 126,
};

/* The kernel's form of a set of signals. Unlike libc's, it can hold those that libc itself uses. */
typedef uint64_t signal_set;

static struct hold_page *page;
static nanos process_spun;
static PER_THREAD int64_t own_turn;
static PER_THREAD unsigned looks, empty_polls;
static PER_THREAD nanos spun;

/* NOLINTNEXTLINE(bugprone-reserved-identifier): ThreadSanitizer's own name */
extern void __tsan_init(void) __attribute__((weak, visibility("default")));

static _Noreturn void give_up(void)
{
    static const char message[] = HOLD_LIBRARY_NAME ": not in a run of this build of hopyard\n";
    KERNEL(write, STDERR_FILENO, message, sizeof message - 1);
    _exit(EXIT_NOT_HELD);
}

static long call(enum hold_call what, nanos deadline)
{
    long result;
    do
        result = KERNEL(sched_yield, HOLD_MAGIC, what, deadline);
    while (result < 0 && errno == EINTR);
    if (result < 0)
        give_up();
    return result;
}

static void attach(void)
{
    int file = (int)call(HOLD_CALL_PAGE, __tsan_init != NULL);
    page = mmap(NULL, sizeof *page, PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
    if (page == MAP_FAILED || page->layout != HOLD_LAYOUT)
        give_up();
    KERNEL(close, file);
}

static signal_set set_mask(signal_set mask)
{
    signal_set old = 0;
    KERNEL(rt_sigprocmask, SIG_SETMASK, &mask, &old, sizeof mask);
    return old;
}

static signal_set block_signals(void)
{
    return set_mask(~(signal_set)0);
}

/* With signals blocked. */
static void park(enum hold_call what, nanos deadline)
{
    own_turn = call(what, MIN(deadline, timers_next()));
    timers_fire(page->now);
}

static void park_once(enum hold_call what, nanos deadline)
{
    int cause = errno;
    signal_set mask = block_signals();
    if (!page)
        attach();
    park(what, deadline);
    set_mask(mask);
    errno = cause;
}

struct hold_page *turn_take(void)
{
    if (!page || own_turn != page->turn)
        park_once(HOLD_CALL_READY, 0);
    return page;
}

uint64_t turn_ask_for_seed(uint32_t name)
{
    int cause = errno;
    turn_take();
    uint64_t seed = (uint64_t)call(HOLD_CALL_SEED, name);
    errno = cause;
    return seed;
}

nanos turn_after(const struct timespec *duration)
{
    return duration ? turn_take()->now + nanos_of_timespec(duration) : NEVER;
}

static void pause_for(nanos pause)
{
    nanos end = page->now + pause;
    looks = 0;
    spun += pause;
    process_spun += pause;
    for (enum hold_call what = HOLD_CALL_WAIT; page->now < end; what = HOLD_CALL_AGAIN)
        park_once(what, end);
}

nanos turn_spin(void)
{
    if (!turn_take()->standing && ++looks >= LOOKS_PER_PAUSE)
        pause_for(CLAMP(spun / PAUSE_DIVISOR, MICROSECOND, MILLISECOND));
    return page->now;
}

void turn_spin_on_poll(void)
{
    if (!turn_take()->standing && spun < MILLISECOND && ++empty_polls >= POLLS_BEFORE_PAUSES)
        pause_for(MAX(spun, MILLISECOND / 8));
}

nanos turn_time_spun(void)
{
    return process_spun;
}

void turn_await_links(void)
{
    int cause = errno;
    turn_take()->has_sent = true;
    call(HOLD_CALL_LINKS, 0);
    errno = cause;
}

void turn_yield(void)
{
    park_once(HOLD_CALL_WAIT, turn_spin());
}

static bool interrupts(int number, enum wait_signals rule)
{
    struct sigaction action;
    return rule != SIGNALS_PASS && sigaction(number, NULL, &action) == 0 &&
           action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN &&
           (rule == SIGNALS_INTERRUPT || !(action.sa_flags & SA_RESTART));
}

/* Lets in the signals that `mask` does not block. Returns whether there were any. */
static bool deliver_signals(signal_set mask, enum wait_signals rule, bool *interrupted)
{
    signal_set pending = 0;
    KERNEL(rt_sigpending, &pending, sizeof pending);
    pending &= ~mask;
    if (!pending)
        return false;
    for (int number = 1; number < NSIG; number++)
        *interrupted |= (pending >> (number - 1) & 1) && interrupts(number, rule);
    set_mask(mask);
    block_signals();
    return true;
}

static bool is_ready(const struct wait *wait, int cause)
{
    if (wait->cancellable)
        pthread_testcancel();
    errno = cause;
    return wait->ready && wait->ready(wait->context);
}

/* With signals blocked, and `mask` saying which of them to let in. */
static enum wait_end keep_waiting(const struct wait *wait, signal_set mask, int cause)
{
    bool interrupted = false;
    if (wait->mask)
        deliver_signals(mask, wait->signals, &interrupted);
    for (bool worked = true; !interrupted;) {
        if (page->now >= wait->deadline)
            return WAIT_TIMED_OUT;
        looks = empty_polls = 0;
        spun = 0;
        uint64_t fired = timers_fired();
        park(worked ? HOLD_CALL_WAIT : HOLD_CALL_AGAIN, wait->deadline);
        if (is_ready(wait, cause))
            return WAIT_READY;
        worked = timers_fired() != fired;
        if (!deliver_signals(mask, wait->signals, &interrupted))
            continue;
        worked = true;
        if (!interrupted && is_ready(wait, cause))
            return WAIT_READY;
    }
    return WAIT_INTERRUPTED;
}

enum wait_end turn_wait(const struct wait *wait)
{
    int cause = errno;
    bool at_once = turn_take()->now >= wait->deadline;
    if (is_ready(wait, cause))
        return WAIT_READY;
    enum wait_end end = WAIT_TIMED_OUT;
    if (!at_once || wait->mask) {
        signal_set own = block_signals(), mask = own;
        if (wait->mask)
            memcpy(&mask, wait->mask, sizeof mask);
        end = keep_waiting(wait, mask, cause);
        cause = end == WAIT_READY ? errno : cause;
        set_mask(own);
    }
    if (at_once)
        turn_spin();
    errno = cause;
    return end;
}
