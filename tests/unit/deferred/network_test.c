/* Whole networks in virtual time. */
#include <criterion/criterion.h>

#include "node/proto/deferred/deferred.h"
#include "node/proto/deferred/wire.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

#define SETTLING (40 * SECOND)

static struct mesh *mesh;

static void finish(void)
{
    mesh_free(mesh);
}

TestSuite(deferred_network, .fini = finish);

static void start(struct graph graph, const uint32_t *clusters)
{
    char *yaml = graph_into_clustered_yaml(graph, clusters);
    mesh = MESH(.protocol = "deferred", .yaml = yaml);
    memory_free(yaml);
}

/* Figure 1's seven clusters, each a line of three nodes, joined as section 2.2.3 says. */
enum {
    C7 = 0,
    C8 = 3,
    C9 = 6,
    C10 = 9,
    C11 = 12,
    C12 = 15,
    C6 = 18,
    FIGURE_NODES = 21
};

static void start_figure_unsettled(void)
{
    const uint32_t leaves[] = {7, 8, 9, 10, 11, 12, 6};
    const uint32_t borders[][2] = {{C12, C11}, {C12, C6}, {C11, C7}, {C6, C7},
                                   {C7, C8},   {C7, C9},  {C8, C10}, {C9, C10}};
    struct graph graph = {.node_count = FIGURE_NODES};
    uint32_t clusters[FIGURE_NODES];
    for (uint32_t node = 0; node < FIGURE_NODES; node++) {
        clusters[node] = leaves[node / 3];
        if (node % 3)
            graph_link(&graph, node - 1, node);
    }
    for (size_t i = 0; i < COUNT_OF(borders); i++)
        graph_link(&graph, borders[i][0] + 2, borders[i][1]);
    start(graph, clusters);
}

static void start_figure(void)
{
    start_figure_unsettled();
    mesh_run(mesh, SETTLING);
}

Test(deferred_network, a_packet_from_12_to_10_takes_the_path_of_section_2_2_3, .init = start_figure)
{
    uint32_t path[FIGURE_NODES] = {12};
    size_t length = 1;
    for (uint32_t node = C12; node != C10 + 2; node = mesh_next_hop(mesh, node, C10 + 2)) {
        cr_assert(node < FIGURE_NODES && length < FIGURE_NODES);
        if (mesh_node(mesh, node)->cluster != path[length - 1])
            path[length++] = mesh_node(mesh, node)->cluster;
    }
    cr_expect_eq(length, 5);
    cr_expect((path[1] == 11 || path[1] == 6) && path[2] == 7 && path[3] == 9 && path[4] == 10);
    cr_expect_eq(mesh_ping(mesh, C12, C10 + 2, SECOND), 14);
}

