/* Burst loss, duplication, reordering and corruption. Bounds are four standard deviations. */
#include <criterion/criterion.h>

#include "tests/support/mesh.h"
#include "tests/unit/medium/fixture.h"

#define TRIO "nodes: [{name: a, at: [0, 0]}, {name: b, at: [9, 0]}, {name: c, at: [0, 9]}]\n"

static void send_many(struct rig *rig, int count)
{
    for (int i = 0; i < count; i++) {
        rig_send(rig, 0, 1, 100);
        rig_run(rig, 100 * MILLISECOND);
    }
}

Test(air_impairments, bursts_have_the_length_and_share_of_the_markov_chain_on_each_link_apart)
{
    struct rig *rig = rig_new(TRIO "radio: {burst-loss: {enter: 5%, leave: 20%}}\n");
    double bursts = 0, both_lost = 0;
    bool lost_before = false;
    for (int i = 0; i < 20000; i++) {
        uint64_t at_b = rig->nodes[1].heard, at_c = rig->nodes[2].heard;
        rig_send(rig, 0, FRAME_BROADCAST, 100);
        rig_run(rig, 0);
        bool lost = rig->nodes[1].heard == at_b;
        bursts += lost && !lost_before;
        both_lost += lost && rig->nodes[2].heard == at_c;
        lost_before = lost;
    }
    double lost = 20000 - (double)rig->nodes[1].heard;
    cr_expect_float_eq(lost / 20000, 0.05 / (0.05 + 0.20), 0.03);
    cr_expect_float_eq(lost / bursts, 1 / 0.20, 0.64);
    cr_expect_float_eq(both_lost / 20000, 0.2 * 0.2, 0.015);
    rig_free(rig);
}

Test(air_impairments, the_bad_state_adds_to_the_usual_loss)
{
    struct rig *rig =
        rig_new(TRIO "radio: {loss: 20%, burst-loss: {enter: 50%, leave: 50%, loss: 50%}}\n");
    send_many(rig, 10000);
    cr_expect_float_eq((double)rig->nodes[1].heard, 10000 * 0.8 * (1 - 0.5 * 0.5), 196);
    cr_expect_eq(rig->total.missed[DROP_LINK_LOSS], 10000 - rig->nodes[1].heard);
    rig_free(rig);
}

Test(air_impairments, corruption_takes_its_share_of_what_loss_leaves)
{
    struct rig *rig = rig_new(TRIO "radio: {loss: 50%, corrupt: 20%}\n");
    send_many(rig, 10000);
    cr_expect_float_eq((double)rig->total.missed[DROP_CORRUPTED], 1000, 120);
    cr_expect_float_eq((double)rig->nodes[1].heard, 4000, 196);
    rig_free(rig);
}

Test(air_impairments, a_shared_channel_retries_a_corrupted_frame)
{
    struct rig *rig = rig_new(TRIO "radio: {profile: 80211g, corrupt: 100%}\n");
    send_many(rig, 1);
    cr_expect_eq(rig->total.attempts, 7);
    cr_expect_eq(rig->total.missed[DROP_CORRUPTED], 1);
    rig_free(rig);
}

Test(air_impairments, each_copy_of_a_duplicated_frame_takes_its_own_chance)
{
    struct rig *rig = rig_new(TRIO "radio: {loss: 50%, duplicate: 40%}\n");
    send_many(rig, 10000);
    cr_expect_float_eq((double)rig->total.heard, 10000 * (0.6 * 0.5 + 0.4 * 0.75), 196);
    cr_expect_float_eq((double)rig->total.duplicates, 10000 * 0.4 * 0.25, 120);
    cr_expect_eq(rig->nodes[1].heard, rig->total.heard + rig->total.duplicates);
    rig_free(rig);
}

Test(air_impairments, a_reordered_frame_skips_the_delay)
{
    struct rig *rig = rig_new(TRIO "radio: {delay: 50ms, jitter: 10ms, reorder: 25%}\n");
    for (int i = 0; i < 10000; i++)
        rig_send(rig, 0, 1, 100);
    rig_run(rig, 0);
    uint64_t early = rig->nodes[1].heard;
    cr_expect_float_eq((double)early, 2500, 174);
    rig_run(rig, 39 * MILLISECOND);
    cr_expect_eq(rig->nodes[1].heard, early);
    rig_run(rig, SECOND);
    cr_expect_eq(rig->nodes[1].heard, 10000);
    rig_free(rig);
}

Test(air_impairments, duplicates_and_corruption_leave_every_packet_with_one_outcome)
{
    struct mesh *mesh =
        MESH(.protocol = "olsr", .yaml = "nodes: [a, b, c]\n"
                                         "links: [{between: [a, b]}, {between: [b, c]}]\n"
                                         "options: {olsr: {hold-intervals: 10}}\n"
                                         "radio: {duplicate: 50%, corrupt: 20%, delay: 1ms}\n");
    mesh_run(mesh, 30 * SECOND);
    for (int i = 0; i < 1000; i++) {
        mesh_send(mesh, 0, 2, 100);
        mesh_run(mesh, MILLISECOND);
    }
    mesh_run(mesh, SECOND);
    struct tally tally = mesh_tally(mesh, 0);
    /* One copy gives none at the next node with the chance 0.12, one with 0.56, two with 0.32. */
    double lost = 0.12 + 0.56 * 0.12 + 0.32 * 0.12 * 0.12;
    cr_expect_float_eq((double)tally.drops[DROP_CORRUPTED], 1000 * lost, 50);
    cr_expect_eq(tally.delivered + tally.drops[DROP_CORRUPTED], 1000);
    cr_expect_eq(tally.hops_sum, 2 * tally.delivered);
    cr_expect_eq(tally.loops, 0);
    mesh_free(mesh);
}
