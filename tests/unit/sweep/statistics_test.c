#include "emulator/sweep/statistics.h"

#include <criterion/criterion.h>
#include <math.h>

#include "base/rng.h"
#include "emulator/sweep/headlines.h"

static struct estimate estimate_of(const double *values, size_t count)
{
    struct sample sample = {0};
    for (size_t i = 0; i < count; i++)
        sample_add(&sample, values[i]);
    return sample_estimate(&sample);
}

#define ESTIMATE(...) estimate_of((double[]){__VA_ARGS__}, COUNT_OF(((double[]){__VA_ARGS__})))

Test(sweep_statistics, t_matches_the_printed_tables)
{
    static const struct {
        size_t degrees;
        double t;
    } table[] = {{1, 12.706}, {2, 4.303},  {3, 3.182},  {4, 2.776},   {5, 2.571},    {9, 2.262},
                 {10, 2.228}, {19, 2.093}, {29, 2.045}, {100, 1.984}, {99999, 1.960}};
    for (size_t i = 0; i < COUNT_OF(table); i++)
        cr_expect_float_eq(student_t95(table[i].degrees), table[i].t, 0.0005, "%zu degrees",
                           table[i].degrees);
}

Test(sweep_statistics, t_matches_the_closed_forms_for_one_and_two_degrees)
{
    cr_expect_float_eq(student_t95(1), tan(0.475 * M_PI), 1e-11);
    cr_expect_float_eq(student_t95(2), 0.95 * sqrt(2 / (1 - 0.95 * 0.95)), 1e-12);
}

/* The extra hours of sleep in Student's paper of 1908, whose interval is 0.7001 to 2.4599. */
Test(sweep_statistics, students_own_example_gives_its_known_interval)
{
    struct estimate estimate = ESTIMATE(1.2, 2.4, 1.3, 1.3, 0.0, 1.0, 1.8, 0.8, 4.6, 1.4);
    cr_expect_float_eq(estimate.mean, 1.58, 1e-12);
    cr_expect_float_eq(estimate.mean - estimate.ci95, 0.7001, 0.00005);
    cr_expect_float_eq(estimate.mean + estimate.ci95, 2.4599, 0.00005);
}

Test(sweep_statistics, nineteen_in_twenty_intervals_hold_the_true_mean)
{
    struct rng rng = rng_stream(1, "coverage", 0);
    int held = 0;
    for (int trial = 0; trial < 20000; trial++) {
        struct sample sample = {0};
        for (int i = 0; i < 4; i++) {
            double radius = sqrt(-2 * log(1 - rng_unit(&rng)));
            sample_add(&sample, 7 + radius * cos(2 * M_PI * rng_unit(&rng)));
        }
        struct estimate estimate = sample_estimate(&sample);
        held += fabs(estimate.mean - 7) <= estimate.ci95;
    }
    cr_expect(abs(held - 19000) < 125, "%d", held); /* four standard deviations */
}

Test(sweep_statistics, what_is_unknown_stays_unknown)
{
    cr_expect(isnan(ESTIMATE(NAN).mean));
    cr_expect_eq(ESTIMATE(5, NAN).mean, 5);
    cr_expect(isnan(ESTIMATE(5, NAN).ci95));
    cr_expect_eq(ESTIMATE(1, NAN, 3).count, 2);
    cr_expect_float_eq(ESTIMATE(1, NAN, 3).ci95, 12.706, 0.0005);
}

Test(sweep_statistics, a_large_mean_costs_the_interval_no_digits)
{
    cr_expect_eq(ESTIMATE(0.1, 0.1, 0.1).ci95, 0);
    cr_expect_float_eq(ESTIMATE(1e12 + 1, 1e12 + 2, 1e12 + 3).ci95, 4.3027 / sqrt(3), 0.0001);
}

Test(sweep_display, a_mean_is_written_to_the_digits_of_its_interval)
{
    cr_expect_str_eq(estimate_format((struct estimate){9, 97.3456, 0.412}).text, "97.35 ± 0.41");
    cr_expect_str_eq(estimate_format((struct estimate){9, 1234.5, 210}).text, "1234 ± 210");
    cr_expect_str_eq(estimate_format((struct estimate){9, 100, 0}).text, "100.0 ± 0");
    cr_expect_str_eq(estimate_format((struct estimate){1, 2.5, NAN}).text, "2.500");
    cr_expect_str_eq(estimate_format((struct estimate){0, NAN, NAN}).text, "-");
}
