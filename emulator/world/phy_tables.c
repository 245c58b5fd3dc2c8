#include "emulator/world/phy_tables.h"

#include <math.h>

#include "emulator/model/decibel.h"
#include "emulator/model/modulation.h"

/* A rate will do if it gets this share of what the slowest gets through. 802.11 states a
 * receiver's sensitivity at such a loss. */
#define GOOD_SHARE 0.9

enum {
    FADES_AVERAGED = 64,
};

/* The middle of the normal distribution's `index`th part of `count`, in deviations. */
static double quantile(size_t index, size_t count)
{
    double low = -FADE_DEVIATIONS_MAX, high = FADE_DEVIATIONS_MAX;
    for (int round = 0; round < 20; round++) {
        double middle = (low + high) / 2;
        *(1 - normal_tail(middle) < ((double)index + 0.5) / (double)count ? &low : &high) = middle;
    }
    return low;
}

static double mean_chance(const struct radio *radio, const struct modulation *modulation,
                          double signal_dbm, const double *fades_db)
{
    size_t count = radio->phy.fading_db > 0 ? FADES_AVERAGED : 1;
    double sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += radio_frame_chance(radio, modulation, signal_dbm + fades_db[i]);
    return sum / (double)count;
}

static struct grade grade_at(const struct radio *radio, double signal_dbm, const double *fades_db)
{
    const struct modulation *modulation = modulation_find(radio->rate_bps);
    double chance = mean_chance(radio, modulation, signal_dbm, fades_db);
    if (radio->phy.adapts_rate && chance < GOOD_SHARE) {
        double best = mean_chance(radio, modulation_at_most(modulation, 0), signal_dbm, fades_db);
        while (chance < GOOD_SHARE * best) {
            modulation = modulation_slower(modulation);
            chance = mean_chance(radio, modulation, signal_dbm, fades_db);
        }
    }
    return (struct grade){1 - chance, modulation->rate_bps};
}

struct phy_tables *phy_tables_new(const struct radio *radio)
{
    struct phy_tables *tables = memory_alloc(NULL, sizeof *tables);
    double fades_db[FADES_AVERAGED];
    for (size_t i = 0; i < FADES_AVERAGED; i++)
        fades_db[i] = radio->phy.fading_db * quantile(i, FADES_AVERAGED);
    for (size_t i = 0; i < FADE_COUNT; i++)
        tables->fades[i] = ratio_from_db(radio->phy.fading_db * quantile(i, FADE_COUNT));
    tables->least_dbm = radio_least_signal_dbm(radio);
    for (size_t i = 0; i < GRADE_COUNT; i++)
        tables->grades[i] =
            grade_at(radio, tables->least_dbm + (double)i / GRADES_PER_DB, fades_db);
    return tables;
}

struct grade phy_tables_grade(const struct phy_tables *tables, const struct radio *radio,
                              double signal_dbm)
{
    double index = round((signal_dbm - tables->least_dbm) * GRADES_PER_DB);
    struct grade grade = tables->grades[(size_t)CLAMP(index, 0, GRADE_COUNT - 1)];
    grade.loss += radio->loss * (1 - grade.loss);
    return grade;
}
