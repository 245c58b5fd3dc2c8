/* Clusters that Deferred Routing forms by itself, against the true graph. */
#include <criterion/criterion.h>

#include "node/core/cluster_tree.h"
#include "node/lib/self_clustering/wire.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

static struct mesh *mesh;

static void finish(void)
{
    mesh_free(mesh);
}

TestSuite(self_clustering, .fini = finish);

static void start(struct graph graph, const char *size, const char *setting)
{
    char *yaml = graph_into_yaml(graph);
    mesh = MESH(.protocol = "deferred", .yaml = yaml, .sets = {size, setting});
    memory_free(yaml);
}

static uint32_t cluster_of(uint32_t node)
{
    return mesh_node(mesh, node)->cluster;
}

static size_t count_within(uint32_t subtree)
{
    size_t count = 0;
    for (uint32_t node = 0; node < mesh->node_count; node++)
        count += mesh_node(mesh, node)->instance && cluster_contains(subtree, cluster_of(node));
    return count;
}

static void expect_sizes(size_t least, size_t most)
{
    for (uint32_t node = 0; node < mesh->node_count; node++) {
        size_t size = count_within(cluster_of(node));
        cr_assert(!mesh_node(mesh, node)->instance || (size >= least && size <= most),
                  "cluster %u has %zu nodes", cluster_of(node), size);
    }
}

static void expect_rest(void)
{
    uint64_t changes = mesh_counter(mesh, "cluster_changes"), waves = mesh_messages(mesh, "WAVE");
    mesh_run(mesh, 200 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "cluster_changes"), changes);
    cr_expect_eq(mesh_messages(mesh, "WAVE"), waves);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(self_clustering, fewer_than_one_and_a_half_times_the_size_stay_in_cluster_0)
{
    start(graph_grid(7, 2), "cluster-size=10", NULL);
    mesh_run(mesh, 30 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "cluster_changes"), 0);
    expect_rest();
}

Test(self_clustering, a_line_is_halved_near_its_middle_and_each_half_again)
{
    start(graph_line(32), "cluster-size=8", NULL);
    mesh_run(mesh, 10 * SECOND);
    unsigned borders = 0;
    for (uint32_t node = 0; node < 32; node++) {
        cr_expect_eq(cluster_level(cluster_of(node)), 2);
        borders += node && cluster_of(node) != cluster_of(node - 1);
    }
    cr_expect_eq(borders, 3);
    expect_sizes(7, 9);
}

Test(self_clustering, a_grid_settles_into_connected_subtrees_of_about_the_size)
{
    start(graph_grid(12, 10), "cluster-size=12", NULL);
    mesh_run(mesh, 60 * SECOND);
    expect_sizes(4, 23);
    cr_expect_eq(mesh_counter(mesh, "splits_seen"), 0);
    expect_rest();
}

Test(self_clustering, a_crowd_in_which_all_hear_all_is_divided_and_stays_so)
{
    mesh = MESH(.protocol = "deferred", .yaml = "cluster-size: 12\ngroups: [{name: n, count: 50, "
                                                "area: {width: 50, height: 50}}]\n");
    mesh_run(mesh, 60 * SECOND);
    expect_sizes(4, 23);
    expect_rest();
}

Test(self_clustering, a_star_that_cannot_be_divided_is_left_alone)
{
    start(graph_star(24), "cluster-size=8", NULL);
    mesh_run(mesh, 150 * SECOND);
    expect_sizes(24, 24);
    expect_rest();
}

static bool lose_a_third_of_the_waves(struct mesh *watched, const struct frame *frame,
                                      UNUSED uint32_t receiver)
{
    return frame->ip.destination_port != 6981 || rng_below(watched->context, 3);
}

Test(self_clustering, lost_messages_only_delay_it)
{
    for (uint64_t seed = 1; seed <= 30; seed++) {
        struct rng rng = {seed};
        if (mesh)
            mesh_free(mesh);
        start(graph_grid(20, 3), "cluster-size=8", NULL);
        mesh->filter = lose_a_third_of_the_waves;
        mesh->context = &rng;
        mesh_run(mesh, 90 * SECOND);
        expect_sizes(3, 15);
        cr_expect_eq(mesh_counter(mesh, "splits_seen"), 0, "seed %d", (int)seed);
        mesh_assert_connected_pairs_have_routes(mesh);
    }
    expect_rest();
}

