#include "emulator/world/area.h"

#include <math.h>

struct point area_random_point(const struct area *area, struct rng *rng)
{
    double x = area->x + rng_unit(rng) * area->width;
    double y = area->y + rng_unit(rng) * area->height;
    return (struct point){x, y, 0};
}

struct point area_grid_point(const struct area *area, uint32_t index, uint32_t count)
{
    double ideal = area->height > 0 ? round(sqrt(count * area->width / area->height)) : count;
    uint32_t columns = CLAMP(ideal, 1, count);
    uint32_t rows = (count + columns - 1) / columns;
    uint32_t column = index % columns, row = index / columns;
    return (struct point){area->x + (column + 0.5) * area->width / columns,
                          area->y + (row + 0.5) * area->height / rows, 0};
}

static double reflect(double value, double low, double length)
{
    if (length <= 0)
        return low;
    double phase = fabs(value - low) / (2 * length);
    phase -= floor(phase);
    return low + 2 * length * MIN(phase, 1 - phase);
}

struct point area_reflect(const struct area *area, struct point point)
{
    return (struct point){reflect(point.x, area->x, area->width),
                          reflect(point.y, area->y, area->height), point.z};
}

/* The usual closed form, rearranged so that nothing cancels in a long thin rectangle. */
double area_mean_distance(const struct area *area)
{
    double a = area->width, b = area->height, diagonal = hypot(a, b);
    if (a <= 0 || b <= 0)
        return diagonal / 3;
    return (3 * diagonal - a * a / (a + diagonal) - b * b / (b + diagonal)) / 15 +
           (b * b / a * asinh(a / b) + a * a / b * asinh(b / a)) / 6;
}
