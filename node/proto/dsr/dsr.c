#include "node/proto/dsr/dsr.h"

enum message_type {
    TYPE_RREQ,
    TYPE_RREP,
    TYPE_RERR,
    TYPE_ACK,
};

static const char *const message_types[] = {"RREQ", "RREP", "RERR", "ACK", NULL};

static const struct counter_spec counters[] = {
    DSR_COUNTER_SPECS,
    {"salvages", false, "data packets given a new route on their way"},
    {"retransmissions", false, "packets sent again for lack of an acknowledgement"},
    {"blacklistings", false, "neighbours put on the blacklist"},
    {"probes", false, "requests sent to test the link to one of them"},
    {"malformed", false, "packets whose DSR header was not valid"},
    {0},
};

static bool check_config(const void *config, struct error *error)
{
    return dsr_check_settings(&((const struct dsr_config *)config)->router, error);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    struct dsr_packet packet;
    if (!dsr_packet_read(datagram->bytes, datagram->size, &packet))
        return;
    if (packet.payload) {
        inspection->inner = packet.payload;
        inspection->inner_size = packet.payload_size;
        inspection->inner_protocol = packet.next_header == DSR_IP_IN_IP ? 0 : packet.next_header;
        return;
    }
    if (packet.is_request)
        inspection_add(inspection, TYPE_RREQ, 4 + 4 * packet.path.count);
    DSR_EACH_OPTION (option, &packet) {
        if (option.type == DSR_REPLY)
            inspection_add(inspection, TYPE_RREP, option.size);
        else if (option.type == DSR_ERROR)
            inspection_add(inspection, TYPE_RERR, option.size);
        else if (option.type == DSR_ACK)
            inspection_add(inspection, TYPE_ACK, option.size);
    }
}

static ipv4 raw_sender(const struct datagram *datagram)
{
    struct dsr_packet packet;
    return dsr_packet_read(datagram->bytes, datagram->size, &packet)
               ? dsr_packet_previous_hop(&packet)
               : 0;
}

void dsr_publish_table_size(struct dsr *dsr)
{
    node_set_table_size(dsr->node, dsr_router_table_size(dsr->router));
}

/* ---- What the router asks ---- */

static void send_packet(void *context, uint32_t neighbour, const struct dsr_packet *packet)
{
    dsr_maintenance_send(context, neighbour, packet);
}

static void send_held(void *context, const uint8_t *packet, size_t size)
{
    dsr_data_send(context, packet, size);
}

static void route_found(void *context, ipv4 destination)
{
    struct dsr *dsr = context;
    packet_buffer_release(&dsr->send_buffer, destination, send_held, dsr);
}

static void search_failed(void *context, ipv4 destination)
{
    struct dsr *dsr = context;
    packet_buffer_drop(&dsr->send_buffer, destination, DROP_NO_ROUTE);
}

static void swept(void *context)
{
    dsr_publish_table_size(context);
}

/* ---- The node's events ---- */

static void *start(struct node *node, const void *config)
{
    struct dsr *dsr = memory_alloc(&node->memory, sizeof *dsr);
    dsr->node = node;
    dsr->config = config;
    dsr->router = dsr_router_new(node, &dsr->config->router,
                                 &(struct dsr_owner){.context = dsr,
                                                     .send = send_packet,
                                                     .route_found = route_found,
                                                     .search_failed = search_failed,
                                                     .swept = swept});
    packet_buffer_init(&dsr->send_buffer, node, dsr->config->buffer_packets,
                       dsr->config->router.patience);
    dsr_maintenance_init(dsr);
    dsr_blacklist_init(dsr);
    return dsr;
}

static void stop(void *instance)
{
    struct dsr *dsr = instance;
    dsr_blacklist_free(dsr);
    dsr_maintenance_free(dsr);
    packet_buffer_free(&dsr->send_buffer);
    dsr_router_free(dsr->router);
    memory_free(dsr);
}

void dsr_receive(struct dsr *dsr, const uint8_t *bytes, size_t size)
{
    struct dsr_packet packet;
    if (!dsr_packet_read(bytes, size, &packet)) {
        node_count(dsr->node, DSR_MALFORMED, 1);
        return;
    }
    if (dsr_packet_previous_hop(&packet) == dsr->node->address ||
        !dsr_blacklist_admits(dsr, &packet, bytes, size) || !dsr_maintenance_receive(dsr, &packet))
        return;
    enum dsr_verdict verdict = dsr_router_receive(dsr->router, &packet);
    if (verdict == DSR_ARRIVED)
        dsr_data_deliver(dsr, &packet);
    else if (verdict != DSR_HANDLED)
        dsr_data_drop(dsr, &packet, verdict == DSR_EXPIRED ? DROP_TTL : DROP_MALFORMED);
    dsr_publish_table_size(dsr);
}

static void receive(void *instance, const struct datagram *datagram)
{
    dsr_receive(instance, datagram->bytes, datagram->size);
}

static void route_packet(void *instance, const uint8_t *packet, size_t size)
{
    struct dsr *dsr = instance;
    struct ip_packet ip;
    if (!ip_parse(packet, size, &ip) || ip.size > LINK_MTU)
        node_drop(dsr->node, packet, size, DROP_MALFORMED);
    else if (ip.destination == dsr->node->address)
        node_deliver(dsr->node, packet, size);
    else if (!ipv4_is_unicast(ip.destination))
        node_drop(dsr->node, packet, size, DROP_NO_ROUTE);
    else
        dsr_data_send(dsr, packet, ip.size);
}

static void link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size)
{
    struct dsr *dsr = instance;
    if (!dsr->uses_acks)
        dsr_data_fail(dsr, neighbour, packet, size);
    dsr_publish_table_size(dsr);
}

static void describe(const void *instance, struct description *description)
{
    const struct dsr *dsr = instance;
    dsr_blacklist_describe(dsr, description);
    dsr_router_describe(dsr->router, description);
    describe_number(description, "held_packets", dsr->send_buffer.packets.count);
    describe_number(description, "unacknowledged_packets", dsr->unconfirmed.count);
}

static unsigned hop_limit(const void *config)
{
    return MIN((unsigned)((const struct dsr_config *)config)->router.hop_limit, DSR_ROUTE_MAX - 1);
}

const struct protocol dsr_protocol = {
    .name = "dsr",
    .summary = "Dynamic Source Routing (RFC 4728): routes found on demand, carried in each packet",
    .forwarding = FORWARD_BY_HEADER,
    /* Room for a tunnelled packet on a route of 41 hops. */
    .header_size = PROTOCOL_HEADER_MAX,
    .ip_protocol = DSR_IP_PROTOCOL,
    .raw_sender = raw_sender,
    .message_types = message_types,
    .counters = counters,
    .options = dsr_options,
    .config_size = sizeof(struct dsr_config),
    .hop_limit = hop_limit,
    .check_config = check_config,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .route_packet = route_packet,
    .link_failed = link_failed,
    .describe = describe,
};
