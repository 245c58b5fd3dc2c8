/* A process's timers. Whichever of its threads has the turn fires those that are due. */
#pragma once

#include <signal.h>
#include <time.h>

#include "node/hold/page.h"

enum timer_kind {
    TIMER_FREE,
    TIMER_ALARM,
    TIMER_POSIX,
    TIMER_DESCRIPTOR,
};

struct held_timer {
    enum timer_kind kind;
    nanos due; /* NEVER while it is not set */
    nanos interval;
    nanos clock_start;
    /* Is told how many times the timer has run out since it last was. */
    void (*fire)(struct held_timer *timer, uint64_t times);
    int descriptor;
    struct sigevent event;
    bool signalled; /* and may run out again before that signal is taken */
    int overrun;
};

/* Timers move when one is added, but keep their numbers. Both give NULL on failure. */
struct held_timer *timers_add(struct held_timer timer);
struct held_timer *timers_get(size_t number);
size_t timers_number(const struct held_timer *timer);

/* As timer_settime and timer_gettime. */
int timers_set(struct held_timer *timer, bool absolute, const struct itimerspec *value,
               struct itimerspec *old);
struct itimerspec timers_read(const struct held_timer *timer);

nanos timers_next(void);
void timers_fire(nanos now);
uint64_t timers_fired(void); /* a count */

/* ---- alarms.c ---- */

/* An alarm outlasts an exec. Call it with true before one, and with false if that fails. */
void alarms_bequeath(bool leaving);
