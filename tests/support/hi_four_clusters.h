/*
 * The network on which the Hi protocols' repairs are tested. Heads are starred:
 *
 *   1 - 0* - 2  =  4 - 3* - 5  =  7 - 6* - 8
 *                           \\   //
 *                          10 - 9* - 11
 *
 * Node 1 sends to node 8. Either can move next to node 9.
 */
#pragma once

#include "tests/support/hi_mesh.h"

enum {
    SOURCE = 1,
    DESTINATION = 8,
    SOURCE_HEAD = 0,
    MIDDLE_HEAD = 3,
    DESTINATION_HEAD = 6,
    DETOUR_HEAD = 9,
    SPARE = 12, /* a test may add this node, for the middle cluster */
};

struct graph four_clusters_graph(void);

/* For a new mesh on that graph: forms the clusters, and lets their trees settle for this long. */
void four_clusters_arrange(struct mesh *mesh, nanos settling);

void four_clusters_flow(struct mesh *mesh, nanos duration);
void four_clusters_move_to_detour(struct mesh *mesh, uint32_t node);
