/* Whole networks in virtual time. */
#include <criterion/criterion.h>
#include <stdio.h>

#include "node/proto/aodv/aodv.h"
#include "tests/support/graph.h"
#include "tests/support/mesh.h"

static struct mesh *mesh_of(struct graph graph, const char *set)
{
    char *yaml = graph_into_yaml(graph);
    struct mesh *mesh = MESH(.protocol = "aodv", .yaml = yaml, .sets = {set});
    memory_free(yaml);
    return mesh;
}

Test(aodv_network, forty_hops_need_a_larger_net_diameter)
{
    struct mesh *mesh = mesh_of(graph_line(41), NULL);
    cr_expect_eq(mesh_ping(mesh, 0, 40, 25 * SECOND), -1);
    cr_expect_eq(mesh_ping(mesh, 0, 35, 25 * SECOND), 35);
    mesh_free(mesh);
    mesh = mesh_of(graph_line(41), "options.aodv.net-diameter=40");
    cr_expect_eq(mesh_ping(mesh, 0, 40, 25 * SECOND), 40);
    mesh_free(mesh);
}

enum {
    NODES_MAX = 16,
};

/* Whether the routers' next hops lead round in a circle. Every node must be running. */
static bool has_loop(const struct mesh *mesh)
{
    uint32_t count = mesh->node_count;
    const struct aodv_router *routers[NODES_MAX];
    for (uint32_t node = 0; node < count; node++)
        routers[node] = ((const struct aodv *)mesh_node(mesh, node)->instance)->router;
    for (uint32_t to = 0; to < count; to++) {
        ipv4 destination = address_of_node(to);
        uint32_t first_walk[NODES_MAX] = {0}; /* that passed each node */
        for (uint32_t walk = 1; walk <= count; walk++) {
            uint32_t at = walk - 1;
            while (at < count && !first_walk[at]) {
                first_walk[at] = walk;
                at = address_to_node(aodv_router_next_hop(routers[at], destination));
            }
            if (at < count && first_walk[at] == walk)
                return true;
        }
    }
    return false;
}

/* Node 4 reaches 3 by 0, 1 and 2, and then becomes a neighbour of 1 too. */
Test(aodv_network, a_restarted_node_is_not_offered_a_route_through_itself)
{
    struct graph graph = graph_line(4);
    graph.node_count = 5;
    graph_link(&graph, 0, 4);
    graph_link(&graph, 1, 4);
    struct mesh *mesh = mesh_of(graph, "radio.link-feedback=true");
    mesh_run(mesh, 60 * SECOND);
    mesh_cut(mesh, 1, 4);
    cr_assert_eq(mesh_ping(mesh, 4, 3, 5 * SECOND), 4);
    mesh_mend(mesh, 1, 4);
    mesh_stop(mesh, 1);
    mesh_start(mesh, 1);
    mesh_cut(mesh, 1, 2);
    mesh_send(mesh, 1, 3, 64);
    mesh_run(mesh, SECOND);
    cr_expect_not(has_loop(mesh));
    mesh_mend(mesh, 1, 2);
    cr_expect_eq(mesh_ping(mesh, 1, 3, 10 * SECOND), 2);
    mesh_free(mesh);
}

/* A limit that the manual states: the ids start again, and others remember them for 5.6 s. */
Test(aodv_network, a_restarted_node_repeats_no_request_id)
{
    struct mesh *mesh = mesh_of(graph_line(3), "radio.link-feedback=true");
    mesh_cut(mesh, 1, 2);
    cr_assert_eq(mesh_ping(mesh, 0, 2, 2 * SECOND), -1);
    mesh_stop(mesh, 0);
    mesh_start(mesh, 0);
    mesh_mend(mesh, 1, 2);
    nanos sent_at = mesh->queue.now;
    cr_assert_eq(mesh_ping(mesh, 0, 2, 10 * SECOND), 2);
    cr_expect_float_eq(nanos_to_seconds(mesh_packet(mesh, 1)->delivered_at - sent_at), 0.24, 0.02,
                       "the second ring, and two jitters");
    mesh_free(mesh);
}

static bool lose_a_tenth(struct mesh *mesh, UNUSED const struct frame *frame,
                         UNUSED uint32_t receiver)
{
    return rng_below(mesh->context, 10) != 0;
}