Test(deferred_network, cluster_12_has_routes_to_its_mates_and_three_views, .init = start_figure)
{
    const struct node *node = mesh_node(mesh, C12);
    cr_expect_eq(node->stats->table_size, 2 + 3);
    cr_expect_eq(node->routes.groups.count, 3);
    cr_expect_eq(node->stats->counters[DEFERRED_MAPPINGS], 18);
    cr_expect_eq(mesh_counter(mesh, "splits_seen"), 0);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(deferred_network, a_settled_network_sends_no_mappings_and_keeps_its_gateways,
     .init = start_figure)
{
    uint64_t lists = mesh_messages(mesh, "MEMBERS") + mesh_messages(mesh, "REQUEST");
    uint64_t changes = mesh_counter(mesh, "gateway_changes");
    mesh_run(mesh, 300 * SECOND);
    cr_expect_eq(mesh_messages(mesh, "MEMBERS") + mesh_messages(mesh, "REQUEST"), lists);
    cr_expect_eq(mesh_counter(mesh, "gateway_changes"), changes);
}

static bool lose_member_lists(UNUSED struct mesh *unused, const struct frame *frame,
                              UNUSED uint32_t receiver)
{
    struct inspection inspection = {0};
    struct datagram datagram = frame_datagram(frame);
    deferred_protocol.inspect(&datagram, &inspection);
    for (size_t type = 0; deferred_protocol.message_types[type]; type++)
        if (strcmp(deferred_protocol.message_types[type], "MEMBERS") == 0)
            return !inspection.by_type[type].messages;
    return true;
}

Test(deferred_network, lost_mappings_are_repaired, .init = start_figure_unsettled)
{
    mesh->filter = lose_member_lists;
    mesh_run(mesh, SETTLING);
    cr_assert_eq(mesh_counter(mesh, "mappings"), 0);
    mesh->filter = NULL;
    mesh_run(mesh, SETTLING);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(deferred_network, a_node_that_leaves_is_forgotten_and_learns_everything_on_its_return,
     .init = start_figure)
{
    mesh_stop(mesh, C10 + 2);
    mesh_run(mesh, 60 * SECOND);
    for (uint32_t node = 0; node < FIGURE_NODES; node++)
        cr_expect(node == C10 + 2 || mesh_next_hop(mesh, node, C10 + 2) == FIGURE_NODES, "n%u",
                  node);
    mesh_start(mesh, C10 + 2);
    mesh_run(mesh, SETTLING);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(deferred_network, a_move_from_9_to_10_changes_no_mapping_outside_view_4, .init = start_figure)
{
    const uint64_t *far = &mesh_node(mesh, C12)->stats->counters[DEFERRED_MAPPING_CHANGES];
    uint64_t before = *far;
    mesh->ops.set_cluster(mesh->sim, C9 + 2, 10);
    mesh_run(mesh, SETTLING);
    cr_expect_eq(mesh_counter(mesh, "cluster_changes"), 1);
    cr_expect_eq(mesh_node(mesh, C10)->stats->table_size, 3 + 3);
    cr_expect_eq(*far, before);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(deferred_network, a_view_that_is_cut_off_is_withdrawn_without_counting, .init = start_figure)
{
    mesh_cut(mesh, C11 + 2, C7);
    mesh_cut(mesh, C6 + 2, C7);
    /* The links' 6 s, a HELLO, and about a second for each hop of the longest path. */
    mesh_run(mesh, 20 * SECOND);
    for (uint32_t node = 0; node < FIGURE_NODES; node++)
        cr_expect_eq(mesh_next_hop(mesh, node, node < C11 ? C12 : C7), FIGURE_NODES, "n%u", node);
    mesh_assert_connected_pairs_have_routes(mesh);
}

Test(deferred_network, a_split_cluster_is_joined_through_its_neighbours_and_counted,
     .init = start_figure)
{
    mesh_cut(mesh, C9, C9 + 1);
    mesh_run(mesh, SETTLING);
    cr_expect_eq(mesh_walk(mesh, C9, C9 + 1), 7, "through 7, 8 and 10");
    cr_expect_gt(mesh_counter(mesh, "splits_seen"), 0);
    mesh_assert_connected_pairs_have_routes(mesh);
    mesh_mend(mesh, C9, C9 + 1);
    mesh_run(mesh, SETTLING);
    cr_expect_eq(mesh_walk(mesh, C9, C9 + 1), 1);
    cr_expect_eq(mesh_counter(mesh, "splits_seen"), 0);
}

Test(deferred_network, all_pairs_are_joined_even_if_clusters_are_drawn_at_random)
{
    const uint32_t leaves[] = {7, 8, 4, 5, 6};
    for (uint64_t seed = 1; seed <= 4; seed++) {
        struct rng rng = {seed};
        uint32_t clusters[25];
        for (size_t node = 0; node < COUNT_OF(clusters); node++)
            clusters[node] = leaves[rng_below(&rng, COUNT_OF(leaves))];
        if (mesh)
            mesh_free(mesh);
        start(graph_random(seed, COUNT_OF(clusters), 5), clusters);
        mesh_run(mesh, 60 * SECOND);
        mesh_assert_connected_pairs_have_routes(mesh);
    }
}

Test(deferred_network, the_papers_bare_metric_makes_no_loop_at_rest)
{
    mesh = MESH(.protocol = "deferred",
                .yaml = "cluster-size: 30\n"
                        "options: {deferred: {node-hop-cost: 0.001, switch-margin: 0}}\n"
                        "groups: [{name: n, count: 120, area: {width: 1700, height: 1700}}]\n");
    mesh_run(mesh, 50 * SECOND);
    for (int round = 0; round < 10; round++) {
        mesh_run(mesh, 1100 * MILLISECOND);
        mesh_assert_connected_pairs_have_routes(mesh);
    }
}

Test(deferred_network, one_cluster_is_plain_olsr)
{
    start(graph_grid(4, 4), (uint32_t[16]){0});
    mesh_run(mesh, SETTLING);
    for (uint32_t to = 0; to < 16; to++)
        cr_expect_eq(mesh_walk(mesh, 0, to), (int)(to / 4 + to % 4));
    cr_expect_eq(mesh_messages(mesh, "HEARD") + mesh_messages(mesh, "CONNECTIVITY"), 0);
}
