/*
 * Hi-TORA (Ohta, Fujimoto, Oda and Kakuda, 2004, section 4): TORA in which each cluster is one
 * node. On top of node/lib/hi_node, each head runs a node/lib/tora_router whose neighbours are
 * clusters, and which has the height ZERO for its members.
 *
 * The cases of section 4.2.2:
 * 1. The source enters another cluster. Its packets flow downhill from there.
 * 2. The destination does. Its new head takes the height ZERO and says so; the old one rises.
 * 3. A cluster on the way gets another id. Its links fail, and the graph is reorganised.
 */
#pragma once

#include "node/lib/hi_node/hi_node.h"
#include "node/lib/tora_router/router.h"

enum {
    HI_TORA_CLUSTERING_PORT = 6546,
    HI_TORA_ROUTING_PORT = 6547,
};

extern const struct protocol hi_tora_protocol;
