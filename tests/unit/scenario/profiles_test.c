#include "tests/unit/scenario/fixture.h"

static const struct radio *radio_of(const char *yaml, const char *const *sets)
{
    return &load_text(scratch_format(AB "radio: %s", yaml), sets)->radio;
}

Test(scenario_profiles, no_radio_is_the_ideal_disc)
{
    const struct radio ideal = {.range_m = 250, .queue_frames = 1000};
    expect_same_radio(radio_of("", NULL), &ideal);
    expect_same_radio(radio_of("ideal", NULL), &ideal);
}

Test(scenario_profiles, wifi_timing_is_that_of_the_standard)
{
    struct radio dsss = {
        .range_m = 250, .rate_bps = 2e6, .queue_frames = 50, .shared_channel = true};
    dsss.channel = (struct channel_timing){20000, 10000, 144000 + 48000, 24 + 8 + 4, 1e6, 0, 31,
                                           1023,  6,     false,          0,          3,   1, 0};
    expect_same_radio(radio_of("80211b", NULL), &dsss);

    struct radio ofdm = {
        .range_m = 250, .rate_bps = 54e6, .queue_frames = 500, .shared_channel = true};
    ofdm.channel = (struct channel_timing){
        9000, 10000, 16000 + 4000 + 6000, 24 + 8 + 4, 24e6, 0, 15, 1023, 6, false, 0, 3, 1, 0};
    expect_same_radio(radio_of("80211g", NULL), &ofdm);
}

Test(scenario_profiles, a_scenario_changes_only_the_keys_that_it_names)
{
    struct radio expected = *radio_of("80211g", NULL);
    expected.loss = 0.05;
    expected.link_feedback = true;
    expected.channel.retries = 0;
    expect_same_radio(
        radio_of("{profile: 80211g, loss: 5%, link-feedback: true, channel: {retries: 0}}", NULL),
        &expected);
}

Test(scenario_profiles, the_shared_channel_can_be_switched_off_and_on)
{
    const struct radio *radio = radio_of("narrowband", ARGUMENTS("radio.channel=false"));
    cr_expect(!radio->shared_channel && radio->rate_bps == 64e3);
    expect_same_radio(
        radio_of("{profile: narrowband, channel: off}", ARGUMENTS("radio.channel=on")),
        radio_of("narrowband", NULL));
    cr_expect_eq(radio_of("{rate: 1Mbit, channel: true}", NULL)->channel.slot, 20 * MICROSECOND);
}

Test(scenario_profiles, one_propagation_model_replaces_the_profiles)
{
    const struct radio *lossy = radio_of("{profile: lossy, path-loss: false}", NULL);
    cr_expect(lossy->propagation == PROPAGATION_TABLE && lossy->loss_table.count == 4);

    const struct radio *table = radio_of("{profile: lossy, loss-by-distance: [[50%, 0.2]]}", NULL);
    cr_assert_eq(table->loss_table.count, 1);
    cr_expect(table->loss_table.items[0].range_share == 0.5 &&
              table->loss_table.items[0].loss == 0.2);

    const struct radio *fading = radio_of("lossy", ARGUMENTS("radio.path-loss.shadowing=6dB"));
    cr_expect(fading->propagation == PROPAGATION_LOG_DISTANCE && fading->loss_table.count == 0);
    cr_expect(fading->shadowing_db == 6 && fading->path_loss_exponent == 3);

    cr_expect_eq(radio_of("lossy", ARGUMENTS("radio.loss-by-distance=false"))->propagation,
                 PROPAGATION_DISC);
}

Test(scenario_profiles, a_profile_can_build_on_another)
{
    const char *path = scratch_write("indoor.yaml", "profile: 80211g\nrange: 25m");
    expect_same_radio(radio_of(path, NULL), radio_of("{profile: 80211g, range: 25m}", NULL));
}

Test(scenario_profiles, burst_loss_is_changed_key_by_key_and_can_be_switched_off)
{
    const char *path = scratch_write("bursty.yaml", "burst-loss: {enter: 2%}");
    struct burst_loss burst = radio_of(path, ARGUMENTS("radio.burst-loss.loss=50%"))->burst;
    cr_expect(burst.enter == 0.02 && burst.leave == 0.25 && burst.loss == 0.5);
    expect_same_radio(radio_of(path, ARGUMENTS("radio.burst-loss=false")), radio_of("", NULL));
}

/* 16 - 46.7 - 30 log d = -82 at 51.3 m. */
Test(scenario_profiles, a_phys_range_and_power_follow_from_each_other)
{
    cr_expect_float_eq(radio_of("80211g-indoor", NULL)->range_m, 51.29, 0.01);
    cr_expect_float_eq(radio_of("{profile: 80211g-indoor, phy: {tx-power: 46dBm}}", NULL)->range_m,
                       512.9, 0.1);
    cr_expect_float_eq(radio_of("{profile: 80211g-indoor, range: 100m}", NULL)->phy.tx_power_dbm,
                       24.7, 1e-6);
    cr_expect_eq(radio_of("{profile: 80211g, phy: true}", NULL)->phy.tx_power_dbm, 16);
    expect_part(warnings_of(load_source("campus-walls", ARGUMENTS("radio.phy.tx-power=9"))),
                "range is ignored");
    expect_same_radio(radio_of("{profile: 80211g-indoor, phy: off}", NULL),
                      radio_of("80211g", NULL));
}

Test(scenario_profiles, twice_the_frequency_loses_six_decibels_more)
{
    const struct radio *radio = radio_of("80211g-indoor", ARGUMENTS("radio.phy.frequency=4.8GHz"));
    cr_expect_float_eq(radio->phy.reference_loss_db, 46.7 + 6.02, 0.01);
}

Test(scenario_profiles, a_mistake_in_a_phy_is_named)
{
    static const char *const cases[][2] = {
        {"radio.rate=10Mbit", "rate: a phy has the rates of"},
        {"radio.channel.broadcast-rate=1Mbit", "broadcast-rate: with a phy"},
        {"radio.phy.tx-power=100mW", "a power in dBm"},
        {"radio.phy.tx-power=-60dBm", "less than a metre"},
        {"radio.phy.frequency=2.4", "too small"},
        {"radio.phy.rate-control=minstrel", "auto"},
        {"radio.range=90000km", "would need a tx-power"},
        {"radio={phy: true}", "80211g-indoor"},
        {"radio={phy: 3, rate: 6Mbit}", "keys such as tx-power"},
        {"radio={phy: true, path-loss: true}", "cannot be combined"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect_part(refusal_of_text(AB "radio: 80211g-indoor", ARGUMENTS(cases[i][0])),
                    cases[i][1]);
}
