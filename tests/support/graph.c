#include "tests/support/graph.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/rng.h"
#include "base/text.h"

void graph_link(struct graph *graph, uint32_t a, uint32_t b)
{
    ARRAY_PUSH(NULL, &graph->edges, (struct graph_edge){a, b, false});
}

bool graph_has_link(const struct graph *graph, uint32_t a, uint32_t b)
{
    ARRAY_EACH (edge, &graph->edges)
        if ((edge->a == a && edge->b == b) || (edge->a == b && edge->b == a))
            return true;
    return false;
}

struct graph graph_of_links(const uint32_t (*links)[2], size_t count)
{
    struct graph graph = {0};
    for (size_t i = 0; i < count; i++) {
        graph_link(&graph, links[i][0], links[i][1]);
        graph.node_count = MAX(graph.node_count, MAX(links[i][0], links[i][1]) + 1);
    }
    return graph;
}

struct graph graph_line(uint32_t nodes)
{
    return graph_grid(nodes, 1);
}

struct graph graph_ring(uint32_t nodes)
{
    struct graph graph = graph_line(nodes);
    graph_link(&graph, nodes - 1, 0);
    return graph;
}

struct graph graph_star(uint32_t nodes)
{
    struct graph graph = {.node_count = nodes};
    for (uint32_t node = 1; node < nodes; node++)
        graph_link(&graph, 0, node);
    return graph;
}

struct graph graph_grid(uint32_t columns, uint32_t rows)
{
    struct graph graph = {.node_count = columns * rows};
    for (uint32_t node = 0; node < graph.node_count; node++) {
        if ((node + 1) % columns)
            graph_link(&graph, node, node + 1);
        if (node + columns < graph.node_count)
            graph_link(&graph, node, node + columns);
    }
    return graph;
}

struct graph graph_barbell(uint32_t clique, uint32_t bar)
{
    struct graph graph = graph_line(2 * clique + bar);
    for (uint32_t a = 0; a < clique; a++) {
        for (uint32_t b = a + 2; b < clique; b++) {
            graph_link(&graph, a, b);
            graph_link(&graph, clique + bar + a, clique + bar + b);
        }
    }
    return graph;
}

struct spot {
    double x, y;
};

static size_t link_near(struct graph *graph, const struct spot *spots, uint32_t node, double range)
{
    size_t before = graph->edges.count;
    for (uint32_t other = 0; other < node; other++)
        if (hypot(spots[node].x - spots[other].x, spots[node].y - spots[other].y) <= range)
            graph_link(graph, other, node);
    return graph->edges.count - before;
}

/* Each point is drawn again until it is in range of an earlier one, which keeps the graph whole. */
struct graph graph_random(uint64_t seed, uint32_t nodes, double degree)
{
    struct graph graph = {.node_count = nodes};
    struct rng rng = rng_stream(seed, "graph", 0);
    struct spot *spots = memory_alloc(NULL, nodes * sizeof *spots);
    double range = sqrt(0.8 * degree / (M_PI * nodes));
    for (uint32_t node = 0; node < nodes; node++) {
        do {
            spots[node].x = rng_unit(&rng);
            spots[node].y = rng_unit(&rng);
        } while (node && !link_near(&graph, spots, node, range));
    }
    memory_free(spots);
    return graph;
}

char *graph_into_yaml(struct graph graph)
{
    return graph_into_clustered_yaml(graph, NULL);
}

char *graph_into_clustered_yaml(struct graph graph, const uint32_t *clusters)
{
    char *buffer = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&buffer, &size);
    fputs("nodes:\n", stream);
    for (uint32_t node = 0; node < graph.node_count; node++) {
        if (clusters)
            fprintf(stream, "  - {name: n%u, cluster: %u}\n", node, clusters[node]);
        else
            fprintf(stream, "  - {name: n%u}\n", node);
    }
    fputs("links:\n", stream);
    ARRAY_EACH (edge, &graph.edges)
        fprintf(stream,
                edge->one_way ? "  - {from: n%u, to: n%u}\n" : "  - {between: [n%u, n%u]}\n",
                edge->a, edge->b);
    fclose(stream);
    char *yaml = text_copy(buffer);
    free(buffer);
    ARRAY_FREE(&graph.edges);
    return yaml;
}
