/* Where data enters DSR and leaves it. */
#include "node/core/retry.h"
#include "node/proto/dsr/dsr.h"

void dsr_data_send(struct dsr *dsr, const uint8_t *bytes, size_t size)
{
    struct dsr_packet packet;
    struct dsr_route route;
    dsr_packet_wrap(bytes, dsr->node->address, &packet);
    if (dsr_router_seek(dsr->router, packet.destination, &route))
        dsr_router_send(dsr->router, &packet, &route);
    else
        packet_buffer_hold(&dsr->send_buffer, packet.destination, bytes, size);
}

void dsr_data_deliver(struct dsr *dsr, const struct dsr_packet *packet)
{
    uint8_t bytes[LINK_MTU];
    size_t size = dsr_packet_unwrap(packet, bytes);
    if (size)
        node_deliver(dsr->node, bytes, size);
}

void dsr_data_drop(struct dsr *dsr, const struct dsr_packet *packet, enum drop_reason reason)
{
    uint8_t bytes[LINK_MTU];
    size_t size = dsr_packet_unwrap(packet, bytes);
    if (size)
        node_drop(dsr->node, bytes, size, reason);
}

static void send_afresh(struct dsr *dsr, ipv4 neighbour, const uint8_t *bytes, size_t size)
{
    uint8_t copy[LINK_MTU];
    dsr_router_break_link(dsr->router, neighbour);
    if (retry_copy(dsr->node, bytes, size, copy))
        dsr_data_send(dsr, copy, size);
}

static void fail_with_header(struct dsr *dsr, ipv4 neighbour, struct dsr_packet *packet)
{
    /* The neighbour's request was heard, yet the answer to it, or the probe, cannot get there. */
    if (packet->is_request || dsr_packet_carries(packet, DSR_REPLY))
        dsr_blacklist_add(dsr, neighbour);
    uint8_t bytes[LINK_MTU];
    if (packet->is_request || dsr_packet_carries(packet, DSR_ACK))
        dsr_router_break_link(dsr->router, neighbour);
    else if (packet->payload && packet->position == 1 && !packet->salvage)
        send_afresh(dsr, neighbour, bytes, dsr_packet_unwrap(packet, bytes));
    else if (dsr_router_recover(dsr->router, packet))
        node_count(dsr->node, DSR_SALVAGES, 1);
    else
        dsr_data_drop(dsr, packet, DROP_LINK_BROKEN);
}

void dsr_data_fail(struct dsr *dsr, ipv4 neighbour, const uint8_t *bytes, size_t size)
{
    struct ip_packet ip;
    struct dsr_packet packet;
    if (dsr_packet_read(bytes, size, &packet))
        fail_with_header(dsr, neighbour, &packet);
    else if (ip_parse(bytes, size, &ip) && ip.protocol != DSR_IP_PROTOCOL)
        send_afresh(dsr, neighbour, bytes, ip.size);
}
