#include <criterion/criterion.h>
#include <math.h>

#include "emulator/model/decibel.h"
#include "tests/support/reference.h"
#include "tests/unit/medium/fixture.h"

/* At d metres the signal is -30.7 - 30 log d dBm, and the noise is -94 dBm. */
#define STEADY "phy: {fading: 0dB}"
#define FIXED "phy: {fading: 0dB, rate-control: fixed}"

/* Places are "[X, Y]", and `more` holds further keys. */
static struct rig *place(const char *radio, const char *const *places, const char *more)
{
    const char *yaml =
        scratch_format("radio: {profile: 80211g-indoor, %s}\n%s\nnodes:\n", radio, more);
    for (size_t i = 0; places[i]; i++)
        yaml = scratch_format("%s  - {name: n%zu, at: %s}\n", yaml, i, places[i]);
    return rig_new(yaml);
}

static struct rig *pair(const char *radio, double metres)
{
    return place(radio, ARGUMENTS("[0, 0]", scratch_format("[%g, 0]", metres)), "");
}

/* Frees the rig. */
static double share_heard(struct rig *rig, uint32_t to, size_t size)
{
    for (int i = 0; i < 400; i++) {
        rig_send(rig, 0, to, size);
        rig_run(rig, 100 * MILLISECOND);
    }
    double share = (double)rig->nodes[1].heard / 400;
    rig_free(rig);
    return share;
}

Test(air_power, the_portable_functions_agree_with_libm)
{
    for (int step = -600; step <= 600; step++) {
        double x = step * 0.37;
        cr_assert_float_eq(ratio_from_db(x) / pow(10, x / 10), 1, 1e-11);
        cr_assert_float_eq(db_from_ratio(pow(10, x / 10)), x, 1e-11);
        cr_assert_float_eq(normal_tail(x / 30) / (erfc(x / 30 / M_SQRT2) / 2), 1, 0.003);
    }
}

Test(air_power, half_the_frames_arrive_within_five_percent_of_where_they_do_in_ns3)
{
    static const char *const cases[] = {"6-82", "24-82", "54-82", "6-101", "24-101", "54-101"};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        json_t *ns3 = reference_result(scratch_format("reach/%s", cases[i]));
        const char *radio = scratch_format(
            "channel: {broadcast-rate: %gMbit}, phy: {fading: 0, sensitivity: %g}",
            json_number_at(ns3, "rate_mbit"), json_number_at(ns3, "sensitivity_dbm"));
        double half_m = json_number_at(ns3, "half_m");
        cr_expect_gt(share_heard(pair(radio, 0.95 * half_m), FRAME_BROADCAST, 1028), 0.5, "%s",
                     cases[i]);
        cr_expect_lt(share_heard(pair(radio, 1.05 * half_m), FRAME_BROADCAST, 1028), 0.5, "%s",
                     cases[i]);
    }
}

Test(air_power, a_frame_of_twice_the_size_must_survive_twice_the_errors)
{
    const char *radio = STEADY ", channel: {broadcast-rate: 54Mbit}";
    double small = share_heard(pair(radio, 33.5), FRAME_BROADCAST, 714);
    cr_assert(small > 0.3 && small < 0.85, "%g", small);
    cr_expect_float_eq(share_heard(pair(radio, 33.5), FRAME_BROADCAST, 1464), small * small, 0.1);
}

Test(air_power, in_the_grey_zone_broadcasts_arrive_and_fast_unicasts_do_not)
{
    cr_expect_eq(share_heard(pair(FIXED, 45), FRAME_BROADCAST, 100), 1);
    cr_expect_eq(share_heard(pair(FIXED, 45), 1, 1000), 0);
    cr_expect_eq(share_heard(pair(STEADY, 45), 1, 1000), 1);
}

