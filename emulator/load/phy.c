/* A radio's `phy`: power, loss and noise, from which its range follows. */
#include <math.h>

#include "emulator/load/reader.h"
#include "emulator/model/decibel.h"
#include "emulator/model/modulation.h"

#define PHY(member) offsetof(struct radio_phy, member)
#define TX_POWER_DBM_MIN (-100)
#define TX_POWER_DBM_MAX 100
#define REFERENCE_LOSS_DB_MAX 200

static const struct field phy_fields[] = {
    {"tx-power", FIELD_DOUBLE, QUANTITY_POWER, PHY(tx_power_dbm), TX_POWER_DBM_MIN,
     TX_POWER_DBM_MAX},
    {"frequency", FIELD_DOUBLE, QUANTITY_FREQUENCY, PHY(frequency_hz), 3e7, 3e11},
    {"noise-figure", FIELD_DOUBLE, QUANTITY_DECIBELS, PHY(noise_figure_db), 0, 50},
    {"exponent", FIELD_DOUBLE, QUANTITY_NUMBER, PHY(exponent), 1, 10},
    {"reference-loss", FIELD_DOUBLE, QUANTITY_DECIBELS, PHY(reference_loss_db), 0,
     REFERENCE_LOSS_DB_MAX},
    {"sensitivity", FIELD_DOUBLE, QUANTITY_POWER, PHY(sensitivity_dbm), -130, 0},
    {"energy-threshold", FIELD_DOUBLE, QUANTITY_POWER, PHY(sense_threshold_dbm), -110, 0},
    {"fading", FIELD_DOUBLE, QUANTITY_DECIBELS, PHY(fading_db), 0, 15},
    {"fading-time", FIELD_NANOS, QUANTITY_TIME, PHY(fading_time), 1e-6, SCENARIO_SECONDS_MAX},
    {.key = "rate-control"},
    {0},
};

static const char *const rate_controls[] = {"fixed", "auto", NULL};

const struct radio_phy phy_defaults = {
    .tx_power_dbm = 16,
    .frequency_hz = 2.4e9,
    .noise_figure_db = 7,
    .exponent = 3,
    .reference_loss_db = 40.05,
    .sensitivity_dbm = -82,
    .sense_threshold_dbm = -82,
    .fading_time = 100 * MILLISECOND,
    .adapts_rate = true,
};

bool phy_read(struct reader *reader, const struct value *map, struct radio_phy *phy)
{
    double frequency_hz = phy->frequency_hz;
    if (!fields_read(phy_fields, map, phy, reader->error))
        return false;
    if (!value_get(map, "reference-loss") && phy->frequency_hz != frequency_hz) {
        double loss_db =
            phy->reference_loss_db + 2 * db_from_ratio(phy->frequency_hz / frequency_hz);
        phy->reference_loss_db = CLAMP(loss_db, 0, REFERENCE_LOSS_DB_MAX);
    }
    const struct value *control = value_get(map, "rate-control");
    int choice =
        control ? field_read_choice(control, rate_controls, reader->error) : phy->adapts_rate;
    phy->adapts_rate = choice > 0;
    return choice >= 0;
}

bool phy_check_rate(struct reader *reader, const struct value *culprit, const struct radio *radio,
                    double rate_bps)
{
    const struct modulation *modulation = modulation_find(rate_bps);
    if (!modulation)
        return value_fail(culprit, reader->error,
                          "a phy has the rates of 802.11b (1, 2, 5.5 and 11Mbit) and 802.11g (6, "
                          "9, 12, 18, 24, 36, 48 and 54Mbit)");
    return modulation_at_most(modulation_find(radio->rate_bps), rate_bps) == modulation ||
           value_fail(culprit, reader->error,
                      "with a phy, this must be of the same standard as rate, and no faster");
}

bool phy_settle_range(struct reader *reader, const struct value *culprit, struct radio *radio,
                      bool by_range)
{
    struct radio_phy *phy = &radio->phy;
    double least_dbm = radio_least_signal_dbm(radio) + phy->reference_loss_db;
    if (by_range)
        phy->tx_power_dbm = least_dbm + phy->exponent * db_from_ratio(radio->range_m);
    radio->range_m = ratio_from_db((phy->tx_power_dbm - least_dbm) / phy->exponent);
    if (radio->range_m < 1 || radio->range_m > METRES_MAX)
        return value_fail(culprit, reader->error, "this radio would reach %s",
                          radio->range_m < 1 ? "less than a metre" : "beyond every field");
    return (phy->tx_power_dbm >= TX_POWER_DBM_MIN && phy->tx_power_dbm <= TX_POWER_DBM_MAX) ||
           value_fail(culprit, reader->error, "this range would need a tx-power of %.0fdBm",
                      phy->tx_power_dbm);
}

bool phy_equal_but_for_power(const struct radio_phy *a, const struct radio_phy *b)
{
    struct radio_phy phy = *a;
    phy.tx_power_dbm = b->tx_power_dbm;
    return a->adapts_rate == b->adapts_rate && fields_equal(phy_fields, &phy, b);
}

void phy_write(const struct radio_phy *phy, struct writer *writer)
{
    writer_begin_map(writer, "phy", LAYOUT_BLOCK);
    fields_write(phy_fields, phy, writer);
    writer_text(writer, "rate-control", rate_controls[phy->adapts_rate]);
    writer_end_map(writer);
}
