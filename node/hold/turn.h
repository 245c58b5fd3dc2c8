/* Taking turns with the node's other threads, and waiting in scenario time. */
#pragma once

#include <signal.h>

#include "node/hold/library.h"
#include "node/hold/times.h"

/* Returns once this thread has the turn. That costs nothing if it had. It keeps errno. */
struct hold_page *turn_take(void);

/* The scenario time after this long; NEVER for NULL. */
nanos turn_after(const struct timespec *duration);

/*
 * Counts a look at a clock, or for input that was not there. A thread that keeps looking is waiting
 * for time to pass, so after many looks a little does. Returns the scenario time. It keeps errno.
 */
nanos turn_spin(void);

/*
 * Counts a poll that found nothing and had no time-out. An event loop that rounds down to
 * milliseconds spins like that before each timer, so the first millisecond passes quickly.
 */
void turn_spin_on_poll(void);

/* How much time this process has let pass in that way, which is all the work that it has done. */
nanos turn_time_spun(void);

/* Keeps the turn, and errno, while the kernel finishes a change to an interface. */
void turn_await_links(void);

/* Lets the node's other threads run. */
void turn_yield(void);

enum wait_end {
    WAIT_READY,
    WAIT_TIMED_OUT,
    WAIT_INTERRUPTED,
};

/* What a signal's handler does to a wait. */
enum wait_signals {
    SIGNALS_INTERRUPT,
    SIGNALS_MAY_RESTART, /* it goes on if the handler has SA_RESTART */
    SIGNALS_PASS,
};

struct wait {
    bool (*ready)(void *context); /* must not block; NULL for never */
    void *context;
    nanos deadline;
    enum wait_signals signals;
    const sigset_t *mask; /* for the time of the wait, or NULL */
    bool cancellable;
};

/* errno is as `ready` left it if that ends the wait, and otherwise as it was. */
enum wait_end turn_wait(const struct wait *wait);

/* For the next process of this command that runs the program with this digest of its name. */
uint64_t turn_ask_for_seed(uint32_t name);
