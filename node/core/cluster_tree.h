/* Cluster ids as places in a binary tree: the root is 0, and c has the children 2c+1 and 2c+2. */
#pragma once

#include "base/base.h"

enum {
    CLUSTER_MAX = 0xfffe, /* the last id of level 15 */
    /* Plus a size, in place of an id when a node starts: the protocol is to form its own clusters.
     */
    CLUSTER_UNTOLD = 0x10000,
    CLUSTER_SIZE_LEAST = 4,
    CLUSTER_SIZE_USUAL = 49,
    CLUSTER_SIZE_MOST = 100000,
};

static inline unsigned cluster_level(uint32_t cluster)
{
    return 31 - (unsigned)__builtin_clz(cluster + 1);
}

/* The ancestor `levels` above; `levels` is at most the cluster's level. */
static inline uint32_t cluster_raise(uint32_t cluster, unsigned levels)
{
    return ((cluster + 1) >> levels) - 1;
}

/* Whether `inner` is `outer` or lies below it. */
static inline bool cluster_contains(uint32_t outer, uint32_t inner)
{
    return inner >= outer &&
           cluster_raise(inner, cluster_level(inner) - cluster_level(outer)) == outer;
}
