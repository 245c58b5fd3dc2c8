/*
 * DART, Dynamic Address Routing (Eriksson, Faloutsos and Krishnamurthy). A node's IP address is its
 * fixed identifier; its routing address is a leaf of a binary tree, and changes so that the nodes
 * under every prefix stay connected. One route to each level's sibling subtree then reaches all.
 *
 *   update.c      the periodic broadcast, and the neighbours that it shows
 *   routes.c      one route for each level, free of loops
 *   allocation.c  taking an empty subtree
 *   conflict.c    giving up an address, after a split or a merge
 *   group.c       nodes that all wait at once count themselves, to share the space evenly
 *   location.c    the distributed location server
 *   forward.c     data, and the lookups that it needs
 */
#pragma once

#include "node/core/protocol.h"

struct dart_config {
    int address_bits;
    nanos update_interval;
    int update_losses;
    nanos publish_interval;
    int server_spacing;
    nanos cache_time;
    nanos buffer_time;
    int buffer_packets;
    bool shortcuts;
    bool groups;
};

extern const struct protocol dart_protocol;
