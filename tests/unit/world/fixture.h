/* Scenarios put together in memory, for the world's tests. */
#pragma once

#include "emulator/world/world.h"

/* No nodes, a disc of this range, seed 1, and a duration of 1,000 s. */
struct scenario sketch_disc(double range_m);
void sketch_free(struct scenario *scenario);

/* The group lasts until another is added. */
struct scenario_group *sketch_group(struct scenario *scenario, uint32_t count, struct area area,
                                    struct mobility mobility);

/* Each returns the first node that it added. Node 7 is named n7. */
uint32_t sketch_unplaced(struct scenario *scenario, uint32_t count);
uint32_t sketch_node(struct scenario *scenario, double x, double y, double z);

void sketch_waypoint(struct scenario *scenario, uint32_t node, nanos at, double x, double y);
void sketch_one_way(struct scenario *scenario, uint32_t from, uint32_t to, double loss);
void sketch_link(struct scenario *scenario, uint32_t a, uint32_t b);

#define STANDING ((struct mobility){.model = MOBILITY_STATIC})
#define ROAMING(slowest, fastest, shortest_pause, longest_pause) \
    ((struct mobility){.model = MOBILITY_RANDOM_WAYPOINT,        \
                       .speed = {false, (slowest), (fastest)},   \
                       .pause = {false, (shortest_pause), (longest_pause)}})
#define FIELD(width, height) ((struct area){0, 0, (width), (height)})

void sketch_event(struct world *world, enum event_kind kind, uint32_t a, uint32_t b);

/* Advances the world. The node must have a position then. */
struct point sketch_position(struct world *world, uint32_t node, nanos time);
