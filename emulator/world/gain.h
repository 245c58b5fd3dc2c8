/* What distance, walls and fading do to a signal between two nodes that are on the field. */
#pragma once

#include "emulator/world/propagation.h"
#include "emulator/world/proximity.h"

struct gains;

/* It follows the positions in `proximity`, which must outlive it. */
struct gains *gains_new(const struct scenario *scenario, const struct radio *radio,
                        uint32_t network, const struct proximity *proximity);
void gains_free(struct gains *gains);

/* The square of the open distance that weakens a signal as much: infinite if a wall blocks it. */
double gains_distance_squared(struct gains *gains, uint32_t from, uint32_t to);

/* The share of the power that arrives. Without a `phy`, only its ratio to another has a meaning. */
double gains_mean(struct gains *gains, uint32_t from, uint32_t to);

/* With a phy, that of a link which ignores distance: strong enough for every rate. */
double gains_listed(const struct gains *gains, const struct radio *sender);

/* What fading multiplies the mean by at this time. It is the same both ways. */
double gains_fading(const struct gains *gains, uint32_t a, uint32_t b, nanos time);

/* The loss, and with a `phy` the rate, of a link within reach. `radio` is the sender's. */
struct grade gains_grade(struct gains *gains, const struct radio *radio, uint32_t from,
                         uint32_t to);
