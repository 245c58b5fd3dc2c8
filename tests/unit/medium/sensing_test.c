#include <criterion/criterion.h>
#include <stdio.h>

#include "tests/unit/medium/fixture.h"

#define AIRTIME ((192 + 536 * 4) * MICROSECOND)

/* The receiver is at 0 m. The first sender is to its left, and the second to its right. */
static struct rig *overlap(const char *radio, double first_m, double second_m, const char *more)
{
    char yaml[512];
    snprintf(yaml, sizeof yaml,
             "radio: %s\nnodes: [{name: r, at: [0, 0]}, {name: a, at: [%g, 0]},"
             " {name: b, at: [%g, 0]}]\n%s",
             radio, -first_m, second_m, more);
    struct rig *rig = rig_new(yaml);
    rig_send(rig, 1, FRAME_BROADCAST, 500);
    rig_run(rig, MILLISECOND);
    rig_send(rig, 2, FRAME_BROADCAST, 500);
    rig_run(rig, SECOND);
    return rig;
}

static uint64_t heard_of_two(const char *radio, double first_m, double second_m)
{
    struct rig *rig = overlap(radio, first_m, second_m, "");
    uint64_t heard = rig->nodes[0].heard;
    rig_free(rig);
    return heard;
}

Test(air_sensing, a_sender_waits_for_a_signal_that_it_senses_but_cannot_hear)
{
    struct rig *rig = overlap("wavelan", 200, 200, "");
    cr_expect_eq(rig->nodes[0].heard, 2);
    cr_expect_geq(rig->nodes[0].last_heard_at, SECOND + 2 * AIRTIME);
    cr_expect_eq(rig->nodes[1].heard + rig->nodes[2].heard, 0);
    rig_free(rig);
    cr_expect_eq(heard_of_two("80211b", 200, 200), 0);
}

Test(air_sensing, a_signal_from_the_fringe_spoils_a_frame)
{
    const char *no_capture = "{profile: wavelan, channel: {capture: 0}}";
    cr_expect_eq(heard_of_two(no_capture, 200, 549), 0);
    cr_expect_eq(heard_of_two(no_capture, 200, 551), 1);
}

/* 10 dB is a ratio of 1.778 between distances when power falls with their fourth power. */
Test(air_sensing, a_frame_survives_a_later_signal_that_is_ten_decibels_weaker)
{
    cr_expect_eq(heard_of_two("wavelan", 200, 355), 0);
    cr_expect_eq(heard_of_two("wavelan", 200, 356), 1);
}

Test(air_sensing, a_signal_that_was_captured_over_does_not_block_a_later_frame)
{
    struct rig *rig = rig_new("radio: wavelan\nnodes: [{name: r, at: [0, 0]},"
                              " {name: a, at: [-100, 0]}, {name: b, at: [500, 0]}]\n");
    rig_send(rig, 1, FRAME_BROADCAST, 100);
    rig_send(rig, 1, FRAME_BROADCAST, 100);
    rig_run(rig, 100 * MICROSECOND);
    rig_send(rig, 2, FRAME_BROADCAST, 1500);
    rig_run(rig, SECOND);
    cr_expect_eq(rig->nodes[0].heard, 2);
    rig_free(rig);
}

/* Twice the range is 12 dB more. */
Test(air_sensing, a_radio_with_a_longer_range_is_the_stronger)
{
    struct rig *rig =
        rig_new("radio: wavelan\nnodes: [{name: r, at: [0, 0]}, {name: b, at: [200, 0]},"
                " {name: a, at: [-200, 0], radio: {range: 500m}}]\n");
    rig_send(rig, 1, FRAME_BROADCAST, 900);
    rig_send(rig, 2, FRAME_BROADCAST, 500);
    rig_run(rig, SECOND);
    cr_expect_eq(rig->nodes[0].last_heard_at, SECOND + AIRTIME);
    rig_free(rig);
}

Test(air_sensing, a_later_frame_is_lost_however_strong_it_is)
{
    cr_expect_eq(heard_of_two("wavelan", 540, 20), 0);
}

Test(air_sensing, of_two_frames_that_begin_together_the_much_stronger_is_heard)
{
    for (uint32_t first = 1; first <= 2; first++) {
        struct rig *rig = rig_new("radio: wavelan\nnodes: [{name: r, at: [0, 0]},"
                                  " {name: a, at: [100, 0]}, {name: b, at: [200, 0]}]\n");
        rig_send(rig, first, FRAME_BROADCAST, first == 1 ? 500 : 900);
        rig_send(rig, 3 - first, FRAME_BROADCAST, first == 1 ? 900 : 500);
        rig_run(rig, SECOND);
        cr_expect_eq(rig->nodes[0].heard, 1);
        cr_expect_eq(rig->nodes[0].last_heard_at, SECOND + AIRTIME);
        rig_free(rig);
    }
}

Test(air_sensing, a_listed_link_into_the_fringe_carries_frames)
{
    struct rig *rig = overlap("wavelan", 400, 2000, "links: [{between: [r, a]}]\n");
    cr_expect_eq(rig->nodes[0].heard, 1);
    rig_free(rig);
}

Test(air_sensing, the_fringe_follows_movement)
{
    struct rig *rig = rig_new("radio: wavelan\nnodes: [{name: a, at: [0, 0]},"
                              " {name: b, at: [700, 0], waypoints: [[7s, 0, 0]]}]\n");
    /* b is 700 m away, less 100 m for each second. */
    for (int second = 1; second <= 6; second++) {
        world_advance(rig->world, second * SECOND);
        cr_expect_eq(world_fringe(rig->world, 0, 0).count, second >= 2 && second <= 4, "%d",
                     second);
    }
    rig_free(rig);
}
