#include "node/proto/tora/tora.h"

static const char *const message_types[] = {IMEP_MESSAGE_TYPES, "QRY", "UPD", "CLR", "OPT", NULL};

static const struct counter_spec counters[] = {
    TORA_COUNTER_SPECS,
    {"stale_hops", false, "data packets from a neighbour that was wrong about the node's height"},
    {0},
};

#define FIELD(field) offsetof(struct tora_config, field)

static const struct option_spec options[] = {
    TORA_OPTION_SPECS(FIELD(router), "1s", "3s", "10s"),
    {"proactive", QUANTITY_FLAG, FIELD(router.proactive), "false", 0, 1,
     "have routes to the node built before anyone asks"},
    {"optimization", QUANTITY_INTEGER, FIELD(router.optimization), "0", 0, 2,
     "whose heights the node's OPT resets: 0 no OPT, 1 those that have one, 2 everyone's"},
    {"optimization-period", QUANTITY_TIME, FIELD(router.optimization_period), "30s", 0.1, 3600,
     "the mean time between its OPT packets"},
    {"crowd", QUANTITY_INTEGER, FIELD(crowd), "32", 0, 1024,
     "with more neighbours than this, a node's broadcasts wait for the receivers' tick"},
    {"buffer-packets", QUANTITY_INTEGER, FIELD(buffer_packets), "64", 1, 4096,
     "data packets that a node holds while it has no way for them"},
    {"buffer-time", QUANTITY_TIME, FIELD(buffer_time), "30s", 0.01, 600,
     "the longest that it holds one at a stretch"},
    {"release-interval", QUANTITY_TIME, FIELD(release_interval), "50ms", 0, 10,
     "between held packets, once they can go"},
    {"settle-time", QUANTITY_TIME, FIELD(settle_time), "500ms", 0.001, 60,
     "the longest that a packet waits after outrunning a change of height"},
    {"resend-interval", QUANTITY_TIME, FIELD(resend_interval), "2s", 0, 600,
     "the least time between second tries of data on links that are still up"},
    {0},
};

static bool check_config(const void *config, struct error *error)
{
    return imep_check_config(&((const struct tora_config *)config)->router.imep, error);
}

static nanos tick(const void *config)
{
    return ((const struct tora_config *)config)->router.imep.beacon_interval / 8;
}

static bool read_control(const struct datagram *datagram, struct imep_packet *packet)
{
    return datagram->size &&
           imep_packet_read(datagram->bytes[0], datagram->bytes + 1, datagram->size - 1, packet);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    struct tora_data data;
    struct imep_packet packet;
    if (tora_data_read(datagram->bytes, datagram->size, &data)) {
        inspection->inner = data.packet;
        inspection->inner_size = data.size;
    } else if (read_control(datagram, &packet)) {
        tora_packet_inspect(&packet, datagram->size, 0, TORA_OPT, inspection);
    }
}

/* ---- What the router asks ---- */

static bool can_wait(const struct tora *tora, uint32_t neighbour, const struct imep_packet *packet)
{
    if (neighbour != IMEP_EVERY_NEIGHBOUR)
        return false;
    return (packet->type == IMEP_BEACON && !packet->objects_size) ||
           imep_link_count(tora_router_imep(tora->router)) > (size_t)tora->config->crowd;
}

static void send_control(void *context, uint32_t neighbour, const struct imep_packet *packet)
{
    struct tora *tora = context;
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    writer_u8(&writer, packet->type);
    imep_packet_write(&writer, packet);
    node_send(
        tora->node,
        &(struct datagram){.peer = neighbour == IMEP_EVERY_NEIGHBOUR ? IPV4_BROADCAST : neighbour,
                           .port = can_wait(tora, neighbour, packet) ? TORA_TICKED_PORT
                                                                     : TORA_IMMEDIATE_PORT,
                           .bytes = bytes,
                           .size = writer.size});
}

static void route_found(void *context, ipv4 destination UNUSED)
{
    tora_data_route_found(context);
}

/* ---- The node's events ---- */

static void *start(struct node *node, const void *config)
{
    struct tora *tora = memory_alloc(&node->memory, sizeof *tora);
    *tora = (struct tora){.node = node, .config = config};
    tora_data_init(tora);
    tora->router =
        tora_router_new(node, &tora->config->router,
                        &(struct tora_owner){.carrier = {tora, UDP_PAYLOAD_MAX - 1, send_control},
                                             .route_found = route_found});
    return tora;
}

static void stop(void *instance)
{
    struct tora *tora = instance;
    packet_buffer_free(&tora->buffer);
    tora_router_free(tora->router);
    memory_free(tora);
}

static void publish_table_size(struct tora *tora)
{
    node_set_table_size(tora->node, tora_router_table_size(tora->router));
}

static void receive(void *instance, const struct datagram *datagram)
{
    struct tora *tora = instance;
    struct tora_data data;
    struct imep_packet packet;
    if (tora_data_read(datagram->bytes, datagram->size, &data))
        tora_data_receive(tora, datagram->peer, &data);
    else if (read_control(datagram, &packet))
        imep_receive(tora_router_imep(tora->router), datagram->peer, &packet);
    publish_table_size(tora);
}

static void route_packet(void *instance, const uint8_t *packet, size_t size)
{
    struct tora *tora = instance;
    struct ip_packet parsed;
    if (node_must_route(tora->node, packet, size, &parsed))
        tora_data_forward(tora, 0, &(struct tora_data){0, packet, parsed.size, parsed.destination});
    publish_table_size(tora);
}

static void link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size)
{
    struct tora *tora = instance;
    struct ip_packet outer;
    struct tora_data data;
    imep_note_failure(tora_router_imep(tora->router), neighbour);
    if (ip_parse(packet, size, &outer) && outer.destination_port == TORA_IMMEDIATE_PORT &&
        tora_data_read(outer.payload, outer.payload_size, &data))
        tora_data_resend(tora, neighbour, &data);
}

static void describe(const void *instance, struct description *description)
{
    const struct tora *tora = instance;
    imep_describe(tora_router_imep(tora->router), "neighbours", description);
    describe_number(description, "held_packets", tora->buffer.packets.count);
    tora_router_describe(tora->router, description);
}

const struct protocol tora_protocol = {
    .name = "tora",
    .summary = "TORA: routes on demand, kept by reversing the links of a graph of heights",
    .forwarding = FORWARD_BY_HEADER,
    .header_size = TORA_HEADER_SIZE,
    .ports = {{TORA_TICKED_PORT, .ticked = true}, {TORA_IMMEDIATE_PORT, .ticked = false}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct tora_config),
    .check_config = check_config,
    .tick = tick,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .route_packet = route_packet,
    .link_failed = link_failed,
    .describe = describe,
};
