#include "emulator/engine/sim/kernel.h"

#include <assert.h>

#include "base/wire.h"
#include "emulator/model/address.h"

/* As hopd's tap on the interface would. */
static void note_seen(struct sim_node *host, const uint8_t *frame, size_t size)
{
    const uint8_t *addresses = frame + ETHERNET_HEADER_SIZE + 12;
    if (waking_see(&host->waking, host->node.protocol, frame, size))
        map_put(&host->seen, map_pair_key(wire_load32(addresses), wire_load32(addresses + 4)),
                NULL);
}

static void transmit(struct sim_node *host, unsigned interface, ipv4 next_hop,
                     const uint8_t *packet, size_t size)
{
    uint32_t network = host->interfaces.networks[interface];
    uint8_t bytes[FRAME_SIZE_MAX];
    assert(size <= LINK_MTU);
    address_to_mac(next_hop, network, bytes);
    address_to_mac(host->node.address, network, bytes + MAC_SIZE);
    wire_store16(bytes + 2 * MAC_SIZE, ETHERTYPE_IPV4);
    memcpy(bytes + ETHERNET_HEADER_SIZE, packet, size);
    note_seen(host, bytes, ETHERNET_HEADER_SIZE + size);
    run_transmit(host->sim->run, host->index, network, bytes, ETHERNET_HEADER_SIZE + size);
}

static void forward(void *context, ipv4 next_hop, const uint8_t *packet, size_t size)
{
    struct sim_node *host = context;
    transmit(host, node_interface_to(&host->node, next_hop), next_hop, packet, size);
}

static size_t build_udp(const struct sim_node *host, const struct datagram *datagram,
                        uint8_t packet[LINK_MTU])
{
    return ip_build_udp(packet, &(struct ip_packet){.source = host->node.address,
                                                    .destination = datagram->peer,
                                                    .ttl = datagram->ttl,
                                                    .source_port = datagram->port,
                                                    .destination_port = datagram->port,
                                                    .payload = datagram->bytes,
                                                    .payload_size = datagram->size});
}

static void send_datagram(void *context, const struct datagram *datagram)
{
    uint8_t packet[LINK_MTU];
    if (datagram->port == PORT_RAW)
        transmit(context, datagram->interface, datagram->peer, datagram->bytes, datagram->size);
    else
        transmit(context, datagram->interface, datagram->peer, packet,
                 build_udp(context, datagram, packet));
}

static void deliver(void *context, const uint8_t *packet, size_t size)
{
    struct sim_node *host = context;
    struct ip_packet ip;
    if (ip_parse(packet, size, &ip) && ip.destination_port == TRAFFIC_PORT)
        run_receive_payload(host->sim->run, host->index, ip.payload, ip.payload_size);
}

static void drop(void *context, const uint8_t *packet, size_t size, enum drop_reason reason)
{
    struct sim_node *host = context;
    run_drop_packet(host->sim->run, host->index, packet, size, reason);
}

const struct node_host kernel_host = {
    .send = send_datagram,
    .forward = forward,
    .deliver = deliver,
    .drop = drop,
};

static void route(struct sim_node *host, ipv4 destination, const uint8_t *packet, size_t size)
{
    const struct protocol *protocol = host->node.protocol;
    ipv4 next_hop = route_table_lookup(&host->node.routes, destination);
    if (next_hop)
        forward(host, next_hop, packet, size);
    else if (protocol->forwarding == FORWARD_BY_TABLE ||
             !prefix_contains((struct prefix){MESH_PREFIX, MESH_PREFIX_LENGTH}, destination))
        drop(host, packet, size, DROP_NO_ROUTE);
    else
        protocol->route_packet(sim_enter(host)->instance, packet, size);
}

void kernel_send(struct sim_node *host, ipv4 destination, const uint8_t *payload, size_t size)
{
    uint8_t packet[LINK_MTU];
    struct datagram datagram = {.peer = destination,
                                .port = TRAFFIC_PORT,
                                .ttl = run_ttl(host->sim->run),
                                .bytes = payload,
                                .size = size};
    route(host, destination, packet, build_udp(host, &datagram, packet));
    sim_leave(host);
}

static bool is_own(const struct sim_node *host, ipv4 destination)
{
    struct address address = address_from_ipv4(destination);
    return scenario_node_has_address(run_scenario(host->sim->run), host->index, &address);
}

void kernel_receive(struct sim_node *host, const struct frame *frame)
{
    const struct ip_packet *ip = &frame->ip;
    note_seen(host, frame->bytes, frame->size);
    uint8_t packet[LINK_MTU];
    if (is_own(host, ip->destination))
        deliver(host, frame_packet(frame), ip->size);
    else if (frame->addressee != FRAME_BROADCAST &&
             ip_decrement_ttl(
                 memcpy(packet, frame_packet(frame), ip->size))) /* or the run sees it die */
        route(host, ip->destination, packet, ip->size);
    sim_leave(host);
}
