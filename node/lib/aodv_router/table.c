/* The routing table: sections 6.1 and 6.2. */
#include "node/lib/aodv_router/state.h"

struct aodv_route *aodv_route_find_valid(const struct aodv_router *router, ipv4 destination)
{
    struct aodv_route *route = aodv_route_find(router, destination);
    return route && route->valid ? route : NULL;
}

static void keep_until_deleted(struct aodv_router *router, struct aodv_route *route)
{
    route->expires = aodv_now(router) + aodv_delete_period(&router->settings);
    aodv_sweep_by(router, route->expires);
}

/* An entry for the router itself is what lets the RFC's sequence numbers go backwards. */
struct aodv_route *aodv_route_put(struct aodv_router *router, ipv4 destination)
{
    if (aodv_speaks_for(router, destination))
        return NULL;
    bool added;
    struct aodv_route *route =
        map_put_within(&router->routes, destination, AODV_ROUTES_MAX, &added);
    if (!added)
        return route;
    route->destination = destination;
    keep_until_deleted(router, route);
    return route;
}

static void announce(struct aodv_router *router, const struct aodv_route *route)
{
    if (router->owner.route_changed)
        router->owner.route_changed(router->owner.context, route->destination,
                                    route->valid ? route->next_hop : 0);
}

/* A forged lifetime must not outlast the next hop's memory of the route. */
static void activate(struct aodv_router *router, struct aodv_route *route, uint32_t next_hop,
                     uint8_t hops, nanos lifetime)
{
    nanos until = aodv_now(router) + MIN(lifetime, aodv_delete_period(&router->settings));
    bool changed = !route->valid || route->next_hop != next_hop;
    route->expires = route->valid ? MAX(route->expires, until) : until;
    route->vouched_until = changed ? until : MAX(route->vouched_until, until);
    router->valid_routes += !route->valid;
    route->valid = true;
    route->grace_until = 0;
    route->repairable = false;
    route->next_hop = next_hop;
    route->hops = hops;
    if (changed) {
        aodv_sweep_by(router, route->expires);
        announce(router, route);
    }
}

static bool is_stale(const struct aodv_route *route, uint32_t sequence)
{
    return route->has_sequence && sequence_newer(route->sequence, sequence, 32);
}

static void confirm(struct aodv_router *router, struct aodv_route *route, uint32_t sequence)
{
    route->confirmed_at = aodv_now(router);
    route->sequence = sequence;
    route->has_sequence = true;
    route->confirmed = true;
}

bool aodv_route_offer(struct aodv_router *router, const struct aodv_offer *offer)
{
    struct aodv_route *route = aodv_route_put(router, offer->destination);
    if (!route || is_stale(route, offer->sequence))
        return false;
    bool better = !route->valid || !route->confirmed || route->sequence != offer->sequence ||
                  offer->hops < route->hops;
    if (better || (offer->next_hop == route->next_hop && offer->hops == route->hops)) {
        confirm(router, route, offer->sequence);
        activate(router, route, offer->next_hop, offer->hops, offer->lifetime);
    }
    return better;
}

void aodv_route_refuse_up_to(struct aodv_router *router, ipv4 destination, uint32_t sequence)
{
    struct aodv_route *route = aodv_route_put(router, destination);
    if (route && !route->valid && !is_stale(route, sequence)) {
        route->sequence = sequence + 1;
        route->has_sequence = true;
    }
}

/* A direct route cannot loop, so it needs no sequence number; but the one known is kept. */
void aodv_router_hear(struct aodv_router *router, ipv4 neighbour, const struct aodv_reply *hello)
{
    struct aodv_route *route = aodv_route_put(router, neighbour);
    if (!route)
        return;
    bool was_valid = route->valid;
    if (hello && !is_stale(route, hello->destination_sequence))
        confirm(router, route, hello->destination_sequence);
    activate(router, route, neighbour, 1,
             hello ? hello->lifetime_ms * MILLISECOND : router->settings.active_route_timeout);
    if (!was_valid)
        aodv_discovery_finish(router, neighbour);
}

bool aodv_route_can_be_offered(const struct aodv_router *router, const struct aodv_route *route)
{
    return route->valid && route->confirmed &&
           route->vouched_until >= aodv_now(router) + MILLISECOND;
}

void aodv_route_add_precursor(struct aodv_route *route, uint32_t neighbour)
{
    bool only = !route->precursor || route->precursor == neighbour;
    route->precursor = only ? neighbour : AODV_EVERY_NEIGHBOUR;
}

/* Nobody has learnt a route that was never confirmed, so its number need not rise again. */
void aodv_route_invalidate(struct aodv_router *router, struct aodv_route *route)
{
    keep_until_deleted(router, route);
    if (!route->valid)
        return;
    route->sequence += route->confirmed;
    route->confirmed = false;
    route->valid = false;
    router->valid_routes--;
    announce(router, route);
}

nanos aodv_routes_sweep(struct aodv_router *router)
{
    nanos now = aodv_now(router), next = NEVER;
    MAP_EACH (struct aodv_route, route, &router->routes) {
        if (route->expires <= now && route->valid) {
            route->grace_until = route->expires + 2 * AODV_SWEEP_GAP;
            aodv_route_invalidate(router, route);
            route->precursor = 0;
        }
        if (route->expires > now || map_get(&router->discoveries, route->destination))
            next = MIN(next, route->expires);
        else
            map_remove(&router->routes, route->destination);
    }
    return next;
}

void aodv_router_adopt(struct aodv_router *router, ipv4 address)
{
    struct aodv_route *route = aodv_route_find(router, address);
    if (route) {
        aodv_route_invalidate(router, route);
        if (route->has_sequence)
            router->sequence = aodv_later_sequence(router->sequence, route->sequence);
        map_remove(&router->routes, address);
    }
    aodv_discovery_finish(router, address);
}

/* Routes that end here carry the router's own numbers, so only a later one leads elsewhere. */
void aodv_router_disown(struct aodv_router *router, ipv4 address)
{
    aodv_route_refuse_up_to(router, address, router->sequence);
}

uint32_t aodv_router_next_hop(const struct aodv_router *router, ipv4 destination)
{
    const struct aodv_route *route = aodv_route_find_valid(router, destination);
    return route ? route->next_hop : 0;
}

size_t aodv_router_table_size(const struct aodv_router *router)
{
    return router->valid_routes;
}
