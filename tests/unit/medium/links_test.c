#include <criterion/criterion.h>

#include "tests/unit/medium/fixture.h"

#define PAIR "nodes: [{name: a, at: [0, 0]}, {name: b, at: [100, 0]}, {name: far, at: [351, 0]}]\n"

Test(air_links, a_frame_reaches_exactly_the_nodes_in_range)
{
    struct rig *rig = rig_new(PAIR);
    rig_send(rig, 1, FRAME_BROADCAST, 100);
    rig_send(rig, 1, 2, 100);
    cr_assert_eq(rig->nodes[0].heard, 0, "nothing arrives within the call that sends it");
    rig_run(rig, 0);
    cr_assert_eq(rig->nodes[0].heard, 1);
    cr_assert_eq(rig->nodes[1].heard + rig->nodes[2].heard, 0);
    cr_assert_eq(rig->total.missed[DROP_OUT_OF_RANGE], 1);
    cr_assert_eq(rig->nodes[1].failures, 0, "there is no link feedback by default");
    rig_free(rig);
}

Test(air_links, each_direction_has_its_own_loss_and_delay)
{
    struct rig *rig = rig_new(PAIR "radio: {link-feedback: true}\n"
                                   "links: [{from: a, to: b, loss: 30%, delay: 5ms},\n"
                                   "        {from: b, to: a, loss: 10%, delay: 40ms}]\n");
    for (int i = 0; i < 10000; i++) {
        rig_send(rig, 0, 1, 100);
        rig_send(rig, 1, 0, 100);
    }
    rig_run(rig, SECOND);
    /* Four standard deviations of the binomial. */
    cr_assert_float_eq((double)rig->nodes[1].heard, 7000, 184);
    cr_assert_float_eq((double)rig->nodes[0].heard, 9000, 120);
    cr_assert_eq(rig->nodes[0].failures, 10000 - rig->nodes[1].heard);
    cr_assert_eq(rig->nodes[1].last_heard_at, SECOND + 5 * MILLISECOND);
    cr_assert_eq(rig->nodes[0].first_heard_at, SECOND + 40 * MILLISECOND);
    rig_free(rig);
}

Test(air_links, jitter_is_uniform_around_the_delay)
{
    struct rig *rig = rig_new(PAIR "radio: {delay: 20ms, jitter: 10ms}\n");
    for (int i = 0; i < 4000; i++)
        rig_send(rig, 0, 1, 100);
    rig_run(rig, SECOND);
    const struct rig_node *b = &rig->nodes[1];
    cr_assert_float_eq(nanos_to_seconds(b->first_heard_at), 1.01005, 0.00005);
    cr_assert_float_eq(nanos_to_seconds(b->last_heard_at), 1.02995, 0.00005);
    cr_assert_float_eq(nanos_to_seconds(b->heard_at_sum) / 4000, 1.020, 0.0004);
    rig_free(rig);
}

Test(air_links, a_rate_spaces_frames_out_and_a_full_queue_drops_them)
{
    struct rig *rig = rig_new(PAIR "radio: {rate: 1Mbit, queue: 10}\n");
    for (int i = 0; i < 15; i++)
        rig_send(rig, 0, 1, 1000 - ETHERNET_HEADER_SIZE);
    rig_send(rig, 1, 0, 1000 - ETHERNET_HEADER_SIZE);
    rig_run(rig, SECOND);
    cr_assert_eq(rig->nodes[1].heard, 10);
    cr_assert_eq(rig->total.missed[DROP_QUEUE_FULL], 5);
    cr_assert_eq(rig->nodes[1].last_heard_at, SECOND + 80 * MILLISECOND);
    cr_assert_eq(rig->nodes[0].last_heard_at, SECOND + 8 * MILLISECOND);
    rig_free(rig);
}
