/* A route reply retraces its request's heads, and gathers the route on the way (6.3.1). */
#include "node/proto/cbrp/state.h"

/* Over a one-way link the reply's own hops are no route, so the head across adds its outlet. */
static ipv4 cross(const struct cbrp *cbrp, struct cbrp_message *reply)
{
    const struct cbrp_outlet *outlet = cbrp_outlet(cbrp, cbrp_last_stop(reply));
    if (!outlet)
        return 0;
    reply->flags |= CBRP_CROSSING | CBRP_ONE_WAY;
    return outlet->hops[0];
}

static bool end_crossing(const struct cbrp *cbrp, struct cbrp_message *reply)
{
    const struct cbrp_outlet *outlet = cbrp_outlet(cbrp, cbrp_route_last(&reply->route));
    if (!outlet)
        return false;
    reply->flags &= ~CBRP_CROSSING;
    for (size_t i = outlet->hop_count; i-- > 0;)
        if (!cbrp_route_append(&reply->route, outlet->hops[i]))
            return false;
    return cbrp_route_append(&reply->route, cbrp->node->address);
}

/* A head, which has the full reach, stays out of the route if its two sides hear each other. */
void cbrp_reply_relay(struct cbrp *cbrp, struct cbrp_message *reply)
{
    bool is_head = reply->reach == CBRP_REACH;
    ipv4 last = cbrp_route_last(&reply->route);
    struct cbrp_wish wish = {cbrp_last_stop(reply), reply->reach, .beside = is_head ? last : 0};
    ipv4 next_hop = cbrp_gateway(cbrp, wish);
    if (!(reply->flags & CBRP_CROSSING)) {
        bool needed = !is_head || !next_hop || !cbrp_are_linked(cbrp, next_hop, last);
        if (needed && !cbrp_route_append(&reply->route, cbrp->node->address))
            return;
    }
    if (!next_hop && (is_head || (reply->flags & CBRP_CROSSING)))
        next_hop = cross(cbrp, reply);
    if (next_hop)
        cbrp_send(cbrp, next_hop, reply);
}

void cbrp_reply_send(struct cbrp *cbrp, ipv4 sender, const struct cbrp_message *request)
{
    struct cbrp_message reply = {.type = CBRP_REPLY,
                                 .id = request->id,
                                 .source = request->source,
                                 .reach = CBRP_REACH,
                                 .clusters = request->clusters,
                                 .route = {1, {cbrp->node->address}}};
    /* The link from the sender has just worked, which is more than a hello can say. */
    ipv4 across = cbrp->role == CBRP_HEAD ? cross(cbrp, &reply) : 0;
    cbrp_send(cbrp, across ? across : sender, &reply);
}

void cbrp_reply_receive(struct cbrp *cbrp, struct cbrp_message *reply)
{
    ipv4 self = cbrp->node->address;
    bool is_stop = cbrp_last_stop(reply) == self;
    if (is_stop && (reply->flags & CBRP_CROSSING) && !end_crossing(cbrp, reply))
        return;
    if (reply->source == self && !(reply->flags & CBRP_CROSSING)) {
        if (cbrp_route_append(&reply->route, self)) {
            struct cbrp_route route = cbrp_route_back(&reply->route, reply->route.count - 1);
            cbrp_discovery_learn(cbrp, &route, reply->flags & CBRP_ONE_WAY);
        }
        return;
    }
    reply->clusters.count -= is_stop;
    reply->reach = is_stop ? CBRP_REACH : reply->reach - 1;
    if (reply->reach)
        cbrp_reply_relay(cbrp, reply);
}
