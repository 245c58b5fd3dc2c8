#include "tests/support/recording.h"

#include <assert.h>

#include "base/wire.h"
#include "emulator/engine/sim/sim.h"
#include "emulator/load/load.h"
#include "emulator/observe/observer.h"
#include "tests/support/lone_node.h"

enum {
    ROWS = 3,
    SPACING_M = 200,
};

static const char activity[] = "duration: 60s\n"
                               "traffic:\n"
                               "  - {from: n1, to: n16, start: 25s, size: 16, interval: 1s}\n"
                               "  - {from: n15, to: n2, start: 27s, size: 16, interval: 1500ms}\n"
                               "  - {from: n7, to: n0, start: 30s, size: 16, interval: 2s}\n"
                               "  - {from: n4, to: n10, start: 32s, size: 16, interval: 2s}\n"
                               "  - {from: n8, to: n17, start: 34s, size: 16, interval: 2s}\n"
                               "events:\n"
                               "  - {at: 38s, link-down: [n7, n10]}\n"
                               "  - {at: 38s, link-down: [n6, n9]}\n"
                               "  - {at: 44s, node-stop: n17}\n"
                               "  - {at: 48s, link-up: [n7, n10]}\n"
                               "  - {at: 50s, link-down: [n8, n11]}\n";

/* A protocol's events carry no context but its instance, so the one listener is global. */
static struct {
    const struct protocol *protocol;
    struct sim *sim;
    struct recording *recording;
    nanos latest[RECORDING_NODES];
} listener;

static void note(const void *instance, struct stimulus stimulus)
{
    size_t node = 0;
    while (listener.sim->nodes[node].node.instance != instance)
        node++;
    /* Strictly earlier, since a tick's datagrams come before the timers of the same instant. */
    nanos now = (listener.sim->queue->now - 1) / MICROSECOND * MICROSECOND;
    stimulus.wait = now - listener.latest[node];
    listener.latest[node] = now;
    history_add(&listener.recording->histories[node], stimulus);
}

static void receive(void *instance, const struct datagram *datagram)
{
    uint8_t port = 0;
    while (listener.protocol->ports[port].number != datagram->port)
        port++;
    note(instance, (struct stimulus){STIMULUS_DATAGRAM, .peer = datagram->peer, .port = port,
                                     .ttl = datagram->ttl, .broadcast = datagram->broadcast,
                                     .bytes = (uint8_t *)datagram->bytes, .size = datagram->size});
    listener.protocol->receive(instance, datagram);
}

static void route_packet(void *instance, const uint8_t *packet, size_t size)
{
    note(instance, (struct stimulus){STIMULUS_DATA, .bytes = (uint8_t *)packet, .size = size});
    listener.protocol->route_packet(instance, packet, size);
}

static void packet_seen(void *instance, ipv4 source, ipv4 destination)
{
    uint8_t ends[2 * sizeof(ipv4)];
    wire_store32(ends, source);
    wire_store32(ends + sizeof(ipv4), destination);
    note(instance, (struct stimulus){STIMULUS_PACKET_SEEN, .bytes = ends, .size = sizeof ends});
    listener.protocol->packet_seen(instance, source, destination);
}

static void link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size)
{
    /* What the kernel forwarded has not been noted, and a lone node fails only what it sent. */
    if (listener.protocol->forwarding != FORWARD_BY_HEADER)
        note(instance, (struct stimulus){STIMULUS_DATA, .bytes = (uint8_t *)packet, .size = size});
    note(instance, (struct stimulus){STIMULUS_LINK_FAILURE, .peer = neighbour});
    listener.protocol->link_failed(instance, neighbour, packet, size);
}

static struct protocol overhear(const struct protocol *protocol)
{
    struct protocol overheard = *protocol;
    overheard.receive = receive;
    overheard.route_packet = protocol->route_packet ? route_packet : NULL;
    overheard.packet_seen = protocol->packet_seen ? packet_seen : NULL;
    overheard.link_failed = protocol->link_failed ? link_failed : NULL;
    return overheard;
}

/* A grid, column by column, in the leaves 3 to 6 of the cluster tree, or with feedback in none. */
static struct scenario *load_scenario(const struct protocol *protocol, bool link_feedback)
{
    char *yaml = text_format(
        "protocol: %s\nseed: %d\ncluster-size: %d\nradio: {link-feedback: %s}\n%snodes:\n",
        protocol->name, LONE_NODE_SEED, LONE_NODE_CLUSTER_SIZE, link_feedback ? "true" : "false",
        activity);
    for (int node = 0; node < RECORDING_NODES; node++) {
        text_append(&yaml, "  - {name: n%d, at: [%d, %d]", node, node / ROWS * SPACING_M,
                    node % ROWS * SPACING_M);
        if (!link_feedback)
            text_append(&yaml, ", cluster: %d", 3 + node / ROWS * ROWS * 4 / RECORDING_NODES);
        text_append(&yaml, "%s}\n", node ? "" : ", waypoints: [[35s, 0, 0], [55s, 700, -100]]");
    }
    struct error error;
    struct scenario *scenario =
        scenario_load(&(struct scenario_request){.source = "recording", .text = yaml}, &error);
    assert(scenario);
    memory_free(yaml);
    return scenario;
}

struct recording recording_make(const struct protocol *protocol, bool link_feedback)
{
    struct recording recording;
    struct scenario *scenario = load_scenario(protocol, link_feedback);
    struct run *run = observe(run_new(scenario, protocol));
    struct timer_queue queue = {0};
    struct sim *sim = sim_new(run, &queue, 0);
    struct protocol overheard = overhear(protocol);
    listener = (__typeof__(listener)){protocol, sim, &recording, {0}};
    for (size_t i = 0; i < RECORDING_NODES; i++) {
        struct node *node = &sim->nodes[i].node;
        node->protocol = &overheard;
        recording.histories[i] =
            (struct history){.node = i,
                             .cluster = node->cluster_size ? UINT16_MAX : node->cluster,
                             .link_feedback = link_feedback};
    }
    timer_queue_run(&queue, scenario->duration);
    sim_free(sim);
    listener.recording = NULL;
    timer_queue_free(&queue);
    run_free(run);
    scenario_free(scenario);
    return recording;
}

void recording_free(struct recording *recording)
{
    for (size_t i = 0; i < RECORDING_NODES; i++)
        history_free(&recording->histories[i]);
}
