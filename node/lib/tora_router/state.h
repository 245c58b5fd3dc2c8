/* The router's state, and what its files offer each other. */
#pragma once

#include "node/lib/tora_router/router.h"

#define TORA_LONG_AGO (-NEVER / 2)

enum {
    TORA_DESTINATIONS_MAX = 4096,
};

/* Section 4.2. A link's status is not stored: it follows from the two heights. */
struct tora_destination {
    ipv4 address;
    bool here;      /* the router speaks for it, and has the height ZERO */
    bool requested; /* RT_REQ */
    bool awaited;   /* the owner is to be told of a route */
    struct tora_height height;
    struct map heights;  /* neighbour -> struct tora_height, for those that are not NULL */
    uint32_t downstream; /* how many of those are lower */
    uint32_t last_tau;   /* of the last level that this router defined */
    struct tora_mode mode;
    nanos announced_at; /* TIME_UPD */
    nanos queried_at;
    nanos used_at;
};

struct tora_router {
    struct node *node;
    const struct tora_settings *settings;
    struct tora_owner owner;
    struct imep *imep;
    struct map destinations; /* address -> struct tora_destination */
    nanos next_eviction;
    struct timer optimization_timer;
};

static inline void tora_count(struct tora_router *router, enum tora_counter counter)
{
    node_count(router->node, router->owner.first_counter + counter, 1);
}

/* Whether a message sent then has had time to arrive, so that saying it again is not idle. */
static inline bool tora_may_repeat(const struct tora_router *router, nanos sent_at)
{
    return node_now(router->node) - sent_at >= router->settings->query_interval / 2;
}

/* router.c */
void tora_send(struct tora_router *router, struct tora_message message);
/* Sends the height, in an UPD or an OPT. */
void tora_announce(struct tora_router *router, struct tora_destination *destination,
                   enum tora_message_type type);

/* table.c. Adding a destination moves the others. It gives NULL when the table is full. */
struct tora_destination *tora_table_put(struct tora_router *router, ipv4 address);
void tora_table_free(struct tora_router *router);
/* Makes the height this router's own. One whose delta no longer fits the wire becomes NULL. */
void tora_set_height(struct tora_router *router, struct tora_destination *destination,
                     struct tora_height height);
void tora_set_neighbour_height(struct tora_router *router, struct tora_destination *destination,
                               uint32_t neighbour, struct tora_height height);
/* Of the neighbours' heights; NULL if there is none. */
struct tora_height tora_lowest_height(const struct tora_destination *destination,
                                      bool unreflected_only);

/* create.c */
/* Takes the height just above a neighbour's, and announces it. */
void tora_create_height(struct tora_router *router, struct tora_destination *destination,
                        struct tora_height below);
void tora_create_request(struct tora_router *router, struct tora_destination *destination);
void tora_create_link_up(struct tora_router *router, struct tora_destination *destination,
                         uint32_t neighbour);
/* Tells a neighbour that has risen above this router of a way down that it cannot know of. */
void tora_create_offer_height(struct tora_router *router, struct tora_destination *destination,
                              const struct tora_height *risen);
void tora_create_take_query(struct tora_router *router, struct tora_destination *destination,
                            uint32_t neighbour, bool repeated);

/* maintain.c. The first two do nothing while there is a downstream link. */
void tora_maintain_after_loss(struct tora_router *router, struct tora_destination *destination);
void tora_maintain_after_reversal(struct tora_router *router, struct tora_destination *destination);
void tora_maintain_take_clear(struct tora_router *router, struct tora_destination *destination,
                              const struct tora_height *level);
/* Case 1, whatever links there are. */
void tora_maintain_generate(struct tora_router *router, struct tora_destination *destination);

/* optimize.c */
void tora_optimize_start(struct tora_router *router);
/* Takes the mode of an UPD or OPT. Returns whether that has given the router a new height. */
bool tora_optimize_take_mode(struct tora_router *router, struct tora_destination *destination,
                             const struct tora_message *message);
