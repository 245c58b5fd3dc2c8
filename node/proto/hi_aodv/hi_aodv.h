/*
 * Hi-AODV (Ohta, Fujimoto, Oda and Kakuda, 2004, section 6): AODV in which each cluster is one
 * node. On top of node/lib/hi_node, each head runs a node/lib/aodv_router whose neighbours are
 * clusters and which speaks for its members.
 *
 * The repairs of section 6.2.2:
 * 1. The source enters another cluster. It asks its new head, which has a route or discovers one.
 * 2. The next cluster is no longer a neighbour. The head sends an error, and searches meanwhile.
 * 3. The destination leaves. Its former head searches for it, as packets for it still arrive.
 */
#pragma once

#include "node/lib/aodv_router/router.h"
#include "node/lib/hi_node/hi_node.h"

enum {
    HI_AODV_CLUSTERING_PORT = 6540,
    HI_AODV_ROUTING_PORT = 6541,
};

extern const struct protocol hi_aodv_protocol;
