/*
 * AODV's route discovery and maintenance (RFC 3561, section 6) over abstract neighbours.
 *
 * A router speaks for some addresses: a node for its own, a cluster head for its members'. A
 * neighbour is any non-zero 32-bit name: an address, or a cluster's id. Destinations are always
 * addresses. The router keeps the routes, finds and repairs them, and holds data meanwhile. Its
 * owner carries messages and data to neighbours, adds any jitter, and says when a link breaks.
 *
 * A router that has just been made is safe at once, whatever its neighbours remember of an earlier
 * one: for one delete period it asks only for routes that are newer than any that exist.
 */
#pragma once

#include "node/core/description.h"
#include "node/core/node.h"
#include "node/lib/aodv_router/wire.h"

#define AODV_EVERY_NEIGHBOUR UINT32_MAX

enum aodv_repair {
    AODV_REPAIR_NEVER,  /* report a break, and let the source look again */
    AODV_REPAIR_NEARBY, /* section 6.12: one small search, and a report only if it fails */
    AODV_REPAIR_ALWAYS, /* Hi-AODV: report, and meanwhile search as a source would */
};

/* Section 10's parameters, with its values in brackets. The others are derived from these. */
struct aodv_settings {
    nanos active_route_timeout; /* [3 s; 10 s with link feedback] */
    nanos node_traversal_time;  /* [40 ms] from one router to the next */
    int net_diameter;           /* [35] at most 255 */
    int ttl_start;              /* [1] */
    int ttl_increment;          /* [2] */
    int ttl_threshold;          /* [7] */
    int rreq_retries;           /* [2] */
    int rreq_rate_limit;        /* [10] a second */
    int rerr_rate_limit;        /* [10] a second */
    bool gratuitous_replies;
    bool destination_only;
    enum aodv_repair repair;
    int buffer_packets;
    nanos buffer_time;
};

static inline nanos aodv_net_traversal_time(const struct aodv_settings *settings)
{
    return 2 * settings->node_traversal_time * settings->net_diameter;
}

static inline nanos aodv_delete_period(const struct aodv_settings *settings)
{
    return 5 * settings->active_route_timeout;
}

/* The router's counters, from the owner's `first_counter` on. */
enum aodv_counter {
    AODV_DISCOVERIES,
    AODV_DISCOVERIES_FAILED,
    AODV_INTERMEDIATE_REPLIES,
    AODV_LINK_BREAKS,
    AODV_REPAIRS,
    AODV_REPAIRS_FAILED,
    AODV_RATE_LIMITED,
    AODV_COUNTER_COUNT,
};

/* clang-format off */
#define AODV_COUNTER_SPECS                                                                \
    {"discoveries", false, "route discoveries begun for a source"},                       \
    {"discoveries_failed", false, "those that found no route"},                           \
    {"intermediate_replies", false, "requests answered from a routing table"},            \
    {"link_breaks", false, "next hops lost while data was using them"},               \
    {"repairs", false, "searches begun on the way, for another source's packet"},         \
    {"repairs_failed", false, "those that found no route"},                               \
    {"rate_limited", false, "requests put off and errors left out by the rate limits"}
/* clang-format on */

/* What the owner supplies. No callback may call a function below that changes the router. */
struct aodv_owner {
    void *context;
    unsigned first_counter;
    /* Optional: whether the router speaks for this address, as it does for the node's own. */
    bool (*speaks_for)(void *context, ipv4 address);
    /* To one neighbour, or to AODV_EVERY_NEIGHBOUR. */
    void (*send)(void *context, uint32_t neighbour, const struct aodv_message *message);
    /* Data that has a valid route. Only aodv_router_route needs this and the next. */
    void (*forward)(void *context, ipv4 destination, uint32_t neighbour, const uint8_t *packet,
                    size_t size);
    /* The one packet that a route may carry just after it has expired. The route stays invalid. */
    void (*forward_expired)(void *context, uint32_t neighbour, const uint8_t *packet, size_t size);
    /* Optional: a route has become valid or has a new next hop; 0 when it is no longer valid. */
    void (*route_changed)(void *context, ipv4 destination, uint32_t neighbour);
    /* Optional: a discovery or a repair has ended without a route. */
    void (*search_failed)(void *context, ipv4 destination);
};

struct aodv_router;

/* Both structures are copied. Requests name the node's address as their originator. */
struct aodv_router *aodv_router_new(struct node *node, const struct aodv_settings *settings,
                                    const struct aodv_owner *owner);

/* Takes no action, and so reports none of the packets that aodv_router_route holds. */
void aodv_router_free(struct aodv_router *router);

/* A request, reply or error that aodv_message_read accepted. */
void aodv_router_receive(struct aodv_router *router, uint32_t neighbour,
                         const struct aodv_message *message);

/*
 * Forwards, holds or drops a bare IP packet to a destination that the router does not speak for,
 * and keeps the routes that it uses alive. Without a route, a packet from an address that the
 * router speaks for starts a discovery; any other, a repair or an error.
 */
void aodv_router_route(struct aodv_router *router, const uint8_t *packet, size_t size);

/*
 * The same for a packet that waits elsewhere. Returns the next hop, or 0; any search that this
 * begins ends in `route_changed` or `search_failed`, unless the destination is adopted first.
 */
uint32_t aodv_router_seek(struct aodv_router *router, ipv4 source, ipv4 destination);

/* Keeps routes alive for data that bypassed aodv_router_route. Returns the next hop, or 0. */
uint32_t aodv_router_use(struct aodv_router *router, ipv4 source, ipv4 destination);

/* Keeps one valid route alive: where neighbours are named by address, a next hop's own. */
void aodv_router_keep(struct aodv_router *router, ipv4 destination);

/* The neighbour is out of reach. Give a packet that failed to aodv_router_route afterwards. */
void aodv_router_break_link(struct aodv_router *router, uint32_t neighbour);

/* The router has begun to speak for an address, or has ceased to: a member came, or left. */
void aodv_router_adopt(struct aodv_router *router, ipv4 address);
void aodv_router_disown(struct aodv_router *router, ipv4 address);

/*
 * Where neighbours are named by address: one was heard, so there is a route of one hop to it.
 * `hello` is its HELLO, or NULL for any other message.
 */
void aodv_router_hear(struct aodv_router *router, ipv4 neighbour, const struct aodv_reply *hello);

/* 0 without a valid route. */
uint32_t aodv_router_next_hop(const struct aodv_router *router, ipv4 destination);

/* Whether the reply answers a request that this router recently sent or relayed. */
bool aodv_router_asked_for(const struct aodv_router *router, const struct aodv_reply *reply);

uint32_t aodv_router_sequence(const struct aodv_router *router);

/* Where neighbours are named by address: each to which there is a valid route of one hop. */
void aodv_router_visit_neighbours(const struct aodv_router *router,
                                  void (*visit)(void *context, ipv4 neighbour), void *context);

/* Adds "sequence", "held_packets", "routes" and "searches". Next hops are shown as addresses. */
void aodv_router_describe(const struct aodv_router *router, struct description *description);

/* The valid routes. The number is already up to date in `route_changed`. */
size_t aodv_router_table_size(const struct aodv_router *router);
