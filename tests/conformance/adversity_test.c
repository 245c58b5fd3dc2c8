/* Bad links, bad packets and a long life. */
#include <math.h>

#include "tests/conformance/conformance.h"
#include "tests/support/lone_node.h"

CONFORMANCE(adversity, one_way_short_cuts_do_no_harm)
{
    struct graph graph = graph_line(8);
    ARRAY_PUSH(NULL, &graph.edges, (struct graph_edge){0, 4, true});
    ARRAY_PUSH(NULL, &graph.edges, (struct graph_edge){7, 2, true});
    struct mesh *mesh = settled_mesh(graph, (struct mesh_setup){.protocol = subject->name});
    assert_routes_work(mesh, 5, "with one-way links");
    mesh_free(mesh);
}

/* The share that arrives of two flows across a grid, each over at least three hops. */
static double deliver_under_loss(const struct subject *subject, const char *profile)
{
    struct mesh *mesh =
        settled_mesh(graph_grid(4, 4), (struct mesh_setup){.protocol = subject->name,
                                                           .sets = {profile, "radio.loss=20%"}});
    for (int packet = 0; packet < 1200; packet++) {
        mesh_send(mesh, packet % 2 ? 4 : 14, packet % 2 ? 7 : 2, 256);
        mesh_run(mesh, 250 * MILLISECOND);
    }
    mesh_run(mesh, SETTLING_TIME);
    struct tally tally = mesh_tally(mesh, 0);
    cr_expect_eq(tally.in_flight, 0, "%s: %lu packets vanished", subject->name, tally.in_flight);
    mesh_free(mesh);
    return (double)tally.delivered / (double)tally.sent;
}

CONFORMANCE(adversity, routes_hold_when_a_fifth_of_all_frames_are_lost)
{
    /* Perfect routes would deliver everything with retries, and 0.8 a hop without. */
    double retried = deliver_under_loss(subject, "radio.profile=80211g");
    cr_expect_geq(retried, 0.75, "%s delivered %.3f with retries", subject->name, retried);
    double bare = deliver_under_loss(subject, "radio.profile=ideal");
    cr_expect_geq(bare, 0.6 * pow(0.8, 3), "%s delivered %.3f without retries", subject->name,
                  bare);
}

enum {
    MANGLED_ENOUGH = 4000,
};

struct vandal {
    struct rng rng;
    unsigned mangled;
};

/* Gives the receiver a cut or altered copy of some datagrams, ahead of the real ones. */
static bool mangle(struct mesh *mesh, const struct frame *frame, uint32_t receiver)
{
    struct vandal *vandal = mesh->context;
    struct datagram datagram = frame_datagram(frame);
    if (vandal->mangled == MANGLED_ENOUGH || !frame_port(frame, mesh->protocol) ||
        rng_below(&vandal->rng, 2))
        return true;
    bool cut = rng_below(&vandal->rng, 3) == 0;
    if (cut)
        datagram.size = rng_below(&vandal->rng, datagram.size);
    /* A block of the exact size lets ASan see any read past the end. */
    uint8_t *bytes = memory_copy(NULL, datagram.bytes, datagram.size);
    for (uint64_t flips = cut ? 0 : 1 + rng_below(&vandal->rng, 3); flips && datagram.size; flips--)
        bytes[rng_below(&vandal->rng, MIN(datagram.size, 64))] ^= 1 + rng_below(&vandal->rng, 255);
    datagram.bytes = bytes;
    checked_inspect(mesh->protocol, &datagram);
    mesh_inject(mesh, receiver, &datagram);
    memory_free(bytes);
    vandal->mangled++;
    return true;
}

CONFORMANCE(adversity, truncated_and_corrupted_packets_do_no_lasting_harm)
{
    struct mesh *mesh =
        settled_mesh(graph_grid(4, 3), (struct mesh_setup){.protocol = subject->name});
    struct vandal vandal = {rng_stream(1, "vandal", 0), 0};
    mesh->context = &vandal;
    mesh->filter = mangle;
    for (uint32_t packet = 0; vandal.mangled < MANGLED_ENOUGH; packet++) {
        cr_assert_lt(packet, 20000, "%s sends too little to be tested", subject->name);
        mesh_send(mesh, packet % 12, (packet + 1 + packet / 12 % 11) % 12, 64);
        mesh_run(mesh, SECOND / 2);
    }
    mesh->filter = NULL;

    /* A corrupted lifetime is believed: OLSR's longest is 3,968 s. */
    nanos deadline = mesh->queue.now + 4200 * SECOND;
    const char *failure;
    do {
        mesh_run(mesh, SETTLING_TIME);
        failure = find_undelivered_pair(mesh, 3);
    } while (failure && mesh->queue.now < deadline);
    cr_assert_null(failure, "%s: %s", subject->name, failure);
    mesh_free(mesh);
}

/* The most that all nodes together hold during this time. */
static size_t peak_memory(struct mesh *mesh, struct rng *rng, nanos duration)
{
    size_t peak = 0;
    uint32_t from = 0;
    uint32_t to = 0;
    for (int second = 0; second < duration / SECOND; second++) {
        if (second % 10 == 0) {
            from = rng_below(rng, mesh->node_count);
            to = (from + 1 + rng_below(rng, mesh->node_count - 1)) % mesh->node_count;
        }
        mesh_send(mesh, from, to, 64);
        mesh_run(mesh, SECOND);
        size_t total = 0;
        for (uint32_t node = 0; node < mesh->node_count; node++)
            total += mesh_node(mesh, node)->memory.bytes;
        peak = MAX(peak, total);
    }
    return peak;
}

CONFORMANCE(adversity, state_stays_bounded_over_an_hour_of_movement)
{
    /* Derived clusters are small, so that there are borders to cross. */
    static const char yaml[] =
        "duration: 3600s\n"
        "cluster-size: 8\n"
        "groups:\n"
        "  - {name: n, count: 30, area: {x: 0, y: 0, width: 1050, height: 700},\n"
        "     mobility: {model: random-waypoint, speed: 1..4, pause: 0s..10s}}\n";
    struct mesh *mesh = MESH(.protocol = subject->name, .yaml = yaml);
    struct rng rng = rng_stream(1, "pairs", 0);
    size_t early = peak_memory(mesh, &rng, 1800 * SECOND);
    uint32_t first = mesh->ledger->packets.count;
    size_t late = peak_memory(mesh, &rng, 1800 * SECOND);
    cr_expect_gt(early, 0);
    cr_expect_leq(late, early + early * 2 / 5, "%s grew from %zu to %zu bytes", subject->name,
                  early, late);
    struct tally tally = mesh_tally(mesh, first);
    cr_expect_geq(tally.deliverable_delivered, tally.deliverable * 6 / 10,
                  "%s delivered %lu of %lu in the second half", subject->name,
                  tally.deliverable_delivered, tally.deliverable);
    mesh_free(mesh);
}
