/*
 * Clusters, and a binary tree over them, formed from what nodes hear: for a protocol that runs one
 * OLSR in each (node/lib/olsr/envelope.h). docs/protocols/clusters.md has the rules and the wire.
 *
 *   wave.c         counts a cluster and halves it, again and again, until the parts are small
 *   membership.c   when a node changes cluster by itself, and when it starts a wave
 *
 * Nothing here has to be exact. Both protocols route correctly over any clusters, connected or not,
 * so a lost message costs only a worse shape.
 */
#pragma once

#include "node/lib/olsr/olsr.h"

/* The row for the protocol's option table. The host reads it: see protocol_wants_oracle. */
#define SELF_CLUSTERING_OPTION(offset)                                                      \
    {                                                                                       \
        "clustering", QUANTITY_CLUSTERING, offset, "distributed", 0, 1,                     \
            "where none are given: distributed, or oracle for clusters from the true graph" \
    }

struct self_clustering_owner {
    void *context;
    /* Whether the link to a neighbour in another cluster works both ways. */
    bool (*is_two_way)(void *context, ipv4 neighbour);
    /* Optional: the brother of the node's cluster, or of an ancestor, if it is empty; or 0. */
    uint32_t (*vacant_id)(void *context);
};

struct self_clustering;

/*
 * NULL if the node is told its cluster; the other functions then do nothing. Waves use the
 * protocol's second port, which is not ticked. A change is reported to its `cluster_changed`.
 */
struct self_clustering *self_clustering_new(struct node *node, struct olsr *olsr,
                                            const struct olsr_config *config,
                                            struct self_clustering_owner owner);
void self_clustering_free(struct self_clustering *clustering);

/* Takes every datagram. Returns whether it was a wave's, and so is of no use to the protocol. */
bool self_clustering_receive(struct self_clustering *clustering, const struct node *node,
                             const struct datagram *datagram);

/* Counts a wave's datagram under this type. */
void self_clustering_inspect(const struct datagram *datagram, unsigned type,
                             struct inspection *inspection);
