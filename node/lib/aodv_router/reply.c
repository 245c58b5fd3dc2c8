/* Route replies: sections 6.6 and 6.7. */
#include "node/lib/aodv_router/state.h"

/* The RFC gives a reply no TTL. AODV-UU lowers it at each hop, and relays no reply whose TTL is 1.
 */
static void send_reply(struct aodv_router *router, uint32_t neighbour, struct aodv_reply reply)
{
    uint8_t ttl = (uint8_t)router->settings.net_diameter;
    aodv_send(router, neighbour, &(struct aodv_message){AODV_RREP, ttl, .reply = reply});
}

/* Tells `neighbour`, on the way to `originator`, of a route that this router has. */
static void offer_route(struct aodv_router *router, uint32_t neighbour, struct aodv_route *route,
                        ipv4 originator)
{
    nanos now = aodv_now(router);
    aodv_route_add_precursor(route, neighbour);
    struct aodv_route *reverse = aodv_route_find_valid(router, originator);
    if (reverse) {
        aodv_route_add_precursor(reverse, route->next_hop);
        reverse->expires = MAX(reverse->expires, now + router->settings.active_route_timeout);
    }
    send_reply(router, neighbour,
               (struct aodv_reply){.hops = route->hops,
                                   .destination = route->destination,
                                   .destination_sequence = route->sequence,
                                   .originator = originator,
                                   .lifetime_ms = (route->vouched_until - now) / MILLISECOND});
}

/* The D flag may come from a router that has lost its table, and needs a number never yet used. */
void aodv_reply_as_destination(struct aodv_router *router, uint32_t neighbour,
                               const struct aodv_request *request)
{
    if (!request->unknown_sequence)
        router->sequence = aodv_later_sequence(router->sequence, request->destination_sequence);
    router->sequence += request->destination_only;
    nanos my_route_timeout = 2 * router->settings.active_route_timeout;
    send_reply(router, neighbour,
               (struct aodv_reply){.destination = request->destination,
                                   .destination_sequence = router->sequence,
                                   .originator = request->originator,
                                   .lifetime_ms = my_route_timeout / MILLISECOND});
}

void aodv_reply_from_table(struct aodv_router *router, uint32_t neighbour,
                           const struct aodv_request *request, struct aodv_route *route)
{
    aodv_count(router, AODV_INTERMEDIATE_REPLIES);
    offer_route(router, neighbour, route, request->originator);
    struct aodv_route *reverse = aodv_route_find(router, request->originator);
    if (request->gratuitous && reverse && aodv_route_can_be_offered(router, reverse) &&
        reverse->sequence == request->originator_sequence)
        offer_route(router, route->next_hop, reverse, request->destination);
}

static struct aodv_trail *find_trail(const struct aodv_router *router,
                                     const struct aodv_reply *reply)
{
    return map_get(&router->trails, map_pair_key(reply->originator, reply->destination));
}

bool aodv_router_asked_for(const struct aodv_router *router, const struct aodv_reply *reply)
{
    return find_trail(router, reply) != NULL;
}

/*
 * The RFC passes a reply on only if it improved the route here, and so starves an originator whose
 * reply meets a router that has just learnt the same route. A request's first reply always goes on.
 */
static void pass_on(struct aodv_router *router, const struct aodv_reply *reply, bool improved)
{
    struct aodv_route *route = aodv_route_find(router, reply->destination);
    struct aodv_trail *trail = find_trail(router, reply);
    bool awaited = trail && !trail->answered;
    if (!route || !aodv_route_can_be_offered(router, route) || !(improved || awaited))
        return;
    uint32_t neighbour = trail ? trail->neighbour : aodv_router_next_hop(router, reply->originator);
    if (neighbour == AODV_HERE || neighbour == route->next_hop)
        return;
    if (trail)
        trail->answered = true;
    offer_route(router, neighbour, route, reply->originator);
}

void aodv_reply_receive(struct aodv_router *router, uint32_t neighbour,
                        const struct aodv_reply *reply)
{
    struct aodv_offer offer = {.destination = reply->destination,
                               .sequence = reply->destination_sequence,
                               .next_hop = neighbour,
                               .hops = reply->hops + 1,
                               .lifetime = reply->lifetime_ms * MILLISECOND};
    pass_on(router, reply, aodv_route_offer(router, &offer));
    aodv_discovery_finish(router, reply->destination);
}
