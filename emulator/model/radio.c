#include "emulator/model/radio.h"

#include <math.h>

#include "emulator/model/decibel.h"
#include "emulator/model/modulation.h"

#define CUT_OFF_LOSS 0.99
#define CUT_OFF_DEVIATIONS 2.3263478740408408 /* the normal distribution's 99th percentile */
#define NOTICE_MARGIN_DB 10.0
#define THERMAL_NOISE_DBM (-100.96) /* in 20 MHz at 290 K */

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

double radio_reach(const struct radio *radio)
{
    switch (radio->propagation) {
    case PROPAGATION_TABLE:
        return radio->range_m * table_reach(radio);
    case PROPAGATION_LOG_DISTANCE:
        return radio->range_m *
               pow(10, CUT_OFF_DEVIATIONS * radio->shadowing_db / (10 * radio->path_loss_exponent));
    case PROPAGATION_DISC:
    case PROPAGATION_POWER:
        break;
    }
    return radio->range_m;
}

double radio_noise_dbm(const struct radio *radio)
{
    return THERMAL_NOISE_DBM + radio->phy.noise_figure_db;
}

double radio_floor_dbm(const struct radio *radio)
{
    return fmax(radio->phy.sensitivity_dbm, radio_noise_dbm(radio) + PREAMBLE_SINR_DB);
}

double radio_frame_chance(const struct radio *radio, const struct modulation *modulation,
                          double signal_dbm)
{
    if (signal_dbm < radio_floor_dbm(radio))
        return 0;
    double snr = ratio_from_db(signal_dbm - radio_noise_dbm(radio));
    return portable_exp(-8 * USUAL_FRAME_BYTES * modulation_errors_per_bit(modulation, snr));
}

double radio_least_signal_dbm(const struct radio *radio)
{
    const struct modulation *slowest = modulation_find(radio->rate_bps);
    if (radio->phy.adapts_rate)
        slowest = modulation_at_most(slowest, 0);
    double signal_dbm = radio_floor_dbm(radio);
    while (radio_frame_chance(radio, slowest, signal_dbm) < 0.5)
        signal_dbm += 1.0 / 64;
    return signal_dbm;
}

double radio_notice_dbm(const struct radio *radio)
{
    return fmin(radio_floor_dbm(radio), radio->phy.sense_threshold_dbm) - NOTICE_MARGIN_DB;
}

double radio_sense_factor(const struct radio *radio)
{
    if (radio->propagation != PROPAGATION_POWER || !radio->shared_channel)
        return radio->channel.sense_factor;
    double margin_db = radio_least_signal_dbm(radio) - radio_notice_dbm(radio) +
                       FADE_DEVIATIONS_MAX * radio->phy.fading_db;
    return ratio_from_db(margin_db / radio->phy.exponent);
}
