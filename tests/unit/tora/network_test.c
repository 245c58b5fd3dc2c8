/* Whole networks of TORA nodes. Node 0 is the destination. */
#include <criterion/criterion.h>
#include <jansson.h>

#include "node/lib/tora_router/state.h"
#include "node/proto/tora/tora.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

#define OPTION "options.tora."
#define LINK_FEEDBACK "radio.link-feedback=true"
#define START(graph, ...) start(graph, (struct mesh_setup){.sets = {__VA_ARGS__}})

static struct mesh *mesh;

static void start(struct graph graph, struct mesh_setup setup)
{
    char *yaml = graph_into_yaml(graph);
    setup.protocol = "tora";
    setup.yaml = yaml;
    mesh = mesh_new(&setup);
    memory_free(yaml);
    mesh_run(mesh, 5 * SECOND);
}

static void stop(void)
{
    mesh_free(mesh);
}

TestSuite(tora_network, .fini = stop);

static struct tora_router *router_at(uint32_t node)
{
    return ((struct tora *)mesh_node(mesh, node)->instance)->router;
}

static struct tora_height height_at(uint32_t node)
{
    return tora_router_height(router_at(node), address_of_node(0), address_of_node(node));
}

static uint64_t routing_messages(void)
{
    return mesh_messages(mesh, "QRY") + mesh_messages(mesh, "UPD") + mesh_messages(mesh, "CLR");
}

static unsigned data_frames, immediate_broadcasts;

static bool count_frames(struct mesh *unused UNUSED, const struct frame *frame,
                         uint32_t receiver UNUSED)
{
    struct datagram datagram = frame_datagram(frame);
    data_frames += datagram.bytes[0] == TORA_DATA;
    immediate_broadcasts += datagram.broadcast && datagram.port == TORA_IMMEDIATE_PORT;
    return true;
}

Test(tora_network, a_query_and_its_updates_build_a_slope_to_the_destination)
{
    START(graph_line(6), NULL);
    cr_expect_eq(routing_messages(), 0);
    cr_expect_eq(mesh_ping(mesh, 5, 0, SECOND / 2), 5);
    mesh_run(mesh, SECOND);
    for (uint32_t node = 1; node < 6; node++)
        cr_expect(height_at(node).known && height_at(node).delta == (int32_t)node);
    cr_expect_eq(mesh_messages(mesh, "QRY"), 4, "from nodes 5 to 2");
    cr_expect_eq(mesh_messages(mesh, "UPD"), 5, "from nodes 1 to 5");
}

Test(tora_network, the_state_shows_the_height_and_the_direction_of_each_link)
{
    START(graph_line(4), NULL);
    cr_assert_eq(mesh_ping(mesh, 3, 0, SECOND), 3);
    mesh_run(mesh, SECOND);
    char *text = node_describe(mesh_node(mesh, 2));
    json_t *state = json_loads(text, 0, NULL);
    const char *down = "", *up = "";
    int delta = 0;
    cr_expect_eq(json_unpack(state, "{s[{s{si} s[s!] s[s!]}!]}", "destinations", "height", "delta",
                             &delta, "downstream", &down, "upstream", &up),
                 0, "%s", text);
    cr_expect(delta == 2 && !strcmp(down, "10.0.0.2") && !strcmp(up, "10.0.0.4"), "%s", text);
    json_decref(state);
    memory_free(text);
}

Test(tora_network, a_node_that_hears_nobody_counts_the_destination_that_it_seeks)
{
    START(graph_line(2), NULL);
    mesh_cut(mesh, 0, 1);
    mesh_send(mesh, 1, 0, 64);
    mesh_run(mesh, SECOND);
    cr_expect_eq(mesh_node(mesh, 1)->stats->table_size, 1);
}

