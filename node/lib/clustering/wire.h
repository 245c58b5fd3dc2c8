/* The clustering messages. docs/protocols/hi.md has their layout. */
#pragma once

#include "base/wire.h"
#include "node/lib/clustering/clustering.h"

enum {
    CLUSTERING_DEPTH_MAX = UINT8_MAX,
    CLUSTERING_PACE_MAX = 8,
    CLUSTERING_MOVERS_MAX = CLUSTERING_MEMBERS_MAX / 2,
    CLUSTERING_HEARD_MAX = 224, /* what fits beside the longest order */
};

/* Addresses as they lie in a message. */
struct address_list {
    const uint8_t *bytes;
    size_t count;
};

static inline ipv4 address_list_at(struct address_list list, size_t index)
{
    return wire_load32(list.bytes + sizeof(ipv4) * index);
}

bool address_list_has(struct address_list list, ipv4 address);

enum order_kind {
    ORDER_NONE,
    ORDER_MERGE,   /* every member */
    ORDER_MOVE,    /* the listed members; if `to` is one of them, it becomes their head */
    ORDER_REPLACE, /* the members that have lost the way to their head */
};

/* Tells members of one cluster to enter another, each as soon as it has a neighbour there. */
struct cluster_order {
    enum order_kind kind;
    uint16_t round; /* of `from`, when it was given */
    ipv4 from;
    ipv4 to;
    struct address_list movers;
};

/* Where a node stands. All zero for an orphan. */
struct cluster_place {
    ipv4 cluster;
    ipv4 parent;
    uint16_t round; /* the head's latest, as it has come down the tree */
    uint16_t size;
    uint8_t depth;
    uint8_t survey; /* not 0 while the head wants LINKS; each survey has another number */
    bool detached;  /* the way up is broken, here or above */
};

/* CLUSTERMEMBER, or an orphan's HELLO. */
struct cluster_beacon {
    struct cluster_place place;
    uint8_t pace; /* rounds until the next */
    bool partial; /* `heard` leaves some neighbours out */
    struct address_list heard;
    uint8_t linked; /* how many of them, at the front, hear the sender too */
    struct cluster_order order;
};

struct cluster_border {
    ipv4 cluster;
    uint16_t size;
    uint8_t distance; /* hops down to the gateway */
};

struct cluster_reply {
    ipv4 cluster;
    uint8_t pace;
    struct address_list members; /* below the sender */
    size_t border_count;
    struct cluster_border borders[CLUSTERING_BORDERS_MAX];
};

/* A member's answer to a survey, relayed to the head. */
struct cluster_links {
    ipv4 cluster;
    ipv4 member;
    uint8_t hops_left;
    struct address_list adjacent; /* its neighbours in the cluster, and the clusters of the rest */
};

struct clustering_message {
    enum clustering_message_type type;
    union {
        struct cluster_beacon beacon;
        struct cluster_reply reply;
        struct cluster_links links;
    };
};

/* False unless the bytes are exactly one valid message. Its lists point into them. */
bool clustering_message_read(const uint8_t *bytes, size_t size, struct clustering_message *message);
void clustering_message_write(struct writer *writer, const struct clustering_message *message);
