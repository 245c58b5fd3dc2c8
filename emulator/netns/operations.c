/* Carries out a run's requests. */
#include <errno.h>

#include "emulator/netns/netns.h"
#include "emulator/netns/veth.h"
#include "emulator/world/address.h"
#include "node/linux/sockets.h"

/* Holds the clock's horizon back until the daemon has looked at its input. */
static void note_input(struct member *member)
{
    nanos none = NEVER;
    atomic_compare_exchange_strong(&member->slot->input_since, &none,
                                   member->mesh->netns->queue.now);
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

static void note_datagram(struct mesh *mesh, const struct frame *frame,
                          const struct protocol_port *port, const uint32_t *nodes, size_t count)
{
    const struct protocol *protocol = run_protocol(mesh->run);
    bool ticked = port->ticked &&
                  protocol_tick(protocol, scenario_config(mesh->netns->scenario, protocol)) != 0;
    for (size_t i = 0; i < count; i++) {
        if (ticked)
            note_chatter(&mesh->members[nodes[i]], frame->size);
        else
            note_input(&mesh->members[nodes[i]]);
    }
}

static void deliver(void *engine, struct frame *frame, const uint32_t *nodes, size_t count)
{
    struct mesh *mesh = engine;
    struct netns *netns = mesh->netns;
    const struct protocol_port *port =
        frame->is_ip ? protocol_find_port(run_protocol(mesh->run), frame->ip.destination_port)
                     : NULL;
    bool for_kernel = !port && frame->addressee != FRAME_BROADCAST;
    if (port)
        note_datagram(mesh, frame, port, nodes, count);
    if (for_kernel)
        arrivals_read_hub(netns, NULL);

    size_t lost =
        hub_send(&netns->hub, frame->bytes, frame->size, mesh->members->port, nodes, count);
    while (lost--)
        run_host_dropped_frame(mesh->run, frame);

    struct member *receiver = &mesh->members[nodes[0]];
    if (for_kernel)
        arrivals_read_hub(netns, receiver);
    if (for_kernel && receiver->traffic >= 0 && frame->is_ip &&
        frame->ip.destination == address_of_node(receiver->node))
        arrivals_read_traffic(receiver, true);
}

static void link_failed(void *engine, struct frame *frame)
{
    struct mesh *mesh = engine;
    struct member *member = &mesh->members[frame->sender];
    nanos now = mesh->netns->queue.now;
    struct hosting_header header = {HOSTING_LINK_FAILED, address_of_node(frame->addressee), now};
    note_input(member);
    if (!hosting_send(member->channel, header, frame_packet(frame), frame->ip.size, MSG_DONTWAIT))
        run_host_dropped(mesh->run, 1, now);
}

static void send_payload(void *engine, uint32_t from, uint32_t to, const uint8_t *payload,
                         size_t size)
{
    struct mesh *mesh = engine;
    struct member *member = &mesh->members[from];
    struct sockaddr_in peer = socket_address(address_of_node(to), TRAFFIC_PORT);
    enum forwarding forwarding = run_protocol(mesh->run)->forwarding;
    if (forwarding != FORWARD_BY_TABLE && !route_table_lookup(&member->routes, address_of_node(to)))
        note_input(member);
    arrivals_read_hub(mesh->netns, NULL);
    if (sendto(member->traffic, payload, size, 0, (struct sockaddr *)&peer, sizeof peer) >= 0)
        arrivals_read_hub(mesh->netns, member);
    else
        run_drop_payload(mesh->run, from, payload, size,
                         errno == ENETUNREACH ? DROP_NO_ROUTE : DROP_HOST);
}

static void stop_node(void *engine, uint32_t node)
{
    struct mesh *mesh = engine;
    member_stop(&mesh->members[node]);
    arrivals_read_hub(mesh->netns, NULL);
}

/* It waits for the daemon, because the run may deliver to the node at once. */
static void start_node(void *engine, uint32_t node)
{
    struct mesh *mesh = engine;
    struct member *member = &mesh->members[node];
    struct error error;
    if (!veth_bring_up(member->netlink, &error))
        member_fail(member, &error);
    else if (member_spawn(member))
        member_await_ready(member);
}

static void set_cluster(void *engine, uint32_t node, uint32_t cluster)
{
    struct mesh *mesh = engine;
    struct member *member = &mesh->members[node];
    member->slot->cluster = cluster;
    note_input(member);
    member_wake(member);
}

static const struct node_stats *stats(void *engine, uint32_t node)
{
    struct mesh *mesh = engine;
    return &mesh->members[node].slot->stats;
}

static const struct route_table *routes(void *engine, uint32_t node)
{
    struct mesh *mesh = engine;
    return &mesh->members[node].routes;
}

const struct engine_ops netns_operations = {
    .deliver = deliver,
    .link_failed = link_failed,
    .send = send_payload,
    .stop_node = stop_node,
    .start_node = start_node,
    .set_cluster = set_cluster,
    .stats = stats,
    .routes = routes,
};
