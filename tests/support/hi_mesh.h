/* What the tests of the Hi protocols share: meshes, and the clusters as an outsider would find
 * them. */
#pragma once

#include <criterion/criterion.h>

#include "node/lib/hi_node/hi_node.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

#define LINK_FEEDBACK "radio.link-feedback=true"

/* Frees the graph. The mesh has not run yet. */
struct mesh *hi_mesh_new(struct graph graph, struct mesh_setup setup);

struct hi_node *hi_instance(const struct mesh *mesh, uint32_t node);

/* The head of a node's cluster; NO_NODE for an orphan, and for a stopped node. */
uint32_t hi_head_of(const struct mesh *mesh, uint32_t node);
size_t hi_cluster_size(const struct mesh *mesh, uint32_t head);

/* One node's count. */
uint64_t hi_counter(const struct mesh *mesh, uint32_t node, unsigned counter);

/*
 * Puts each node under the head that the test names for it, as orders would. The heads leave that
 * alone only if their bounds allow it. The trees take a few seconds more to settle.
 */
void hi_arrange(struct mesh *mesh, const uint32_t *heads);

/* Sends a packet every 250 ms for this long. */
struct tally hi_stream(struct mesh *mesh, uint32_t from, uint32_t to, nanos duration);
void hi_expect_nothing_lost(struct mesh *mesh);

/*
 * Fails unless every running node with a link is in a cluster whose head lists it, no other head
 * does, and true links inside the cluster lead from parent to parent to that head.
 */
void hi_assert_clusters_sound(struct mesh *mesh);

/* Fails if any node changes cluster within this time. */
void hi_assert_clusters_stay(struct mesh *mesh, nanos time);
