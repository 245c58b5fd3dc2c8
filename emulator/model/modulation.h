/* The rates of 802.11b and g, and how each fares in noise. */
#pragma once

#include "base/base.h"

struct modulation {
    double rate_bps;
    bool ofdm;
    bool mandatory; /* an answer may go at it */
    const struct constellation *constellation;
    const struct code *code;
};

/* NULL if no modulation has this rate. */
const struct modulation *modulation_find(double rate_bps);

/* The next slower of the same family, DSSS or OFDM; NULL after the slowest. */
const struct modulation *modulation_slower(const struct modulation *modulation);

/* The fastest from `top` down that is no faster than `rate_bps`, or else the slowest. */
const struct modulation *modulation_at_most(const struct modulation *top, double rate_bps);

/*
 * Errors for each bit of data, at a ratio of signal to interference and noise. A frame arrives with
 * the chance exp(-errors).
 */
double modulation_errors_per_bit(const struct modulation *modulation, double sinr);
