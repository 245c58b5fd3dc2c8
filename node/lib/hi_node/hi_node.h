/*
 * A node of any protocol of the class in section 3 of the Hi-AODV paper. node/lib/clustering
 * makes the clusters and node/lib/tree_routing carries packets through them. What is left to a
 * protocol is the routing among clusters, whose state exists only while the node is a head.
 *
 * A protocol's configuration starts with a `struct hi_config`, its tables start with the HI_ lists,
 * its descriptor includes HI_PROTOCOL_FIELDS, and its `start` calls hi_node_start.
 */
#pragma once

#include "node/lib/tree_routing/tree_routing.h"

struct hi_config {
    struct clustering_config clustering;
    struct tree_config tree;
};

#define HI_OPTION_SPECS                                              \
    CLUSTERING_OPTION_SPECS(offsetof(struct hi_config, clustering)), \
        TREE_OPTION_SPECS(offsetof(struct hi_config, tree))
#define HI_MESSAGE_TYPES CLUSTERING_MESSAGE_TYPES, TREE_MESSAGE_TYPES
#define HI_COUNTER_SPECS CLUSTERING_COUNTER_SPECS, TREE_COUNTER_SPECS

/* Where the protocol's own message types and counters start. */
enum {
    HI_FIRST_MESSAGE_TYPE = TREE_MESSAGE_TYPE_COUNT,
    HI_FIRST_COUNTER = TREE_COUNTER_COUNT,
};

struct hi_node {
    struct node *node;
    const struct hi_config *config;
    const struct hi_head_ops *ops;
    struct clustering *clustering;
    struct tree_routing *routing;
    void *router; /* from `ops->start`, while the node is a head */
};

/* The routing among clusters. Wherever a function here takes a `context`, it is the hi_node. */
struct hi_head_ops {
    /* The node has become a head, with no members and no borders yet; and has ceased to be one. */
    void *(*start)(struct hi_node *hi);
    void (*stop)(struct hi_node *hi); /* frees the router, and takes no action */

    struct tree_owner tree; /* but for its context */

    /* As in struct clustering_listener. Those who wait for the member are answered afterwards. */
    void (*member_changed)(struct hi_node *hi, ipv4 member, bool present);
    void (*border_changed)(struct hi_node *hi, ipv4 cluster, bool present);

    size_t (*table_size)(const struct hi_node *hi);
    void (*describe)(const struct hi_node *hi, struct description *description);
};

/* What every router asks of its owner. */
bool hi_head_speaks_for(void *context, ipv4 address);
void hi_head_route_found(void *context, ipv4 destination);
void hi_head_search_failed(void *context, ipv4 destination);

/* For the option of this name, which says how long a head keeps a route that is not used. */
bool hi_check_route_timeout(const struct hi_config *config, const char *name, nanos timeout,
                            struct error *error);

/* The ports are those of node->protocol. `config` and `ops` outlive the result. */
struct hi_node *hi_node_start(struct node *node, const struct hi_config *config,
                              const struct hi_head_ops *ops);

/* For the `inspect` of a protocol that has this descriptor. */
void hi_node_inspect(const struct protocol *protocol, const struct datagram *datagram,
                     struct inspection *inspection);

/* As in struct protocol. */
nanos hi_node_tick(const void *config);
void hi_node_stop(void *instance);
void hi_node_receive(void *instance, const struct datagram *datagram);
void hi_node_route_packet(void *instance, const uint8_t *packet, size_t size);
void hi_node_link_failed(void *instance, ipv4 neighbour, const uint8_t *packet, size_t size);
void hi_node_outline(const void *instance, struct outline *outline);
void hi_node_describe(const void *instance, struct description *description);

/* clang-format off */
#define HI_PROTOCOL_FIELDS(clustering_port, routing_port)                          \
    .forwarding = FORWARD_BY_HEADER,                                               \
    .ports = {{clustering_port, .ticked = true}, {routing_port, .ticked = false}}, \
    .tick = hi_node_tick,                                                          \
    .stop = hi_node_stop,                                                          \
    .receive = hi_node_receive,                                                    \
    .route_packet = hi_node_route_packet,                                          \
    .link_failed = hi_node_link_failed,                                            \
    .roles = clustering_roles,                                                     \
    .outline = hi_node_outline,                                                    \
    .describe = hi_node_describe
/* clang-format on */
