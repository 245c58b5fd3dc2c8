/* The kernel's links are those of the profile, the positions, the events and `links:`. */
#include <math.h>
#include <signal.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "emulator/model/address.h"
#include "tests/netem/fixture.h"

TestSuite(netem_links, .init = lab_require_namespaces);

/* netem is never early, and the kernel's own work adds a little. */
static void expect_delay(double measured_ms, double expected_ms, double margin_ms)
{
    cr_log_info("delay: %.3f ms, expected %.3f ms", measured_ms, expected_ms);
    cr_expect(measured_ms >= expected_ms - margin_ms && measured_ms <= expected_ms + margin_ms + 1,
              "%g ms, not %g ms", measured_ms, expected_ms);
}

static void expect_random_loss(unsigned flow, double loss)
{
    double lost = bench_flow(flow, "drop_link_loss");
    cr_expect_eq(bench_flow(flow, "delivered") + lost, bench_flow(flow, "sent"), "flow %u", flow);
    bench_expect_share(lost, bench_flow(flow, "sent"), loss, "lost");
}

Test(netem_links, each_direction_has_its_own_loss_and_delay)
{
    json_t *summary =
        bench_run(PATIENT_OLSR "duration: 6s\n"
                               "nodes: [a, b]\n"
                               "links: [{from: a, to: b, loss: 30%, delay: 20ms},\n"
                               "        {from: b, to: a, loss: 10%, delay: 5ms}]\n"
                               "traffic: [{from: a, to: b, start: 3s, stop: 5s, interval: 1ms},\n"
                               "          {from: b, to: a, start: 3s, stop: 5s, interval: 1ms}]\n");
    expect_random_loss(0, 0.3);
    expect_random_loss(1, 0.1);
    expect_delay(bench_flow(0, "delay_ms_mean"), 20, 0);
    expect_delay(bench_flow(1, "delay_ms_mean"), 5, 0);
    /* Each frame had one addressee, and only a hello or two can still be on the way. */
    double unsettled = json_number_at(summary, "radio.tx_frames") -
                       json_number_at(summary, "radio.rx_frames") -
                       json_number_at(summary, "radio.drops.link_loss");
    cr_expect(unsettled >= 0 && unsettled <= 4, "%g", unsettled);
}

Test(netem_links, each_network_has_its_own_loss_and_delay_before_and_after_an_event)
{
    bench_run(PATIENT_OLSR
              "duration: 9s\nradio: {loss: 20%, delay: 10ms}\n"
              "nodes: [{name: a, at: [0, 0]}, {name: b, at: [9, 0]}, {name: c, radio: false}]\n"
              "networks: [{name: eth0, wire: {loss: 5%, delay: 3ms}, nodes: [b, c]}]\n"
              "events: [{at: 5.5s, link: [a, b], loss: 10%, delay: 25ms},\n"
              "         {at: 5.5s, link: [b, c], network: eth0, loss: 30%, delay: 15ms}]\n"
              "traffic: [{from: b, to: a, start: 3s, stop: 5s, interval: 2ms},\n"
              "          {from: b, to: c, start: 3s, stop: 5s, interval: 2ms},\n"
              "          {from: b, to: a, start: 6s, stop: 8s, interval: 2ms},\n"
              "          {from: b, to: c, start: 6s, stop: 8s, interval: 2ms}]\n");
    static const double losses[] = {0.2, 0.05, 0.1, 0.3}, delays_ms[] = {10, 3, 25, 15};
    for (unsigned flow = 0; flow < COUNT_OF(losses); flow++) {
        expect_random_loss(flow, losses[flow]);
        expect_delay(bench_flow(flow, "delay_ms_mean"), delays_ms[flow], 0);
    }
}

Test(netem_links, jitter_is_uniform_around_the_delay)
{
    json_t *summary =
        bench_run(PATIENT_OLSR "duration: 3.1s\nnodes: [a, b]\nlinks: [{between: [a, b]}]\n"
                               "radio: {delay: 30ms, jitter: 20ms}\n"
                               "traffic: [{from: a, to: b, start: 1s, stop: 3s, interval: 1ms}]\n");
    cr_expect_eq(json_number_at(summary, "data.delivered"), 2000);
    /* Five standard errors of each quantile. */
    expect_delay(json_number_at(summary, "data.delay_ms.p50"), 30, 2.3);
    expect_delay(json_number_at(summary, "data.delay_ms.p95"), 48, 1);
}

static void expect_rate(const char *receiver, unsigned flow, double expected_bps)
{
    sighting_array heard = bench_read_capture(receiver, flow);
    cr_assert_gt(heard.count, 100);
    double seconds = heard.items[heard.count - 1].time_s - heard.items[0].time_s;
    double rate_bps = (double)(heard.count - 1) * 1000 * 8 / seconds;
    cr_log_info("rate: %.0f bit/s, expected %.0f bit/s", rate_bps, expected_bps);
    /* The protocol's packets take up to 1% of a link. */
    cr_expect(rate_bps > 0.98 * expected_bps && rate_bps < 1.005 * expected_bps, "%g", rate_bps);
    cr_expect_eq((double)heard.count + bench_flow(flow, "drop_queue_full"),
                 bench_flow(flow, "sent"));
    ARRAY_FREE(&heard);
}

