/*
 * Which view each address lies in: that of the first piece in the order that lists it. While an
 * address is in several lists, the deepest and then the nearest is the likeliest true.
 * A mapping is the address's entry in the route table, which names that piece's group.
 *
 * In a large network some list changes every second, by a few addresses in thousands. So whatever
 * can change an address's mapping puts it in doubt, and an update looks only at those.
 */
#include <stdlib.h>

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
            other->members.addresses.count >= piece->members.addresses.count)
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
    size_t routes = deferred->node->routes.count,
           mates = deferred->cluster_mates.addresses.count - 1;
    return routes > mates ? routes - mates : 0;
}

static uint16_t view_of(const struct deferred *deferred, struct route_change route)
{
    const struct unlisted *unlisted = map_get(&deferred->unlisted, route.destination);
    if (unlisted)
        return unlisted->view;
    MAP_EACH (const struct piece, piece, &deferred->pieces)
        if (piece->group == route.group)
            return piece->name.view;
    return 0;
}

static void map_listed(struct deferred *deferred, ipv4 address, const struct piece *piece)
{
    struct node *node = deferred->node;
    struct route_change route = route_table_get(&node->routes, address);
    if (!route.group && address_set_has(&deferred->cluster_mates, address))
        return;
    if (!route.group && !route.next_hop && deferred_mappings_count(deferred) >= ADDRESS_SET_MAX) {
        deferred->all_doubted = true;
        return;
    }
    node_count(node, DEFERRED_MAPPING_CHANGES, view_of(deferred, route) != piece->name.view);
    map_remove(&deferred->unlisted, address);
    node_set_group_route(node, address, piece->group);
    /* A lost mate that has turned up elsewhere would draw packets here. */
    nanos *listed_until = map_get(&deferred->departed, address);
    if (listed_until) {
        *listed_until = 0;
        deferred_update_soon(deferred);
    }
}

static struct unlisted *unlist(struct deferred *deferred, struct route_change route)
{
    struct unlisted fresh = {node_now(deferred->node) + olsr_topology_hold(&deferred->config->olsr),
                             view_of(deferred, route)};
    bool added;
    struct unlisted *unlisted = map_put(&deferred->unlisted, route.destination, &added);
    if (added)
        *unlisted = fresh;
    return unlisted;
}

/*
 * An address that drops out of a list is often back soon, or in another piece of the same view. For
 * a while its packets still go there, to nodes that know better, and it stays in doubt.
 */
static void age_mapping(struct deferred *deferred, ipv4 address, const struct piece_order *order)
{
    nanos now = node_now(deferred->node);
    struct route_change route = route_table_get(&deferred->node->routes, address);
    if (!route.group && !map_get(&deferred->unlisted, address))
        return;
    const struct unlisted *mapping = unlist(deferred, route);
    if (mapping->expires <= now) {
        node_count(deferred->node, DEFERRED_MAPPING_CHANGES, 1);
        node_remove_route(deferred->node, address);
        map_remove(&deferred->unlisted, address);
        return;
    }
    address_set_add(&deferred->node->memory, &deferred->doubted, address);
    deferred->mappings_due = MIN(deferred->mappings_due, mapping->expires);
    const struct piece *largest = NULL;
    for (size_t i = 0; i < order->count; i++) {
        const struct piece *piece = order->pieces[i];
        if (piece->name.view == mapping->view &&
            (!largest || piece->members.addresses.count > largest->members.addresses.count))
            largest = piece;
    }
    if (largest)
        node_set_group_route(deferred->node, address, largest->group);
}

/* A search of the pieces' lists for some addresses. */
struct search {
    const address_array *sought;     /* ascending */
    bool found[ADDRESS_SET_MAX];     /* by position in `sought` */
    bool suspected[ADDRESS_SET_MAX]; /* by remainder: rules out most other addresses at a glance */
};

/* Maps those of the addresses sought that this piece is the first to list. */
static void map_members(struct deferred *deferred, struct search *search, const struct piece *piece)
{
    const address_array sought = *search->sought, members = piece->members.addresses;
    size_t next = 0;
    ARRAY_EACH (member, &members) {
        if (!search->suspected[*member % ADDRESS_SET_MAX])
            continue;
        while (next < sought.count && sought.items[next] < *member)
            next++;
        if (next < sought.count && sought.items[next] == *member && !search->found[next]) {
            search->found[next] = true;
            map_listed(deferred, *member, piece);
        }
    }
}

/* The addresses are ascending, and at most ADDRESS_SET_MAX. */
static void reconsider(struct deferred *deferred, const address_array *addresses,
                       const struct piece_order *order)
{
    if (!addresses->count)
        return;
    struct search search = {.sought = addresses};
    ARRAY_EACH (address, addresses)
        search.suspected[*address % ADDRESS_SET_MAX] = true;
    for (size_t i = 0; i < order->count; i++)
        map_members(deferred, &search, order->pieces[i]);
    for (size_t i = 0; i < addresses->count; i++)
        if (!search.found[i])
            age_mapping(deferred, addresses->items[i], order);
}

static int compare_addresses(const void *left, const void *right)
{
    ipv4 a = *(const ipv4 *)left, b = *(const ipv4 *)right;
    return (a > b) - (a < b);
}

/* For when a table has been full, so that some address may have been left out of it. */
static void reconsider_all(struct deferred *deferred, const struct piece_order *order)
{
    address_array mapped = {0};
    ROUTE_TABLE_EACH (route, &deferred->node->routes)
        if (mapped.count < ADDRESS_SET_MAX &&
            (route.group || map_get(&deferred->unlisted, route.destination)))
            ARRAY_PUSH(&deferred->node->memory, &mapped, route.destination);
    if (mapped.count)
        qsort(mapped.items, mapped.count, sizeof *mapped.items, compare_addresses);
    deferred->all_doubted = false;
    reconsider(deferred, &mapped, order);
    ARRAY_FREE(&mapped);
    for (size_t i = 0; i < order->count && !deferred->all_doubted; i++)
        ARRAY_EACH (address, &order->pieces[i]->members.addresses)
            if (!route_table_get(&deferred->node->routes, *address).group)
                map_listed(deferred, *address, order->pieces[i]);
}

void deferred_mappings_update(struct deferred *deferred, const struct piece_order *order)
{
    if (!take_order(deferred, order) && !deferred->members_changed &&
        node_now(deferred->node) < deferred->mappings_due)
        return;
    struct address_set doubted = deferred->doubted;
    deferred->doubted = (struct address_set){0};
    deferred->mappings_due = NEVER;
    if (deferred->all_doubted || doubted.addresses.count == ADDRESS_SET_MAX)
        reconsider_all(deferred, order);
    else
        reconsider(deferred, &doubted.addresses, order);
    address_set_free(&doubted);
    if (!deferred->unlisted.count)
        map_free(&deferred->unlisted);
}

void deferred_mappings_freeze(struct deferred *deferred)
{
    struct node *node = deferred->node;
    ROUTE_TABLE_EACH (route, &node->routes) {
        node_set_route(node, route.destination,
                       route_table_lookup(&node->routes, route.destination));
        unlist(deferred, route)->view = 0;
    }
    deferred->all_doubted = true;
}
