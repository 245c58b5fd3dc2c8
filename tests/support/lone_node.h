/*
 * One protocol instance with no mesh around it, on a host that aborts when the protocol breaks a
 * promise of node/core/protocol.h or node.h. It needs no test framework, so fuzzers can use it.
 */
#pragma once

#include "node/core/node.h"
#include "tests/support/stimulus.h"

enum {
    LONE_NODE_CLUSTER_SIZE = 4, /* of those that it forms, if its history has no valid id */
    LONE_NODE_SEED = 1,
    LONE_UNICASTS_KEPT = 8,
};

struct lone_unicast {
    ipv4 neighbour; /* 0 once its failure has been reported */
    size_t size;
    uint8_t packet[LINK_MTU];
};

struct lone_node {
    struct node node;
    struct node_stats stats;
    void *config;
    struct lone_unicast unicasts[LONE_UNICASTS_KEPT]; /* a ring */
    size_t unicast_count;
};

/* Starts the history's node at time 0, and plays none of its stimuli. */
struct lone_node *lone_node_new(const struct protocol *protocol, const struct history *history);
void lone_node_free(struct lone_node *lone);

void lone_node_wait(struct lone_node *lone, nanos duration);

/* Waits, and gives the node the stimulus, unless that is something that no host would pass on. */
void lone_node_play(struct lone_node *lone, const struct stimulus *stimulus);

/* What the instance holds, with its routes and timers. */
size_t lone_node_memory(const struct lone_node *lone);

/* Aborts if `inspect` reports a type that the protocol lacks, or more than it was given. */
struct inspection checked_inspect(const struct protocol *protocol, const struct datagram *datagram);
