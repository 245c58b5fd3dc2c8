/*
 * An address that drops out of a list is often back soon, or in another piece of the same view. For
 * a while its packets still go there, to nodes that know better. A view's thousands of addresses
 * drop out together when its piece is renamed, so they are kept in batches.
 */
#include "node/proto/deferred/state.h"

void deferred_unlisted_add(struct deferred *deferred, ipv4 address, uint16_t view)
{
    struct node *node = deferred->node;
    const struct olsr_config *config = &deferred->config->olsr;
    nanos expires = node_now(node) + olsr_topology_hold(config);
    ARRAY_EACH (batch, &deferred->unlisted) {
        if (batch->view == view && batch->expires > expires - olsr_max_jitter(config) &&
            address_set_add(&node->memory, &batch->addresses, address)) {
            batch->group = 0;
            return;
        }
    }
    struct unlisted batch = {.expires = expires, .view = view};
    address_set_add(&node->memory, &batch.addresses, address);
    ARRAY_PUSH(&node->memory, &deferred->unlisted, batch);
}

void deferred_unlisted_remove(struct deferred *deferred, ipv4 address)
{
    ARRAY_EACH (batch, &deferred->unlisted)
        address_set_remove(&batch->addresses, address);
}

void deferred_unlisted_subtract(struct deferred *deferred, const struct address_set *addresses)
{
    ARRAY_EACH (batch, &deferred->unlisted)
        address_set_subtract(&batch->addresses, addresses);
}

const struct unlisted *deferred_unlisted_find(const struct deferred *deferred, ipv4 address)
{
    ARRAY_EACH (batch, &deferred->unlisted)
        if (address_set_has(&batch->addresses, address))
            return batch;
    return NULL;
}

static void follow_largest(struct deferred *deferred, struct unlisted *batch,
                           const struct piece_order *order)
{
    const struct piece *largest = NULL;
    for (size_t i = 0; i < order->count; i++) {
        const struct piece *piece = order->pieces[i];
        if (piece->name.view == batch->view &&
            (!largest || piece->members.count > largest->members.count))
            largest = piece;
    }
    if (!largest || largest->group == batch->group)
        return;
    batch->group = largest->group;
    ADDRESS_SET_EACH (address, &batch->addresses)
        node_set_group_route(deferred->node, address, batch->group);
}

nanos deferred_unlisted_update(struct deferred *deferred, const struct piece_order *order)
{
    struct node *node = deferred->node;
    nanos next = NEVER;
    for (size_t i = deferred->unlisted.count; i-- > 0;) {
        struct unlisted *batch = &deferred->unlisted.items[i];
        if (batch->expires > node_now(node) && batch->addresses.count) {
            follow_largest(deferred, batch, order);
            next = MIN(next, batch->expires);
            continue;
        }
        node_count(node, DEFERRED_MAPPING_CHANGES, batch->addresses.count);
        ADDRESS_SET_EACH (address, &batch->addresses)
            node_remove_route(node, address);
        address_set_free(&batch->addresses);
        ARRAY_REMOVE(&deferred->unlisted, i);
    }
    if (!deferred->unlisted.count)
        ARRAY_FREE(&deferred->unlisted);
    return next;
}

void deferred_unlisted_freeze_routes(struct deferred *deferred)
{
    struct node *node = deferred->node;
    ROUTE_TABLE_EACH (route, &node->routes)
        if (!deferred_unlisted_find(deferred, route.destination))
            deferred_unlisted_add(deferred, route.destination, 0);
    ARRAY_EACH (batch, &deferred->unlisted) {
        batch->view = 0;
        ADDRESS_SET_EACH (address, &batch->addresses) {
            ipv4 next_hop = route_table_next_hop(&node->routes, address);
            if (next_hop)
                node_set_route(node, address, next_hop);
            else
                node_remove_route(node, address);
        }
    }
}

void deferred_unlisted_free(struct deferred *deferred)
{
    ARRAY_EACH (batch, &deferred->unlisted)
        address_set_free(&batch->addresses);
    ARRAY_FREE(&deferred->unlisted);
}
