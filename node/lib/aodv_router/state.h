/*
 * The inside of a router.
 *
 * Loop freedom rests on one rule: along a route the sequence number never falls, and where it is
 * equal the hop count does. So a stored number never goes down, rises whenever a route that others
 * may have learnt stops being valid, and is not forgotten while a neighbour could offer it back.
 */
#pragma once

#include "node/core/packet_buffer.h"
#include "node/lib/aodv_router/router.h"

#define AODV_HERE ((uint32_t)0) /* in place of a neighbour: the router itself */

/* State outlives its deadline by up to this long, so that it costs few wake-ups. */
#define AODV_SWEEP_GAP (500 * MILLISECOND)

enum {
    AODV_ROUTES_MAX = 8192,
    AODV_REQUESTS_MAX = 16384,
    AODV_DISCOVERIES_MAX = 1024,
};

struct aodv_route {
    ipv4 destination;
    uint32_t sequence;
    uint32_t next_hop;
    /* 0, the only one, or AODV_EVERY_NEIGHBOUR: all that is needed to address an error. */
    uint32_t precursor;
    uint8_t hops; /* the last known; 0 for never */
    bool valid;
    bool has_sequence;
    bool confirmed;  /* `sequence` came with this route, and is not left from an earlier one */
    bool repairable; /* broken, and not reported yet */
    nanos confirmed_at;
    nanos expires; /* or, when not valid, is deleted */
    /* Until then the next hop is known to keep its own route, so this one may be offered. */
    nanos vouched_until;
    nanos grace_until; /* of an expired route: it may still carry one packet of another source */
    nanos used_until;  /* data went this way within an active route timeout */
    nanos next_report;
};

/* Where a request came from, so that its reply can go back the same way. */
struct aodv_trail {
    uint32_t neighbour; /* AODV_HERE for the router's own */
    bool answered;
    nanos expires;
};

struct aodv_rate_limit {
    ARRAY(nanos) sent; /* the latest times, as a ring once it is full */
    size_t oldest;
};

struct aodv_router {
    struct node *node;
    struct aodv_settings settings;
    struct aodv_owner owner;
    uint32_t sequence;
    uint32_t request_id;
    nanos started;
    nanos wary_until; /* neighbours may still route through an earlier router here */

    struct map routes; /* destination -> struct aodv_route */
    size_t valid_routes;
    struct map seen;        /* (originator, request id) -> nanos, when to forget it */
    struct map trails;      /* (originator, destination) -> struct aodv_trail */
    struct map discoveries; /* destination -> struct aodv_discovery * */
    struct packet_buffer buffer;
    struct aodv_rate_limit request_limit;
    struct aodv_rate_limit error_limit;
    struct timer sweep;
};

/* An error being put together. It starts as zeros, but for `router` and `no_delete`. */
struct aodv_report {
    struct aodv_router *router;
    bool no_delete;
    uint32_t neighbour;
    struct aodv_message message;
};

static inline nanos aodv_now(const struct aodv_router *router)
{
    return node_now(router->node);
}

static inline void aodv_count(struct aodv_router *router, enum aodv_counter counter)
{
    node_count(router->node, router->owner.first_counter + counter, 1);
}

static inline bool aodv_speaks_for(const struct aodv_router *router, ipv4 address)
{
    return address == router->node->address ||
           (router->owner.speaks_for && router->owner.speaks_for(router->owner.context, address));
}

static inline void aodv_send(struct aodv_router *router, uint32_t neighbour,
                             const struct aodv_message *message)
{
    router->owner.send(router->owner.context, neighbour, message);
}

static inline uint32_t aodv_later_sequence(uint32_t a, uint32_t b)
{
    return sequence_newer(b, a, 32) ? b : a;
}

/* router.c */
void aodv_sweep_by(struct aodv_router *router, nanos deadline);
/* Takes a turn and returns 0, or returns how long it is until the next. */
nanos aodv_rate_limit_take(struct aodv_router *router, struct aodv_rate_limit *limit,
                           int per_second);

/* table.c. Adding a route moves the others. */
struct aodv_offer {
    ipv4 destination;
    uint32_t sequence;
    uint32_t next_hop;
    uint8_t hops;
    nanos lifetime;
};

static inline struct aodv_route *aodv_route_find(const struct aodv_router *router, ipv4 destination)
{
    return map_get(&router->routes, destination);
}

struct aodv_route *aodv_route_find_valid(const struct aodv_router *router, ipv4 destination);
/* NULL when the table is full, and for an address that the router speaks for. */
struct aodv_route *aodv_route_put(struct aodv_router *router, ipv4 destination);
/* Returns whether the offer was better than the route known, and took its place. */
bool aodv_route_offer(struct aodv_router *router, const struct aodv_offer *offer);
/* Unless a valid route is known, only one with a number after `sequence` will be accepted. */
void aodv_route_refuse_up_to(struct aodv_router *router, ipv4 destination, uint32_t sequence);
bool aodv_route_can_be_offered(const struct aodv_router *router, const struct aodv_route *route);
void aodv_route_add_precursor(struct aodv_route *route, uint32_t neighbour);
void aodv_route_invalidate(struct aodv_router *router, struct aodv_route *route);
nanos aodv_routes_sweep(struct aodv_router *router); /* returns the next deadline */

/* discovery.c */
void aodv_discovery_begin(struct aodv_router *router, ipv4 destination);
void aodv_repair_begin(struct aodv_router *router, ipv4 source, ipv4 destination);
/* The search is to go on even when no packet is held for it. */
void aodv_discovery_insist(struct aodv_router *router, ipv4 destination);
bool aodv_is_repairing(const struct aodv_router *router, ipv4 destination);
/* If the destination was being looked for and can now be reached, sends what waited for it. */
void aodv_discovery_finish(struct aodv_router *router, ipv4 destination);
void aodv_discoveries_free(struct aodv_router *router);

/* request.c */
void aodv_request_originate(struct aodv_router *router, ipv4 destination, int ttl);
void aodv_request_receive(struct aodv_router *router, uint32_t neighbour,
                          const struct aodv_request *received, uint8_t ttl);
nanos aodv_requests_sweep(struct aodv_router *router); /* returns the next deadline */

/* reply.c. The request came from `neighbour`. */
void aodv_reply_as_destination(struct aodv_router *router, uint32_t neighbour,
                               const struct aodv_request *request);
void aodv_reply_from_table(struct aodv_router *router, uint32_t neighbour,
                           const struct aodv_request *request, struct aodv_route *route);
void aodv_reply_receive(struct aodv_router *router, uint32_t neighbour,
                        const struct aodv_reply *reply);

/* error.c */
void aodv_report_add(struct aodv_report *report, const struct aodv_route *route);
void aodv_report_send(struct aodv_report *report);
void aodv_report_no_route(struct aodv_router *router, struct aodv_route *route);
void aodv_error_receive(struct aodv_router *router, uint32_t neighbour,
                        const struct aodv_error *error);
