#include "emulator/sweep/statistics.h"

#include <math.h>

/* Welford's update: equal values give exactly no spread, and large ones lose no digits. */
void sample_add(struct sample *sample, double value)
{
    if (isnan(value))
        return;
    double step = value - sample->mean;
    sample->mean += step / (double)++sample->count;
    sample->squares += step * (value - sample->mean);
}

/*
 * The share of the distribution within t = sqrt(degrees) tan(angle) of 0. For whole degrees it is a
 * finite series in the angle's cosine (Abramowitz and Stegun, 26.7.3 and 26.7.4).
 */
static double share_within(double angle, size_t degrees)
{
    bool odd = degrees % 2;
    double cosine = cos(angle), term = odd ? cosine : 1, sum = 0;
    for (size_t power = odd; power + 2 <= degrees; power += 2) {
        sum += term;
        term *= cosine * cosine * (double)(power + 1) / (double)(power + 2);
    }
    return odd ? (angle + sin(angle) * sum) / M_PI_2 : sin(angle) * sum;
}

double student_t95(size_t degrees_of_freedom)
{
    double low = 0, high = M_PI_2;
    for (int halving = 0; halving < 60; halving++) {
        double middle = (low + high) / 2;
        *(share_within(middle, degrees_of_freedom) < 0.95 ? &low : &high) = middle;
    }
    return sqrt((double)degrees_of_freedom) * tan(low);
}

struct estimate sample_estimate(const struct sample *sample)
{
    /* Nearly every estimate of a sweep has the same count. */
    static size_t known_count;
    static double known_t;
    size_t count = sample->count;
    if (count < 2)
        return (struct estimate){count, count ? sample->mean : NAN, NAN};
    if (count != known_count)
        known_t = student_t95(count - 1);
    known_count = count;
    return (struct estimate){count, sample->mean,
                             known_t * sqrt(sample->squares / (double)(count - 1) / (double)count)};
}
