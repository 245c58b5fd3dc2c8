/*
 * Which pairs of nodes are within a fixed reach of each other, kept up to date as they move.
 *
 * A survey looks around each moving node through a grid of cells, and notes the pairs whose
 * distance is within a margin of the reach. Until some node has strayed half that margin from where
 * it was surveyed, only those pairs can change, and only they are looked at.
 */
#pragma once

#include "emulator/model/leg.h"

/* Nodes spaced exactly one reach apart are linked, whatever rounding did to their coordinates. */
#define ROUNDING_SHARE 1e-9

typedef ARRAY(uint32_t) node_array;

struct proximity_node {
    node_array near; /* in no order */
    struct point surveyed;
    uint64_t moved; /* the version that its last move made */
    bool present;
    bool moves;
    uint32_t next_in_cell;
    uint32_t near_to; /* during a survey: the last node found to have this one in its list */
};

struct watched_pair {
    uint32_t a, b;
    bool near;
};

struct proximity {
    uint32_t count;
    struct proximity_node *nodes;
    struct point *positions; /* meaningful for nodes that are present */
    uint64_t version;        /* rises whenever a node is moved */

    double reach, margin;
    uint32_t *cells; /* each one's first node */
    uint32_t cell_mask, row_stride;
    ARRAY(struct watched_pair) watched;
    uint64_t updated_version;
    bool survey_due, surveyed;

    void (*changed)(void *context, uint32_t a, uint32_t b);
    void *context;
};

/* No node is present yet. Set `moves` for each that will be placed again after the first update. */
void proximity_init(struct proximity *proximity, uint32_t count, double reach,
                    void (*changed)(void *context, uint32_t a, uint32_t b), void *context);
void proximity_free(struct proximity *proximity);

/* A NULL position takes the node off the field. */
void proximity_place(struct proximity *proximity, uint32_t node, const struct point *position);

/* Calls `changed` for each pair that has come within reach or left it. */
void proximity_update(struct proximity *proximity);

static inline bool proximity_is_near(const struct proximity *proximity, uint32_t a, uint32_t b)
{
    return proximity->nodes[a].present && proximity->nodes[b].present &&
           point_distance_squared(proximity->positions[a], proximity->positions[b]) <=
               proximity->reach * proximity->reach;
}
