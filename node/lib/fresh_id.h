/* Where a node's request ids start, since others remember those of its last life or term. */
#pragma once

#include "node/core/node.h"

static inline uint32_t fresh_id(const struct node *node)
{
    struct rng unused_yet = node->rng;
    return (uint32_t)(rng_next(&unused_yet) >> 32);
}
