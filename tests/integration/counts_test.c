/* Counts that can be worked out beforehand, in both engines. */
#include <criterion/criterion.h>

#include "tests/support/lab.h"

static json_t *run_with(const char *engine, const char *yaml, const char *set)
{
    if (strcmp(engine, "netns") == 0)
        lab_require_namespaces();
    command_expect(command_spawn(HOPYARD("run", scratch_write("s.yaml", yaml), "--engine", engine,
                                         "-oout", "--force", "--set", set),
                                 NULL),
                   0, "");
    json_t *summary = scratch_read_json("out/summary.json");
    lab_check_accounts(summary);
    return summary;
}

static json_t *simulate(const char *yaml, const char *set)
{
    return run_with("sim", yaml, set);
}

static void expect_drain(const char *engine)
{
    static const char slow[] =
        "protocol: olsr\nduration: 30s\nnodes: [a, b, c]\n"
        "links: [{between: [a, b], delay: 750ms}, {between: [b, c], delay: 700ms}]\n"
        "traffic: [{from: a, to: c, start: 20s, interval: 100ms}]\n"
        "events: [{at: 30.1s, node-stop: b}]\n";
    json_t *cut_short = run_with(engine, slow, "drain=0");
    cr_expect_eq(json_number_at(cut_short, "data.in_flight"), 14);
    cr_expect_eq(json_number_at(run_with(engine, slow, "drain=1s"), "data.in_flight"), 4);
    json_t *drained = run_with(engine, slow, "seed=1");
    cr_expect_eq(json_number_at(drained, "data.sent"), 100);
    cr_expect_eq(json_number_at(drained, "data.delivered"), 100);
    static const char *const untouched[] = {"duration_s", "control", "routing", "links", "radio"};
    for (size_t i = 0; i < COUNT_OF(untouched); i++)
        cr_expect(json_equal(json_at(drained, untouched[i]), json_at(cut_short, untouched[i])),
                  "%s", untouched[i]);
    cr_expect_eq(lines_in(scratch_read("out/timeline.csv")), 1 + 30);
}

Test(counts, the_drain_lets_packets_arrive_and_counts_nothing_else)
{
    expect_drain("sim");
    expect_drain("netns");
}

Test(counts, the_ttl_is_64_unless_it_is_given_or_the_network_needs_more)
{
    static const char line[] =
        "protocol: olsr\nduration: 41s\n"
        "groups: [{name: n, count: 5, placement: grid, area: {width: 1000, height: 0}}]\n"
        "traffic: [{from: n-0, to: n-4, start: 40s}]\n";
    cr_expect_eq(json_number_at(simulate(line, "seed=1"), "ttl"), 64);
    cr_expect_eq(json_number_at(simulate(line, "ttl=4"), "data.delivered"), 1);
    cr_expect_eq(json_number_at(simulate(line, "ttl=3"), "data.drops.ttl"), 1);
    json_t *long_line = simulate(
        "protocol: olsr\nduration: 41s\n"
        "groups: [{name: n, count: 80, placement: grid, area: {width: 16000, height: 0}}]\n"
        "traffic: [{from: n-0, to: n-79, start: 40s}]\n",
        "seed=1");
    cr_expect_eq(json_number_at(long_line, "ttl"), 2 * 79);
    cr_expect_eq(json_number_at(long_line, "data.hops_mean"), 79);
    cr_expect_eq(json_number_at(run_with("netns", line, "ttl=3"), "data.drops.ttl"), 1);
}

Test(counts, a_packet_is_duplicated_no_more_than_32_times)
{
    json_t *summary =
        simulate("protocol: olsr\nduration: 41s\nradio: {duplicate: 100%}\n"
                 "groups: [{name: n, count: 30, placement: grid, area: {width: 6000, height: 0}}]\n"
                 "traffic: [{from: n-0, to: n-29, start: 40s}]\n",
                 "seed=1");
    cr_expect_eq(json_number_at(summary, "data.duplicates"), 32);
}

