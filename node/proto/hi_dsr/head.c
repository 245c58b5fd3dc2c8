/* A head's routing among clusters: it joins the DSR router to tree routing and the clustering. */
#include "node/proto/hi_dsr/hi_dsr.h"

/* Members that wait for a route ask again at least every 2 s. */
#define PATIENCE (5 * SECOND)

/* ---- What the router asks ---- */

static void send_packet(void *context, uint32_t cluster, const struct dsr_packet *packet)
{
    struct hi_node *hi = context;
    uint8_t bytes[HI_DSR_MESSAGE_MAX];
    struct tree_message message = hi_dsr_message_write(packet, bytes);
    const struct dsr_route *path = &packet->path;
    if (cluster == DSR_EVERY_NEIGHBOUR)
        tree_routing_broadcast(hi->routing, path->count > 1 ? path->hops[path->count - 2] : 0,
                               &message);
    else
        tree_routing_send(hi->routing, cluster, &message);
}

/* ---- What tree routing asks of a head ---- */

/* A message can bring a link to a cluster that was never listed, and so is never lost. */
static bool find_route(void *context, ipv4 destination, struct tree_route *route)
{
    struct hi_node *hi = context;
    struct dsr_route found;
    while (dsr_router_seek(hi->router, destination, &found)) {
        if (!clustering_has_border(hi->clustering, found.hops[1])) {
            dsr_router_break_link(hi->router, found.hops[1]);
        } else if (found.count - 1 > TREE_ROUTE_MAX) {
            dsr_router_forget(hi->router, destination);
        } else {
            route->count = found.count - 1;
            memcpy(route->clusters, found.hops, route->count * sizeof *found.hops);
            return true;
        }
    }
    return false;
}

/* If the route is sound, only the tree was broken, and the packet will be given the rest of it. */
static void check_route(void *context, ipv4 destination, const struct tree_route *route,
                        size_t position)
{
    struct hi_node *hi = context;
    struct dsr_route whole = {.count = route->count + 1, .last_external = true};
    memcpy(whole.hops, route->clusters, route->count * sizeof *whole.hops);
    whole.hops[route->count] = destination;
    if (destination == hi->node->address || hi_head_speaks_for(hi, destination))
        return;
    if (position + 1 == route->count)
        dsr_router_report(hi->router, &whole, position, 0, DSR_MEMBER_UNREACHABLE);
    else if (!clustering_has_border(hi->clustering, route->clusters[position + 1]))
        dsr_router_report(hi->router, &whole, position, 0, DSR_NODE_UNREACHABLE);
    else
        dsr_router_observe(hi->router, &whole);
}

/* A source route has no loop, so the heads that replace it must disagree about the destination. */
static void loop_found(void *context, ipv4 destination)
{
    struct hi_node *hi = context;
    dsr_router_forget(hi->router, destination);
}

static void receive_message(void *context, ipv4 cluster, const struct tree_message *message)
{
    struct hi_node *hi = context;
    struct dsr_packet packet;
    if (hi_dsr_message_read(message, &packet) && dsr_packet_previous_hop(&packet) == cluster)
        dsr_router_receive(hi->router, &packet);
}

/* ---- What the clustering tells ---- */

static void member_changed(struct hi_node *hi, ipv4 member, bool present)
{
    if (present)
        dsr_router_adopt(hi->router, member);
}

static void border_changed(struct hi_node *hi, ipv4 cluster, bool present)
{
    if (!present)
        dsr_router_break_link(hi->router, cluster);
}

/* ---- A head's life ---- */

/* Messages between heads are unicasts, which need no jitter. */
static void *start_head(struct hi_node *hi)
{
    struct dsr_settings settings = ((const struct hi_dsr_config *)hi->config)->dsr;
    settings.hop_limit = TREE_ROUTE_MAX - 1;
    settings.request_table_size = 64;
    settings.request_table_ids = 64; /* a head asks on behalf of all its members */
    settings.patience = PATIENCE;
    settings.cache.initial_stability = settings.cache.use_extends = settings.cache.timeout;
    /* The source goes on using a route until it next asks its head. */
    settings.error_holdoff = hi->config->tree.refresh_interval / 2;
    settings.cache_requests = settings.spread_errors = true;
    return dsr_router_new(hi->node, &settings,
                          &(struct dsr_owner){.context = hi,
                                              .first_counter = HI_FIRST_COUNTER,
                                              .speaks_for = hi_head_speaks_for,
                                              .send = send_packet,
                                              .route_found = hi_head_route_found,
                                              .search_failed = hi_head_search_failed});
}

static void stop_head(struct hi_node *hi)
{
    dsr_router_free(hi->router);
}

static size_t table_size(const struct hi_node *hi)
{
    return dsr_router_table_size(hi->router);
}

static void describe(const struct hi_node *hi, struct description *description)
{
    dsr_router_describe(hi->router, description);
}

const struct hi_head_ops hi_dsr_head_ops = {
    .start = start_head,
    .stop = stop_head,
    .tree.find_route = find_route,
    .tree.check_route = check_route,
    .tree.loop_found = loop_found,
    .tree.receive = receive_message,
    .member_changed = member_changed,
    .border_changed = border_changed,
    .table_size = table_size,
    .describe = describe,
};
