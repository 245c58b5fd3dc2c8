/* Taking addresses, and running out of them. */
#include "tests/unit/dart/fixture.h"

Test(dart_allocation, figure_1_8_gives_000_100_110_010)
{
    struct mesh *mesh = DART_MESH(DART_GRAPH({0, 1}, {1, 2}, {0, 3}), THREE_BITS);
    dart_mesh_start_in_turn(mesh);
    dart_expect_addresses(mesh, (dart_address[]){0b000, 0b100, 0b110, 0b010});
    cr_expect_eq(mesh_counter(mesh, "joins"), 3);
    mesh_free(mesh);
}

Test(dart_allocation, a_node_takes_the_largest_empty_subtree_of_any_neighbour)
{
    /* Node 3 hears 100 and 110, which have 101 and 111 to offer, and 000, which has 01x. */
    struct mesh *mesh = DART_MESH(DART_GRAPH({0, 1}, {1, 2}, {3, 0}, {3, 1}, {3, 2}), THREE_BITS);
    dart_mesh_start_in_turn(mesh);
    dart_expect_addresses(mesh, (dart_address[]){0b000, 0b100, 0b110, 0b010});
    mesh_free(mesh);
}

Test(dart_allocation, a_node_between_two_networks_joins_although_each_uses_the_others_vacancy)
{
    struct mesh *mesh = DART_MESH(graph_line(5), THREE_BITS);
    mesh_cut(mesh, 1, 2);
    mesh_cut(mesh, 2, 3);
    dart_mesh_place(mesh, (dart_address[]){0b100, 0b000, 0b000, 0b000, 0b010});
    mesh_stop(mesh, 2);
    mesh_mend(mesh, 1, 2);
    mesh_mend(mesh, 2, 3);
    mesh_start(mesh, 2);
    dart_mesh_settle(mesh, 30 * SECOND);
    mesh_free(mesh);
}

Test(dart_allocation, a_subtree_that_has_just_emptied_is_not_offered_at_once)
{
    struct mesh *mesh = DART_MESH(graph_line(2), THREE_BITS);
    dart_mesh_place(mesh, (dart_address[]){0b000, 0b100});
    mesh_stop(mesh, 1);
    mesh_run(mesh, 7 * SECOND);
    cr_expect_eq(dart_at(mesh, 0)->levels, 0);
    cr_expect_eq(dart_at(mesh, 0)->self.vacancy, 1);
    mesh_run(mesh, 8 * SECOND);
    cr_expect_eq(dart_at(mesh, 0)->self.vacancy, 2);
    mesh_free(mesh);
}

Test(dart_allocation, a_crowd_that_joins_at_once_seldom_takes_the_same_subtree)
{
    struct mesh *mesh = DART_MESH(graph_barbell(30, 0), NULL);
    for (uint32_t node = 1; node < mesh->node_count; node++)
        mesh_stop(mesh, node);
    mesh_run(mesh, 10 * SECOND);
    for (uint32_t node = 1; node < 30; node++)
        mesh_start(mesh, node);
    dart_mesh_settle(mesh, 15 * SECOND);
    cr_expect_lt(mesh_counter(mesh, "conflicts"), 29);
    mesh_free(mesh);
}

Test(dart_allocation, a_group_shares_the_space_evenly)
{
    /* Eight nodes in a line fill three bits only by counting along it. */
    struct mesh *mesh = DART_MESH(graph_line(8), THREE_BITS);
    dart_mesh_settle(mesh, 20 * SECOND);
    dart_expect_addresses(mesh, (dart_address[]){0, 1, 2, 3, 4, 5, 6, 7});
    cr_expect_eq(mesh_counter(mesh, "foundings"), 1);
    cr_expect_eq(mesh_counter(mesh, "grants"), 7);
    mesh_free(mesh);
}