Test(tora_network, a_broken_link_is_mended_by_reversal_with_no_new_query)
{
    START(graph_ring(9), LINK_FEEDBACK);
    cr_assert_eq(mesh_ping(mesh, 3, 0, SECOND), 3);
    mesh_run(mesh, SECOND);
    uint64_t queries = mesh_messages(mesh, "QRY");
    mesh_cut(mesh, 0, 1);
    cr_expect_gt(mesh_ping(mesh, 3, 0, 2 * SECOND), 6, "the packet that finds the break arrives");
    cr_expect_eq(mesh_ping(mesh, 1, 0, SECOND), 8);
    cr_expect_eq(mesh_messages(mesh, "QRY"), queries);
    cr_expect_eq(mesh_counter(mesh, "levels_generated"), 1);
    cr_expect_eq(height_at(7).tau, 0, "the far side is left alone");
}

Test(tora_network, a_partition_is_detected_and_erased_and_a_merge_answers_the_waiting_query)
{
    START(graph_line(6), NULL);
    cr_assert_eq(mesh_ping(mesh, 5, 0, SECOND), 5);
    mesh_cut(mesh, 1, 2);
    mesh_run(mesh, 6 * SECOND);
    cr_expect(height_at(1).known);
    for (uint32_t node = 2; node < 6; node++)
        cr_expect_not(height_at(node).known, "node %u", node);
    cr_expect_eq(mesh_counter(mesh, "levels_reflected"), 1);
    cr_expect_eq(mesh_counter(mesh, "partitions_detected"), 1);
    cr_expect_eq(mesh_counter(mesh, "heights_erased"), 3);
    uint32_t id = mesh_send(mesh, 5, 0, 64);
    mesh_run(mesh, SECOND);
    mesh_mend(mesh, 1, 2);
    mesh_run(mesh, 4 * SECOND);
    cr_expect_eq(mesh_tally(mesh, id).delivered, 1);
}

Test(tora_network, a_proactive_destination_is_reached_with_no_query)
{
    START(graph_line(5), OPTION "proactive=true");
    cr_expect_eq(height_at(4).delta, 4);
    cr_expect_eq(mesh_ping(mesh, 4, 0, SECOND), 4);
    cr_expect_eq(mesh_messages(mesh, "QRY"), 0);
}

Test(tora_network, an_optimization_finds_a_new_short_cut_also_after_the_destination_restarts)
{
    START(graph_ring(8), OPTION "optimization=2", OPTION "optimization-period=2s");
    mesh_cut(mesh, 7, 0);
    mesh_run(mesh, 60 * SECOND);
    cr_assert_eq(mesh_ping(mesh, 6, 0, SECOND), 6);
    mesh_stop(mesh, 0);
    mesh_start(mesh, 0);
    mesh_mend(mesh, 7, 0);
    mesh_run(mesh, 15 * SECOND);
    cr_expect(height_at(7).tau == 0 && height_at(7).delta == 1);
    cr_expect_eq(mesh_ping(mesh, 6, 0, SECOND), 2);
}

/* Node 2 is made to think that node 3, which is above it, is its lowest neighbour. */
Test(tora_network, data_corrects_a_neighbour_that_is_wrong_about_a_height)
{
    START(graph_line(4), NULL);
    cr_assert_eq(mesh_ping(mesh, 3, 0, SECOND), 3);
    mesh_run(mesh, 10 * SECOND);
    tora_set_neighbour_height(router_at(2), tora_table_put(router_at(2), address_of_node(0)),
                              address_of_node(3), tora_height_zero(address_of_node(3)));
    cr_expect_eq(mesh_ping(mesh, 2, 0, 2 * SECOND), 4, "2-3-2-1-0");
    cr_expect_eq(mesh_counter(mesh, "stale_hops"), 1);
    cr_expect_eq(mesh_ping(mesh, 2, 0, SECOND), 2);
}

Test(tora_network, held_packets_leave_one_at_a_time)
{
    START(graph_line(3), NULL);
    for (int i = 0; i < 5; i++)
        mesh_send(mesh, 2, 0, 64);
    mesh_run(mesh, SECOND);
    cr_expect_eq(mesh_packet(mesh, 4)->delivered_at - mesh_packet(mesh, 0)->delivered_at,
                 4 * 50 * MILLISECOND);
}

