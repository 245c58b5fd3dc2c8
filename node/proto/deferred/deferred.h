/*
 * Deferred Routing (Palma and Curado, 2012). OLSR runs inside each cluster. Clusters are the leaves
 * of a binary tree, and a node sees the rest of the network only as views: the brothers of its
 * cluster and of that cluster's ancestors. A packet is sent towards the view that holds its
 * destination, and the nodes in there, which see more detail, decide the rest.
 *
 * Routes lead to pieces. A piece is a connected part of a subtree, named by the subtree's id and by
 * its leader, the lowest address in it. While every subtree is connected a node knows one piece a
 * level, and they are the paper's views. When one splits, each part is routed to by itself.
 *
 * With each HELLO a node advertises its one chosen gateway to each piece (gateway.c). Who is in a
 * piece is copied down the same routes, and checked by a digest (members.c).
 */
#pragma once

#include "node/lib/olsr/olsr.h"

struct deferred_config {
    struct olsr_config olsr;
    bool oracle;
    double hop_weight;
    double age_weight;
    double validity_weight;
    double hop_threshold;
    double validity_threshold; /* as a share of the neighbour hold time */
    double node_hop_cost;
    double switch_margin;
};

enum deferred_counter {
    DEFERRED_GATEWAYS = OLSR_COUNTER_COUNT,
    DEFERRED_GATEWAY_CHANGES,
    DEFERRED_MAPPINGS,
    DEFERRED_MAPPING_CHANGES,
    DEFERRED_MAPPING_REQUESTS,
    DEFERRED_CLUSTER_CHANGES,
    DEFERRED_SPLITS_SEEN,
};

extern const struct protocol deferred_protocol;

/* Algorithm 1: how a node of `own` sees `foreign`. If one lies within the other, the outer. */
uint32_t deferred_view(uint32_t own, uint32_t foreign);

/* Equation 1's term, weighted. */
double deferred_metric_hops(const struct deferred_config *config, unsigned cluster_hops);

/* Equation 4's other terms: `age` counts refreshes from 1, and `validity` is what is left. */
double deferred_metric_trust(const struct deferred_config *config, unsigned age, nanos validity);
