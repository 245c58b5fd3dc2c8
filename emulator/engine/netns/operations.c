/* Carries out a run's requests. */
#include <errno.h>

#include "base/linux/sockets.h"
#include "emulator/engine/netns/foreign.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/netns/netns.h"
#include "emulator/model/address.h"

/* Holds the clock's horizon back until the daemon has looked at its input. */
static void note_input(struct member *member)
{
    nanos none = NEVER;
    atomic_compare_exchange_strong(&member->slot->input_since, &none,
                                   member->network->netns->queue.now);
}

/* A daemon does not watch its ticked sockets, so it must be told before they overflow. */
static void note_chatter(struct member *member, size_t frame_size)
{
    uint32_t cost = hosting_cost(frame_size);
    uint32_t before = atomic_fetch_add(&member->slot->unread_bytes, cost);
    if (before < HOSTING_UNREAD_MAX && before + cost >= HOSTING_UNREAD_MAX) {
        note_input(member);
        member_wake(member);
    }
}

static bool is_ticked(const struct network *network, const struct protocol_port *port)
{
    const struct protocol *protocol = run_protocol(network->run);
    return port->ticked &&
           protocol_tick(protocol, scenario_config(network->netns->scenario, protocol)) != 0;
}

static void note_datagram(struct network *network, const struct frame *frame,
                          const struct protocol_port *port, const uint32_t *nodes, size_t count)
{
    bool ticked = is_ticked(network, port);
    for (size_t i = 0; i < count; i++) {
        if (ticked)
            note_chatter(&network->members[nodes[i]], frame->size);
        else
            note_input(&network->members[nodes[i]]);
    }
}

static void deliver(void *engine, struct frame *frame, const uint32_t *nodes, size_t count)
{
    struct network *network = engine;
    struct netns *netns = network->netns;
    const struct protocol_port *port = frame_port(frame, run_protocol(network->run));
    bool for_kernel = !port && frame->addressee != FRAME_BROADCAST;
    if (port)
        note_datagram(network, frame, port, nodes, count);
    if (for_kernel)
        arrivals_read_hub(netns, NULL);

    size_t lost =
        hub_send(&netns->hub, frame->bytes, frame->size, network->members->port, nodes, count);
    while (lost--)
        run_host_dropped_frame(network->run, frame);

    struct member *receiver = &network->members[nodes[0]];
    if (for_kernel)
        arrivals_read_hub(netns, receiver);
    if (for_kernel && receiver->traffic >= 0 && frame->is_ip &&
        frame->ip.destination == address_of_node(receiver->node))
        arrivals_read_traffic(receiver, true);
}

/* With netem the nodes have the frame already, and may have dealt with it. */
static void note_delivery(void *engine, struct frame *frame, const uint32_t *nodes, size_t count)
{
    struct network *network = engine;
    const struct protocol_port *port = frame_port(frame, run_protocol(network->run));
    if (port && is_ticked(network, port))
        note_datagram(network, frame, port, nodes, count);
}

static nanos read_clock(void *engine)
{
    struct network *network = engine;
    return shared_clock_now(&network->netns->memory->clock);
}

static void update_links(void *engine)
{
    struct network *network = engine;
    struct netns *netns = network->netns;
    if (netns->failed)
        return;
    arrivals_read_hub(netns, NULL);
    struct error error;
    if (!netem_update_links(netns->netem, (size_t)(network - netns->networks), &error))
        netns_fail(netns, &error);
    lag_record(&netns->lag, read_clock(network) - netns->queue.now);
    arrivals_read_hub(netns, NULL);
    netem_confirm_links(netns->netem);
}

static void link_failed(void *engine, struct frame *frame)
{
    struct network *network = engine;
    struct member *member = &network->members[frame->sender];
    nanos now = network->netns->queue.now;
    struct hosting_header header = {HOSTING_LINK_FAILED, address_of_node(frame->addressee), now, 0};
    note_input(member);
    if (!hosting_send(member->channel, header, frame_packet(frame), frame->ip.size, MSG_DONTWAIT))
        run_host_dropped(network->run, 1, now);
}

static void send_payload(void *engine, uint32_t from, uint32_t to, const uint8_t *payload,
                         size_t size)
{
    struct network *network = engine;
    struct member *member = &network->members[from];
    struct sockaddr_in peer = socket_address(address_of_node(to), TRAFFIC_PORT);
    enum forwarding forwarding = run_protocol(network->run)->forwarding;
    if (forwarding != FORWARD_BY_TABLE && !route_table_lookup(&member->routes, address_of_node(to)))
        note_input(member);
    arrivals_read_hub(network->netns, NULL);
    if (sendto(member->traffic, payload, size, 0, (struct sockaddr *)&peer, sizeof peer) >= 0)
        arrivals_read_hub(network->netns, member);
    else
        run_drop_payload(network->run, from, payload, size,
                         errno == ENETUNREACH ? DROP_NO_ROUTE : DROP_HOST);
}

static void stop_node(void *engine, uint32_t node)
{
    struct network *network = engine;
    member_stop(&network->members[node]);
    if (network->netns->netem)
        netem_stop_port(network->netns->netem, network->members[node].port);
    arrivals_read_hub(network->netns, NULL);
}

/* It waits for the daemon, because the run may deliver to the node at once. */
static void start_node(void *engine, uint32_t node)
{
    struct network *network = engine;
    struct member *member = &network->members[node];
    struct error error;
    struct netem *netem = network->netns->netem;
    if (!veth_bring_up(member->netlink, &error) ||
        (netem && !netem_restart_port(netem, member->port, &error)))
        member_fail(member, &error);
    else if (member_spawn(member))
        member_await_ready(member, false);
}

static void set_cluster(void *engine, uint32_t node, uint32_t cluster)
{
    struct network *network = engine;
    struct member *member = &network->members[node];
    member->slot->cluster = cluster;
    note_input(member);
    member_wake(member);
}

static const struct node_stats *stats(void *engine, uint32_t node)
{
    struct network *network = engine;
    foreign_read_routes(&network->members[node]);
    return &network->members[node].slot->stats;
}

static const struct route_table *routes(void *engine, uint32_t node)
{
    struct network *network = engine;
    foreign_read_routes(&network->members[node]);
    return &network->members[node].routes;
}

#define COMMON_OPERATIONS                                                   \
    .send = send_payload, .stop_node = stop_node, .start_node = start_node, \
    .set_cluster = set_cluster, .stats = stats, .routes = routes

const struct engine_ops *netns_operations(const struct netns *netns)
{
    static const struct engine_ops air = {COMMON_OPERATIONS, .deliver = deliver,
                                          .link_failed = link_failed};
    static const struct engine_ops netem = {COMMON_OPERATIONS, .deliver = note_delivery,
                                            .update_links = update_links, .read_clock = read_clock};
    return netns->netem ? &netem : &air;
}
