/* Graphs for tests, as scenario text. Nodes are n0, n1, ... in that order, and have no position. */
#pragma once

#include "base/array.h"

struct graph_edge {
    uint32_t a, b;
    bool one_way; /* from a to b */
};

struct graph {
    uint32_t node_count;
    ARRAY(struct graph_edge) edges;
};

void graph_link(struct graph *graph, uint32_t a, uint32_t b);
bool graph_has_link(const struct graph *graph, uint32_t a, uint32_t b); /* in either direction */

/* Its last node is the highest that a link names. */
struct graph graph_of_links(const uint32_t (*links)[2], size_t count);

struct graph graph_line(uint32_t nodes);
struct graph graph_ring(uint32_t nodes);
struct graph graph_star(uint32_t nodes); /* the hub is n0 */
struct graph graph_grid(uint32_t columns, uint32_t rows);

/* Two cliques, first and last, joined by a line of `bar` nodes. */
struct graph graph_barbell(uint32_t clique, uint32_t bar);

/* A connected graph of random points, each linked to those near it, with about this mean degree. */
struct graph graph_random(uint64_t seed, uint32_t nodes, double degree);

/* Frees the graph, and returns its `nodes:` and `links:`. Free the text with memory_free. */
char *graph_into_yaml(struct graph graph);
char *graph_into_clustered_yaml(struct graph graph, const uint32_t *clusters); /* by node */
