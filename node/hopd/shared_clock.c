#include "node/hopd/shared_clock.h"

/* The segments that a reader may look back over; the writer works in the others. */
enum {
    HISTORY = CLOCK_SEGMENTS / 2,
};

/* The segment in force at `real`, or the oldest that is kept. */
static struct clock_segment find_segment(const struct shared_clock *clock, nanos real)
{
    for (;;) {
        uint64_t latest = atomic_load_explicit(&clock->latest, memory_order_acquire);
        uint64_t index = latest;
        while (index && latest - index < HISTORY &&
               clock->segments[index % CLOCK_SEGMENTS].real > real)
            index--;
        struct clock_segment segment = clock->segments[index % CLOCK_SEGMENTS];
        atomic_thread_fence(memory_order_acquire);
        if (atomic_load_explicit(&clock->latest, memory_order_relaxed) - index < CLOCK_SEGMENTS - 1)
            return segment;
    }
}

struct clock_segment shared_clock_segment(const struct shared_clock *clock)
{
    return find_segment(clock, NEVER);
}

nanos shared_clock_at(const struct shared_clock *clock, nanos real)
{
    struct clock_segment segment = find_segment(clock, real);
    nanos time = segment.time + (nanos)((double)MAX(real - segment.real, 0) * segment.rate);
    return MIN(time, segment.horizon);
}

void shared_clock_set(struct shared_clock *clock, nanos real, double rate, nanos horizon)
{
    nanos time = shared_clock_at(clock, real);
    uint64_t next = clock->latest + 1;
    clock->segments[next % CLOCK_SEGMENTS] =
        (struct clock_segment){real, time, MAX(horizon, time), rate};
    clock->latest = next;
}

nanos shared_clock_when(const struct shared_clock *clock, nanos time)
{
    struct clock_segment segment = shared_clock_segment(clock);
    if (time <= segment.time)
        return segment.real;
    double wait = segment.rate > 0 ? (double)(time - segment.time) / segment.rate : (double)NEVER;
    return time == NEVER || wait >= (double)(NEVER / 2) ? NEVER : segment.real + (nanos)wait + 1;
}