/* Notes the root of the wave that follows the first count. */
static bool find_edge_root(struct mesh *watched, const struct frame *frame,
                           UNUSED uint32_t receiver)
{
    struct wave_word word;
    struct datagram datagram = {.bytes = frame->ip.payload, .size = frame->ip.payload_size};
    if (frame->ip.destination_port == 6981 && wave_word_read(&datagram, &word) && word.previous &&
        !word.depth)
        *(uint32_t *)watched->context = frame->sender;
    return true;
}

Test(self_clustering, a_wave_whose_root_is_lost_begins_again_well_before_it_is_forgotten)
{
    uint32_t root = UINT32_MAX;
    start(graph_grid(20, 3), "cluster-size=8", NULL);
    mesh->filter = find_edge_root;
    mesh->context = &root;
    for (int step = 0; root == UINT32_MAX && step < 500; step++)
        mesh_run(mesh, 10 * MILLISECOND);
    cr_assert_neq(root, UINT32_MAX);
    mesh_stop(mesh, root);
    mesh_run(mesh, 12 * SECOND);
    expect_sizes(3, 15);
}

/* Each island numbers its clusters from 0, so that every view is in many pieces. */
Test(self_clustering, a_long_line_that_grows_together_from_islands_routes_everywhere)
{
    start(graph_line(200), "cluster-size=4", NULL);
    for (uint32_t node = 8; node < 200; node += 9)
        mesh_stop(mesh, node);
    mesh_run(mesh, 30 * SECOND);
    for (uint32_t node = 8; node < 200; node += 9)
        mesh_start(mesh, node);
    mesh_run(mesh, 150 * SECOND);
    cr_expect_gt(mesh_messages(mesh, "GATEWAYS"), 0);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(self_clustering, a_network_that_grows_splits_and_one_that_shrinks_merges)
{
    start(graph_grid(2, 20), "cluster-size=9", NULL);
    for (uint32_t node = 2; node < 40; node++)
        mesh_stop(mesh, node);
    for (uint32_t node = 2; node < 40; node++) {
        mesh_run(mesh, 5 * SECOND);
        mesh_start(mesh, node);
    }
    mesh_run(mesh, 60 * SECOND);
    expect_sizes(3, 17);
    mesh_assert_connected_pairs_have_routes(mesh);

    uint32_t border = 0;
    while (cluster_of(border) == cluster_of(0))
        border++;
    for (uint32_t node = 0; node + 2 < border; node++)
        mesh_stop(mesh, node);
    mesh_run(mesh, 60 * SECOND);
    expect_sizes(4, 17);
    cr_expect_eq(cluster_of(border - 1), cluster_of(border + 1));
    expect_rest();
}

Test(self_clustering, the_oracle_costs_no_waves)
{
    start(graph_line(16), "cluster-size=8", "options.deferred.clustering=oracle");
    mesh_run(mesh, 30 * SECOND);
    expect_sizes(8, 8);
    cr_expect_eq(mesh_messages(mesh, "WAVE"), 0);
}

/* With this seed, the lowest address of several nested views leaves them as the clusters form. */
Test(self_clustering, the_name_of_a_leader_that_has_left_draws_no_packets_for_long)
{
    mesh = MESH(.protocol = "deferred",
                .yaml = "seed: 6\nduration: 60s\nradio: {range: 250m}\n"
                        "groups: [{name: node, count: 441, area: {width: 3400, height: 3400}}]\n"
                        "traffic: [{from: any, to: any, count: 100, start: 40s..41s, stop: 59s,\n"
                        "           size: 512, interval: 1s}]\n");
    mesh_run(mesh, 59500 * MILLISECOND);
    struct tally tally = mesh_tally(mesh, 0);
    cr_expect_gt(tally.delivered, 1800);
    cr_expect_eq(tally.drops[DROP_TTL], 0);
}
