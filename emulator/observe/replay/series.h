/* What the charts over time show, in a fixed number of bins that widen as the run grows. */
#pragma once

#include <jansson.h>

#include "base/error.h"

enum {
    SERIES_BINS_MAX = 240,
};

/* A packet counts in the bin in which it was sent. */
struct series_bin {
    double sent;
    double delivered;
    double delay_sum_ms;
    double control_bytes;
};

/* All zero is an empty series. */
struct series {
    unsigned doublings; /* a bin is 2^doublings seconds wide */
    size_t count;
    struct series_bin bins[SERIES_BINS_MAX];
};

void series_add(struct series *series, uint64_t second, struct series_bin amounts);

/* Adds the rows of a timeline.csv. */
bool series_read(struct series *series, const char *path, struct error *error);

json_t *series_export(const struct series *series);
