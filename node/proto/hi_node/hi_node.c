#include "node/proto/hi_node/hi_node.h"

static uint16_t clustering_port(const struct protocol *protocol)
{
    return protocol->ports[0].number;
}

static uint16_t routing_port(const struct protocol *protocol)
{
    return protocol->ports[1].number;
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

static struct hi_node *node_of(void *head)
{
    return *(struct hi_node **)head;
}

bool hi_head_speaks_for(void *head, ipv4 address)
{
    return clustering_has_member(node_of(head)->clustering, address);
}

void hi_head_route_found(void *head, ipv4 destination)
{
    tree_routing_review(node_of(head)->routing, destination);
}

void hi_head_search_failed(void *head, ipv4 destination)
{
    tree_routing_give_up(node_of(head)->routing, destination);
}

/* ---- What tree routing asks of a head ---- */

static ipv4 next_cluster(void *context, ipv4 source, ipv4 destination)
{
    struct hi_node *hi = context;
    return hi->ops->next_cluster(hi->head, source, destination);
}

static void loop_found(void *context, ipv4 destination)
{
    struct hi_node *hi = context;
    hi->ops->loop_found(hi->head, destination);
}

static void receive_message(void *context, ipv4 cluster, const struct tree_message *message)
{
    struct hi_node *hi = context;
    hi->ops->receive(hi->head, cluster, message);
}

static bool find_route(void *context, ipv4 destination, struct tree_route *route)
{
    struct hi_node *hi = context;
    return hi->ops->find_route(hi->head, destination, route);
}

static void check_route(void *context, ipv4 destination, const struct tree_route *route,
                        size_t position)
{
    struct hi_node *hi = context;
    hi->ops->check_route(hi->head, destination, route, position);
}

/* ---- What the clustering tells ---- */

static void publish_table_size(struct hi_node *hi)
{
    node_set_table_size(hi->node, clustering_table_size(hi->clustering) +
                                      tree_routing_table_size(hi->routing) +
                                      (hi->head ? hi->ops->table_size(hi->head) : 0));
}

/* Section 3.3: a new head starts with no routes among clusters. */
static void cluster_changed(void *context)
{
    struct hi_node *hi = context;
    if (hi->head)
        hi->ops->stop(hi->head);
    hi->head = clustering_is_head(hi->clustering) ? hi->ops->start(hi) : NULL;
    tree_routing_cluster_changed(hi->routing);
    publish_table_size(hi);
}

static void member_changed(void *context, ipv4 member, bool present)
{
    struct hi_node *hi = context;
    hi->ops->member_changed(hi->head, member, present);
    tree_routing_review(hi->routing, member);
    publish_table_size(hi);
}

static void border_changed(void *context, ipv4 cluster, bool present)
{
    struct hi_node *hi = context;
    hi->ops->border_changed(hi->head, cluster, present);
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
    hi->routing =
        tree_routing_new(node, &config->tree, hi->clustering, routing_port(node->protocol),
                         &(struct tree_owner){hi, next_cluster, loop_found, receive_message,
                                              ops->find_route ? find_route : NULL, check_route});
    return hi;
}

void hi_node_stop(void *instance)
{
    struct hi_node *hi = instance;
    if (hi->head)
        hi->ops->stop(hi->head);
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
    if (hi->head)
        hi->ops->describe(hi->head, description);
}
