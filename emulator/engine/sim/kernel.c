#include "emulator/engine/sim/kernel.h"

#include <assert.h>

#include "emulator/model/address.h"

static void transmit(void *context, ipv4 next_hop, const uint8_t *packet, size_t size)
{
    struct sim_node *host = context;
    uint8_t bytes[FRAME_SIZE_MAX];
    assert(size <= LINK_MTU);
    address_to_mac(next_hop, bytes);
    address_to_mac(host->node.address, bytes + MAC_SIZE);
    wire_store16(bytes + 2 * MAC_SIZE, ETHERTYPE_IPV4);
    memcpy(bytes + ETHERNET_HEADER_SIZE, packet, size);
    run_transmit(host->sim->run, host->index, bytes, ETHERNET_HEADER_SIZE + size);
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
        transmit(context, datagram->peer, datagram->bytes, datagram->size);
    else
        transmit(context, datagram->peer, packet, build_udp(context, datagram, packet));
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
    .forward = transmit,
    .deliver = deliver,
    .drop = drop,
};

static void note_seen(struct sim_node *host, ipv4 source, ipv4 destination)
{
    if (!host->sim->protocol->packet_seen)
        return;
    map_put(&host->seen, map_pair_key(source, destination), NULL);
    sim_leave(host);
}

static void route(struct sim_node *host, ipv4 source, ipv4 destination, const uint8_t *packet,
                  size_t size)
{
    const struct protocol *protocol = host->sim->protocol;
    ipv4 next_hop = route_table_lookup(&host->node.routes, destination);
    if (next_hop) {
        transmit(host, next_hop, packet, size);
        note_seen(host, source, destination);
    } else if (protocol->forwarding == FORWARD_BY_TABLE) {
        drop(host, packet, size, DROP_NO_ROUTE);
    } else {
        protocol->route_packet(sim_enter(host)->instance, packet, size);
        sim_leave(host);
    }
}

void kernel_send(struct sim_node *host, ipv4 destination, const uint8_t *payload, size_t size)
{
    uint8_t packet[LINK_MTU];
    struct datagram datagram = {.peer = destination,
                                .port = TRAFFIC_PORT,
                                .ttl = run_scenario(host->sim->run)->ttl,
                                .bytes = payload,
                                .size = size};
    route(host, host->node.address, destination, packet, build_udp(host, &datagram, packet));
}

void kernel_receive(struct sim_node *host, const struct frame *frame)
{
    const struct ip_packet *ip = &frame->ip;
    if (ip->destination == host->node.address) {
        deliver(host, frame_packet(frame), ip->size);
        note_seen(host, ip->source, ip->destination);
        return;
    }
    uint8_t packet[LINK_MTU];
    memcpy(packet, frame_packet(frame), ip->size);
    if (ip_decrement_ttl(packet))
        route(host, ip->source, ip->destination, packet, ip->size);
    else
        drop(host, packet, ip->size, DROP_TTL);
}
