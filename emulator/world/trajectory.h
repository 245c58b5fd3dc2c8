/*
 * One node's movement, made a leg at a time from its own random stream. Only the present leg is
 * kept, so the times asked for must never go back.
 */
#pragma once

#include "base/rng.h"
#include "emulator/model/leg.h"

struct trajectory {
    const struct scenario_node *node;
    const struct scenario_group *group; /* NULL for a node that follows its own path */
    struct leg leg;
    struct rng rng;
    size_t absences_passed;
    uint32_t jumps; /* how often it was pinned; it then stays at the end of `leg` */

    union {
        size_t next_waypoint;
        bool pausing; /* random waypoint, and a reference point */
        struct {
            double speed, mean_speed;
            double direction, mean_direction;
        } gauss_markov;
        struct {
            int64_t column, row; /* the crossing at which the leg ends */
            unsigned heading;    /* quarter turns from the x axis */
        } manhattan;
    };

    /* Reference point: `leg` and `rng` are the point's, and these the member's offset from it. */
    struct leg offset;
    struct rng offset_rng;
};

void trajectory_init(struct trajectory *trajectory, const struct scenario *scenario, uint32_t node);

/* Whether the node ever moves, appears or disappears. */
bool trajectory_changes(const struct trajectory *trajectory);

/* From now on the node stays there. */
void trajectory_pin(struct trajectory *trajectory, struct point position);

/* False for a node that has no position, or is absent at that time. */
bool trajectory_position(struct trajectory *trajectory, nanos time, struct point *position);
