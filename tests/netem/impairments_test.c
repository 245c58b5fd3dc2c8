/* Burst loss, duplication, reordering and corruption, by the same arithmetic as on the air. */
#include "tests/netem/fixture.h"

#define PAIR "nodes: [a, b]\nlinks: [{between: [a, b]}]\n"

TestSuite(netem_impairments, .init = lab_require_namespaces);

Test(netem_impairments, bursts_have_the_length_and_share_of_the_markov_chain)
{
    bench_run(PATIENT_OLSR PAIR
              "duration: 11s\nradio: {burst-loss: {enter: 5%, leave: 20%}}\n"
              "traffic: [{from: a, to: b, start: 5s, stop: 10s, interval: 1ms}]\n");
    sighting_array heard = bench_read_capture("b", 0);
    double bursts = 0, lost = 5000 - (double)heard.count;
    for (size_t i = 1; i < heard.count; i++)
        bursts += heard.items[i].number != heard.items[i - 1].number + 1;
    cr_log_info("lost %.3f, in bursts of %.2f", lost / 5000, lost / bursts);
    cr_expect_eq(bench_flow(0, "drop_link_loss"), lost);
    /* Five standard deviations, for about 200 bursts. */
    cr_expect_float_eq(lost / 5000, 0.05 / (0.05 + 0.20), 0.075);
    cr_expect_float_eq(lost / bursts, 1 / 0.20, 1.6);
    ARRAY_FREE(&heard);
}

Test(netem_impairments, the_bad_state_adds_to_the_usual_loss)
{
    bench_run(PATIENT_OLSR PAIR
              "duration: 7s\nradio: {loss: 20%, burst-loss: {enter: 50%, leave: 50%, loss: 25%}}\n"
              "traffic: [{from: a, to: b, start: 3s, stop: 6s, interval: 1ms}]\n");
    bench_expect_share(bench_flow(0, "drop_link_loss"), 3000, 1 - 0.8 * (1 - 0.5 * 0.25), "lost");
}

Test(netem_impairments, a_reordered_frame_overtakes_the_delayed_ones)
{
    bench_run(PATIENT_OLSR PAIR
              "duration: 3.2s\nradio: {delay: 100ms, reorder: 25%}\n"
              "traffic: [{from: a, to: b, start: 1s, stop: 3s, interval: 1ms}]\n");
    sighting_array sent = bench_read_capture("a", 0), heard = bench_read_capture("b", 0);
    cr_assert(sent.count == 2000 && heard.count == 2000);
    double early = 0;
    ARRAY_EACH (sighting, &heard)
        early += sighting->time_s - sent.items[sighting->number].time_s < 0.05;
    bench_expect_share(early, 2000, 0.25, "early");
    ARRAY_FREE(&sent);
    ARRAY_FREE(&heard);
}

Test(netem_impairments, each_copy_of_a_duplicated_frame_takes_its_own_chance)
{
    bench_run(PATIENT_OLSR PAIR
              "duration: 7s\nradio: {loss: 50%, duplicate: 40%, delay: 1ms}\n"
              "traffic: [{from: a, to: b, start: 4s, stop: 6s, interval: 1ms}]\n");
    bench_expect_share(bench_flow(0, "delivered"), 2000, 0.6 * 0.5 + 0.4 * 0.75, "delivered");
    bench_expect_share(bench_flow(0, "duplicates"), 2000, 0.4 * 0.25, "duplicated");
    cr_expect_eq(bench_flow(0, "delivered") + bench_flow(0, "drop_link_loss"), 2000);
}

Test(netem_impairments, duplicates_and_corruption_leave_every_packet_with_one_outcome)
{
    json_t *summary =
        bench_run(PATIENT_OLSR THREE_IN_LINE
                  "duration: 5s\nradio: {duplicate: 50%, corrupt: 20%, delay: 1ms}\n"
                  "traffic: [{from: a, to: c, start: 2s, stop: 4s, interval: 2ms}]\n");
    /* One copy gives none at the next node with the chance 0.12, one with 0.56, two with 0.32. */
    double corrupted = json_number_at(summary, "data.drops.corrupted");
    bench_expect_share(corrupted, 1000, 0.12 + 0.56 * 0.12 + 0.32 * 0.12 * 0.12, "corrupted");
    cr_expect_eq(json_number_at(summary, "data.delivered") + corrupted, 1000);
    cr_expect_eq(json_number_at(summary, "data.hops_mean"), 2);
    cr_expect_eq(json_number_at(summary, "data.loops"), 0);
}
