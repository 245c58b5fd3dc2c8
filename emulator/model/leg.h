/* The piece of which all movement is made: a straight line at a constant speed. */
#pragma once

#include "emulator/model/scenario.h"

#include <math.h>

/* However small an area or high a speed, a second of movement is a bounded amount of work. */
#define LEG_SECONDS_MIN 0.001

struct leg {
    nanos start, end; /* `end` belongs to the next leg */
    struct point from, to;
};

static inline double point_distance_squared(struct point a, struct point b)
{
    return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y) + (a.z - b.z) * (a.z - b.z);
}

static inline double point_distance(struct point a, struct point b)
{
    return sqrt(point_distance_squared(a, b));
}

static inline struct point point_between(struct point from, struct point to, double share)
{
    return (struct point){from.x + (to.x - from.x) * share, from.y + (to.y - from.y) * share,
                          from.z + (to.z - from.z) * share};
}

static inline struct point leg_position(const struct leg *leg, nanos time)
{
    return point_between(leg->from, leg->to,
                         (double)(time - leg->start) / (double)(leg->end - leg->start));
}

/* A leg that is over at time 0, from which a first real one can continue. */
static inline struct leg leg_origin(struct point position)
{
    return (struct leg){.from = position, .to = position};
}

/* Replaces the leg with the one that starts where and when it ends. */
static inline void leg_continue(struct leg *leg, struct point to, double seconds)
{
    bool endless = seconds >= nanos_to_seconds(NEVER - leg->end) - 1;
    nanos end = endless ? NEVER : leg->end + nanos_from_seconds(fmax(seconds, LEG_SECONDS_MIN));
    *leg = (struct leg){.start = leg->end, .end = end, .from = leg->to, .to = to};
}

static inline void leg_travel(struct leg *leg, struct point to, double speed)
{
    leg_continue(leg, to, point_distance(leg->to, to) / speed);
}
