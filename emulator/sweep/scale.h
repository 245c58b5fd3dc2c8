/* Where values lie along a chart's axis. */
#pragma once

#include "base/text.h"

enum {
    SCALE_TICKS_MAX = 12,
};

struct scale {
    double low, high;
    bool logarithmic;
    double ticks[SCALE_TICKS_MAX];
    size_t tick_count;
};

/* Covers the range, and ends on round ticks. It has none if the range is reversed or not finite. */
struct scale scale_cover(double low, double high, bool logarithmic);

/* From 0 to 1, and cut off there. */
double scale_share(const struct scale *scale, double value);

/*
 * Fills in a share for each label: by its value if all are rising numbers in one unit, and evenly
 * otherwise. Returns whether that was logarithmic.
 */
bool scale_place_labels(const word_array *labels, double *shares);
