/*
 * One cluster under node 0, where nodes 4 and 5 hear each other but are not parent and child:
 *
 *   0* - 1 - 2 - 4
 *         \      |
 *          3 --- 5 - 6
 */
#include "tests/unit/hi_aodv/fixture.h"

static struct mesh *mesh;

static void start(const char *option, const char *another)
{
    static const uint32_t links[][2] = {{0, 1}, {1, 2}, {1, 3}, {2, 4}, {3, 5}, {4, 5}, {5, 6}};
    struct graph graph = graph_of_links(links, COUNT_OF(links));
    mesh = HI_MESH(graph, ANY_SIZE, option, another);
    hi_arrange(mesh, (uint32_t[7]){0});
    mesh_run(mesh, 5 * SECOND);
}

static void stop(void)
{
    mesh_free(mesh);
}

TestSuite(hi_tree_routing, .fini = stop);

Test(hi_tree_routing, a_packet_turns_at_the_common_ancestor)
{
    start(TREES_ONLY, NULL);
    cr_expect_eq(mesh_ping(mesh, 4, 6, SECOND), 5);
    cr_expect_eq(mesh_tally(mesh, 0).loops, 0);
    cr_expect_eq(mesh_messages(mesh, "RREQ"), 0);
}

Test(hi_tree_routing, a_packet_for_the_subtree_needs_no_word_from_the_head)
{
    start(TREES_ONLY, NULL);
    cr_expect_eq(mesh_ping(mesh, 1, 6, SECOND), 3);
    cr_expect_eq(mesh_messages(mesh, "QUERY"), 0);
}

Test(hi_tree_routing, a_destination_within_two_hops_is_reached_directly)
{
    start(NULL, NULL);
    cr_expect_eq(mesh_ping(mesh, 4, 5, SECOND), 1);
    cr_expect_eq(mesh_ping(mesh, 4, 6, SECOND), 2);
    cr_expect_eq(mesh_messages(mesh, "QUERY"), 0);
}

Test(hi_tree_routing, a_member_asks_once_a_refresh_interval_and_is_answered_once)
{
    start(TREES_ONLY, NULL);
    cr_expect_eq(hi_stream(mesh, 2, 3, 9 * SECOND).delivered, 36);
    cr_expect_eq(mesh_messages(mesh, "QUERY"), 10, "five, of two hops each");
    cr_expect_eq(mesh_messages(mesh, "ANSWER"), 2);
    mesh_run(mesh, 10 * SECOND);
    cr_expect_eq(tree_routing_table_size(hi_instance(mesh, 2)->routing), 0);
}

Test(hi_tree_routing, a_packet_at_a_dead_end_waits_for_the_tree_to_be_mended)
{
    start(TREES_ONLY, LINK_FEEDBACK);
    mesh_cut(mesh, 3, 5);
    cr_expect_eq(hi_stream(mesh, 0, 6, 5 * SECOND).delivered, 20);
    cr_expect_gt(mesh_counter(mesh, "dead_ends"), 0);
    cr_expect_eq(mesh_ping(mesh, 0, 6, SECOND), 5);
}

Test(hi_tree_routing, held_packets_leave_one_at_a_time)
{
    start(TREES_ONLY, NULL);
    for (int i = 0; i < 5; i++)
        mesh_send(mesh, 4, 6, 64);
    mesh_run(mesh, SECOND);
    cr_assert_eq(mesh_tally(mesh, 0).delivered, 5);
    for (uint32_t id = 1; id < 5; id++)
        cr_expect_eq(mesh_packet(mesh, id)->delivered_at - mesh_packet(mesh, id - 1)->delivered_at,
                     50 * MILLISECOND);
}

Test(hi_tree_routing, a_node_that_is_alone_holds_packets_within_both_limits)
{
    start(HI_OPTION "buffer-packets=3", HI_OPTION "buffer-time=4s");
    mesh_cut(mesh, 5, 6);
    mesh_run(mesh, 3 * SECOND);
    cr_expect_eq(hi_stream(mesh, 6, 0, 2 * SECOND).drops[DROP_BUFFER_FULL], 5);
    mesh_run(mesh, 4 * SECOND);
    cr_expect_eq(mesh_tally(mesh, 0).drops[DROP_NO_ROUTE], 3);
}
