/* The claim: O(log N) routes, from unique addresses whose prefixes are connected. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"
#include "tests/unit/dart/fixture.h"

/* All the nodes start at once. Frees the mesh. */
static void check_mesh(struct mesh *mesh, const char *shape)
{
    nanos settled = dart_mesh_settle(mesh, 300 * SECOND);
    mesh_run(mesh, 3 * SECOND);
    dart_mesh_settle(mesh, 0);
    double mean = dart_mesh_mean_table(mesh);
    cr_expect_leq(mean, 2 * log2((double)mesh->node_count), "%s of %zu nodes: %.2f routes", shape,
                  mesh->node_count, mean);
    if (getenv("DART_SEEDS")) {
        uint64_t largest = 0;
        for (uint32_t node = 0; node < mesh->node_count; node++)
            largest = MAX(largest, mesh_node(mesh, node)->stats->table_size);
        fprintf(stderr, "%s, %zu nodes: mean table %.2f, largest %lu, settled after %.0f s\n",
                shape, mesh->node_count, mean, largest, nanos_to_seconds(settled));
    }
    mesh_free(mesh);
}

/* Uniformly random points in a square, with a mean degree of 10 away from its edges. */
static struct mesh *random_field(uint32_t nodes, uint64_t seed)
{
    double side = 250 * sqrt(M_PI * nodes / 10);
    char *yaml = text_format("seed: %lu\n"
                             "groups: [{name: n, count: %u, area: {width: %.0f, height: %.0f}}]\n",
                             seed, nodes, side, side);
    struct mesh *mesh = MESH(.protocol = "dart", .yaml = yaml);
    memory_free(yaml);
    return mesh;
}

/* DART_SEEDS=N in the environment adds the other sizes, tries N seeds, and prints the figures. */
Test(dart_scale, random_graphs_need_at_most_twice_log_n_routes)
{
    const char *wanted = getenv("DART_SEEDS");
    uint64_t seeds = wanted ? strtoull(wanted, NULL, 10) : 1;
    cr_assert_gt(seeds, 0, "DART_SEEDS must be a number of seeds");
    for (uint32_t nodes = 64; nodes <= 2048; nodes *= wanted ? 2 : 8)
        for (uint64_t seed = 1; seed <= seeds; seed++)
            check_mesh(random_field(nodes, seed), "random field");
}

Test(dart_scale, so_do_lines_grids_sparse_graphs_and_crowds)
{
    check_mesh(DART_MESH(graph_line(100), NULL), "line");
    check_mesh(DART_MESH(graph_grid(12, 12), NULL), "grid");
    check_mesh(DART_MESH(graph_random(1, 150, 3), NULL), "sparse graph");
    check_mesh(DART_MESH(graph_barbell(40, 1), NULL), "barbell");
}
