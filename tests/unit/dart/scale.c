/* The claim: O(log N) routes, from unique addresses whose prefixes are connected. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/dart/bench.h"

/* All nodes start at once. */
static void check_graph(struct graph graph, const char *shape)
{
    struct mesh *mesh = DART_MESH(graph, NULL);
    nanos settled = dart_mesh_settle(mesh, 300 * SECOND);
    mesh_run(mesh, 5 * SECOND);
    dart_mesh_settle(mesh, 0);
    double mean = dart_mesh_mean_table(mesh);
    double bound = 2 * log2((double)mesh->node_count);
    if (getenv("DART_SEEDS")) {
        uint64_t largest = 0;
        for (uint32_t node = 0; node < mesh->node_count; node++)
            largest = MAX(largest, mesh_node(mesh, node)->stats->table_size);
        fprintf(stderr, "%s, %zu nodes: mean table %.2f, largest %lu, settled after %.0f s\n",
                shape, mesh->node_count, mean, largest, nanos_to_seconds(settled));
    }
    cr_expect_leq(mean, bound, "%s of %zu nodes: %.2f routes", shape, mesh->node_count, mean);
    mesh_free(mesh);
}

Test(dart_scale, random_graphs_need_at_most_twice_log_n_routes)
{
    const char *seeds = getenv("DART_SEEDS");
    uint32_t largest = seeds ? 2048 : 512;
    for (uint32_t nodes = 64; nodes <= largest; nodes *= 2)
        for (uint64_t seed = 1; seed == 1 || (seeds && seed <= strtoull(seeds, NULL, 10)); seed++)
            check_graph(graph_random(seed, nodes, 8), "random graph");
}

Test(dart_scale, so_do_lines_grids_sparse_graphs_and_crowds)
{
    check_graph(graph_line(100), "line");
    check_graph(graph_grid(12, 12), "grid");
    check_graph(graph_random(1, 150, 3), "sparse graph");
    check_graph(graph_barbell(40, 1), "barbell");
}
