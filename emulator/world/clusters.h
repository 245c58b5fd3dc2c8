/*
 * A cluster tree derived for a scenario that gives none. The tree is fixed at time 0; after that
 * only its members change. Where anything moves, each subtree is a rectangle of the field and a
 * node belongs where it stands. Where nothing does, a node belongs to the leaf it was first given.
 * Either way, a node that is cut off from the rest of its subtree joins one that it can hear.
 */
#pragma once

#include "emulator/world/bisection.h"

struct clusters {
    uint32_t *leaves; /* each node's */
    uint32_t *homes;  /* each node's first leaf; NULL where nodes follow the borders instead */
    struct map cuts;  /* the id of each subtree that has children -> struct cut */
    double hysteresis_m;
    uint64_t links_version, positions_version; /* when last followed */
};

/* From the world at time 0. Keeps no pointer into it. */
struct clusters *clusters_derive(const struct scenario *scenario, struct paths *paths);
void clusters_free(struct clusters *clusters);

/* Gives each node its leaf for the present positions and links. */
void clusters_follow(struct clusters *clusters, struct paths *paths);
