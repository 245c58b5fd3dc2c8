#include "node/hopd/lag.h"

/* A bucket's number is a small floating-point value: three bits of mantissa under an exponent. */
enum {
    MANTISSA_BITS = 3,
    STEPS = 1 << MANTISSA_BITS,
};

/* Chosen so that 100 ms, the limit for a valid run, is the edge of a bucket. */
#define UNIT (100 * MILLISECOND / 8192)

void lag_record(struct lag *lag, nanos lateness)
{
    uint64_t units = (uint64_t)MAX(lateness, 0) / UNIT;
    unsigned shift = 63 - MANTISSA_BITS - (unsigned)__builtin_clzll(units | STEPS);
    uint64_t bucket = shift * STEPS + (units >> shift);
    lag->buckets[MIN(bucket, LAG_BUCKETS - 1)]++;
}

static nanos upper_edge(unsigned bucket)
{
    unsigned shift = bucket < STEPS ? 0 : bucket / STEPS - 1;
    return ((nanos)(bucket - shift * STEPS + 1) << shift) * UNIT;
}

void lag_merge(struct lag *total, const struct lag *part)
{
    for (unsigned i = 0; i < LAG_BUCKETS; i++)
        total->buckets[i] += part->buckets[i];
}

nanos lag_quantile(const struct lag *lag, double share)
{
    uint64_t count = 0;
    for (unsigned i = 0; i < LAG_BUCKETS; i++)
        count += lag->buckets[i];
    uint64_t seen = 0;
    for (unsigned i = 0; i < LAG_BUCKETS; i++) {
        seen += lag->buckets[i];
        if (seen && (double)seen >= share * (double)count)
            return upper_edge(i);
    }
    return 0;
}
