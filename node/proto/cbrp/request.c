/* A route request's way over heads and gateways (6.3.1). */
#include "node/proto/cbrp/state.h"

/* The target answers this many copies: the second is often shorter, or outlives the first. */
enum {
    ANSWERS_MAX = 2,
};

static unsigned sight(struct cbrp *cbrp, enum cbrp_subject subject,
                      const struct cbrp_message *request)
{
    return cbrp_sight(cbrp, subject, request->source, request->id, CBRP_FLOOD_MEMORY);
}

/* Two-way links come first (7.2.2). */
static ipv4 first_hop(const struct cbrp *cbrp, ipv4 stop, unsigned reach)
{
    ipv4 gateway = cbrp_gateway(cbrp, (struct cbrp_wish){stop, .reach = reach});
    const struct cbrp_outlet *outlet = gateway ? NULL : cbrp_outlet(cbrp, stop);
    return outlet ? outlet->hops[0] : gateway;
}

bool cbrp_request_relay(struct cbrp *cbrp, const struct cbrp_message *request)
{
    ipv4 next_hop = first_hop(cbrp, request->stop, request->reach);
    if (next_hop)
        cbrp_send(cbrp, next_hop, request);
    return next_hop;
}

static bool relay(struct cbrp *cbrp, struct cbrp_message request, ipv4 stop, unsigned reach)
{
    request.stop = stop;
    request.reach = reach;
    return reach && cbrp_request_relay(cbrp, &request);
}

static bool is_covered(const struct cbrp_message *request, ipv4 head)
{
    for (size_t i = 0; i < request->pair_count; i++)
        if (cbrp_pair_at(request, i).head == head)
            return true;
    return head == request->source || cbrp_route_find(&request->clusters, head) >= 0;
}

/* Names a gateway for each adjacent head that the request has not been sent to already. */
static void broadcast(struct cbrp *cbrp, struct cbrp_message request)
{
    struct cbrp_adjacency table;
    cbrp_adjacency_build(cbrp, &table);
    bool is_head = cbrp->role == CBRP_HEAD;
    uint8_t pairs[8 * CBRP_ADJACENT_MAX];
    struct writer writer = writer_of(pairs, sizeof pairs);
    for (size_t i = 0; i < table.count; i++) {
        ipv4 head = table.clusters[i].head;
        /* A member's outlets are its head's: the way back over the other link leads only there. */
        if (is_covered(&request, head) || (!is_head && table.clusters[i].from_only))
            continue;
        ipv4 gateway = first_hop(cbrp, head, is_head ? CBRP_REACH : 2);
        if (gateway) {
            writer_u32(&writer, gateway);
            writer_u32(&writer, head);
        }
    }
    request.pairs = pairs;
    request.pair_count = writer.size / 8;
    request.stop = 0;
    request.reach = CBRP_REACH;
    request.repairs = 0;
    if (request.pair_count)
        cbrp_send(cbrp, IPV4_BROADCAST, &request);
}

void cbrp_request_send(struct cbrp *cbrp, ipv4 target)
{
    broadcast(cbrp, (struct cbrp_message){.type = CBRP_REQUEST,
                                          .id = cbrp->next_id++,
                                          .source = cbrp->node->address,
                                          .target = target});
}

static void receive_as_head(struct cbrp *cbrp, struct cbrp_message *request)
{
    ipv4 self = cbrp->node->address;
    if (cbrp_route_find(&request->clusters, self) >= 0 || sight(cbrp, CBRP_SEEN_FLOOD, request) ||
        !cbrp_route_append(&request->clusters, self))
        return;
    if (!cbrp_gateway(cbrp, (struct cbrp_wish){request->target, .reach = 2})) {
        broadcast(cbrp, *request);
        return;
    }
    request->pair_count = 0;
    relay(cbrp, *request, request->target, 2);
}

/* A member hands the request to a target next to it, if the reply can find the way back. */
static bool take_short_cut(struct cbrp *cbrp, const struct cbrp_message *request)
{
    if (!cbrp_is_fresh(cbrp, request->target) ||
        !cbrp_gateway(cbrp, (struct cbrp_wish){cbrp_last_stop(request), .reach = 2}))
        return false;
    if (!sight(cbrp, CBRP_SEEN_SHORT_CUT, request))
        relay(cbrp, *request, request->target, 1);
    return true;
}

static void pass_on(struct cbrp *cbrp, const struct cbrp_message *request)
{
    ipv4 self = cbrp->node->address;
    if (request->stop) {
        if (request->stop != self)
            relay(cbrp, *request, request->stop, request->reach - 1);
        return;
    }
    for (size_t i = 0; i < request->pair_count; i++) {
        struct cbrp_pair pair = cbrp_pair_at(request, i);
        if (pair.gateway == self && pair.head != self)
            relay(cbrp, *request, pair.head, request->reach - 1);
    }
}

/* A node that has just resigned still serves those who take it for a head. */
static bool is_asked_as_head(const struct cbrp *cbrp, const struct cbrp_message *request)
{
    ipv4 self = cbrp->node->address;
    if (request->stop)
        return request->stop == self ||
               (cbrp->role == CBRP_HEAD && request->stop != request->target);
    for (size_t i = 0; i < request->pair_count; i++)
        if (cbrp_pair_at(request, i).gateway == self && cbrp_pair_at(request, i).head == self)
            return true;
    return cbrp->role == CBRP_HEAD;
}

void cbrp_request_receive(struct cbrp *cbrp, ipv4 sender, struct cbrp_message *request)
{
    ipv4 self = cbrp->node->address;
    if (request->source == self) {
        pass_on(cbrp, request);
        return;
    }
    /* A copy overheard on a one-way link must not be taken in place of one that can be answered. */
    bool answerable = cbrp_is_two_way(cbrp, cbrp_neighbour(cbrp, sender)) ||
                      (cbrp->role == CBRP_HEAD && cbrp_outlet(cbrp, cbrp_last_stop(request)));
    if (answerable && request->target == self) {
        if (sight(cbrp, CBRP_SEEN_ANSWER, request) < ANSWERS_MAX)
            cbrp_reply_send(cbrp, sender, request);
    } else if (answerable && is_asked_as_head(cbrp, request)) {
        pass_on(cbrp, request);
        receive_as_head(cbrp, request);
    } else if (!answerable || !take_short_cut(cbrp, request)) {
        pass_on(cbrp, request);
    }
}
