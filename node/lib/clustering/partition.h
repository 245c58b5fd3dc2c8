/* Where to cut a cluster, so that both the piece that leaves and the rest are connected. */
#pragma once

#include "node/lib/clustering/clustering.h"

struct vertex_set {
    uint64_t words[CLUSTERING_MEMBERS_MAX / 64];
};

static inline bool vertex_set_has(const struct vertex_set *set, size_t vertex)
{
    return set->words[vertex / 64] >> vertex % 64 & 1;
}

static inline void vertex_set_add(struct vertex_set *set, size_t vertex)
{
    set->words[vertex / 64] |= (uint64_t)1 << vertex % 64;
}

size_t vertex_set_count(const struct vertex_set *set);

/* Vertex 0 is the head. All zero is a graph with no links. */
struct cluster_graph {
    struct vertex_set adjacent[CLUSTERING_MEMBERS_MAX];
};

static inline void cluster_graph_link(struct cluster_graph *graph, size_t a, size_t b)
{
    vertex_set_add(&graph->adjacent[a], b);
    vertex_set_add(&graph->adjacent[b], a);
}

struct piece_size {
    size_t least;
    size_t wanted;
    size_t most;
};

/*
 * A connected piece that holds one of `seeds` and not the head, and that leaves the rest connected,
 * as near to the wanted size as the search finds. Vertices that the head cannot reach are left out.
 */
bool cluster_graph_cut(const struct cluster_graph *graph, const struct vertex_set *seeds,
                       struct piece_size size, struct vertex_set *piece);

/* The vertex of a connected piece from which the others are the fewest hops away in all. */
size_t cluster_graph_centre(const struct cluster_graph *graph, const struct vertex_set *piece);