/* Short timeouts, so that routes expire and are deleted many times over. */
static void expect_no_loop_in_turmoil(uint64_t seed, bool feedback)
{
    char seed_set[32];
    snprintf(seed_set, sizeof seed_set, "seed=%lu", seed);
    struct mesh *mesh =
        MESH(.protocol = "aodv",
             .yaml =
                 "duration: 120s\n"
                 "radio: {profile: 80211b}\n"
                 "groups: [{name: n, count: 14, area: {width: 800, height: 600},\n"
                 "          mobility: {model: random-waypoint, speed: 1..30}}]\n"
                 "traffic: [{from: any, to: any, count: 8, start: 0s..20s, interval: 0.3s..3s}]\n"
                 "options: {aodv: {active-route-timeout: 2.5s}}\n",
             .sets = {seed_set, feedback ? "radio.link-feedback=true" : NULL},
             .first_sequence = UINT32_MAX - 20);
    struct rng rng = rng_stream(seed, "turmoil", 0);
    mesh->filter = lose_a_tenth;
    mesh->context = &rng;
    for (int step = 0; step < 2400; step++) {
        uint32_t node = rng_below(&rng, mesh->node_count);
        if (rng_below(&rng, 50) == 0) {
            mesh_stop(mesh, node);
            mesh_start(mesh, node);
        }
        if (rng_below(&rng, 10) == 0)
            mesh_send(mesh, node, (node + 1 + rng_below(&rng, 3)) % mesh->node_count, 64);
        mesh_run(mesh, 50 * MILLISECOND);
        if (has_loop(mesh))
            cr_assert_fail("seed %lu, feedback %d, step %d", seed, feedback, step);
    }
    cr_expect_gt(mesh_counter(mesh, "intermediate_replies"), 0);
    mesh_free(mesh);
}

Test(aodv_network, tables_never_loop_despite_movement_loss_and_restarts)
{
    for (uint64_t seed = 1; seed <= 14; seed++)
        expect_no_loop_in_turmoil(seed, seed % 2);
}

/* ns-2.35 delivers 0.96 of these packets. Repairing every break, a third are lost in its floods. */
Test(aodv_network, repairs_do_not_swamp_a_busy_channel)
{
    struct mesh *mesh = MESH(.protocol = "aodv", .source = "hi-paper");
    mesh_run(mesh, 300 * SECOND);
    struct tally tally = mesh_tally(mesh, 0);
    cr_expect_geq(tally.delivered, (0.96 - 0.04) * tally.sent);
    mesh_free(mesh);
}

/* Each node sweeps on its own schedule, so a source may still use a route that is just too old. */
Test(aodv_network, no_packet_is_lost_when_a_flow_pauses_for_about_the_route_timeout)
{
    struct mesh *mesh = mesh_of(graph_line(8), NULL);
    struct rng rng = rng_stream(1, "pauses", 0);
    for (int packet = 0; packet < 300; packet++) {
        mesh_send(mesh, 0, 7, 64);
        mesh_run(mesh, 2 * SECOND + (nanos)rng_below(&rng, 3 * SECOND));
        for (uint32_t relay = 1; relay < 7; relay++) {
            const struct node *node = mesh_node(mesh, relay);
            const struct aodv *aodv = node->instance;
            if (!aodv_router_next_hop(aodv->router, address_of_node(7)))
                cr_assert_eq(route_table_lookup(&node->routes, address_of_node(7)), 0,
                             "an expired route is in the kernel");
        }
    }
    struct tally tally = mesh_tally(mesh, 0);
    cr_expect_eq(tally.deliverable_delivered, 300, "%lu", tally.deliverable_delivered);
    mesh_free(mesh);
}

Test(aodv_network, the_vsr_papers_kind_never_notices_a_break)
{
    struct mesh *mesh = mesh_of(graph_line(3), "options.aodv.notice-breaks=false");
    cr_assert_eq(mesh_ping(mesh, 0, 2, 2 * SECOND), 2);
    mesh_cut(mesh, 1, 2);
    for (int i = 0; i < 10; i++)
        cr_expect_eq(mesh_ping(mesh, 0, 2, SECOND), -1);
    cr_expect_eq(mesh_counter(mesh, "link_breaks"), 0);
    cr_expect_eq(mesh_messages(mesh, "HELLO") + mesh_messages(mesh, "RERR"), 0);
    mesh_free(mesh);
}
