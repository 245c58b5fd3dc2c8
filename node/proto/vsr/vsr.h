/*
 * Virtual Structure Routing (Theoleyre and Valois, Studia Informatica Universalis 6(1), 2007).
 * Section numbers in this folder are that paper's.
 *
 * The structure (section 3) is a function of what the neighbours last said. structure.c works it
 * out again whenever that changes or a deadline passes:
 *   neighbourhood.c, hello.c, weight.c   who is near, and how fit each is to serve
 *   domination.c                         a dominator within k_cds hops of every node
 *   backbone.c, join.c                   a tree of dominators under the highest leader
 *   cluster.c                            a head within k_cluster hops of every node
 *
 * Routing (section 4) keeps no next hops. Each is chosen when a packet needs it:
 *   next_hop.c    link state inside the cluster, and the four rules between clusters
 *   route.c       routes as lists of clusters, and their cache
 *   discovery.c   requests over the backbone, and replies
 *   forward.c     carrying data, replies and errors
 *   repair.c      acknowledgements and local repair
 */
#pragma once

#include "node/core/protocol.h"

extern const struct protocol vsr_protocol;
