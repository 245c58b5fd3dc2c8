/*
 * Merging, dividing and replacing a head all move nodes from one cluster to another. The order
 * rides on CLUSTERMEMBER. A node moves only when it has a parent on the other side, and then
 * repeats the order, so the move spreads as a wave and the new cluster is connected throughout.
 */
#include "node/lib/clustering/state.h"

/* After this an order is forgotten, so that a corrupt one cannot shut out all later ones. */
enum {
    MEMORY_LIFETIMES = 4
};

static bool is_held_within(const struct clustering *clustering, nanos time)
{
    return clustering->held.order.kind != ORDER_NONE &&
           node_now(clustering->node) - clustering->held.received < time;
}

struct cluster_order cluster_order_current(const struct clustering *clustering)
{
    bool current = is_held_within(clustering, clustering->config->lifetime);
    return current ? clustering->held.order : (struct cluster_order){0};
}

static bool is_news(const struct clustering *clustering, const struct cluster_order *order)
{
    const struct cluster_order *held = &clustering->held.order;
    return !is_held_within(clustering, MEMORY_LIFETIMES * clustering->config->lifetime) ||
           held->from != order->from || sequence_newer(order->round, held->round, 16);
}

static void hold(struct clustering *clustering, const struct cluster_order *order)
{
    struct held_order *held = &clustering->held;
    size_t size = order->movers.count * sizeof(ipv4);
    if (size) {
        ARRAY_RESERVE(&clustering->node->memory, &held->movers, size);
        memcpy(held->movers.items, order->movers.bytes, size);
    }
    held->order = *order;
    held->order.movers.bytes = held->movers.items;
    held->received = node_now(clustering->node);
}

static bool applies(const struct clustering *clustering, const struct cluster_order *order)
{
    if (order->kind == ORDER_NONE || order->from != clustering->place.cluster)
        return false;
    if (order->kind == ORDER_MOVE)
        return address_list_has(order->movers, clustering->node->address);
    return order->kind == ORDER_MERGE || clustering->place.detached;
}

static void obey(struct clustering *clustering, const struct cluster_order *order)
{
    if (!applies(clustering, order))
        return;
    if (order->to == clustering->node->address)
        cluster_tree_become_head(clustering);
    else
        cluster_tree_join(clustering, order->to);
    if (clustering->place.cluster == order->to)
        clustering->held.received = node_now(clustering->node);
}

void cluster_order_obey(struct clustering *clustering)
{
    struct cluster_order order = cluster_order_current(clustering);
    obey(clustering, &order);
}

void cluster_order_give(struct clustering *clustering, const struct cluster_order *order)
{
    hold(clustering, order);
    clustering_hasten_beacon(clustering);
}

void cluster_order_hear(struct clustering *clustering, const struct cluster_neighbour *sender,
                        const struct cluster_order *order)
{
    if (order->from != clustering->place.cluster)
        return;
    bool from_the_wave = sender->place.cluster == order->to;
    if (order->kind == ORDER_REPLACE) {
        /* Several pieces may each have a new head, so a node repeats only the one it follows. */
        if (from_the_wave)
            obey(clustering, order);
        if (clustering->place.cluster == order->to)
            hold(clustering, order);
        return;
    }
    bool news = is_news(clustering, order) && !clustering_is_head(clustering);
    if (news) {
        hold(clustering, order);
        if (clustering->children.count)
            clustering_hasten_beacon(clustering);
    }
    const struct cluster_order *held = &clustering->held.order;
    if (news || (from_the_wave && held->round == order->round && held->to == order->to))
        obey(clustering, held);
}
