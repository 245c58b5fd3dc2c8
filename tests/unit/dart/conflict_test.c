/* Subtree identifiers, splits and merges. Node n has the nth lowest identifier. */
#include "tests/unit/dart/fixture.h"

Test(dart_conflict, after_a_split_the_piece_with_the_higher_identifier_moves)
{
    /* 0xxx is the line 0 1 2 3, and 1xxx the node 4 that closes the ring. */
    struct mesh *mesh = DART_MESH(graph_ring(5), "options.dart.address-bits=4");
    dart_mesh_place(mesh, (dart_address[]){0b0000, 0b0010, 0b0100, 0b0110, 0b1000});
    mesh_cut(mesh, 1, 2);
    dart_mesh_settle(mesh, 20 * SECOND);
    dart_expect_addresses(mesh, (dart_address[]){0b0000, 0b0010, 0b1110, 0b1100, 0b1000});
    dart_expect_all_deliver(mesh);
    mesh_free(mesh);
}

Test(dart_conflict, the_loss_of_the_lowest_node_changes_identifiers_and_no_address)
{
    /* Two rows of eight, each a subtree, with node 0 at the end of one. */
    struct mesh *mesh = DART_MESH(graph_grid(8, 2), "options.dart.address-bits=4");
    dart_address addresses[16];
    for (size_t node = 0; node < COUNT_OF(addresses); node++)
        addresses[node] = node;
    dart_mesh_place(mesh, addresses);
    cr_expect_eq(dart_at(mesh, 15)->routes[3].label.id, address_of_node(0));
    mesh_stop(mesh, 0);
    mesh_run(mesh, 20 * SECOND);
    cr_expect_eq(dart_at(mesh, 15)->routes[3].label.id, address_of_node(1));
    cr_expect_eq(mesh_counter(mesh, "conflicts"), 0);
    dart_expect_addresses(mesh, addresses);
    mesh_free(mesh);
}

/* Two lines of `half` nodes that each form a network, and then meet end to end. */
static struct mesh *merging_lines(uint32_t half)
{
    struct mesh *mesh = DART_MESH(graph_line(2 * half), NULL);
    mesh_cut(mesh, half - 1, half);
    dart_mesh_settle(mesh, 30 * SECOND);
    mesh_run(mesh, 10 * SECOND);
    cr_assert_eq(dart_at(mesh, 0)->self.address, dart_at(mesh, half)->self.address);
    mesh_mend(mesh, half - 1, half);
    return mesh;
}

Test(dart_conflict, when_networks_merge_the_one_with_higher_identifiers_gives_way)
{
    struct mesh *mesh = merging_lines(4);
    dart_mesh_settle(mesh, 30 * SECOND);
    for (uint32_t node = 0; node < 4; node++)
        cr_expect_eq(dart_at(mesh, node)->self.address, (dart_address)node << 62);
    dart_expect_all_deliver(mesh);
    mesh_free(mesh);
}

Test(dart_conflict, the_inside_of_a_losing_piece_follows_its_border_at_once)
{
    /* Were each of the 32 to wait for its own conflict, that alone would take over 32 s. */
    struct mesh *mesh = merging_lines(32);
    dart_mesh_settle(mesh, 32 * SECOND);
    mesh_free(mesh);
}

Test(dart_conflict, of_two_neighbours_with_one_address_the_higher_moves)
{
    struct mesh *mesh = merging_lines(1);
    dart_mesh_settle(mesh, 10 * SECOND);
    dart_expect_addresses(mesh, (dart_address[]){0, (dart_address)1 << 63});
    mesh_free(mesh);
}

Test(dart_conflict, a_lone_node_joins_a_network_although_its_identifier_is_lower)
{
    struct mesh *mesh = DART_MESH(graph_line(5), THREE_BITS);
    mesh_cut(mesh, 0, 1);
    dart_mesh_place(mesh, (dart_address[]){0b000, 0b100, 0b010, 0b001, 0b000});
    mesh_mend(mesh, 0, 1);
    dart_mesh_settle(mesh, 20 * SECOND);
    dart_expect_addresses(mesh, (dart_address[]){0b110, 0b100, 0b010, 0b001, 0b000});
    mesh_free(mesh);
}

Test(dart_conflict, addresses_become_valid_again_after_any_cuts_and_crashes)
{
    for (uint64_t seed = 1; seed <= 4; seed++) {
        struct mesh *mesh = DART_MESH(graph_random(seed, 40, 6), NULL);
        struct rng rng = rng_stream(seed, "faults", 0);
        dart_mesh_settle(mesh, 30 * SECOND);
        for (int fault = 0; fault < 24; fault++) {
            uint32_t node = rng_below(&rng, mesh->node_count);
            struct world_links links = world_links_from(mesh->world, node);
            if (!dart_at(mesh, node))
                mesh_start(mesh, node);
            else if (links.count && fault % 3)
                mesh_cut(mesh, node, links.items[rng_below(&rng, links.count)].to);
            else
                mesh_stop(mesh, node);
            mesh_run(mesh, (nanos)rng_below(&rng, 3 * SECOND));
        }
        dart_mesh_settle(mesh, 40 * SECOND);
        mesh_free(mesh);
    }
}

Test(dart_conflict, a_node_that_starts_between_two_networks_merges_them)
{
    for (uint64_t seed = 1; seed <= 12; seed++) {
        struct rng rng = rng_stream(seed, "bridge", 0);
        struct graph graph = graph_random(seed, 12, 4);
        struct graph other = graph_random(seed + 100, 12, 4);
        ARRAY_EACH (edge, &other.edges)
            graph_link(&graph, 12 + edge->a, 12 + edge->b);
        ARRAY_FREE(&other.edges);
        graph.node_count = 25;
        graph_link(&graph, 24, seed % 2 ? 0 : rng_below(&rng, 12));
        graph_link(&graph, 24, 12 + (seed % 2 ? 0 : rng_below(&rng, 12)));
        struct mesh *mesh = DART_MESH(graph, NULL);
        mesh_stop(mesh, 24);
        mesh_run(mesh, 20 * SECOND);
        mesh_start(mesh, 24);
        dart_mesh_settle(mesh, 40 * SECOND);
        mesh_free(mesh);
    }
}