Test(counts, frames_that_a_queue_refuses_were_not_sent)
{
    static const char burst[] =
        "protocol: olsr\nduration: 12s\nnodes: [a, b]\nlinks: [{between: [a, b]}]\n"
        "radio: {profile: 80211b, queue: 5}\n"
        "traffic: [{from: a, to: b, start: 10s, interval: 1us, max-packets: 100}]\n";
    static const char *const channels[] = {"radio.channel=true", "radio.channel=false"};
    for (size_t i = 0; i < COUNT_OF(channels); i++) {
        json_t *summary = simulate(burst, channels[i]);
        cr_expect_eq(json_number_at(summary, "radio.drops.queue_full"), 95);
        cr_expect_eq(json_number_at(summary, "radio.tx_frames"),
                     json_number_at(summary, "control.tx_packets") + 5);
        cr_expect_eq(lab_cell("out/nodes.csv", 0, "data_tx_frames"), 5);
    }
}

/* Each of them would pass for flow 0's first packet, but for its port or its sender. */
Test(counts, a_users_own_datagrams_to_port_9_are_not_the_scenarios, .init = lab_prepare_real_time)
{
    json_t *summary = run_with(
        "netns",
        PATIENT_OLSR THREE_IN_LINE
        "duration: 4s\n"
        "traffic: [{from: a, to: c, start: 1.5s, size: 8, max-packets: 1}]\n"
        "checks:\n"
        "  - {at: 2s, node: a, exec: [bash, -c, 'head -c8 /dev/zero > /dev/udp/10.0.0.3/9']}\n"
        "  - {at: 2s, node: b, exec: [python3, -c, \"import socket as s; u = "
        "s.socket(type=s.SOCK_DGRAM);"
        " u.bind(('', 9)); u.sendto(bytes(8), ('10.0.0.3', 9))\"]}\n",
        "seed=1");
    cr_expect_eq(json_number_at(summary, "data.delivered"), 1);
    cr_expect_eq(json_number_at(summary, "data.duplicates"), 0);
    cr_expect_eq(lab_cell("out/nodes.csv", 1, "data_tx_frames"), 1);
}

Test(counts, tcp_uses_cubic_unless_the_flow_names_another, .init = lab_prepare_real_time)
{
    static const char transfer[] =
        PATIENT_OLSR THREE_IN_LINE "duration: 4s\nradio: {rate: 1Mbit}\ntraffic: [{from: a, to: c, "
                                   "transport: tcp, start: 1s}]\n"
                                   "checks: [{at: 3s, node: a, exec: [ss, -ti], output: cubic}]\n";
    json_t *summary = run_with("netns", transfer, "seed=1");
    cr_expect_str_eq(json_string_value(json_at(summary, "tcp.congestion")), "cubic");
    command_expect(
        command_spawn(HOPYARD("run", "s.yaml", "-oreno", "--set=traffic.0.congestion=reno",
                              "--set=checks.0.output=reno"),
                      NULL),
        0, "");
    command_expect(
        command_spawn(HOPYARD("run", "s.yaml", "-onone", "--set=traffic.0.congestion=nosuch"),
                      NULL),
        3, "no TCP congestion control \"nosuch\"");
}

Test(counts, an_outage_lasts_from_the_first_loss_with_a_path_to_the_next_arrival)
{
    /* The links stay, and lose all but one frame in a billion. Hellos are held for a minute. */
    static const char faults[] =
        "protocol: olsr\noptions: {olsr: {hold-intervals: 30}}\nduration: 60s\n" THREE_IN_LINE
        "traffic: [{from: a, to: b, start: 10s}, {from: c, to: b, start: 10s, stop: 58.5s}]\n"
        "events:\n"
        "  - {at: 20.5s, link: [a, b], loss: 0.999999999}\n"
        "  - {at: 23.5s, link: [a, b], loss: 0}\n"
        "  - {at: 30.5s, link-down: [a, b]}\n"
        "  - {at: 45.5s, link-up: [a, b]}\n"
        "  - {at: 53.5s, link: [b, c], loss: 0.999999999}\n"
        "expect:\n"
        "  - data.outage_s_max == 4.5\n"
        "  - data.outage_s_max == 3 for flow 0\n"
        "  - data.outage_s_max == 2 during 22s..23s\n"
        "  - data.outage_s_max == 0 during 30s..50s\n"
        "  - data.outage_s_max == 0 for flow 1 during ..50s\n";
    simulate(faults, "seed=1");
    cr_expect_eq(lab_cell("out/flows.csv", 0, "outage_s_max"), 3);
    cr_expect_eq(lab_cell("out/flows.csv", 0, "drop_link_cut"), 15);
}
