#include <criterion/criterion.h>

#include "tests/unit/medium/fixture.h"

/* Nodes 200 m apart on a line: each hears only the next. */
#define LINE "groups: [{name: n, count: 6, placement: grid, area: {width: 1200, height: 1}}]\n"
#define RADIO(more) "radio: {profile: 80211b, link-feedback: true, channel: {" more "}}\n"

/* The preamble, and the bytes at 1 or 2 Mbit/s. */
#define RTS ((192 + 20 * 8) * MICROSECOND)
#define CTS ((192 + 14 * 8) * MICROSECOND)
#define DATA ((192 + 536 * 4) * MICROSECOND)
#define SIFS (10 * MICROSECOND)

static nanos time_to_carry(const char *yaml, uint32_t to)
{
    struct rig *rig = rig_new(yaml);
    rig_send(rig, 0, to, 500);
    rig_run(rig, SECOND);
    nanos took = rig->nodes[1].first_heard_at - SECOND;
    rig_free(rig);
    return took;
}

Test(air_rts, only_a_unicast_above_the_threshold_follows_rts_and_cts)
{
    cr_expect_eq(time_to_carry(LINE RADIO("rts-threshold: 535"), 1), RTS + CTS + 2 * SIFS + DATA);
    cr_expect_eq(time_to_carry(LINE RADIO("rts-threshold: 536"), 1), DATA);
    cr_expect_eq(time_to_carry(LINE RADIO("rts-threshold: off"), 1), DATA);
    cr_expect_eq(time_to_carry(LINE RADIO("rts-threshold: 0"), FRAME_BROADCAST), DATA);
}

Test(air_rts, a_hidden_terminal_that_heard_the_cts_waits_for_the_acknowledgement)
{
    struct rig *rig = rig_new(LINE RADIO("rts-threshold: 0"));
    rig_send(rig, 0, 1, 500);
    rig_run(rig, MILLISECOND);
    rig_send(rig, 2, FRAME_BROADCAST, 500);
    rig_run(rig, SECOND);
    cr_expect_eq(rig->nodes[1].heard, 2);
    cr_expect_eq(rig->total.attempts, 2);
    cr_expect_gt(rig->nodes[3].first_heard_at, SECOND + RTS + 2 * CTS + 3 * SIFS + 2 * DATA);
    rig_free(rig);
}

Test(air_rts, a_station_that_heard_a_cts_for_another_does_not_answer_an_rts)
{
    struct rig *rig = rig_new(LINE RADIO("rts-threshold: 0"));
    rig_send(rig, 0, 1, 500);
    rig_run(rig, MILLISECOND);
    rig_send(rig, 3, 2, 500);
    rig_run(rig, SECOND);
    cr_expect_eq(rig->nodes[1].first_heard_at, SECOND + RTS + CTS + 2 * SIFS + DATA);
    cr_expect_eq(rig->nodes[2].heard, 1);
    cr_expect_gt(rig->total.attempts, 2);
    rig_free(rig);
}

Test(air_rts, an_unanswered_rts_is_tried_seven_times_and_reported)
{
    struct rig *rig = rig_new(LINE RADIO("rts-threshold: 0"));
    rig_send(rig, 0, 2, 100);
    rig_run(rig, SECOND);
    cr_expect_eq(rig->total.attempts, 7);
    cr_expect_eq(rig->total.missed[DROP_OUT_OF_RANGE], 1);
    cr_expect_eq(rig->nodes[0].failures, 1);
    rig_free(rig);
}

/* The RTS is tried until it is answered, so each frame's data is sent four times. */
Test(air_rts, data_after_a_cts_has_the_long_retry_limit)
{
    struct rig *rig =
        rig_new(RADIO("rts-threshold: 0, retries: 100") "nodes: [a, b]\n"
                                                        "links: [{from: a, to: b, loss: 70%}, "
                                                        "{from: b, to: a}]\n");
    for (int i = 0; i < 4000; i++) {
        rig_send(rig, 0, 1, 100);
        rig_run(rig, SECOND);
    }
    cr_expect_float_eq((double)rig->total.missed[DROP_LINK_LOSS], 4000 * 0.7 * 0.7 * 0.7 * 0.7, 90);
    rig_free(rig);
}

Test(air_rts, a_node_may_stop_at_any_point_of_an_exchange)
{
    for (nanos at = 0; at < RTS + 2 * CTS + DATA + 4 * SIFS; at += SIFS / 2) {
        struct rig *rig = rig_new(LINE RADIO("rts-threshold: 0"));
        rig_send(rig, 0, 1, 500);
        rig_run(rig, at);
        air_stop_node(rig->air, 0);
        rig_run(rig, SECOND);
        cr_assert_eq(rig->nodes[1].heard + rig->total.missed[DROP_NODE_DOWN], 1);
        rig_free(rig);
    }
}
