/*
 * The address tree. A level-k subtree is the 2^k addresses that differ only in their lowest k bits;
 * a node's level-k sibling is the one that differs from its own in bit k.
 */
#pragma once

#include "base/rng.h"

typedef uint64_t dart_address;

enum {
    DART_LEVELS_MAX = 64,
    DART_NO_LEVEL = -1,
};

static inline dart_address dart_low_bits(int level)
{
    return level >= DART_LEVELS_MAX ? UINT64_MAX : ((dart_address)1 << level) - 1;
}

/* The highest bit that is set, or DART_NO_LEVEL. */
static inline int dart_top_level(uint64_t bits)
{
    return bits ? DART_LEVELS_MAX - 1 - __builtin_clzll(bits) : DART_NO_LEVEL;
}

/* The level at which each is in the other's sibling; DART_NO_LEVEL if they are equal. */
static inline int dart_boundary(dart_address a, dart_address b)
{
    return dart_top_level(a ^ b);
}

/* The first address of the sibling. */
static inline dart_address dart_sibling(dart_address address, int level)
{
    return (address ^ (dart_low_bits(level) + 1)) & ~dart_low_bits(level);
}

static inline uint64_t dart_hash(uint64_t value)
{
    return rng_next(&(struct rng){value});
}

/* The address whose XOR-nearest node is the anchor of `id` in the level's subtree around `near`. */
static inline dart_address dart_anchor_key(ipv4 id, dart_address near, int level)
{
    return (near & ~dart_low_bits(level)) | (dart_hash(id) & dart_low_bits(level));
}
