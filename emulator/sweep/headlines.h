/* The figures that a sweep shows to people, and how they are written. */
#pragma once

#include "emulator/sweep/figures.h"

struct headline {
    const char *path; /* NULL ends the list */
    const char *title;
    const char *unit;
    double scale; /* from the summary's unit to that one */
    bool brief;   /* it is among the few that a terminal has room for */
    bool higher_is_better;
};

extern const struct headline headlines[];

/* In the headline's unit. With a `baseline` other than `variant`, the paired difference from it. */
struct estimate headline_estimate(const struct figures *figures, const struct headline *headline,
                                  size_t variant, size_t baseline, size_t point);

struct estimate_text {
    char text[96];
};

/* "97.3 ± 0.4", to the digits that the interval leaves meaningful; "-" for no value. */
struct estimate_text estimate_format(struct estimate estimate);
