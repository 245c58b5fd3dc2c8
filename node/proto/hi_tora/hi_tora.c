#include "node/proto/hi_tora/hi_tora.h"

#include "node/lib/tree_routing/wire.h"

struct hi_tora_config {
    struct hi_config hi;
    struct tora_settings tora;
};

/* Table 1 has no OPT. */
static const char *const message_types[] = {
    HI_MESSAGE_TYPES, IMEP_MESSAGE_TYPES, "QRY", "UPD", "CLR", NULL,
};

static const struct counter_spec counters[] = {HI_COUNTER_SPECS, TORA_COUNTER_SPECS, {0}};

/* The clustering tells when a cluster has gone, so beacons can be rare and timeouts long. */
static const struct option_spec options[] = {
    HI_OPTION_SPECS,
    TORA_OPTION_SPECS(offsetof(struct hi_tora_config, tora), "2s", "20s", "20s"),
    {0},
};

static bool check_config(const void *untyped, struct error *error)
{
    const struct hi_tora_config *config = untyped;
    return clustering_check_config(&config->hi.clustering, error) &&
           imep_check_config(&config->tora.imep, error);
}

static bool read_carried(const struct tree_message *carried, struct imep_packet *packet)
{
    return imep_packet_read(carried->type - HI_FIRST_MESSAGE_TYPE, carried->bytes, carried->size,
                            packet);
}

/* An envelope holds several messages, which are counted apart. */
static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    struct tree_frame frame;
    struct imep_packet packet;
    if (datagram->port != HI_TORA_ROUTING_PORT ||
        !tree_frame_read(datagram->bytes, datagram->size, &frame) ||
        frame.type < HI_FIRST_MESSAGE_TYPE || frame.type == TREE_DATA)
        hi_node_inspect(&hi_tora_protocol, datagram, inspection);
    else if (read_carried(&frame.envelope.message, &packet))
        tora_packet_inspect(&packet, datagram->size, HI_FIRST_MESSAGE_TYPE, TORA_CLR, inspection);
}

/* ---- What the router asks ---- */

static void send_packet(void *context, uint32_t cluster, const struct imep_packet *packet)
{
    struct hi_node *hi = context;
    uint8_t bytes[TREE_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    imep_packet_write(&writer, packet);
    struct tree_message carried = {HI_FIRST_MESSAGE_TYPE + packet->type, bytes, writer.size};
    if (cluster == IMEP_EVERY_NEIGHBOUR)
        tree_routing_broadcast(hi->routing, 0, &carried);
    else
        tree_routing_send(hi->routing, cluster, &carried);
}

/* ---- What tree routing asks of a head ---- */

static ipv4 next_cluster(void *context, ipv4 source UNUSED, ipv4 destination)
{
    struct hi_node *hi = context;
    return tora_router_seek(hi->router, destination);
}

/* Some head on the loop is wrong about the next one's height. Each of them gets this call. */
static void loop_found(void *context, ipv4 destination)
{
    struct hi_node *hi = context;
    tora_router_remind(hi->router, destination);
}

/* A cluster that is not listed cannot be answered, and its loss would never be told. */
static void receive_message(void *context, ipv4 cluster, const struct tree_message *carried)
{
    struct hi_node *hi = context;
    struct imep_packet packet;
    if (clustering_has_border(hi->clustering, cluster) && read_carried(carried, &packet))
        imep_receive(tora_router_imep(hi->router), cluster, &packet);
}

/* ---- What the clustering tells ---- */

static void member_changed(struct hi_node *hi, ipv4 member, bool present)
{
    if (present)
        tora_router_adopt(hi->router, member);
    else
        tora_router_disown(hi->router, member);
}

static void border_changed(struct hi_node *hi, ipv4 cluster, bool present)
{
    if (present)
        imep_greet(tora_router_imep(hi->router), cluster);
    else
        imep_forget(tora_router_imep(hi->router), cluster);
}

/* ---- A head's life ---- */

static void *start_head(struct hi_node *hi)
{
    return tora_router_new(hi->node, &((const struct hi_tora_config *)hi->config)->tora,
                           &(struct tora_owner){.carrier = {hi, TREE_PAYLOAD_MAX, send_packet},
                                                .first_counter = HI_FIRST_COUNTER,
                                                .speaks_for = hi_head_speaks_for,
                                                .route_found = hi_head_route_found});
}

static void stop_head(struct hi_node *hi)
{
    tora_router_free(hi->router);
}

static size_t table_size(const struct hi_node *hi)
{
    return tora_router_table_size(hi->router);
}

static void describe(const struct hi_node *hi, struct description *description)
{
    imep_describe(tora_router_imep(hi->router), "cluster_links", description);
    tora_router_describe(hi->router, description);
}

static const struct hi_head_ops head_ops = {
    .start = start_head,
    .stop = stop_head,
    .tree.next_cluster = next_cluster,
    .tree.loop_found = loop_found,
    .tree.receive = receive_message,
    .member_changed = member_changed,
    .border_changed = border_changed,
    .table_size = table_size,
    .describe = describe,
};

static void *start(struct node *node, const void *config)
{
    return hi_node_start(node, config, &head_ops);
}

const struct protocol hi_tora_protocol = {
    .name = "hi-tora",
    .summary = "Hi-TORA: autonomous clusters, tree routing inside them, TORA between their heads",
    HI_PROTOCOL_FIELDS(HI_TORA_CLUSTERING_PORT, HI_TORA_ROUTING_PORT),
    .header_size = TREE_HEADER_SIZE,
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct hi_tora_config),
    .check_config = check_config,
    .inspect = inspect,
    .start = start,
};
