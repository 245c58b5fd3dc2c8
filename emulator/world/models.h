/*
 * The mobility models. `begin` finds the trajectory standing where its group's placement put it,
 * and `next` replaces a leg that has ended.
 */
#pragma once

#include "emulator/world/trajectory.h"

void random_waypoint_begin(struct trajectory *trajectory);
void random_waypoint_next(struct trajectory *trajectory);

/* Its legs ignore the area's edges: pass positions through area_reflect. */
void gauss_markov_begin(struct trajectory *trajectory);
void gauss_markov_next(struct trajectory *trajectory);

void manhattan_begin(struct trajectory *trajectory);
void manhattan_next(struct trajectory *trajectory);

/* The point itself moves by random waypoint; these move a member around it. */
void reference_point_begin(struct trajectory *trajectory);
struct point reference_point_offset(struct trajectory *trajectory, nanos time);

static inline double draw_uniform(struct rng *rng, struct draw range)
{
    return rng_between(rng, range.low, range.high);
}

/* The speed of a node met at a random moment: slow legs last longer, so its density is 1/v. */
static inline double draw_steady_speed(struct rng *rng, struct draw speed)
{
    return speed.low * pow(speed.high / speed.low, rng_unit(rng));
}
