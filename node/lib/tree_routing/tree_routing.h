/*
 * Tree-based routing (section 3.2 of the Hi-AODV paper): it carries data and control messages along
 * the clusters' trees, so that a protocol run by the heads can treat each cluster as one node.
 *
 * Only a head knows which cluster comes next for a destination. The paper sends data up to it and
 * down again, past the same nodes twice. Here the node at which a packet starts, or enters the
 * cluster, asks the head and remembers the answer, and the packet climbs only as far as it must.
 *
 * A protocol may have its heads answer with a whole route of clusters instead. The packet then
 * carries it, and no other head is asked unless the packet meets a dead end.
 *
 *   data.c  the way of a packet     directions.c  asking the head     carry.c  from head to head
 *
 * The protocol above lists the message types, counters and options of this layer after those of
 * the clustering, and passes on what arrives at its immediate port.
 */
#pragma once

#include "node/lib/clustering/clustering.h"

enum {
    TREE_DATA_HEADER_SIZE = 10,
    TREE_HEADER_SIZE = IP_HEADER_SIZE + UDP_HEADER_SIZE + TREE_DATA_HEADER_SIZE,
    TREE_ROUTE_MAX = 36,
    TREE_ROUTED_HEADER_SIZE = TREE_HEADER_SIZE + 1 + 4 * TREE_ROUTE_MAX,
    TREE_PAYLOAD_MAX = UDP_PAYLOAD_MAX - 8 - 4 * CLUSTERING_BORDERS_MAX, /* from head to head */
};

struct tree_config {
    nanos refresh_interval;
    bool shortcuts;
    int buffer_packets;
    nanos buffer_time;
    nanos release_interval;
};

/* The options of a `struct tree_config` that lies `base` bytes into a configuration. */
/* clang-format off */
#define TREE_OPTION(base, name, kind, field, ...) \
    {name, kind, (base) + offsetof(struct tree_config, field), __VA_ARGS__}
#define TREE_OPTION_SPECS(base)                                                              \
    TREE_OPTION(base, "refresh-interval", QUANTITY_TIME, refresh_interval, "2s", 0.05, 600,  \
                "between a member's queries about a destination that it is sending to"),     \
    TREE_OPTION(base, "shortcuts", QUANTITY_FLAG, shortcuts, "true", 0, 1,                   \
                "leave the tree when the destination is one or two hops away"),              \
    TREE_OPTION(base, "buffer-packets", QUANTITY_INTEGER, buffer_packets, "64", 1, 4096,     \
                "data packets that a node holds while it has no way for them"),              \
    TREE_OPTION(base, "buffer-time", QUANTITY_TIME, buffer_time, "30s", 0.01, 600,           \
                "the longest that it holds one at a stretch"),                               \
    TREE_OPTION(base, "release-interval", QUANTITY_TIME, release_interval, "50ms", 0, 10,    \
                "between held packets, once they can go")

#define TREE_MESSAGE_TYPES "QUERY", "ANSWER"

#define TREE_COUNTER_SPECS                                                        \
    {"dead_ends", false, "times that a packet waited for the tree to be mended"}, \
    {"returns", false, "times that a packet came back to a node"}
/* clang-format on */

enum tree_message_type {
    TREE_QUERY = CLUSTERING_MESSAGE_TYPE_COUNT,
    TREE_ANSWER,
    TREE_MESSAGE_TYPE_COUNT, /* the types of the protocol above start here */
};

enum tree_counter {
    TREE_DEAD_ENDS = CLUSTERING_COUNTER_COUNT,
    TREE_RETURNS,
    TREE_COUNTER_COUNT, /* and its counters here */
};

/* A message of the protocol above, between the heads of neighbouring clusters. */
struct tree_message {
    uint8_t type;
    const uint8_t *bytes;
    size_t size;
};

/* From the cluster that chose it to the destination's: none, or at least two. */
struct tree_route {
    uint8_t count;
    ipv4 clusters[TREE_ROUTE_MAX];
};

/* The protocol above. These are called at a head only. */
struct tree_owner {
    void *context;
    /*
     * Data is flowing to a destination that is not a member. Returns the cluster to send it to, or
     * 0 while that is being found out: tree_routing_review or tree_routing_give_up follows.
     */
    ipv4 (*next_cluster)(void *context, ipv4 source, ipv4 destination);
    /* Packets for the destination keep coming back to this cluster. */
    void (*loop_found)(void *context, ipv4 destination);
    void (*receive)(void *context, ipv4 cluster, const struct tree_message *message);

    /* For source routing, these two replace `next_cluster`. False is like its 0. */
    bool (*find_route)(void *context, ipv4 destination, struct tree_route *route);
    /* A packet on another cluster's route has met a dead end in this one, at `position`. */
    void (*check_route)(void *context, ipv4 destination, const struct tree_route *route,
                        size_t position);
};

struct tree_routing;

/* `type_count` is the length of the protocol's list of message types. */
void tree_routing_inspect(const struct datagram *datagram, unsigned type_count,
                          struct inspection *inspection);

/* `config` and `clustering` outlive the result, `owner` is copied, and `port` is not ticked. */
struct tree_routing *tree_routing_new(struct node *node, const struct tree_config *config,
                                      struct clustering *clustering, uint16_t port,
                                      const struct tree_owner *owner);
void tree_routing_free(struct tree_routing *routing);

/* The node's events, as in struct protocol. The last also tells the clustering. */
void tree_routing_receive(struct tree_routing *routing, const struct datagram *datagram);
void tree_routing_route_packet(struct tree_routing *routing, const uint8_t *packet, size_t size);
void tree_routing_link_failed(struct tree_routing *routing, ipv4 neighbour, const uint8_t *packet,
                              size_t size);

/* Pass on the clustering's event of this name. */
void tree_routing_cluster_changed(struct tree_routing *routing);

/* The rest are for a head. None of them calls the owner back before it returns. */

/* Best effort. */
void tree_routing_send(struct tree_routing *routing, ipv4 cluster,
                       const struct tree_message *message);
void tree_routing_broadcast(struct tree_routing *routing, ipv4 except,
                            const struct tree_message *message);

/* A route has been found, or a member has come: those who are waiting may now have an answer. */
void tree_routing_review(struct tree_routing *routing, ipv4 destination);

/* There is no route: the packets that are waiting for one are dropped. */
void tree_routing_give_up(struct tree_routing *routing, ipv4 destination);

/* The destinations for which this member remembers the head's answer. */
size_t tree_routing_table_size(const struct tree_routing *routing);

/* Adds "waiting_packets" and "directions". */
void tree_routing_describe(const struct tree_routing *routing, struct description *description);
