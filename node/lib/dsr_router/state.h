/* The router's state, and what its files offer each other. */
#pragma once

#include "node/lib/dsr_router/router.h"
#include "node/lib/send_queue/send_queue.h"

enum {
    DSR_RECENT_ERRORS = 4,
};

/* The Route Request Table's entry for a target. It outlives a search, to keep the back-off. */
struct dsr_discovery {
    bool searching;
    bool asked_neighbours;
    int floods;         /* since the last reply */
    nanos next_request; /* the earliest that is allowed */
    nanos wanted_until;
};

struct dsr_seen_request {
    uint16_t id;
    ipv4 target;
    nanos expires;
};

/* The Route Request Table's entry for an initiator. */
struct dsr_initiator {
    nanos last_heard;
    size_t oldest;
    struct dsr_seen_request seen[]; /* [request_table_ids] */
};

struct dsr_recent_error {
    struct dsr_error error;
    nanos expires;
};

struct dsr_router {
    struct node *node;
    struct dsr_settings settings;
    struct dsr_owner owner;
    struct dsr_cache cache;

    uint16_t next_request_id;
    struct map discoveries; /* target -> struct dsr_discovery */
    struct timer discovery_timer;
    struct map initiators; /* name -> struct dsr_initiator */

    /* The newest first: those to spread with the next requests, and those sent just now. */
    struct dsr_recent_error heard[DSR_RECENT_ERRORS];
    struct dsr_recent_error sent[DSR_RECENT_ERRORS];

    struct send_queue outbox;
};

static inline uint32_t dsr_name(const struct dsr_router *router)
{
    return router->node->address;
}

static inline nanos dsr_now(const struct dsr_router *router)
{
    return node_now(router->node);
}

static inline bool dsr_among_clusters(const struct dsr_router *router)
{
    return router->owner.speaks_for != NULL;
}

static inline void dsr_count(struct dsr_router *router, enum dsr_counter counter)
{
    node_count(router->node, router->owner.first_counter + counter, 1);
}

/* Among clusters an address is always reached by an external hop, even a head's own. */
static inline struct dsr_search dsr_search_for(const struct dsr_router *router, ipv4 address)
{
    return (struct dsr_search){address, .internal = !dsr_among_clusters(router), .external = true};
}

/* discovery.c */
void dsr_discovery_init(struct dsr_router *router);
void dsr_discovery_free(struct dsr_router *router);
void dsr_discovery_note_reply(struct dsr_router *router, ipv4 target);
void dsr_discovery_review(struct dsr_router *router); /* after the cache may have grown */

/* request.c */
void dsr_request_init(struct dsr_router *router);
enum dsr_verdict dsr_request_receive(struct dsr_router *router, struct dsr_packet *packet);

/* forward.c */
enum dsr_verdict dsr_forward_receive(struct dsr_router *router, struct dsr_packet *packet);
void dsr_forward_learn_replies(struct dsr_router *router, const struct dsr_packet *packet);

/* error.c */
void dsr_error_receive_all(struct dsr_router *router, const struct dsr_packet *packet);
void dsr_error_report_unsupported(struct dsr_router *router, const struct dsr_packet *packet);
/* Adds the errors heard lately to a request. `last` says that they need no further one. */
void dsr_error_spread(struct dsr_router *router, struct dsr_packet *request, bool last);

/* outbox.c. Both return after they have copied the packet, and send it when the delay is over. */
void dsr_outbox_send(struct dsr_router *router, const struct dsr_packet *packet, nanos delay);
void dsr_outbox_offer(struct dsr_router *router, const struct dsr_packet *packet, nanos delay,
                      const struct dsr_route *offer);
/* The start of this route evidently has it, so offers that are no shorter are cancelled. */
void dsr_outbox_withdraw(struct dsr_router *router, const struct dsr_route *route);
