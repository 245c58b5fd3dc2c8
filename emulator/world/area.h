/* Geometry of the rectangle that a group lives in. Either side may be 0. */
#pragma once

#include "base/rng.h"
#include "emulator/model/scenario.h"

struct point area_random_point(const struct area *area, struct rng *rng);

/* The centre of cell `index`, row by row, among `count` cells that are as square as can be. */
struct point area_grid_point(const struct area *area, uint32_t index, uint32_t count);

/* Where something that travelled to `point` ends up if it bounces off the edges. */
struct point area_reflect(const struct area *area, struct point point);

/* The mean distance between two random points. */
double area_mean_distance(const struct area *area);