Test(netem_links, each_direction_has_its_own_rate_and_queue_even_into_one_node)
{
    /* Each flow offers 4 Mbit/s, in frames of 1,000 bytes. */
    json_t *summary =
        bench_run(PATIENT_OLSR
                  "duration: 4.2s\n"
                  "nodes: [a, b, c]\n"
                  "radio: {rate: 2Mbit, queue: 20}\n"
                  "links: [{from: a, to: b}, {from: b, to: a, rate: 3Mbit}, {between: [c, b]}]\n"
                  "traffic: [{from: a, to: b, start: 1s, stop: 3s, size: 958, interval: 2ms},\n"
                  "          {from: b, to: a, start: 1s, stop: 3s, size: 958, interval: 2ms},\n"
                  "          {from: c, to: b, start: 1s, stop: 3s, size: 958, interval: 2ms}]\n");
    expect_rate("b", 0, 2e6);
    expect_rate("a", 1, 3e6);
    expect_rate("b", 2, 2e6);
    /* At most 20 frames of 4 ms; a hello that takes a frame's place shortens it. */
    expect_delay(json_number_at(summary, "data.delay_ms.p95"), 78, 2);
}

Test(netem_links, a_full_queue_is_told_from_random_loss)
{
    bench_run(PATIENT_OLSR
              "duration: 5.2s\nnodes: [a, b]\nlinks: [{between: [a, b]}]\n"
              "radio: {rate: 2Mbit, queue: 20, loss: 20%}\n"
              "traffic: [{from: a, to: b, start: 2s, stop: 4s, size: 958, interval: 1ms}]\n");
    double admitted = bench_flow(0, "sent") - bench_flow(0, "drop_queue_full");
    cr_expect_eq(bench_flow(0, "delivered") + bench_flow(0, "drop_link_loss"), admitted);
    bench_expect_share(bench_flow(0, "drop_link_loss"), admitted, 0.2, "lost");
}

Test(netem_links, loss_grows_as_a_node_walks_away_until_the_link_is_gone)
{
    bench_run(PATIENT_OLSR
              "duration: 11s\n"
              "radio: {profile: lossy, delay: 8ms, jitter: 0}\n"
              "nodes:\n"
              "  - {name: a, at: [0, 0]}\n"
              "  - {name: b, at: [50, 0], waypoints: [[2s, 50, 0], [3s, 150, 0], [5s, 150, 0],\n"
              "                                       [6s, 200, 0], [8s, 200, 0], [9s, 260, 0]]}\n"
              "traffic: [{from: a, to: b, start: 1s, stop: 2s, interval: 1ms},\n"
              "          {from: a, to: b, start: 3.1s, stop: 5s, interval: 1ms},\n"
              "          {from: a, to: b, start: 6.1s, stop: 8s, interval: 1ms},\n"
              "          {from: a, to: b, start: 9s, stop: 10s, interval: 10ms}]\n");
    static const double losses[] = {0, 0.1, 0.4};
    for (unsigned flow = 0; flow < COUNT_OF(losses); flow++) {
        expect_random_loss(flow, losses[flow]);
        expect_delay(bench_flow(flow, "delay_ms_mean"), 8 + 554 * 8 / 11e3, 0);
    }
    cr_expect_eq(bench_flow(3, "drop_out_of_range"), 100);
}

Test(netem_links, events_cut_a_link_and_stop_a_node_with_frames_on_the_way_to_it)
{
    bench_run(PATIENT_OLSR
              "duration: 7s\nnodes: [a, b]\nlinks: [{between: [a, b], delay: 200ms}]\n"
              "events: [{at: 2s, link-down: [a, b]}, {at: 2.5s, link-up: [a, b]},\n"
              "         {at: 4s, node-stop: b}, {at: 4.5s, node-start: b}]\n"
              "traffic: [{from: a, to: b, start: 1.85s, stop: 1.95s, interval: 10ms},\n"
              "          {from: a, to: b, start: 2.05s, stop: 2.45s, interval: 40ms},\n"
              "          {from: a, to: b, start: 2.55s, stop: 2.65s, interval: 10ms},\n"
              "          {from: a, to: b, start: 3.85s, stop: 3.95s, interval: 10ms},\n"
              "          {from: a, to: b, start: 6s, stop: 6.1s, interval: 10ms},\n"
              "          {from: a, to: b, start: 6.85s, stop: 6.95s, interval: 10ms}]\n");
    static const char *const outcomes[] = {"delivered", "drop_link_cut",
                                           "delivered", "drop_next_hop_stopped",
                                           "delivered", "delivered"};
    for (unsigned flow = 0; flow < COUNT_OF(outcomes); flow++)
        cr_expect_eq(bench_flow(flow, outcomes[flow]), 10, "%s", scratch_read("out/flows.csv"));
}

