/*
 * Sets the clock's rate. At a fixed speed that is all. Otherwise the rate falls while work is
 * overdue and recovers while it is not, and a horizon stops the clock when the oldest work has
 * waited too long. The horizon bounds lag; the rate keeps the clock from reaching it often.
 */
#pragma once

#include "node/hopd/shared_clock.h"

#define PACER_INTERVAL (5 * MILLISECOND)   /* real time between updates */
#define PACER_TOLERANCE (10 * MILLISECOND) /* lag above this lowers the rate */
#define PACER_HORIZON (30 * MILLISECOND)

struct pacer {
    struct shared_clock *clock;
    bool adaptive;
    double rate;
    nanos updated; /* in real time */
    nanos time;    /* the clock's, then */
};

/* Starts the clock from 0. A `speed` of 0 means auto. */
void pacer_start(struct pacer *pacer, struct shared_clock *clock, double speed, nanos real);

/* `oldest` is when the earliest work not yet done is due. Returns when to call again. */
nanos pacer_update(struct pacer *pacer, nanos real, nanos oldest);
