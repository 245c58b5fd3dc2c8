/* What becomes of a data packet, and what it does for the routes that it uses. */
#include "node/lib/aodv_router/state.h"

void aodv_router_keep(struct aodv_router *router, ipv4 destination)
{
    struct aodv_route *route = aodv_route_find_valid(router, destination);
    nanos until = aodv_now(router) + router->settings.active_route_timeout;
    if (route)
        route->expires = MAX(route->expires, until);
}

/*
 * Section 6.2 keeps the reverse route alive too. But the packet may have come another way, and
 * that route's next hop may forget it meanwhile, so only the forward route is vouched for.
 */
uint32_t aodv_router_use(struct aodv_router *router, ipv4 source, ipv4 destination)
{
    aodv_router_keep(router, source);
    struct aodv_route *route = aodv_route_find_valid(router, destination);
    if (!route)
        return 0;
    /* A route that came with a request has no precursor, and its loss would go unreported. */
    if (!route->precursor && !aodv_speaks_for(router, source))
        route->precursor = AODV_EVERY_NEIGHBOUR;
    route->used_until = aodv_now(router) + router->settings.active_route_timeout;
    route->expires = MAX(route->expires, route->used_until);
    route->vouched_until = MAX(route->vouched_until, route->used_until);
    return route->next_hop;
}

/*
 * Section 6.12 leaves it to the node whether to repair. Nearer the source, a repair floods as far
 * as the source's own search would and finds a longer route; under load, that feeds on itself.
 */
static bool is_past_half_way(const struct aodv_router *router, ipv4 source,
                             const struct aodv_route *route)
{
    const struct aodv_route *back = aodv_route_find(router, source);
    return back && back->hops > route->hops;
}

/* Another source's packet has no route here. Returns whether to hold it for a repair. */
static bool repair_or_report(struct aodv_router *router, ipv4 source, ipv4 destination)
{
    if (aodv_is_repairing(router, destination))
        return true;
    struct aodv_route *route = aodv_route_put(router, destination);
    if (!route)
        return false;
    nanos now = aodv_now(router);
    if (!route->has_sequence && now < router->wary_until)
        router->wary_until = now + aodv_delete_period(&router->settings); /* section 6.13 */

    bool nearby =
        route->repairable && now < route->used_until && is_past_half_way(router, source, route);
    route->repairable = false;
    if (!nearby)
        aodv_report_no_route(router, route);
    if (!nearby && router->settings.repair != AODV_REPAIR_ALWAYS)
        return false;
    aodv_repair_begin(router, source, destination);
    return true;
}

/* Returns whether a packet should wait for a route. */
static bool search(struct aodv_router *router, ipv4 source, ipv4 destination)
{
    if (!aodv_speaks_for(router, source))
        return repair_or_report(router, source, destination);
    aodv_discovery_begin(router, destination);
    return true;
}

uint32_t aodv_router_seek(struct aodv_router *router, ipv4 source, ipv4 destination)
{
    uint32_t next_hop = aodv_router_use(router, source, destination);
    if (!next_hop && ipv4_is_unicast(destination) && search(router, source, destination))
        aodv_discovery_insist(router, destination);
    return next_hop;
}

/*
 * With exact timers a source's route would expire before those that it leads through. Here each
 * node notices use and expiry a little late, so the source's can be the last. Its packet then takes
 * the way that has only just expired, while the error tells it to search again.
 */
static bool forward_in_grace(struct aodv_router *router, ipv4 destination, const uint8_t *packet,
                             size_t size)
{
    struct aodv_route *route = aodv_route_find(router, destination);
    if (!route || aodv_now(router) >= route->grace_until)
        return false;
    route->grace_until = 0;
    router->owner.forward_expired(router->owner.context, route->next_hop, packet, size);
    return true;
}

void aodv_router_route(struct aodv_router *router, const uint8_t *packet, size_t size)
{
    struct ip_packet parsed;
    if (!ip_parse(packet, size, &parsed) || !ipv4_is_unicast(parsed.destination) ||
        aodv_speaks_for(router, parsed.destination)) {
        node_drop(router->node, packet, size, DROP_MALFORMED);
        return;
    }
    uint32_t next_hop = aodv_router_use(router, parsed.source, parsed.destination);
    if (next_hop)
        router->owner.forward(router->owner.context, parsed.destination, next_hop, packet, size);
    else if (search(router, parsed.source, parsed.destination))
        packet_buffer_hold(&router->buffer, parsed.destination, packet, size);
    else if (!forward_in_grace(router, parsed.destination, packet, size))
        node_drop(router->node, packet, size, DROP_NO_ROUTE);
}
