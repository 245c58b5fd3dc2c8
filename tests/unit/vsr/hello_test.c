/* Neighbourhood discovery (3.2, 4.2). */
#include "tests/unit/vsr/fixture.h"

Test(vsr_hello, a_neighbour_is_doubtful_after_one_missed_hello_and_gone_after_three)
{
    struct mesh *mesh = VSR_ALONE();
    vsr_tell(mesh, 1, (struct vsr_status){0});
    mesh_run(mesh, 4400 * MILLISECOND);
    cr_expect_not(vsr_local_route(vsr_at(mesh, 0), address_of_node(1)).doubtful);
    mesh_run(mesh, 7600 * MILLISECOND);
    cr_expect(vsr_local_route(vsr_at(mesh, 0), address_of_node(1)).doubtful);
    mesh_run(mesh, 1100 * MILLISECOND);
    cr_expect_null(vsr_neighbour(vsr_at(mesh, 0), address_of_node(1)));
    mesh_run(mesh, 5 * SECOND);
    cr_expect_eq(vsr_at(mesh, 0)->records.count, 0);
    mesh_free(mesh);
}

Test(vsr_hello, a_one_way_link_makes_no_neighbour)
{
    struct graph graph = graph_line(3);
    ARRAY_PUSH(NULL, &graph.edges, (struct graph_edge){0, 2, true});
    struct mesh *mesh = VSR_MESH(graph, 20 * SECOND);
    cr_expect_null(vsr_neighbour(vsr_at(mesh, 2), address_of_node(0)));
    cr_expect_eq(mesh_ping(mesh, 2, 0, SECOND), 2);
    mesh_free(mesh);
}

/* Table 1: 0.25 hellos a second from each node, so none is relayed. */
Test(vsr_hello, a_still_network_sends_a_hello_every_4_s_and_a_leader_hello_every_2_s)
{
    struct mesh *mesh = VSR_MESH(graph_grid(4, 4), 60 * SECOND);
    uint64_t hellos = mesh_messages(mesh, "HELLO");
    uint64_t beats = mesh_messages(mesh, "LEADER_HELLO");
    mesh_run(mesh, 200 * SECOND);
    cr_expect_float_eq((mesh_messages(mesh, "HELLO") - hellos) / 16.0 / 200, 0.25, 0.005);
    cr_expect_float_eq((double)(mesh_messages(mesh, "LEADER_HELLO") - beats) /
                           (double)mesh_counter(mesh, "dominators") / 200,
                       0.5, 0.006);
    mesh_free(mesh);
}

Test(vsr_hello, a_hello_from_another_cluster_is_not_queued_for_relaying)
{
    struct mesh *mesh = VSR_ALONE(.sets = {WIDE});
    vsr_tell(mesh, 1, (struct vsr_status){.role = VSR_DOMINATOR, .head = address_of_node(1)});
    mesh_run(mesh, SECOND / 2);
    for (uint32_t head = 2; head >= 1; head--) {
        struct vsr_hello hello = {.origin = address_of_node(10 + head),
                                  .relays_left = 1,
                                  .status.head = address_of_node(head)};
        vsr_tell_hello(mesh, &hello);
        cr_expect_eq(vsr_at(mesh, 0)->outbox.entries.count, head == 1);
    }
    mesh_free(mesh);
}

Test(vsr_hello, hellos_are_relayed_only_inside_the_cluster)
{
    const struct vsr_place places[] = {{"a", "a", NULL, true},
                                       {"b", "a", "a", true},
                                       {"c", "a", "b", false},
                                       {"d", "e", "e", false},
                                       {"e", "e", NULL, true},
                                       {"f", "a", "c", false},
                                       {0}};
    struct mesh *mesh = VSR_STAGE(places, "a-b b-c c-f b-d d-e", .sets = {WIDE});
    struct vsr *head = vsr_named(mesh, "a");
    cr_expect_eq(vsr_local_route(head, vsr_address(mesh, "f")).hops, 3);
    cr_expect_eq(vsr_local_route(head, vsr_address(mesh, "d")).hops, 2);
    cr_expect_eq(vsr_local_route(head, vsr_address(mesh, "e")).next_hop, 0);
    vsr_stage_free(mesh);
}

Test(vsr_hello, in_a_crowd_only_the_clusters_tree_relays)
{
    struct mesh *mesh = VSR_MESH(graph_barbell(35, 0), 30 * SECOND, .sets = {WIDE});
    uint64_t hellos = mesh_messages(mesh, "HELLO");
    mesh_run(mesh, 8 * SECOND);
    /* Two rounds, in which every node would otherwise relay 34 hellos. */
    cr_expect_lt(mesh_messages(mesh, "HELLO") - hellos, 2 * 70 * 5);
    ASSERT_VSR_STRUCTURE(mesh);
    mesh_free(mesh);
}

Test(vsr_hello, forged_neighbours_fill_a_bounded_table_whose_hello_fits_a_frame)
{
    struct mesh *mesh = VSR_ALONE();
    for (uint32_t node = 1; node < 2000; node++)
        vsr_tell(mesh, node,
                 (struct vsr_status){.role = VSR_DOMINATOR, .head = address_of_node(node)});
    uint64_t hellos = mesh_messages(mesh, "HELLO");
    mesh_run(mesh, 5 * SECOND);
    cr_expect_eq(vsr_at(mesh, 0)->records.count, VSR_NEIGHBOURS_MAX);
    cr_expect_gt(mesh_messages(mesh, "HELLO"), hellos);
    mesh_free(mesh);
}
