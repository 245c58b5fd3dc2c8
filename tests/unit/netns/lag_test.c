#include <criterion/criterion.h>

#include "node/hopd/lag.h"

Test(lag, a_quantile_is_never_too_low_and_at_most_an_eighth_too_high)
{
    for (nanos lateness = 100 * MICROSECOND; lateness < 100 * SECOND; lateness += lateness / 50) {
        struct lag lag = {0};
        lag_record(&lag, lateness);
        cr_assert_geq(lag_quantile(&lag, 0.99), lateness);
        cr_assert_leq(lag_quantile(&lag, 0.99), lateness + lateness / 8);
    }
}

Test(lag, one_late_event_in_a_hundred_is_within_the_99th_percentile_and_two_are_not)
{
    struct lag total = {0}, late = {0};
    cr_expect_eq(lag_quantile(&total, 0.99), 0);
    for (int i = 0; i < 99; i++)
        lag_record(&total, 99 * MILLISECOND);
    lag_record(&late, 100 * MILLISECOND);
    lag_merge(&total, &late);
    cr_expect_leq(lag_quantile(&total, 0.99), 100 * MILLISECOND);
    lag_merge(&total, &late);
    cr_expect_gt(lag_quantile(&total, 0.99), 100 * MILLISECOND);
}
