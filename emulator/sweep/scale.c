#include "emulator/sweep/scale.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    STEPS_WANTED = 5,
    LOGARITHMIC_RATIO = 16, /* of the last label to the first */
};

static double round_step(double span)
{
    double power = pow(10, floor(log10(span / STEPS_WANTED)));
    double multiple = span / STEPS_WANTED / power;
    return power * (multiple <= 1 ? 1 : multiple <= 2 ? 2 : multiple <= 5 ? 5 : 10);
}

struct scale scale_cover(double low, double high, bool logarithmic)
{
    if (logarithmic) {
        low = log10(low);
        high = log10(high);
    }
    if (high - low <= 1e-4 * fabs(high)) {
        double margin = high == 0 ? 1 : fabs(high) / 100;
        low -= margin;
        high += margin;
    }
    double step = logarithmic ? ceil((high - low) / STEPS_WANTED) : round_step(high - low);
    double first = floor(low / step + 1e-9), last = ceil(high / step - 1e-9);
    if (!(first < last && last - first < SCALE_TICKS_MAX))
        return (struct scale){0};
    struct scale scale = {.logarithmic = logarithmic, .tick_count = (size_t)(last - first) + 1};
    for (size_t i = 0; i < scale.tick_count; i++) {
        double tick = (first + (double)i) * step;
        scale.ticks[i] = logarithmic ? pow(10, tick) : tick;
    }
    scale.low = scale.ticks[0];
    scale.high = scale.ticks[scale.tick_count - 1];
    return scale;
}

double scale_share(const struct scale *scale, double value)
{
    value = fmin(fmax(value, scale->low), scale->high);
    return scale->logarithmic ? log(value / scale->low) / log(scale->high / scale->low)
                              : (value - scale->low) / (scale->high - scale->low);
}

static bool read_rising(const word_array *labels, double *values)
{
    const char *first_unit = "";
    for (size_t i = 0; i < labels->count; i++) {
        char *unit;
        values[i] = strtod(labels->items[i], &unit);
        first_unit = i == 0 ? unit : first_unit;
        if (unit == labels->items[i] || !isfinite(values[i]) || strcmp(unit, first_unit) != 0 ||
            (i > 0 && values[i] <= values[i - 1]))
            return false;
    }
    return true;
}

bool scale_place_labels(const word_array *labels, double *shares)
{
    size_t count = labels->count;
    if (count < 2 || !read_rising(labels, shares)) {
        for (size_t i = 0; i < count; i++)
            shares[i] = count < 2 ? 0.5 : (double)i / (double)(count - 1);
        return false;
    }
    struct scale scale = {.low = shares[0], .high = shares[count - 1]};
    scale.logarithmic = scale.low > 0 && scale.high >= LOGARITHMIC_RATIO * scale.low;
    for (size_t i = 0; i < count; i++)
        shares[i] = scale_share(&scale, shares[i]);
    return scale.logarithmic;
}
