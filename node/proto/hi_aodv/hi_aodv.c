#include "node/proto/hi_aodv/hi_aodv.h"

struct hi_aodv_config {
    struct hi_config hi;
    struct aodv_settings aodv;
};

static const char *const message_types[] = {
    HI_MESSAGE_TYPES, "RREQ", "RREP", "RERR", NULL,
};

static const struct counter_spec counters[] = {
    HI_COUNTER_SPECS,
    AODV_COUNTER_SPECS,
    {0},
};

#define AODV_FIELD(field) offsetof(struct hi_aodv_config, aodv.field)

static const struct option_spec options[] = {
    HI_OPTION_SPECS,
    {"active-route-timeout", QUANTITY_TIME, AODV_FIELD(active_route_timeout), "10s", 0.1, 3600,
     "how long a head keeps a route that is not used"},
    {"cluster-traversal-time", QUANTITY_TIME, AODV_FIELD(node_traversal_time), "40ms", 0.001, 60,
     "the time allowed from one head to the next"},
    {"net-diameter", QUANTITY_INTEGER, AODV_FIELD(net_diameter), "35", 1, 255,
     "the most clusters that a request crosses"},
    {"ttl-start", QUANTITY_INTEGER, AODV_FIELD(ttl_start), "1", 1, 255,
     "the clusters that the first request of a search crosses"},
    {"rreq-retries", QUANTITY_INTEGER, AODV_FIELD(rreq_retries), "2", 0, 10,
     "further requests to the whole network before a search fails"},
    {"destination-only", QUANTITY_FLAG, AODV_FIELD(destination_only), "true", 0, 1,
     "only the destination's head replies; false lets any head with a fresh route do so"},
    {0},
};

static bool check_config(const void *untyped, struct error *error)
{
    const struct hi_aodv_config *config = untyped;
    return hi_check_route_timeout(&config->hi, "active-route-timeout",
                                  config->aodv.active_route_timeout, error) &&
           clustering_check_config(&config->hi.clustering, error);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    hi_node_inspect(&hi_aodv_protocol, datagram, inspection);
}

/* ---- What the router asks ---- */

static uint8_t envelope_type(const struct aodv_message *message)
{
    return HI_FIRST_MESSAGE_TYPE + message->type - AODV_RREQ;
}

/* The payload is the message's TTL, counted in clusters, and then the message of RFC 3561. */
static void send_message(void *context, uint32_t cluster, const struct aodv_message *message)
{
    struct hi_node *hi = context;
    uint8_t bytes[1 + AODV_MESSAGE_SENT_MAX];
    _Static_assert(sizeof bytes <= TREE_PAYLOAD_MAX, "an error must fit in an envelope");
    struct writer writer = writer_of(bytes, sizeof bytes);
    writer_u8(&writer, message->ttl);
    aodv_message_write(&writer, message);
    struct tree_message carried = {envelope_type(message), bytes, writer.size};
    if (cluster == AODV_EVERY_NEIGHBOUR)
        tree_routing_broadcast(hi->routing, message->came_from, &carried);
    else
        tree_routing_send(hi->routing, cluster, &carried);
}

static void route_changed(void *context, ipv4 destination, uint32_t cluster)
{
    if (cluster)
        hi_head_route_found(context, destination);
}

/* ---- What tree routing asks of a head ---- */

static ipv4 next_cluster(void *context, ipv4 source, ipv4 destination)
{
    struct hi_node *hi = context;
    /* A message can bring a route through a cluster that was never listed, and so is never lost. */
    ipv4 next = aodv_router_next_hop(hi->router, destination);
    if (next && !clustering_has_border(hi->clustering, next))
        aodv_router_break_link(hi->router, next);
    return aodv_router_seek(hi->router, source, destination);
}

/* The next cluster evidently has no route that works, which is what an error from it would say. */
static void loop_found(void *context, ipv4 destination)
{
    struct hi_node *hi = context;
    struct aodv_message message = {
        .type = AODV_RERR, .error = {.count = 1, .unreachable = {{.destination = destination}}}};
    aodv_router_receive(hi->router, aodv_router_next_hop(hi->router, destination), &message);
}

static void receive_message(void *context, ipv4 cluster, const struct tree_message *carried)
{
    struct hi_node *hi = context;
    struct aodv_message message;
    if (carried->size &&
        aodv_message_read(carried->bytes + 1, carried->size - 1, carried->bytes[0], &message) &&
        carried->type == envelope_type(&message))
        aodv_router_receive(hi->router, cluster, &message);
}

/* ---- What the clustering tells ---- */

static void member_changed(struct hi_node *hi, ipv4 member, bool present)
{
    if (present)
        aodv_router_adopt(hi->router, member);
    else
        aodv_router_disown(hi->router, member);
}

static void border_changed(struct hi_node *hi, ipv4 cluster, bool present)
{
    if (!present)
        aodv_router_break_link(hi->router, cluster);
}

/* ---- A head's life ---- */

/* What is not an option has the value of section 10 of RFC 3561. */
static void *start_head(struct hi_node *hi)
{
    struct aodv_settings settings = ((const struct hi_aodv_config *)hi->config)->aodv;
    settings.ttl_increment = 2;
    settings.ttl_threshold = 7;
    settings.rreq_rate_limit = settings.rerr_rate_limit = 10 * hi->config->clustering.lower_bound;
    settings.repair = AODV_REPAIR_ALWAYS;
    settings.buffer_packets = hi->config->tree.buffer_packets;
    settings.buffer_time = hi->config->tree.buffer_time;
    return aodv_router_new(hi->node, &settings,
                           &(struct aodv_owner){.context = hi,
                                                .first_counter = HI_FIRST_COUNTER,
                                                .speaks_for = hi_head_speaks_for,
                                                .send = send_message,
                                                .route_changed = route_changed,
                                                .search_failed = hi_head_search_failed});
}

static void stop_head(struct hi_node *hi)
{
    aodv_router_free(hi->router);
}

static size_t table_size(const struct hi_node *hi)
{
    return aodv_router_table_size(hi->router);
}

static void describe(const struct hi_node *hi, struct description *description)
{
    aodv_router_describe(hi->router, description);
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

const struct protocol hi_aodv_protocol = {
    .name = "hi-aodv",
    .summary = "Hi-AODV: autonomous clusters, tree routing inside them, AODV between their heads",
    HI_PROTOCOL_FIELDS(HI_AODV_CLUSTERING_PORT, HI_AODV_ROUTING_PORT),
    .header_size = TREE_HEADER_SIZE,
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct hi_aodv_config),
    .check_config = check_config,
    .inspect = inspect,
    .start = start,
};
