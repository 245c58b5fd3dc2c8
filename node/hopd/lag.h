/* How late things ran: a histogram whose buckets are at most an eighth of their value wide. */
#pragma once

#include "base/base.h"

enum {
    LAG_BUCKETS = 192,
};

struct lag {
    uint64_t buckets[LAG_BUCKETS];
};

void lag_record(struct lag *lag, nanos lateness);
void lag_merge(struct lag *total, const struct lag *part);

/* A lateness that at least `share` of the records did not exceed; 0 with no records. */
nanos lag_quantile(const struct lag *lag, double share);
