#include "node/proto/hi_aodv/hi_aodv.h"

struct hi_aodv_config {
    struct clustering_config clustering;
    struct tree_config tree;
    struct aodv_settings aodv;
};

static const char *const message_types[] = {
    CLUSTERING_MESSAGE_TYPES, TREE_MESSAGE_TYPES, "RREQ", "RREP", "RERR", NULL,
};

static const struct counter_spec counters[] = {
    CLUSTERING_COUNTER_SPECS,
    TREE_COUNTER_SPECS,
    AODV_COUNTER_SPECS,
    {0},
};

#define AODV_FIELD(field) offsetof(struct hi_aodv_config, aodv.field)

static const struct option_spec options[] = {
    CLUSTERING_OPTION_SPECS(offsetof(struct hi_aodv_config, clustering)),
    TREE_OPTION_SPECS(offsetof(struct hi_aodv_config, tree)),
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
    if (config->aodv.active_route_timeout < 2 * config->tree.refresh_interval)
        return error_set(error, "active-route-timeout must be at least twice refresh-interval, or "
                                "routes would expire while in use");
    return clustering_check_config(&config->clustering, error);
}

static nanos tick(const void *config)
{
    return clustering_tick(&((const struct hi_aodv_config *)config)->clustering);
}

static void inspect(const struct datagram *datagram, struct inspection *inspection)
{
    if (datagram->port == HI_AODV_CLUSTERING_PORT)
        clustering_inspect(datagram, inspection);
    else
        tree_routing_inspect(datagram, COUNT_OF(message_types) - 1, inspection);
}

/* ---- What the router asks ---- */

static bool speaks_for(void *context, ipv4 address)
{
    const struct hi_aodv *hi = context;
    return clustering_has_member(hi->clustering, address);
}

static uint8_t envelope_type(const struct aodv_message *message)
{
    return TREE_MESSAGE_TYPE_COUNT + message->type - AODV_RREQ;
}

/* The payload is the message's TTL, counted in clusters, and then the message of RFC 3561. */
static void send_message(void *context, uint32_t cluster, const struct aodv_message *message)
{
    struct hi_aodv *hi = context;
    uint8_t bytes[1 + AODV_MESSAGE_SENT_MAX];
    _Static_assert(sizeof bytes <= TREE_PAYLOAD_MAX, "an error must fit in an envelope");
    struct writer writer = writer_of(bytes, sizeof bytes);
    writer_u8(&writer, message->ttl);
    aodv_message_write(&writer, message);
    struct tree_message carried = {envelope_type(message), bytes, writer.size};
    if (cluster == AODV_EVERY_NEIGHBOUR)
        tree_routing_broadcast(hi->routing, hi->requester, &carried);
    else
        tree_routing_send(hi->routing, cluster, &carried);
}

static void route_changed(void *context, ipv4 destination, uint32_t cluster)
{
    struct hi_aodv *hi = context;
    if (cluster)
        tree_routing_review(hi->routing, destination);
}

static void search_failed(void *context, ipv4 destination)
{
    struct hi_aodv *hi = context;
    tree_routing_give_up(hi->routing, destination);
}

/* ---- What tree routing asks of a head ---- */

static ipv4 next_cluster(void *context, ipv4 source, ipv4 destination)
{
    struct hi_aodv *hi = context;
    /* A message can bring a route through a cluster that was never listed, and so is never lost. */
    ipv4 next = aodv_router_next_hop(hi->router, destination);
    if (next && !clustering_has_border(hi->clustering, next))
        aodv_router_break_link(hi->router, next);
    return aodv_router_seek(hi->router, source, destination);
}

/* The next cluster evidently has no route that works, which is what an error from it would say. */
static void loop_found(void *context, ipv4 destination)
{
    struct hi_aodv *hi = context;
    struct aodv_message message = {
        .type = AODV_RERR, .error = {.count = 1, .unreachable = {{.destination = destination}}}};
    aodv_router_receive(hi->router, aodv_router_next_hop(hi->router, destination), &message);
}

static void receive_message(void *context, ipv4 cluster, const struct tree_message *carried)
{
    struct hi_aodv *hi = context;
    struct aodv_message message;
    if (!carried->size ||
        !aodv_message_read(carried->bytes + 1, carried->size - 1, carried->bytes[0], &message) ||
        carried->type != envelope_type(&message))
        return;
    hi->requester = message.type == AODV_RREQ ? cluster : 0;
    aodv_router_receive(hi->router, cluster, &message);
    hi->requester = 0;
}

/* ---- What the clustering tells ---- */

static void publish_table_size(struct hi_aodv *hi)
{
    node_set_table_size(hi->node, clustering_table_size(hi->clustering) +
                                      tree_routing_table_size(hi->routing) +
                                      (hi->router ? aodv_router_table_size(hi->router) : 0));
}

