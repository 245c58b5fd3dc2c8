/* On a still network with perfect links, the first packet between any pair arrives. */
#include "tests/conformance/conformance.h"

static void assert_delivers(const struct subject *subject, struct graph graph, const char *shape)
{
    struct mesh *mesh = settled_mesh(graph, (struct mesh_setup){.protocol = subject->name});
    assert_routes_work(mesh, 1, shape);
    mesh_free(mesh);
}

CONFORMANCE(delivery, all_pairs_deliver_on_regular_shapes_and_random_graphs)
{
    assert_delivers(subject, graph_line(2), "pair");
    assert_delivers(subject, graph_line(10), "line");
    assert_delivers(subject, graph_ring(13), "ring");
    assert_delivers(subject, graph_star(12), "star");
    assert_delivers(subject, graph_grid(5, 5), "grid");
    assert_delivers(subject, graph_barbell(6, 4), "barbell");
    assert_delivers(subject, graph_random(1, 20, 4), "random graph 1");
    assert_delivers(subject, graph_random(2, 24, 6), "random graph 2");
    assert_delivers(subject, graph_random(3, 24, 12), "random graph 3");
}

CONFORMANCE(delivery, pairs_deliver_across_several_clusters)
{
    assert_delivers(subject, graph_random(4, 140, 8), "large random graph");
}

CONFORMANCE(delivery, a_packet_as_large_as_the_mtu_arrives)
{
    struct mesh *mesh = settled_mesh(graph_line(6), (struct mesh_setup){.protocol = subject->name});
    size_t size = protocol_mtu(mesh->protocol) - IP_HEADER_SIZE - UDP_HEADER_SIZE;
    uint32_t id = mesh_send(mesh, 0, 5, size);
    mesh_run(mesh, 10 * SECOND);
    cr_assert_neq(mesh_packet(mesh, id)->delivered_at, NEVER, "%s", subject->name);
    cr_assert_eq(mesh_packet(mesh, id)->hops, 5, "%s", subject->name);
    mesh_free(mesh);
}

CONFORMANCE(delivery, packets_for_an_unreachable_node_are_given_up_with_a_reason)
{
    struct graph graph = graph_line(4);
    graph.node_count++;
    struct mesh *mesh = settled_mesh(graph, (struct mesh_setup){.protocol = subject->name});
    for (int packet = 0; packet < 500; packet++) {
        mesh_send(mesh, 0, 4, 512);
        mesh_run(mesh, 10 * MILLISECOND);
    }
    mesh_run(mesh, SETTLING_TIME);
    struct tally tally = mesh_tally(mesh, 0);
    cr_assert_eq(tally.deliverable, 0);
    cr_assert_eq(tally.drops[DROP_NO_ROUTE] + tally.drops[DROP_BUFFER_FULL], 500, "%s",
                 subject->name);
    mesh_free(mesh);
}

CONFORMANCE(delivery, sequence_numbers_wrap)
{
    struct mesh *mesh =
        settled_mesh(graph_ring(10), (struct mesh_setup){.protocol = subject->name,
                                                         .first_sequence = UINT32_MAX - 2});
    assert_routes_work(mesh, 1, "after wrapping");
    mesh_cut(mesh, 0, 1);
    mesh_run(mesh, SETTLING_TIME);
    assert_routes_work(mesh, 3, "after wrapping and a cut");
    mesh_free(mesh);

    /* Periodic numbers start further back, to wrap while packets flow. */
    mesh = settled_mesh(graph_ring(10), (struct mesh_setup){.protocol = subject->name,
                                                            .first_sequence = UINT32_MAX - 150});
    for (int second = 0; second < 600; second++) {
        mesh_send(mesh, second % 10, (second + 4) % 10, 64);
        mesh_run(mesh, SECOND);
    }
    mesh_run(mesh, 10 * SECOND);
    struct tally tally = mesh_tally(mesh, 0);
    cr_assert_eq(tally.delivered, 600, "%s delivered %lu", subject->name, tally.delivered);
    mesh_free(mesh);
}
