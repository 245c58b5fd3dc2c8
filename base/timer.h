/*
 * Timers that live inside their owners, and the queue that orders them. Timers due at the same
 * instant fire in the order in which they were set. A timer must not move or be freed while set.
 */
#pragma once

#include "base/array.h"

struct timer {
    void (*fire)(void *context);
    void *context;
    nanos due;
    uint32_t position; /* in the queue, counting from 1; 0 while not set */
};

struct timer_entry {
    nanos due;
    uint64_t order;
    struct timer *timer;
};

/* All zero is an empty queue at time 0. */
struct timer_queue {
    ARRAY(struct timer_entry) heap;
    uint64_t next_order;
    nanos now;
};

static inline void timer_init(struct timer *timer, void (*fire)(void *context), void *context)
{
    *timer = (struct timer){.fire = fire, .context = context};
}

static inline bool timer_is_set(const struct timer *timer)
{
    return timer->position != 0;
}

/* Sets or moves the timer. A time in the past means now. */
void timer_set(struct timer_queue *queue, struct timer *timer, nanos due);
void timer_cancel(struct timer_queue *queue, struct timer *timer); /* harmless when not set */

static inline nanos timer_queue_next(const struct timer_queue *queue)
{
    return queue->heap.count ? queue->heap.items[0].due : NEVER;
}

/* Fires the first timer if it is due by `limit`, moving `now` up to it. Returns whether it did. */
bool timer_queue_step(struct timer_queue *queue, nanos limit);

/* Fires all that are due by `limit`, and leaves `now` there. */
void timer_queue_run(struct timer_queue *queue, nanos limit);

/* Forgets the timers without touching them. */
void timer_queue_free(struct timer_queue *queue);