/* What is not an option has the value of section 10 of RFC 3561. */
static struct aodv_router *new_router(struct hi_aodv *hi)
{
    struct aodv_settings settings = hi->config->aodv;
    settings.ttl_increment = 2;
    settings.ttl_threshold = 7;
    settings.rreq_rate_limit = settings.rerr_rate_limit = 10 * hi->config->clustering.lower_bound;
    settings.repair = AODV_REPAIR_ALWAYS;
    settings.buffer_packets = hi->config->tree.buffer_packets;
    settings.buffer_time = hi->config->tree.buffer_time;
    return aodv_router_new(hi->node, &settings,
                           &(struct aodv_owner){.context = hi,
                                                .first_counter = TREE_COUNTER_COUNT,
                                                .speaks_for = speaks_for,
                                                .send = send_message,
                                                .route_changed = route_changed,
                                                .search_failed = search_failed});
}

/* Section 3.3: a new head starts with no routes among clusters. */
static void cluster_changed(void *context)
{
    struct hi_aodv *hi = context;
    if (hi->router)
        aodv_router_free(hi->router);
    hi->router = clustering_is_head(hi->clustering) ? new_router(hi) : NULL;
    tree_routing_cluster_changed(hi->routing);
    publish_table_size(hi);
}

static void member_changed(void *context, ipv4 member, bool present)
{
    struct hi_aodv *hi = context;
    if (present)
        aodv_router_adopt(hi->router, member);
    else
        aodv_router_disown(hi->router, member);
    tree_routing_review(hi->routing, member);
    publish_table_size(hi);
}

static void border_changed(void *context, ipv4 cluster, bool present)
{
    struct hi_aodv *hi = context;
    if (!present)
        aodv_router_break_link(hi->router, cluster);
    publish_table_size(hi);
}

/* ---- The node's events ---- */

static void *start(struct node *node, const void *config)
{
    struct hi_aodv *hi = memory_alloc(&node->memory, sizeof *hi);
    *hi = (struct hi_aodv){.node = node, .config = config};
    hi->clustering = clustering_new(
        node, &hi->config->clustering, HI_AODV_CLUSTERING_PORT,
        &(struct clustering_listener){hi, cluster_changed, member_changed, border_changed});
    hi->routing =
        tree_routing_new(node, &hi->config->tree, hi->clustering, HI_AODV_ROUTING_PORT,
                         &(struct tree_owner){hi, next_cluster, loop_found, receive_message});
    return hi;
}

static void stop(void *instance)
{
    struct hi_aodv *hi = instance;
    if (hi->router)
        aodv_router_free(hi->router);
    tree_routing_free(hi->routing);
    clustering_free(hi->clustering);
    memory_free(hi);
}

static void receive(void *instance, const struct datagram *datagram)
{
    struct hi_aodv *hi = instance;
    if (datagram->port == HI_AODV_CLUSTERING_PORT)
        clustering_receive(hi->clustering, datagram);
    else
        tree_routing_receive(hi->routing, datagram);
    publish_table_size(hi);
}

static void route_packet(void *instance, const uint8_t *packet, size_t size)
{
    tree_routing_route_packet(((struct hi_aodv *)instance)->routing, packet, size);
}

static void link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size)
{
    tree_routing_link_failed(((struct hi_aodv *)instance)->routing, neighbour, packet, size);
}

static void outline(const void *instance, struct outline *outline)
{
    clustering_outline(((const struct hi_aodv *)instance)->clustering, outline);
}

static void describe(const void *instance, struct description *description)
{
    const struct hi_aodv *hi = instance;
    clustering_describe(hi->clustering, description);
    tree_routing_describe(hi->routing, description);
    if (hi->router)
        aodv_router_describe(hi->router, description);
}

const struct protocol hi_aodv_protocol = {
    .name = "hi-aodv",
    .summary = "Hi-AODV: autonomous clusters, tree routing inside them, AODV between their heads",
    .forwarding = FORWARD_BY_HEADER,
    .header_size = TREE_HEADER_SIZE,
    .ports = {{HI_AODV_CLUSTERING_PORT, .ticked = true}, {HI_AODV_ROUTING_PORT, .ticked = false}},
    .message_types = message_types,
    .counters = counters,
    .options = options,
    .config_size = sizeof(struct hi_aodv_config),
    .check_config = check_config,
    .tick = tick,
    .inspect = inspect,
    .start = start,
    .stop = stop,
    .receive = receive,
    .route_packet = route_packet,
    .link_failed = link_failed,
    .roles = clustering_roles,
    .outline = outline,
    .describe = describe,
};
