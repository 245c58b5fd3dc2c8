/*
 * DSR's route discovery and maintenance (RFC 4728, section 8) over abstract neighbours.
 *
 * A router is named by its node's address, and so are its neighbours: they are nodes, or the heads
 * of clusters. A head speaks for its members, each of which is an external hop behind it.
 *
 * The router keeps the cache, finds routes, and passes packets along them. Its owner carries a
 * packet to a neighbour, says when that has failed, and holds data while there is no route.
 *
 *   cache.c, search.c  the route cache     discovery.c  asking      request.c  answering
 *   forward.c  source routes, salvaging    error.c  route errors    outbox.c   delays
 */
#pragma once

#include "node/lib/dsr_router/cache.h"

#define DSR_EVERY_NEIGHBOUR IPV4_BROADCAST

/* Section 9's variables, with its values in brackets. */
struct dsr_settings {
    struct dsr_cache_settings cache;
    int hop_limit;            /* [255] */
    nanos jitter;             /* [10 ms] */
    int request_table_size;   /* [64] */
    int request_table_ids;    /* [16] */
    int request_retries;      /* [16] */
    nanos request_period;     /* [500 ms] */
    nanos max_request_period; /* [10 s] */
    nanos nonprop_timeout;    /* [30 ms] 0 leaves the non-propagating request out */
    nanos patience;           /* [30 s] how long a search goes on after a route was last wanted */
    nanos reply_slot;         /* H, of section 8.2.5 */
    nanos error_holdoff;      /* before the same error is sent again */
    bool cached_replies;
    bool cache_requests;
    bool spread_errors;
    int max_salvages; /* [15] */
};

bool dsr_check_settings(const struct dsr_settings *settings, struct error *error);

/* The router's counters, from the owner's `first_counter` on. */
enum dsr_counter {
    DSR_DISCOVERIES,
    DSR_DISCOVERIES_FAILED,
    DSR_FLOODS,
    DSR_CACHED_REPLIES,
    DSR_REPLIES_CANCELLED,
    DSR_LINK_BREAKS,
    DSR_COUNTER_COUNT,
};

/* clang-format off */
#define DSR_COUNTER_SPECS                                                             \
    {"discoveries", false, "route discoveries begun"},                                \
    {"discoveries_failed", false, "those that ended without a route"},                \
    {"floods", false, "propagating requests originated"},                             \
    {"cached_replies", false, "requests answered from a route cache"},                \
    {"replies_cancelled", false, "of those, the replies that proved to be needless"}, \
    {"link_breaks", false, "cached links to neighbours that were found broken"}
/* clang-format on */

/* What the owner supplies. Only `route_found` may call a function below that changes the router. */
struct dsr_owner {
    void *context;
    unsigned first_counter;
    /* Only among clusters: whether the address, which is not the node's own, is a member's. */
    bool (*speaks_for)(void *context, ipv4 address);
    /* To one neighbour, or to DSR_EVERY_NEIGHBOUR. */
    void (*send)(void *context, uint32_t neighbour, const struct dsr_packet *packet);
    /* The two ends of a search that dsr_router_seek began. */
    void (*route_found)(void *context, ipv4 destination);
    void (*search_failed)(void *context, ipv4 destination);
    /* Optional: entries have expired, which changes dsr_router_table_size. */
    void (*swept)(void *context);
};

/* What is left for the owner to do with a packet's payload. */
enum dsr_verdict {
    DSR_HANDLED,
    DSR_ARRIVED,
    DSR_EXPIRED, /* its TTL ran out */
    DSR_REFUSED, /* it is not for this router, or needs what the router does not support */
};

struct dsr_router;

/* Both structures are copied. */
struct dsr_router *dsr_router_new(struct node *node, const struct dsr_settings *settings,
                                  const struct dsr_owner *owner);
void dsr_router_free(struct dsr_router *router); /* takes no action */

/* A packet that dsr_header_read accepted, which this may change. */
enum dsr_verdict dsr_router_receive(struct dsr_router *router, struct dsr_packet *packet);

/*
 * A route for data to an address that the router does not speak for. If there is none, a search
 * begins or goes on, and ends in `route_found` or `search_failed`.
 */
bool dsr_router_seek(struct dsr_router *router, ipv4 destination, struct dsr_route *route);

/* Sends a packet along a route that starts at this router. */
void dsr_router_send(struct dsr_router *router, struct dsr_packet *packet,
                     const struct dsr_route *route);

/* Data is following this route, without passing through the router. */
void dsr_router_observe(struct dsr_router *router, const struct dsr_route *route);

/* The neighbour is out of reach. */
void dsr_router_break_link(struct dsr_router *router, uint32_t neighbour);

/* Tells the start of a route that it ends at `position`, this router, for the reason `type`. */
void dsr_router_report(struct dsr_router *router, const struct dsr_route *route, size_t position,
                       uint8_t salvage, enum dsr_error_type type);

/*
 * A packet, as it was sent, has not reached its next hop. Breaks the link, reports it, and returns
 * whether the packet has been salvaged.
 */
bool dsr_router_recover(struct dsr_router *router, struct dsr_packet *packet);

/* Asks one neighbour for the route to itself, which shows whether the link works both ways. */
void dsr_router_probe(struct dsr_router *router, uint32_t neighbour);

/* The routes to an address that lies behind another router do not work. */
void dsr_router_forget(struct dsr_router *router, ipv4 address);

/* The router has begun to speak for an address, so any search for it is over. */
void dsr_router_adopt(struct dsr_router *router, ipv4 address);

/* Each neighbour to which the cache has a link. */
void dsr_router_visit_neighbours(const struct dsr_router *router,
                                 void (*visit)(void *context, uint32_t neighbour), void *context);

/* The links and external hops in the cache. */
size_t dsr_router_table_size(const struct dsr_router *router);

/* Adds "links", "external_hops" and "searches". */
void dsr_router_describe(const struct dsr_router *router, struct description *description);