Test(dart_allocation, without_groups_each_hop_along_a_line_uses_up_a_bit)
{
    struct mesh *mesh = DART_MESH(graph_line(4), THREE_BITS, "options.dart.groups=false");
    dart_mesh_settle(mesh, 20 * SECOND);
    dart_expect_addresses(mesh, (dart_address[]){0b000, 0b100, 0b110, 0b111});
    mesh_free(mesh);
}

Test(dart_allocation, a_group_forms_although_its_leader_dies_while_it_counts)
{
    struct mesh *mesh = DART_MESH(graph_grid(6, 3), NULL);
    mesh_run(mesh, 4 * SECOND);
    cr_assert_eq(mesh_counter(mesh, "foundings"), 0);
    mesh_stop(mesh, 0);
    dart_mesh_settle(mesh, 40 * SECOND);
    mesh_free(mesh);
}

Test(dart_allocation, a_line_that_grows_past_its_bits_is_renumbered)
{
    /* One at a time, five bits last for six nodes. */
    struct mesh *mesh = DART_MESH(graph_line(8), "options.dart.address-bits=5");
    dart_mesh_start_in_turn(mesh);
    dart_mesh_settle(mesh, 20 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "renumberings"), 1);
    dart_expect_all_deliver(mesh);
    mesh_free(mesh);
}

Test(dart_allocation, two_full_networks_that_touch_only_at_a_guest_are_renumbered)
{
    /* Nodes 4 and 6 each have all four siblings, and node 5 comes up between them. */
    struct mesh *mesh = DART_MESH(graph_line(11), "options.dart.address-bits=4");
    mesh_cut(mesh, 4, 5);
    mesh_cut(mesh, 5, 6);
    dart_mesh_place(mesh, (dart_address[]){0, 8, 12, 14, 15, 0, 15, 14, 12, 8, 0});
    mesh_stop(mesh, 5);
    mesh_mend(mesh, 4, 5);
    mesh_mend(mesh, 5, 6);
    mesh_start(mesh, 5);
    dart_mesh_settle(mesh, 30 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "renumberings"), 1);
    mesh_free(mesh);
}

Test(dart_allocation, nodes_that_no_numbering_fits_are_reached_as_guests)
{
    /* A hub has one sibling for each bit, and so room for three of its six leaves. */
    struct mesh *mesh = DART_MESH(graph_star(7), THREE_BITS);
    mesh_run(mesh, 30 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "unaddressed"), 3);
    cr_expect_eq(mesh_counter(mesh, "renumberings"), 0);
    dart_expect_all_deliver(mesh);
    mesh_free(mesh);
}

Test(dart_allocation, renumbering_that_does_not_help_is_asked_for_ever_more_rarely)
{
    /* Two bits cannot number eight nodes. */
    struct mesh *mesh = DART_MESH(graph_line(8), "options.dart.address-bits=2");
    mesh_run(mesh, 1000 * SECOND);
    uint64_t early = mesh_counter(mesh, "renumberings");
    mesh_run(mesh, 1000 * SECOND);
    uint64_t late = mesh_counter(mesh, "renumberings") - early;
    cr_expect_lt(2 * late, early, "%lu requests, and then %lu", early, late);
    mesh_free(mesh);
}

Test(dart_allocation, a_counted_node_whose_parent_has_no_room_joins_by_itself_in_the_end)
{
    struct mesh *mesh = DART_MESH(graph_line(2), THREE_BITS);
    mesh_stop(mesh, 0);
    ipv4 parent = address_of_node(0);
    struct dart_update waiting = {.status.group = {.leader = parent, .parent = parent}};
    struct dart_update host = {.status = {.addressed = true, .vacancy = 2}};
    for (int second = 0; second < 25; second++) {
        dart_inject_update(mesh, 1, parent, &waiting);
        if (second >= 5)
            dart_inject_update(mesh, 1, address_of_node(9), &host);
        cr_assert(second > 18 || !dart_at(mesh, 1)->self.addressed, "at %d s", second);
        mesh_run(mesh, SECOND);
    }
    cr_expect_eq(mesh_counter(mesh, "joins"), 1);
    mesh_free(mesh);
}
