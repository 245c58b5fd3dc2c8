/* What must hold of the clusters on any graph, with the paper's bounds. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/hi_aodv/fixture.h"

#define SETTLING_TIME (30 * SECOND)

enum {
    LOWER = 20,
    UPPER = 50,
};

static size_t component_size(struct mesh *mesh, uint32_t node)
{
    size_t size = 0;
    for (uint32_t other = 0; other < mesh->node_count; other++)
        size += world_component(mesh->world, other) == world_component(mesh->world, node);
    return size;
}

/* An island of fewer than L nodes can do no better than to be one cluster. */
static void assert_settled_within_bounds(struct mesh *mesh, uint64_t seed)
{
    hi_assert_clusters_sound(mesh);
    for (uint32_t head = 0; head < mesh->node_count; head++) {
        if (hi_head_of(mesh, head) != head)
            continue;
        size_t size = hi_cluster_size(mesh, head), island = component_size(mesh, head);
        cr_assert(size >= MIN(island, LOWER) && size <= UPPER,
                  "seed %lu: a cluster of %zu among %zu nodes", seed, size, island);
    }
    hi_assert_clusters_stay(mesh, 10 * SECOND);
}

static void check_graph(struct graph graph, uint64_t seed, nanos settling_time)
{
    struct mesh *mesh = HI_MESH(graph, NULL);
    mesh_run(mesh, settling_time);
    assert_settled_within_bounds(mesh, seed);
    mesh_free(mesh);
}

Test(hi_properties, random_graphs_settle_into_sound_clusters_within_bounds)
{
    static const double degrees[] = {5, 8, 16};
    for (uint64_t seed = 1; seed <= 9; seed++)
        check_graph(graph_random(seed, 45 + 10 * seed, degrees[seed % 3]), seed, SETTLING_TIME);
}

Test(hi_properties, so_do_a_line_and_two_joined_crowds)
{
    check_graph(graph_line(101), 0, 2 * SETTLING_TIME);
    check_graph(graph_barbell(60, 5), 0, SETTLING_TIME);
}

/* Every node walks to another random point between 40 s and 70 s. */
static struct mesh *walking_mesh(uint64_t seed)
{
    struct rng rng = rng_stream(seed, "walk", 0);
    char *yaml;
    size_t size;
    FILE *out = open_memstream(&yaml, &size);
    fputs("duration: 200s\nnodes:\n", out);
    for (int node = 0; node < 100; node++) {
        int at[4];
        for (size_t i = 0; i < COUNT_OF(at); i++)
            at[i] = rng_below(&rng, 1400);
        fprintf(out, "- {name: n%d, at: [%d, %d], waypoints: [[40s, %d, %d], [70s, %d, %d]]}\n",
                node, at[0], at[1], at[0], at[1], at[2], at[3]);
    }
    fclose(out);
    struct mesh *mesh =
        MESH(.protocol = "hi-aodv", .yaml = yaml, .sets = {seed % 2 ? LINK_FEEDBACK : NULL});
    free(yaml);
    return mesh;
}

Test(hi_properties, the_same_holds_before_and_after_every_node_has_moved)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        struct mesh *mesh = walking_mesh(seed);
        mesh_run(mesh, SETTLING_TIME);
        assert_settled_within_bounds(mesh, seed);
        uint64_t changes = mesh_counter(mesh, "cluster_changes");
        mesh_run(mesh, 30 * SECOND + SETTLING_TIME);
        cr_assert_gt(mesh_counter(mesh, "cluster_changes"), changes);
        assert_settled_within_bounds(mesh, seed);
        mesh_free(mesh);
    }
}

Test(hi_properties, a_network_of_fewer_than_l_nodes_is_one_cluster_for_good)
{
    struct mesh *mesh = HI_MESH(graph_line(LOWER - 1), NULL);
    mesh_run(mesh, SETTLING_TIME);
    cr_expect_eq(hi_cluster_size(mesh, hi_head_of(mesh, 0)), LOWER - 1);
    hi_assert_clusters_sound(mesh);
    hi_assert_clusters_stay(mesh, 120 * SECOND);
    mesh_free(mesh);
}

Test(hi_properties, a_star_above_u_is_one_cluster_for_good_and_is_seldom_surveyed)
{
    struct mesh *mesh = HI_MESH(graph_star(60), NULL);
    mesh_run(mesh, SETTLING_TIME);
    cr_expect_eq(hi_cluster_size(mesh, hi_head_of(mesh, 0)), 60);
    hi_assert_clusters_sound(mesh);
    uint64_t links = mesh_messages(mesh, "LINKS");
    hi_assert_clusters_stay(mesh, 100 * SECOND);
    cr_expect_leq(mesh_messages(mesh, "LINKS") - links, 4 * 4 * (1 + 2 * 58ul),
                  "four surveys, each answered at most four times, over at most two hops");
    mesh_free(mesh);
}
