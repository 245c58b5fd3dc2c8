#include "emulator/engine/netns/pacer.h"

#include <math.h>

/* Changes in proportion to the rate, per second of real time. */
#define FALL 6.0
#define RECOVERY 0.5
#define IDLE_RECOVERY 6.0 /* a flood can cut the rate fiftyfold, and be over a moment later */
#define RATE_MIN 0.01

void pacer_start(struct pacer *pacer, struct shared_clock *clock, double speed, nanos real)
{
    bool adaptive = speed <= 0;
    *pacer = (struct pacer){clock, adaptive, adaptive ? 1 : speed, real, 0};
    shared_clock_set(clock, real, pacer->rate, adaptive ? PACER_HORIZON : NEVER);
}

nanos pacer_update(struct pacer *pacer, nanos real, nanos oldest)
{
    if (!pacer->adaptive)
        return real + PACER_INTERVAL;
    nanos now = shared_clock_at(pacer->clock, real);
    bool behind = now - oldest > PACER_TOLERANCE;
    bool idle = oldest >= now;
    /* One long stall, of the controller or of a daemon, says little about the load. */
    bool stalled = now == pacer->time;
    double elapsed = stalled ? 0 : nanos_to_seconds(MIN(real - pacer->updated, 2 * PACER_INTERVAL));
    double rate = pacer->rate * exp(elapsed * (behind ? -FALL : idle ? IDLE_RECOVERY : RECOVERY));
    pacer->rate = CLAMP(rate, RATE_MIN, 1);
    pacer->updated = real;
    pacer->time = now;
    shared_clock_set(pacer->clock, real, pacer->rate, MIN(oldest, now) + PACER_HORIZON);
    return real + (behind ? PACER_INTERVAL / 4 : PACER_INTERVAL);
}
