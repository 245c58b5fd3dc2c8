/*
 * SA-OLSR (Canourgues et al.), built from a published summary. HELLOs and MPRs are OLSR's, over the
 * whole network, but TCs stay within clusters of a few hops' radius. Nothing like OLSR runs between
 * clusters: each head floods a list of its members (TC_Cluster), and a node's next hop to all of
 * them is the neighbour that brought it the first copy.
 *
 *   cluster.c      K-hop clusters, which the protocol takes for granted
 *   tc_cluster.c   the lists, and the routes that they leave behind
 */
#pragma once

#include "node/lib/olsr/olsr.h"

struct sa_olsr_config {
    struct olsr_config olsr;
    int radius;
};

extern const struct protocol sa_olsr_protocol;