/* 1,036 bytes and 22 bits are 39 symbols of 216 bits, or 87 of 96. */
Test(air_power, a_unicast_takes_the_rate_of_its_signal_in_whole_symbols)
{
    static const struct {
        double metres, rate_bps;
        nanos symbols;
    } cases[] = {{10, 54e6, 39}, {50, 24e6, 87}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = pair(STEADY, cases[i].metres);
        cr_expect_eq(world_find_link(rig->world, 0, 1)->rate_bps, cases[i].rate_bps);
        rig_send(rig, 0, 1, 1000);
        rig_run(rig, SECOND);
        cr_expect_eq(rig->nodes[1].first_heard_at,
                     SECOND + (26 + 4 * cases[i].symbols) * MICROSECOND);
        rig_free(rig);
    }
}

/* At 25 m, 54 Mbit/s has 3 dB to spare, which one fade in six takes. */
Test(air_power, retries_at_slower_rates_get_through_a_fade)
{
    cr_expect_lt(share_heard(pair("phy: {rate-control: fixed}", 25), 1, 1000), 0.95);
    cr_expect_gt(share_heard(pair("phy: {rate-control: auto}", 25), 1, 1000), 0.99);
}

Test(air_power, a_fade_lasts_for_its_time_and_can_carry_a_frame_beyond_the_link)
{
    struct rig *rig = pair("phy: {fading: 6dB, fading-time: 1s}", 53);
    cr_expect_null(world_find_link(rig->world, 0, 1));
    unsigned flips = 0;
    bool was_heard = false;
    for (int i = 0; i < 4000; i++) {
        uint64_t before = rig->nodes[1].heard;
        rig_send(rig, 0, FRAME_BROADCAST, 100);
        rig_run(rig, 100 * MILLISECOND);
        flips += was_heard != (rig->nodes[1].heard > before);
        was_heard = rig->nodes[1].heard > before;
    }
    cr_expect_float_eq((double)rig->nodes[1].heard / 4000, 0.47, 0.08);
    cr_expect_float_eq((double)flips, 200, 40);
    rig_free(rig);
}

/* The sender is 20 m from the receiver, and each of the others 100 m: -69.7 and -90.7 dBm. */
static uint64_t heard_among(uint32_t others, const char *more)
{
    struct rig *rig = place(
        STEADY ", channel: {broadcast-rate: 54Mbit}",
        ARGUMENTS("[20, 0]", "[0, 0]", "[-100, 0]", "[0, 100]", "[0, -100]", "[100, 0]"), more);
    for (uint32_t node = 2; node < 2 + others; node++)
        rig_send(rig, node, FRAME_BROADCAST, 1000);
    rig_send(rig, 0, FRAME_BROADCAST, 1000);
    rig_run(rig, SECOND);
    uint64_t heard = rig->nodes[1].heard;
    rig_free(rig);
    return heard;
}

Test(air_power, weak_signals_add_up_to_spoil_a_frame_that_survives_each)
{
    cr_expect_eq(heard_among(1, ""), 1);
    cr_expect_eq(heard_among(4, ""), 0);
}

Test(air_power, a_wall_weakens_interference)
{
    cr_expect_eq(heard_among(4,
                             "walls: [{from: [60, 0], to: [0, 60]}, {from: [0, 60], to: [-60, 0]},"
                             " {from: [-60, 0], to: [0, -60]}, {from: [0, -60], to: [60, 0]}]"),
                 1);
}

/* Each of the others arrives with -84 dBm, and two with -81. */
static nanos wait_among(uint32_t others)
{
    struct rig *rig = place(STEADY, ARGUMENTS("[0, 0]", "[0, 2]", "[-60, 0]", "[60, 0]"), "");
    for (uint32_t node = 2; node < 2 + others; node++)
        rig_send(rig, node, FRAME_BROADCAST, 1500);
    rig_run(rig, 100 * MICROSECOND);
    rig_send(rig, 0, 1, 100);
    rig_run(rig, SECOND);
    nanos wait = rig->nodes[1].first_heard_at - SECOND;
    rig_free(rig);
    return wait;
}