Test(tora_network, a_busy_link_gets_a_second_try_only_now_and_then)
{
    START(graph_line(2), LINK_FEEDBACK);
    uint8_t packet[IP_HEADER_SIZE + UDP_HEADER_SIZE];
    struct ip_packet ip = {
        .source = address_of_node(1), .destination = address_of_node(0), .ttl = 9};
    struct tora_data data = {0, packet, ip_build_udp(packet, &ip), ip.destination};
    struct tora *tora = mesh_node(mesh, 1)->instance;
    tora_router_seek(tora->router, ip.destination);
    mesh->filter = count_frames;
    for (int i = 0; i < 10; i++) {
        node_set_time(tora->node, mesh->queue.now);
        tora_data_resend(tora, ip.destination, &data);
        mesh_run(mesh, SECOND / 2);
    }
    cr_expect_eq(data_frames, 3, "at 0, 2 and 4 s");
}

Test(tora_network, in_a_crowd_no_broadcast_wakes_a_node)
{
    for (int crowded = 0; crowded <= 1; crowded++) {
        if (crowded)
            stop();
        START(graph_ring(6), crowded ? OPTION "crowd=1" : OPTION "crowd=2");
        immediate_broadcasts = 0;
        mesh->filter = count_frames;
        cr_expect_eq(mesh_ping(mesh, 3, 0, 2 * SECOND), 3);
        cr_expect_eq(immediate_broadcasts == 0, crowded);
    }
}

/* Every way down from a node with a height ends at the destination, over true links. */
static void assert_slopes_are_sound(void)
{
    for (uint32_t node = 1; node < mesh->node_count; node++) {
        struct tora_height own = height_at(node);
        uint32_t next = address_to_node(tora_router_next_hop(router_at(node), address_of_node(0)));
        if (!own.known)
            continue;
        cr_assert(next < mesh->node_count && world_find_link(mesh->world, node, next),
                  "node %u has a height and no way down", node);
        struct tora_height below = next ? height_at(next) : tora_height_zero(0);
        cr_assert(tora_height_below(&below, &own), "node %u sends uphill", node);
    }
}

static void toggle_links(struct rng *rng, const struct graph *graph)
{
    for (int i = 0; i < 12; i++) {
        struct graph_edge edge = graph->edges.items[rng_below(rng, graph->edges.count)];
        if (world_find_link(mesh->world, edge.a, edge.b))
            mesh_cut(mesh, edge.a, edge.b);
        else
            mesh_mend(mesh, edge.a, edge.b);
        mesh_send(mesh, 1 + rng_below(rng, mesh->node_count - 1), 0, 64);
        mesh_run(mesh, (nanos)rng_below(rng, SECOND / 4));
    }
}

Test(tora_network, after_any_changes_the_routers_fall_silent_with_sound_slopes)
{
    for (uint64_t seed = 1; seed <= 6; seed++) {
        if (seed > 1)
            stop();
        struct rng rng = rng_stream(seed, "changes", 0);
        struct graph graph = graph_random(seed, 24, 5);
        START(graph_random(seed, 24, 5), OPTION "buffer-time=5s",
              seed % 2 ? OPTION "offer-heights=false" : NULL);
        for (int round = 0; round < 6; round++) {
            toggle_links(&rng, &graph);
            mesh_run(mesh, 20 * SECOND);
            uint64_t sent = routing_messages();
            mesh_run(mesh, 5 * SECOND);
            cr_assert_eq(routing_messages(), sent, "seed %lu, round %d", seed, round);
            assert_slopes_are_sound();
            uint32_t source = 1 + rng_below(&rng, mesh->node_count - 1);
            cr_assert_eq(mesh_ping(mesh, source, 0, 2 * SECOND) > 0,
                         world_hops(mesh->world, source, 0) > 0);
        }
        ARRAY_FREE(&graph.edges);
    }
}
