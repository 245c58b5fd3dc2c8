/* Seeded random numbers (SplitMix64). The same seed gives the same sequence on every machine. */
#pragma once

#include "base/base.h"

struct rng {
    uint64_t state;
};

/* An independent stream for one purpose ("mobility") and one member of it (a node, a flow). */
struct rng rng_stream(uint64_t seed, const char *purpose, uint64_t member);

static inline uint64_t rng_next(struct rng *rng)
{
    uint64_t bits = rng->state += 0x9e3779b97f4a7c15u;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9u;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebu;
    return bits ^ bits >> 31;
}

/* In [0, 1). */
static inline double rng_unit(struct rng *rng)
{
    return (double)(rng_next(rng) >> 11) * 0x1p-53;
}

/* In [0, limit); 0 when the limit is 0. */
static inline uint64_t rng_below(struct rng *rng, uint64_t limit)
{
    return (uint64_t)(rng_unit(rng) * (double)limit);
}

static inline double rng_between(struct rng *rng, double low, double high)
{
    return low + rng_unit(rng) * (high - low);
}

double rng_exponential(struct rng *rng, double mean);
double rng_normal(struct rng *rng); /* mean 0, deviation 1 */
