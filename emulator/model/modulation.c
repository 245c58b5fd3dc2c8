/*
 * Errors follow the union bound of each rate's code, with soft decisions in white noise. A bit of a
 * QAM symbol counts as the BPSK bit that has the same Bhattacharyya bound.
 */
#include "emulator/model/modulation.h"

#include <math.h>

#include "emulator/model/decibel.h"

enum {
    TERMS = 5,
};

/* Beyond this, e^-x spoils fewer than one frame in 10^9. */
#define NEGLIGIBLE_EXPONENT 36

/* Gray-coded: the shares of bits whose nearest other value is one and two steps away. */
struct constellation {
    double energy; /* of a mean symbol, with steps of 2 */
    double one_step, two_steps;
};

static const struct constellation bpsk = {1, 1, 0};
static const struct constellation qpsk = {2, 1, 0};
static const struct constellation qam16 = {10, 3.0 / 4, 1.0 / 4};
static const struct constellation qam64 = {42, 7.0 / 12, 3.0 / 12};

/* How many wrong words lie at each distance from the right one, for each `bits` of data. */
struct code {
    double bits;
    double distances[TERMS];
    double words[TERMS];
};

/* The convolutional code and its puncturings: Haccoun and Bégin, IEEE Trans. Commun. 37 (11). */
static const struct code half = {1, {10, 12, 14, 16, 18}, {11, 38, 193, 1331, 7275}};
static const struct code two_thirds = {2, {6, 7, 8, 9, 10}, {1, 16, 48, 158, 642}};
static const struct code three_quarters = {3, {5, 6, 7, 8, 9}, {8, 31, 160, 892, 4512}};
/* Barker and CCK words, as in IEEE 802.15.2, annex C. */
static const struct code barker1 = {1, {5.5}, {1}};
static const struct code barker2 = {1, {2.75}, {1}};
static const struct code cck4 = {4, {4, 8}, {14, 1}};
static const struct code cck8 = {8, {2, 3, 4, 5, 6}, {24, 16, 174, 16, 24}};

/* Each family by rising rate. */
static const struct modulation modulations[] = {
    {1e6, false, true, &bpsk, &barker1},      {2e6, false, true, &bpsk, &barker2},
    {5.5e6, false, true, &bpsk, &cck4},       {11e6, false, true, &bpsk, &cck8},
    {6e6, true, true, &bpsk, &half},          {9e6, true, false, &bpsk, &three_quarters},
    {12e6, true, true, &qpsk, &half},         {18e6, true, false, &qpsk, &three_quarters},
    {24e6, true, true, &qam16, &half},        {36e6, true, false, &qam16, &three_quarters},
    {48e6, true, false, &qam64, &two_thirds}, {54e6, true, false, &qam64, &three_quarters},
};

const struct modulation *modulation_find(double rate_bps)
{
    for (size_t i = 0; i < COUNT_OF(modulations); i++)
        if (modulations[i].rate_bps == rate_bps)
            return &modulations[i];
    return NULL;
}

const struct modulation *modulation_slower(const struct modulation *modulation)
{
    bool slowest = modulation == modulations || modulation[-1].ofdm != modulation->ofdm;
    return slowest ? NULL : modulation - 1;
}

const struct modulation *modulation_at_most(const struct modulation *top, double rate_bps)
{
    while (top->rate_bps > rate_bps && modulation_slower(top))
        top = modulation_slower(top);
    return top;
}

double modulation_errors_per_bit(const struct modulation *modulation, double sinr)
{
    const struct constellation *constellation = modulation->constellation;
    const struct code *code = modulation->code;
    double bit_sinr = sinr / constellation->energy, errors = 0;
    if (bit_sinr * code->distances[0] > NEGLIGIBLE_EXPONENT)
        return 0;
    if (constellation->two_steps > 0)
        bit_sinr -= portable_log(constellation->one_step +
                                 constellation->two_steps * portable_exp(-3 * bit_sinr));
    for (size_t i = 0; i < TERMS && code->words[i] > 0 && errors < code->bits; i++)
        errors += code->words[i] * normal_tail(sqrt(2 * code->distances[i] * fmax(bit_sinr, 0)));
    return fmin(errors / code->bits, 1);
}