Test(air_power, a_station_waits_while_signals_add_up_to_the_energy_threshold)
{
    cr_expect_lt(wait_among(1), 200 * MICROSECOND);
    cr_expect_gt(wait_among(2), 2 * MILLISECOND);
}

Test(air_power, a_listed_link_ignores_distance_and_a_cut_one_carries_nothing)
{
    const char *const *far = ARGUMENTS("[0, 0]", "[5000, 0]");
    cr_expect_eq(share_heard(place(FIXED, far, "links: [{between: [n0, n1]}]"), 1, 1500), 1);
    cr_expect_float_eq(share_heard(place(FIXED, far, "links: [{between: [n0, n1], loss: 50%}]"),
                                   FRAME_BROADCAST, 100),
                       0.5, 0.1);
    struct rig *rig = pair(STEADY, 5);
    world_apply_event(rig->world,
                      &(struct scenario_event){.kind = EVENT_LINK_DOWN, .a = 0, .b = 1});
    cr_expect_eq(share_heard(rig, FRAME_BROADCAST, 100), 0);
}

Test(air_power, a_node_exactly_at_the_range_hears)
{
    cr_expect_eq(share_heard(pair(STEADY ", range: 30m", 30), FRAME_BROADCAST, 100), 1);
    cr_expect_eq(share_heard(pair(STEADY ", range: 30m", 30.01), FRAME_BROADCAST, 100), 0);
}

Test(air_power, a_links_loss_is_that_of_its_frames_at_its_rate)
{
    struct rig *rig = pair("phy: {rate-control: fixed}, channel: {broadcast-rate: 54Mbit}", 29);
    double loss = world_find_link(rig->world, 0, 1)->loss;
    cr_assert(loss > 0.15 && loss < 0.4, "%g", loss);
    double heard = share_heard(rig, FRAME_BROADCAST, 964);
    cr_expect_float_eq(heard, 1 - loss, 0.07);
}

Test(air_power, dsss_reaches_less_far_at_a_higher_rate)
{
    const char *radio =
        "rate: 11Mbit, phy: {fading: 0, sensitivity: -101}, channel: {broadcast-rate: %s}";
    cr_expect_gt(share_heard(pair(scratch_format(radio, "1Mbit"), 90), FRAME_BROADCAST, 1000),
                 0.95);
    cr_expect_lt(share_heard(pair(scratch_format(radio, "11Mbit"), 90), FRAME_BROADCAST, 1000),
                 0.05);
}

Test(air_power, a_node_with_more_power_is_heard_from_farther)
{
    struct rig *rig = rig_new("radio: {profile: 80211g-indoor, " STEADY "}\n"
                              "nodes: [{name: a, at: [0, 0], radio: {phy: {tx-power: 26dBm}}},"
                              " {name: b, at: [100, 0]}]\n");
    rig_send(rig, 1, FRAME_BROADCAST, 100);
    rig_run(rig, SECOND);
    cr_expect_eq(rig->nodes[0].heard, 0);
    cr_expect_eq(share_heard(rig, FRAME_BROADCAST, 100), 1);
}

/* The RTS would reserve the air for over 2 ms. */
Test(air_power, the_reservation_of_an_unanswered_rts_lapses)
{
    struct rig *rig = place(STEADY ", channel: {rts-threshold: 0, retries: 0}",
                            ARGUMENTS("[0, 0]", "[10, 0]", "[900, 0]"), "");
    rig_send(rig, 0, 2, 1500);
    rig_run(rig, 10 * MICROSECOND);
    rig_send(rig, 1, FRAME_BROADCAST, 20);
    rig_run(rig, SECOND);
    cr_expect_eq(rig->nodes[0].heard, 1);
    cr_expect_lt(rig->nodes[0].first_heard_at, SECOND + 500 * MICROSECOND);
    rig_free(rig);
}
