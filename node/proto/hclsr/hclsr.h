/*
 * L-HCLSR, Hierarchical Cluster-based Link State Routing (Guizani, Ayeb and Koukam). Section
 * numbers in this folder are that paper's.
 *
 * Every node is a node of level 0, and speaks in HELLOs. The head of a cluster of level K is a node
 * of level K, and speaks in CTC(K)s as well. One election runs at every level below the top.
 *   hello.c, neighbours.c   links and the two-hop neighbourhood (III-A)
 *   election.c              clusters, at every level (III-B, III-D)
 *   gateway.c               the backbone that joins the heads of level 1 (III-C)
 *   ctc.c, topology.c       what a head advertises, and how it is relayed and kept (III-D)
 *   nearby.c, routes.c      a route to each node within two hops and each cluster in view (III-E)
 *   location.c              which cluster each node is in, and so the forwarding table (III-F)
 *   pace.c                  each level's intervals, TTL and validity
 *
 * Receiving only records what was said. update.c draws the consequences, once for a whole batch.
 */
#pragma once

#include "node/core/protocol.h"

extern const struct protocol hclsr_protocol;
