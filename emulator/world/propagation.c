#include "emulator/world/propagation.h"

#include <math.h>

#include "emulator/model/decibel.h"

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

struct grade propagation_grade(const struct radio *radio, double distance_m)
{
    double loss = 0;
    if (radio->propagation == PROPAGATION_TABLE)
        loss = table_loss(radio, distance_m / radio->range_m);
    else if (radio->propagation == PROPAGATION_LOG_DISTANCE)
        loss = shadowing_loss(radio, distance_m / radio->range_m);
    return (struct grade){.loss = loss + radio->loss * (1 - loss)};
}

double propagation_gain(const struct radio *radio, double distance_squared)
{
    if (radio->propagation == PROPAGATION_LOG_DISTANCE)
        return pow(distance_squared, -radio->path_loss_exponent / 2);
    return 1 / (distance_squared * distance_squared);
}

double propagation_power_gain(const struct radio *radio, double distance_squared, double walls_db)
{
    const struct radio_phy *phy = &radio->phy;
    double distance_db = phy->exponent / 2 * db_from_ratio(fmax(distance_squared, 1));
    return ratio_from_db(-(phy->reference_loss_db + distance_db + walls_db));
}

double propagation_stretch(const struct radio *radio, double walls_db)
{
    if (walls_db == 0)
        return 1;
    double exponent =
        radio->propagation == PROPAGATION_POWER ? radio->phy.exponent : radio->path_loss_exponent;
    return exponent > 0 ? ratio_from_db(2 * walls_db / exponent) : INFINITY;
}
