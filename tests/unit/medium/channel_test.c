#include <criterion/criterion.h>

#include "tests/unit/medium/fixture.h"

/* Nodes 200 m apart on a line: each hears only the next. */
#define LINE "groups: [{name: n, count: 6, placement: grid, area: {width: 1200, height: 1}}]\n"
#define ROOM "groups: [{name: n, count: 11, area: {width: 50, height: 50}}]\n"
#define RADIO_B "radio: {profile: 80211b, link-feedback: true}\n"
#define RADIO_G "radio: {profile: 80211g}\n"

/* Offers far more than the channel carries, and returns the frames a second that reach `sink`. */
static double saturate(struct rig *rig, uint32_t sink, size_t size, int seconds)
{
    for (int step = 0; step < seconds * 5000; step++) {
        rig_send(rig, 0, 1, size);
        rig_run(rig, 200 * MICROSECOND);
    }
    return (double)rig->nodes[sink].heard / seconds;
}

static double saturate_chain(const char *yaml, uint32_t hops, int seconds)
{
    struct rig *rig = rig_new(yaml);
    for (uint32_t node = 1; node < hops; node++)
        rig->nodes[node].relay_to = node + 1;
    double rate = saturate(rig, hops, 1500, seconds);
    cr_assert_gt(rig->total.missed[DROP_QUEUE_FULL], 0);
    rig_free(rig);
    return rate;
}

Test(air_channel, a_saturated_link_carries_what_the_802_11_timing_allows)
{
    /* DIFS, mean back-off, preamble, 1,536 bytes, SIFS and the acknowledgement, in microseconds. */
    double cycle_b = 50 + 15.5 * 20 + 192 + 6144 + 10 + 192 + 112;
    /* The same in whole OFDM symbols, each frame with its signal extension. */
    double cycle_g = 28 + 7.5 * 9 + 20 + 57 * 4 + 6 + 10 + 20 + 2 * 4 + 6;
    cr_assert_float_eq(saturate_chain(LINE RADIO_B, 1, 4) * cycle_b / 1e6, 1, 0.02);
    cr_assert_float_eq(saturate_chain(LINE RADIO_G, 1, 2) * cycle_g / 1e6, 1, 0.02);
}

Test(air_channel, a_five_hop_chain_carries_between_a_sixth_and_a_third_of_one_link)
{
    double share_b = saturate_chain(LINE RADIO_B, 5, 30) / saturate_chain(LINE RADIO_B, 1, 4);
    double share_g = saturate_chain(LINE RADIO_G, 5, 3) / saturate_chain(LINE RADIO_G, 1, 1);
    cr_expect(share_b > 1.0 / 6 && share_b < 1.0 / 3, "80211b: %.3f", share_b);
    cr_expect(share_g > 1.0 / 6 && share_g < 1.0 / 3, "80211g: %.3f", share_g);
}

Test(air_channel, ten_saturated_stations_collide_as_often_as_bianchis_model_says)
{
    struct rig *rig = rig_new(ROOM RADIO_B);
    for (int step = 0; step < 2000; step++) {
        for (uint32_t node = 1; node <= 10; node++)
            rig_send(rig, node, 0, 100);
        rig_run(rig, 5 * MILLISECOND);
    }
    /* His fixed point for n = 10, W = 32, m = 5 has p = 0.29. */
    double collided = 1 - (double)rig->total.heard / rig->total.attempts;
    cr_assert_float_eq(collided, 0.29, 0.04, "%.3f", collided);
    rig_free(rig);
}

Test(air_channel, hidden_terminals_collide_and_broadcasts_are_not_retried)
{
    struct rig *rig = rig_new(LINE RADIO_B);
    rig_send(rig, 0, FRAME_BROADCAST, 500);
    rig_run(rig, MILLISECOND);
    rig_send(rig, 2, FRAME_BROADCAST, 500);
    rig_run(rig, SECOND);
    cr_assert_eq(rig->nodes[1].heard, 0);
    cr_assert_eq(rig->nodes[3].heard, 1);
    cr_assert_eq(rig->total.missed[DROP_COLLISION], 2);
    cr_assert_eq(rig->total.attempts, 2);
    rig_free(rig);
}

Test(air_channel, a_station_that_hears_a_transmission_waits_for_its_end)
{
    struct rig *rig = rig_new(LINE RADIO_B);
    rig_send(rig, 0, FRAME_BROADCAST, 500);
    rig_run(rig, MILLISECOND);
    rig_send(rig, 1, FRAME_BROADCAST, 500);
    rig_run(rig, SECOND);
    nanos airtime = (192 + 536 * 4) * MICROSECOND;
    cr_assert_eq(rig->nodes[1].last_heard_at, SECOND + airtime);
    cr_assert_geq(rig->nodes[0].last_heard_at, SECOND + 2 * airtime + 50 * MICROSECOND);
    cr_assert_eq(rig->total.missed[DROP_COLLISION], 0);
    rig_free(rig);
}

Test(air_channel, a_unicast_to_a_node_out_of_range_is_tried_seven_times_and_reported)
{
    struct rig *rig = rig_new(LINE RADIO_B);
    rig_send(rig, 0, 2, 100);
    rig_run(rig, SECOND);
    cr_assert_eq(rig->total.attempts, 7);
    cr_assert_eq(rig->total.missed[DROP_OUT_OF_RANGE], 1);
    cr_assert_eq(rig->nodes[0].failures, 1);
    rig_free(rig);
}

Test(air_channel, without_acknowledgements_a_frame_arrives_once_and_is_reported_as_failed)
{
    struct rig *rig = rig_new(RADIO_B "nodes: [a, b]\nlinks: [{from: a, to: b}]\n");
    rig_send(rig, 0, 1, 100);
    rig_run(rig, SECOND);
    cr_assert_eq(rig->nodes[1].heard, 1);
    cr_assert_eq(rig->nodes[0].failures, 1);
    rig_free(rig);
}

Test(air_channel, retries_leave_a_lossy_link_its_loss_to_the_seventh_power)
{
    struct rig *rig = rig_new(LINE "radio: {profile: 80211g, loss: 70%}\n");
    for (int i = 0; i < 4000; i++) {
        rig_send(rig, 0, 1, 100);
        rig_run(rig, 50 * MILLISECOND);
    }
    cr_assert_float_eq((double)rig->total.missed[DROP_LINK_LOSS], 4000 * 0.0824, 70);
    cr_assert_eq(rig->nodes[1].heard + rig->total.missed[DROP_LINK_LOSS], 4000);
    rig_free(rig);
}

Test(air_channel, a_stopped_node_loses_its_queue_and_the_frame_it_was_sending)
{
    struct rig *rig = rig_new(LINE RADIO_B);
    for (int i = 0; i < 5; i++)
        rig_send(rig, 0, 1, 1000);
    rig_run(rig, MILLISECOND);
    air_stop_node(rig->air, 0);
    rig_run(rig, SECOND);
    cr_assert_eq(rig->total.missed[DROP_NODE_DOWN], 5);
    cr_assert_eq(rig->nodes[1].heard, 0);
    rig_free(rig);
}
