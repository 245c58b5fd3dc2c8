/*
 * Which view each address lies in: that of the first piece in the order that lists it. While an
 * address is in several lists, the deepest and then the nearest is the likeliest true.
 * A mapping is the address's entry in the route table, which names that piece's group.
 *
 * In a large network some list changes every second, by a few addresses in thousands. So whatever
 * can change an address's mapping puts it in doubt, and an update looks only at those.
 */
#include "node/proto/deferred/state.h"

static void doubt(struct deferred *deferred, const struct address_set *addresses)
{
    address_set_merge(&deferred->node->memory, &deferred->doubted, addresses);
}

void deferred_mappings_doubt(struct deferred *deferred, ipv4 address)
{
    address_set_add(&deferred->node->memory, &deferred->doubted, address);
    deferred->mappings_due = node_now(deferred->node);
}

void deferred_mappings_replace_members(struct deferred *deferred, struct piece *piece,
                                       struct address_set members)
{
    if (piece->mapped_rank) {
        struct address_set changes =
            address_set_difference(&deferred->node->memory, &piece->members, &members);
        doubt(deferred, &changes);
        address_set_free(&changes);
    }
    address_set_free(&piece->members);
    piece->members = members;
}

/* When two pieces change places, only what is in both lists is affected. */
static bool swapped_with_larger(const struct piece_order *order, size_t place)
{
    const struct piece *piece = order->pieces[place];
    for (size_t i = 0; i < order->count; i++) {
        const struct piece *other = order->pieces[i];
        if (other->mapped_rank && (other->mapped_rank < piece->mapped_rank) != (i < place) &&
            other->members.count >= piece->members.count)
            return true;
    }
    return false;
}

/* Returns whether the order differs from the last one. */
static bool take_order(struct deferred *deferred, const struct piece_order *order)
{
    bool differs = false;
    MAP_EACH (struct piece, piece, &deferred->pieces) {
        if (piece->mapped_rank && !piece->next_hop) {
            doubt(deferred, &piece->members);
            piece->mapped_rank = 0;
            differs = true;
        }
    }
    for (size_t i = 0; i < order->count; i++)
        differs |= order->pieces[i]->mapped_rank != i + 1;
    for (size_t i = 0; differs && i < order->count; i++)
        if (!order->pieces[i]->mapped_rank || swapped_with_larger(order, i))
            doubt(deferred, &order->pieces[i]->members);
    for (size_t i = 0; i < order->count; i++)
        order->pieces[i]->mapped_rank = i + 1;
    return differs;
}

size_t deferred_mappings_count(const struct deferred *deferred)
{
    size_t routes = deferred->node->routes.count, mates = deferred->cluster_mates.count - 1;
    return routes > mates ? routes - mates : 0;
}

/* One update's work. */
struct mapper {
    struct deferred *deferred;
    const struct piece_order *order;
    uint16_t views[DEFERRED_PIECES_MAX + 1]; /* by group */
};

/* Returns whether the table had room. */
static bool map_listed(struct mapper *mapper, ipv4 address, const struct piece *piece)
{
    struct deferred *deferred = mapper->deferred;
    struct node *node = deferred->node;
    struct route_change route = route_table_get(&node->routes, address);
    if (!route.group && address_set_has(&deferred->cluster_mates, address))
        return true;
    if (!route.group && !route.next_hop && deferred_mappings_count(deferred) >= ADDRESS_SET_MAX)
        return false;
    node_count(node, DEFERRED_MAPPING_CHANGES, mapper->views[route.group] != piece->name.view);
    node_set_group_route(node, address, piece->group);
    /* A lost mate that has turned up elsewhere would draw packets here. */
    nanos *listed_until = map_get(&deferred->departed, address);
    if (listed_until) {
        *listed_until = 0;
        deferred_update_soon(deferred);
    }
    return true;
}

/* Leaves in `addresses` those that no piece lists. */
static void reconsider(struct mapper *mapper, struct address_set *addresses)
{
    struct deferred *deferred = mapper->deferred;
    for (size_t i = 0; i < mapper->order->count && addresses->count; i++) {
        const struct piece *piece = mapper->order->pieces[i];
        struct address_set listed =
            address_set_extract(&deferred->node->memory, addresses, &piece->members);
        ADDRESS_SET_EACH (address, &listed)
            deferred->all_doubted |= !map_listed(mapper, address, piece);
        if (listed.count)
            deferred_unlisted_subtract(deferred, &listed);
        address_set_free(&listed);
    }
    ADDRESS_SET_EACH (address, addresses) {
        uint32_t group = route_table_get(&deferred->node->routes, address).group;
        if (group && !deferred_unlisted_find(deferred, address))
            deferred_unlisted_add(deferred, address, mapper->views[group]);
    }
}

/* For when a table has been full, so that some address may have been left out of it. */
static void reconsider_all(struct mapper *mapper)
{
    struct deferred *deferred = mapper->deferred;
    struct address_set addresses = {0};
    ROUTE_TABLE_EACH (route, &deferred->node->routes)
        if (route.group)
            address_set_add(&deferred->node->memory, &addresses, route.destination);
    deferred->all_doubted = false;
    reconsider(mapper, &addresses);
    for (size_t i = 0; i < mapper->order->count && !deferred->all_doubted; i++) {
        address_set_free(&addresses);
        address_set_merge(&deferred->node->memory, &addresses, &mapper->order->pieces[i]->members);
        reconsider(mapper, &addresses);
    }
    address_set_free(&addresses);
}

void deferred_mappings_update(struct deferred *deferred, const struct piece_order *order)
{
    if (!take_order(deferred, order) && !deferred->members_changed &&
        node_now(deferred->node) < deferred->mappings_due)
        return;
    struct mapper mapper = {deferred, .order = order};
    MAP_EACH (const struct piece, piece, &deferred->pieces)
        mapper.views[piece->group] = piece->name.view;
    if (deferred->all_doubted || deferred->doubted.count == ADDRESS_SET_MAX)
        reconsider_all(&mapper);
    else
        reconsider(&mapper, &deferred->doubted);
    address_set_free(&deferred->doubted);
    deferred->mappings_due = deferred_unlisted_update(deferred, order);
}
