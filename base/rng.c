#include "base/rng.h"

#include <math.h>

static void absorb(struct rng *rng, uint64_t value)
{
    rng->state = rng_next(rng) ^ value;
}

struct rng rng_stream(uint64_t seed, const char *purpose, uint64_t member)
{
    struct rng rng = {seed};
    for (; *purpose; purpose++)
        absorb(&rng, (unsigned char)*purpose);
    absorb(&rng, member);
    absorb(&rng, 0);
    return rng;
}

double rng_exponential(struct rng *rng, double mean)
{
    return -mean * log(1 - rng_unit(rng));
}

double rng_normal(struct rng *rng)
{
    double radius = sqrt(rng_exponential(rng, 2));
    return radius * cos(2 * M_PI * rng_unit(rng));
}
