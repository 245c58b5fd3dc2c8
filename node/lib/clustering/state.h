/* The state of the clustering layer, and what its files offer each other. */
#pragma once

#include "node/lib/clustering/wire.h"

enum {
    CLUSTERING_NEIGHBOURS_MAX = 1024,
    CLUSTERING_REPLY_ROUNDS = 4, /* between replies that only repeat the last */
    CLUSTERING_LINKS_KEPT = 32,  /* of each neighbour's; in a crowd, others' lists fill the gaps */
};

struct cluster_neighbour {
    ipv4 address;
    bool symmetric;
    uint8_t failures; /* of unicasts to it, since it was last heard */
    struct cluster_place place;
    nanos first_heard;
    nanos overdue;      /* from then on, a beacon of its has been missed */
    nanos listed_until; /* it has said, or shown, that it hears us */
    nanos expires;
    uint8_t link_count;
    uint8_t links[CLUSTERING_LINKS_KEPT * sizeof(ipv4)];
};

/* A child's word that a member is below it. When two children give it, the later is right. */
struct cluster_claim {
    ipv4 member;
    nanos since;
};

struct cluster_child {
    nanos expires; /* after that its reply is unused, but kept a while in case it is heard again */
    ARRAY(struct cluster_claim) claims;
    ARRAY(struct cluster_border) borders;
};

/* The way to a member, or to a neighbouring cluster. It outlives its last claim by a lifetime. */
struct cluster_way {
    ipv4 via;      /* 0 while nobody claims it */
    ipv4 previous; /* `via`, before the table was last rebuilt */
    nanos expires;
    nanos since;      /* a member's claim */
    uint16_t size;    /* a cluster's */
    uint8_t distance; /* to a cluster's gateway */
};

/* The latest order, which the node relays for a lifetime and then only recognises. */
struct held_order {
    struct cluster_order order; /* its list points to `movers` */
    ARRAY(uint8_t) movers;
    nanos received;
};

struct surveyed_member {
    uint8_t *adjacent; /* the bytes of an address list */
    size_t count;
};

/* What a head knows in order to merge or divide. */
struct cluster_resize {
    nanos size_changed;
    nanos in_bounds; /* when it last was, or acted */
    nanos not_before;
    unsigned failures; /* surveys in a row that found no cut */
    uint8_t last_survey;
    nanos survey_ends;
    struct map surveyed; /* address -> struct surveyed_member */
};

struct clustering {
    struct node *node;
    const struct clustering_config *config;
    struct clustering_listener listener;
    uint16_t port;
    nanos started;

    struct cluster_place place;
    nanos round_advanced;
    nanos detached_since;
    uint16_t own_round; /* kept while the node is not a head */
    struct held_order held;
    struct cluster_resize resize;

    struct map neighbours; /* address -> struct cluster_neighbour */
    size_t heard_cursor;   /* where a partial list of them goes on */
    struct map children;   /* address -> struct cluster_child */
    struct map members;    /* address -> struct cluster_way */
    struct map borders;    /* cluster -> struct cluster_way */

    struct timer round_timer;
    struct timer news_timer;
    bool beacon_due;
    bool reply_due;
    bool has_news; /* for the parent */
    uint8_t pace;  /* as last announced */
    unsigned rounds_skipped;
    nanos next_reply; /* unless there is news before */
    nanos busy_until;
};

/* A node's fixed place in elections. Addresses often follow the layout, so they are scrambled. */
static inline uint64_t clustering_rank(ipv4 address)
{
    return rng_next(&(struct rng){address});
}

/* clustering.c */
void clustering_send(struct clustering *clustering, ipv4 peer,
                     const struct clustering_message *message);
void clustering_hasten_beacon(struct clustering *clustering);
void clustering_hasten_reply(struct clustering *clustering);

/* neighbours.c */
struct cluster_neighbour *cluster_neighbours_hear(struct clustering *clustering, ipv4 sender,
                                                  const struct cluster_beacon *beacon);
/* Returns whether the link is now given up. */
bool cluster_neighbours_fail(struct clustering *clustering, ipv4 address);
void cluster_neighbours_expire(struct clustering *clustering);
void cluster_neighbours_list(struct clustering *clustering, struct cluster_beacon *beacon,
                             uint8_t bytes[CLUSTERING_HEARD_MAX * sizeof(ipv4)]);

/* tree.c */
void cluster_tree_hear(struct clustering *clustering, const struct cluster_neighbour *neighbour);
void cluster_tree_lose_neighbour(struct clustering *clustering, ipv4 address);
void cluster_tree_maintain(struct clustering *clustering);
void cluster_tree_become_head(struct clustering *clustering);
void cluster_tree_join(struct clustering *clustering, ipv4 cluster); /* if a neighbour is in it */

/* subtree.c */
void cluster_subtree_hear(struct clustering *clustering, const struct cluster_neighbour *neighbour,
                          uint8_t pace);
void cluster_subtree_receive(struct clustering *clustering, ipv4 sender,
                             const struct cluster_reply *reply);
void cluster_subtree_drop_child(struct clustering *clustering, ipv4 address);
void cluster_subtree_expire(struct clustering *clustering);
void cluster_subtree_rebuild(struct clustering *clustering);
void cluster_subtree_send_reply(struct clustering *clustering, uint8_t pace);
void cluster_subtree_free(struct clustering *clustering); /* leaves it empty and usable */

/* order.c */
void cluster_order_give(struct clustering *clustering, const struct cluster_order *order);
void cluster_order_hear(struct clustering *clustering, const struct cluster_neighbour *sender,
                        const struct cluster_order *order);
void cluster_order_obey(struct clustering *clustering);
struct cluster_order cluster_order_current(const struct clustering *clustering);

/* resize.c */
void cluster_resize_maintain(struct clustering *clustering);
void cluster_resize_answer_survey(struct clustering *clustering);
void cluster_resize_receive(struct clustering *clustering, const struct cluster_links *links);
void cluster_resize_reset(struct clustering *clustering); /* frees what it held */