static bool shout(UNUSED void *context)
{
    int sender = socket(AF_INET, SOCK_DGRAM, 0);
    struct sockaddr_in everyone = socket_address(IPV4_BROADCAST, 5555);
    return socket_set(sender, SOL_SOCKET, SO_BROADCAST, 1) &&
           socket_bind_to_device(sender, "mesh0") &&
           sendto(sender, "hey", 3, 0, (struct sockaddr *)&everyone, sizeof everyone) == 3;
}

/* IgnoredMulti, by the node's own kernel: the broadcasts for a port on which nothing listens. */
static long count_shouts(pid_t daemon)
{
    char *field = strstr(strstr(lab_proc(daemon, "net/snmp"), "\nUdp: ") + 1, "\nUdp: ") + 6;
    long value = 0;
    for (int column = 0; column < 8; column++)
        value = strtol(field, &field, 10);
    return value;
}

Test(netem_links, a_broadcast_reaches_exactly_the_neighbours)
{
    struct command *run = bench_start(
        PATIENT_OLSR
        "radio: {delay: 1ms}\n"
        "nodes: [{name: a, at: [0, 0]}, {name: near, at: [249, 0]},\n"
        "        {name: far, at: [251, 0]}, {name: cut, at: [0, 9]}, listener, talker]\n"
        "links: [{from: a, to: listener, delay: 50ms}, {from: talker, to: a}]\n"
        "events: [{at: 0s, link-down: [a, cut]}]\n");
    static const long expected[] = {0, 1, 0, 0, 1, 0};
    pid_t daemons[COUNT_OF(expected)];
    for (unsigned node = 0; node < COUNT_OF(expected); node++)
        daemons[node] = lab_daemon(run, node);
    AWAIT(lab_has_route(daemons[0], address_of_node(2)));
    long before[COUNT_OF(expected)];
    for (unsigned node = 0; node < COUNT_OF(expected); node++)
        before[node] = count_shouts(daemons[node]);
    cr_assert(lab_fork(daemons[0], shout, NULL));
    AWAIT(count_shouts(daemons[4]) > before[4]);
    for (unsigned node = 1; node < COUNT_OF(expected); node++)
        cr_expect_eq(count_shouts(daemons[node]) - before[node], expected[node], "node %u", node);
}

Test(netem_links, frames_flow_while_the_controller_is_suspended_and_tc_shows_their_link)
{
    struct command *run = bench_start(
        PATIENT_OLSR "nodes: [a, b]\nlinks: [{from: a, to: b, delay: 20ms, rate: 2Mbit},\n"
                     "                       {from: b, to: a, loss: 25%}]\n");
    pid_t a = lab_daemon(run, 0), b = lab_daemon(run, 1);
    AWAIT(lab_has_route(a, address_of_node(1)));
    kill(run->pid, SIGSTOP);
    long before = count_shouts(b);
    cr_assert(lab_fork(a, shout, NULL));
    AWAIT(count_shouts(b) > before);

    pid_t hub = lab_parent(lab_parent(a));
    const char *to_b =
        lab_execute(hub, ARGUMENTS("tc", "-s", "qdisc", "show", "dev", "port1"))->out;
    const char *to_a =
        lab_execute(hub, ARGUMENTS("tc", "-s", "qdisc", "show", "dev", "port0"))->out;
    cr_log_info("%s", to_b);
    cr_expect(strstr(to_b, "netem 1001: parent 1:1") && strstr(to_b, "delay 20ms rate 2Mbit"), "%s",
              to_b);
    cr_expect(strstr(to_a, "netem 1002: parent 1:2") && strstr(to_a, "loss 25%"), "%s", to_a);
}

/*
 * 20 m and a wall of 12 dB leave -81.7 dBm, so fades take nearly half the frames below the
 * sensitivity. The rest are 12 dB above the noise or more, and nine in ten arrive at 36 Mbit/s.
 */
Test(netem_links, a_link_through_a_wall_has_the_loss_and_rate_of_its_signal)
{
    bench_run(PATIENT_OLSR
              "duration: 9s\n"
              "radio: {profile: 80211g-indoor}\n"
              "walls: [{from: [10, -5], to: [10, 5], loss: 12dB}]\n"
              "nodes: [{name: a, at: [0, 0]}, {name: b, at: [20, 0]}]\n"
              "traffic: [{from: a, to: b, start: 6s, stop: 8s, size: 1400, interval: 1ms}]\n");
    expect_random_loss(0, 0.48);
    expect_delay(bench_flow(0, "delay_ms_mean"), 1442 * 8 / 36e3, 0.01);
}
