/* Means of independent runs, with Student's t intervals. */
#pragma once

#include "base/base.h"

/* All zero is empty. */
struct sample {
    size_t count;
    double mean;
    double squares; /* of the deviations from the mean */
};

/* NAN is unknown, and is left out. */
void sample_add(struct sample *sample, double value);

struct estimate {
    size_t count;
    double mean; /* NAN with no value */
    double ci95; /* half the width of the 95% confidence interval; NAN with fewer than two */
};

struct estimate sample_estimate(const struct sample *sample);

/* The t that 95% of Student's distribution lies within, either side of 0. */
double student_t95(size_t degrees_of_freedom);
