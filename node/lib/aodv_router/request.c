/* Route requests: sections 6.3 and 6.5. */
#include "node/lib/aodv_router/state.h"

static nanos path_discovery_deadline(struct aodv_router *router)
{
    nanos deadline = aodv_now(router) + 2 * aodv_net_traversal_time(&router->settings);
    aodv_sweep_by(router, deadline);
    return deadline;
}

/* False for a duplicate, and for a request that could not be recognised if it came again. */
static bool remember(struct aodv_router *router, const struct aodv_request *request)
{
    uint64_t key = map_pair_key(request->originator, request->id);
    if (map_get(&router->seen, key) || router->seen.count == AODV_REQUESTS_MAX)
        return false;
    *(nanos *)map_put(&router->seen, key, NULL) = path_discovery_deadline(router);
    return true;
}

static void leave_trail(struct aodv_router *router, uint32_t neighbour,
                        const struct aodv_request *request)
{
    if (router->trails.count == AODV_REQUESTS_MAX)
        return;
    uint64_t key = map_pair_key(request->originator, request->destination);
    *(struct aodv_trail *)map_put(&router->trails, key, NULL) =
        (struct aodv_trail){.neighbour = neighbour, .expires = path_discovery_deadline(router)};
}

/*
 * Makes the request ask for a route that this router could accept. If it has a route that it may
 * not offer, only a newer one would replace it. While it is wary, any route in a table may lead
 * through the router that was here before, so the destination must answer. Such routes last longer
 * if data kept them alive, over a route to a neighbour whose number this router never learnt.
 */
static void raise_demand(const struct aodv_router *router, struct aodv_request *request)
{
    const struct aodv_route *route = aodv_route_find(router, request->destination);
    bool used_unnumbered = route && route->used_until && !route->has_sequence;
    request->destination_only |= used_unnumbered || aodv_now(router) < router->wary_until;
    if (!route || !route->has_sequence)
        return;
    uint32_t needed = route->sequence + route->confirmed;
    request->destination_sequence =
        request->unknown_sequence ? needed
                                  : aodv_later_sequence(request->destination_sequence, needed);
    request->unknown_sequence = false;
}

static void flood(struct aodv_router *router, uint32_t from, const struct aodv_request *request,
                  uint8_t ttl)
{
    struct aodv_message message = {
        .type = AODV_RREQ, .ttl = ttl, .came_from = from, .request = *request};
    raise_demand(router, &message.request);
    leave_trail(router, from, request);
    aodv_send(router, AODV_EVERY_NEIGHBOUR, &message);
}

void aodv_request_originate(struct aodv_router *router, ipv4 destination, int ttl)
{
    struct aodv_request request = {
        .gratuitous = router->settings.gratuitous_replies,
        .destination_only = router->settings.destination_only,
        .unknown_sequence = true,
        .id = ++router->request_id,
        .destination = destination,
        .originator = router->node->address,
        .originator_sequence = ++router->sequence,
    };
    flood(router, AODV_HERE, &request, ttl);
}

/* The request's originator sent it no earlier than this. */
static nanos earliest_departure(const struct aodv_router *router,
                                const struct aodv_request *request)
{
    return aodv_now(router) - 2 * router->settings.node_traversal_time * (request->hops - 1);
}

/*
 * Each request has a new number, unless its originator has restarted. Those who hear this one next
 * will route through here, so a route from before that, which may lead through them, has to go.
 */
static void drop_outdated_route(struct aodv_router *router, const struct aodv_request *request)
{
    struct aodv_route *route = aodv_route_find_valid(router, request->originator);
    if (route && route->hops > 1 && route->confirmed_at < earliest_departure(router, request))
        aodv_route_invalidate(router, route);
}

static void offer_reverse_route(struct aodv_router *router, uint32_t neighbour,
                                const struct aodv_request *request)
{
    const struct aodv_settings *settings = &router->settings;
    nanos lifetime =
        2 * aodv_net_traversal_time(settings) - 2 * settings->node_traversal_time * request->hops;
    struct aodv_offer offer = {.destination = request->originator,
                               .sequence = request->originator_sequence,
                               .next_hop = neighbour,
                               .hops = request->hops,
                               .lifetime = MAX(lifetime, 0)};
    /* An earlier router here may have relayed the request, and so be on its path. */
    if (earliest_departure(router, request) < router->started)
        aodv_route_refuse_up_to(router, offer.destination, offer.sequence);
    else if (!aodv_route_offer(router, &offer))
        drop_outdated_route(router, request);
}

/* A route through the neighbour that is asking is of no use to it. */
static bool can_answer(const struct aodv_router *router, uint32_t neighbour,
                       const struct aodv_request *request, const struct aodv_route *route)
{
    return route && !request->destination_only && aodv_route_can_be_offered(router, route) &&
           route->next_hop != neighbour &&
           (request->unknown_sequence ||
            !sequence_newer(request->destination_sequence, route->sequence, 32));
}

void aodv_request_receive(struct aodv_router *router, uint32_t neighbour,
                          const struct aodv_request *received, uint8_t ttl)
{
    if (received->originator == router->node->address || !remember(router, received))
        return;
    struct aodv_request request = *received;
    request.hops++;
    offer_reverse_route(router, neighbour, &request);

    struct aodv_route *route = aodv_route_find(router, request.destination);
    if (aodv_speaks_for(router, request.destination))
        aodv_reply_as_destination(router, neighbour, &request);
    else if (can_answer(router, neighbour, &request, route))
        aodv_reply_from_table(router, neighbour, &request, route);
    else if (ttl > 1)
        flood(router, neighbour, &request, ttl - 1);
    aodv_discovery_finish(router, request.originator);
}

nanos aodv_requests_sweep(struct aodv_router *router)
{
    nanos now = aodv_now(router), next = NEVER;
    MAP_EACH (nanos, expires, &router->seen) {
        if (*expires > now)
            next = MIN(next, *expires);
        else
            map_remove(&router->seen, map_key_of(&router->seen, expires));
    }
    MAP_EACH (struct aodv_trail, trail, &router->trails) {
        if (trail->expires > now)
            next = MIN(next, trail->expires);
        else
            map_remove(&router->trails, map_key_of(&router->trails, trail));
    }
    return next;
}
