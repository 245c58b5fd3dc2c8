#include "emulator/world/propagation.h"

#include <math.h>

#define CUT_OFF_LOSS 0.99
#define CUT_OFF_DEVIATIONS 2.3263478740408408 /* the normal distribution's 99th percentile */

/* As a share of the range. */
static double table_reach(const struct radio *radio)
{
    const struct loss_point *points = radio->loss_table.items;
    size_t usable = radio->loss_table.count;
    while (usable && points[usable - 1].loss > CUT_OFF_LOSS)
        usable--;
    if (!usable)
        return 0;
    const struct loss_point *last = &points[usable - 1], *beyond = &points[usable];
    if (usable == radio->loss_table.count)
        return last->range_share;
    double share = (CUT_OFF_LOSS - last->loss) / (beyond->loss - last->loss);
    return last->range_share + share * (beyond->range_share - last->range_share);
}

double propagation_reach(const struct radio *radio)
{
    switch (radio->propagation) {
    case PROPAGATION_TABLE:
        return radio->range_m * table_reach(radio);
    case PROPAGATION_LOG_DISTANCE:
        return radio->range_m *
               pow(10, CUT_OFF_DEVIATIONS * radio->shadowing_db / (10 * radio->path_loss_exponent));
    case PROPAGATION_DISC:
        break;
    }
    return radio->range_m;
}

static double table_loss(const struct radio *radio, double range_share)
{
    const struct loss_point *points = radio->loss_table.items;
    size_t next = 0;
    while (next < radio->loss_table.count && points[next].range_share < range_share)
        next++;
    if (next == 0)
        return points[0].loss;
    const struct loss_point *near = &points[next - 1], *far = &points[next];
    if (next == radio->loss_table.count)
        return near->loss;
    double share = (range_share - near->range_share) / (far->range_share - near->range_share);
    return near->loss + share * (far->loss - near->loss);
}

/* A frame is lost when its shadowing takes more than the margin that path loss leaves. */
static double shadowing_loss(const struct radio *radio, double range_share)
{
    if (radio->shadowing_db <= 0 || range_share <= 0)
        return 0;
    double margin_db = -10 * radio->path_loss_exponent * log10(range_share);
    return erfc(margin_db / (radio->shadowing_db * M_SQRT2)) / 2;
}

double propagation_loss(const struct radio *radio, double distance_m)
{
    double loss = 0;
    if (radio->propagation == PROPAGATION_TABLE)
        loss = table_loss(radio, distance_m / radio->range_m);
    else if (radio->propagation == PROPAGATION_LOG_DISTANCE)
        loss = shadowing_loss(radio, distance_m / radio->range_m);
    return loss + radio->loss * (1 - loss);
}

double propagation_gain(const struct radio *radio, double distance_squared)
{
    if (radio->propagation == PROPAGATION_LOG_DISTANCE)
        return pow(distance_squared, -radio->path_loss_exponent / 2);
    return 1 / (distance_squared * distance_squared);
}
