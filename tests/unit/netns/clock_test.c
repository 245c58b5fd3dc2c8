#include <criterion/criterion.h>

#include "emulator/engine/netns/pacer.h"
#include "node/hopd/lag.h"

#define START (1000 * SECOND)

Test(shared_clock, stands_at_zero_until_it_is_set)
{
    struct shared_clock clock = {0};
    cr_expect_eq(shared_clock_at(&clock, START), 0);
    cr_expect_eq(shared_clock_when(&clock, SECOND), NEVER);
}

Test(shared_clock, converts_a_timestamp_at_the_rate_that_held_then)
{
    struct shared_clock clock = {0};
    shared_clock_set(&clock, START, 2, NEVER);
    shared_clock_set(&clock, START + SECOND, 0.5, NEVER);
    cr_expect_eq(shared_clock_at(&clock, START - SECOND), 0);
    cr_expect_eq(shared_clock_at(&clock, START + SECOND / 2), SECOND);
    cr_expect_eq(shared_clock_at(&clock, START + 3 * SECOND), 3 * SECOND);
    cr_expect_geq(shared_clock_at(&clock, shared_clock_when(&clock, 3 * SECOND + 1)),
                  3 * SECOND + 1);
    cr_expect_eq(shared_clock_when(&clock, NEVER), NEVER);
}

Test(shared_clock, waits_at_the_horizon_and_goes_on_without_a_jump)
{
    struct shared_clock clock = {0};
    shared_clock_set(&clock, START, 1, SECOND);
    cr_expect_eq(shared_clock_at(&clock, START + 9 * SECOND), SECOND);
    shared_clock_set(&clock, START + 9 * SECOND, 1, 0);
    cr_expect_eq(shared_clock_at(&clock, START + 10 * SECOND), SECOND);
    shared_clock_set(&clock, START + 10 * SECOND, 1, NEVER);
    cr_expect_eq(shared_clock_at(&clock, START + 11 * SECOND), 2 * SECOND);
}

Test(shared_clock, gives_a_forgotten_timestamp_the_oldest_time_it_knows)
{
    struct shared_clock clock = {0};
    for (nanos second = 0; second <= 1000; second++)
        shared_clock_set(&clock, START + second * SECOND, 1, NEVER);
    cr_expect_eq(shared_clock_at(&clock, START), (1000 - CLOCK_SEGMENTS / 2) * SECOND);
}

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

struct host_model {
    struct shared_clock clock;
    struct pacer pacer;
    nanos real;
    nanos done; /* the scenario time whose work is finished */
    nanos worst_lag;
};

/* A host that does `capacity` seconds of the scenario's work in a second. Returns its speed. */
static double work_for(struct host_model *host, double capacity, nanos duration)
{
    nanos from = host->done;
    for (nanos end = host->real + duration; host->real < end;) {
        nanos next = pacer_update(&host->pacer, host->real, host->done);
        nanos now = shared_clock_at(&host->clock, next);
        host->done = MIN(now, host->done + (nanos)(capacity * (double)(next - host->real)));
        host->worst_lag = MAX(host->worst_lag, now - host->done);
        host->real = next;
    }
    return (double)(host->done - from) / (double)duration;
}

Test(pacer, auto_speed_matches_a_slow_host_and_returns_to_one)
{
    struct host_model host = {.real = START};
    pacer_start(&host.pacer, &host.clock, 0, START);
    cr_expect_float_eq(work_for(&host, 5, 10 * SECOND), 1, 0.001);
    cr_expect_float_eq(work_for(&host, 0.3, 60 * SECOND), 0.3, 0.03);
    cr_expect_leq(host.worst_lag, PACER_HORIZON);
    work_for(&host, 5, 5 * SECOND);
    cr_expect_float_eq(work_for(&host, 5, 10 * SECOND), 1, 0.001);
}

Test(pacer, one_long_stall_barely_lowers_the_rate)
{
    struct host_model host = {.real = START};
    pacer_start(&host.pacer, &host.clock, 0, START);
    work_for(&host, 0, 5 * SECOND);
    cr_expect_leq(shared_clock_at(&host.clock, host.real), PACER_HORIZON);
    cr_expect_gt(work_for(&host, 5, SECOND), 0.95);
}

Test(pacer, a_host_that_falls_idle_after_a_flood_is_soon_at_full_speed)
{
    struct host_model host = {.real = START};
    pacer_start(&host.pacer, &host.clock, 0, START);
    work_for(&host, 0.02, 2 * SECOND);
    work_for(&host, 5, SECOND);
    cr_expect_float_eq(work_for(&host, 5, SECOND), 1, 0.01);
}

Test(pacer, a_fixed_speed_is_never_adjusted)
{
    struct host_model host = {.real = START};
    pacer_start(&host.pacer, &host.clock, 3, START);
    work_for(&host, 0.1, 10 * SECOND);
    cr_expect_eq(shared_clock_at(&host.clock, START + 10 * SECOND), 30 * SECOND);
}
