#include "node/lib/hi_node/hi_node.h"

static uint16_t clustering_port(const struct protocol *protocol)
{
    return protocol->ports[0].number;
}

static uint16_t routing_port(const struct protocol *protocol)
{
    return protocol->ports[1].number;
}

bool hi_check_route_timeout(const struct hi_config *config, const char *name, nanos timeout,
                            struct error *error)
{
    if (timeout < 2 * config->tree.refresh_interval)
        return error_set(
            error,
            "%s must be at least twice refresh-interval, or routes would expire while in use",
            name);
    return true;
}

nanos hi_node_tick(const void *config)
{
    return clustering_tick(&((const struct hi_config *)config)->clustering);
}

void hi_node_inspect(const struct protocol *protocol, const struct datagram *datagram,
                     struct inspection *inspection)
{
    if (datagram->port == clustering_port(protocol)) {
        clustering_inspect(datagram, inspection);
        return;
    }
    unsigned type_count = HI_FIRST_MESSAGE_TYPE;
    while (protocol->message_types[type_count])
        type_count++;
    tree_routing_inspect(datagram, type_count, inspection);
}

/* ---- What a head's router asks ---- */

bool hi_head_speaks_for(void *context, ipv4 address)
{
    return clustering_has_member(((struct hi_node *)context)->clustering, address);
}

void hi_head_route_found(void *context, ipv4 destination)
{
    tree_routing_review(((struct hi_node *)context)->routing, destination);
}

void hi_head_search_failed(void *context, ipv4 destination)
{
    tree_routing_give_up(((struct hi_node *)context)->routing, destination);
}

/* ---- What the clustering tells ---- */

static void publish_table_size(struct hi_node *hi)
{
    node_set_table_size(hi->node, clustering_table_size(hi->clustering) +
                                      tree_routing_table_size(hi->routing) +
                                      (hi->router ? hi->ops->table_size(hi) : 0));
}

/* Section 3.3: a new head starts with no routes among clusters. */
static void cluster_changed(void *context)
{
    struct hi_node *hi = context;
    if (hi->router)
        hi->ops->stop(hi);
    hi->router = clustering_is_head(hi->clustering) ? hi->ops->start(hi) : NULL;
    tree_routing_cluster_changed(hi->routing);
    publish_table_size(hi);
}

static void member_changed(void *context, ipv4 member, bool present)
{
    struct hi_node *hi = context;
    hi->ops->member_changed(hi, member, present);
    tree_routing_review(hi->routing, member);
    publish_table_size(hi);
}

static void border_changed(void *context, ipv4 cluster, bool present)
{
    struct hi_node *hi = context;
    hi->ops->border_changed(hi, cluster, present);
    publish_table_size(hi);
}

/* ---- The node's events ---- */

struct hi_node *hi_node_start(struct node *node, const struct hi_config *config,
                              const struct hi_head_ops *ops)
{
    struct hi_node *hi = memory_alloc(&node->memory, sizeof *hi);
    *hi = (struct hi_node){.node = node, .config = config, .ops = ops};
    hi->clustering = clustering_new(
        node, &config->clustering, clustering_port(node->protocol),
        &(struct clustering_listener){hi, cluster_changed, member_changed, border_changed});
    struct tree_owner owner = ops->tree;
    owner.context = hi;
    hi->routing =
        tree_routing_new(node, &config->tree, hi->clustering, routing_port(node->protocol), &owner);
    return hi;
}

void hi_node_stop(void *instance)
{
    struct hi_node *hi = instance;
    if (hi->router)
        hi->ops->stop(hi);
    tree_routing_free(hi->routing);
    clustering_free(hi->clustering);
    memory_free(hi);
}

void hi_node_receive(void *instance, const struct datagram *datagram)
{
    struct hi_node *hi = instance;
    if (datagram->port == clustering_port(hi->node->protocol))
        clustering_receive(hi->clustering, datagram);
    else
        tree_routing_receive(hi->routing, datagram);
    publish_table_size(hi);
}

void hi_node_route_packet(void *instance, const uint8_t *packet, size_t size)
{
    tree_routing_route_packet(((struct hi_node *)instance)->routing, packet, size);
}

void hi_node_link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size)
{
    tree_routing_link_failed(((struct hi_node *)instance)->routing, neighbour, packet, size);
}

void hi_node_outline(const void *instance, struct outline *outline)
{
    clustering_outline(((const struct hi_node *)instance)->clustering, outline);
}

void hi_node_describe(const void *instance, struct description *description)
{
    const struct hi_node *hi = instance;
    clustering_describe(hi->clustering, description);
    tree_routing_describe(hi->routing, description);
    if (hi->router)
        hi->ops->describe(hi, description);
}
