/* A scenario's walls, in a tree of boxes, so that a path is tried against few of them. */
#pragma once

#include "emulator/model/scenario.h"

struct walls;

/* NULL for a scenario that has none. */
struct walls *walls_new(const struct scenario *scenario);
void walls_free(struct walls *walls);

/* The summed loss of the walls between two places, seen from above. It is the same both ways. */
double walls_loss_db(const struct walls *walls, struct point a, struct point b);
