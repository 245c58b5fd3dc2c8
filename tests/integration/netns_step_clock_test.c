/* In step time, whatever the host does to a run only makes it longer. */
#include <criterion/criterion.h>
#include <signal.h>

#include "emulator/model/address.h"
#include "node/core/protocol.h"
#include "tests/support/engines.h"
#include "tests/support/fault.h"

#define LONG_LINE QUICK_OLSR THREE_IN_LINE "duration: 24h\n"

TestSuite(netns_step_clock, .init = lab_require_namespaces);

static bool same_files(const char *one, const char *other)
{
    const char *script = "cd \"$0\"; for f in *.csv pcap/*; do cmp \"$f\" \"../$1/$f\"; done";
    return command_execute(ARGUMENTS("sh", "-ec", script, one, other))->status == 0;
}

static bool is_waiting(pid_t pid)
{
    return strstr(lab_proc(pid, "status"), "(sleeping)");
}

Test(netns_step_clock, time_waits_for_a_stopped_daemon)
{
    scratch_write("lab.yaml", TEN_PACKETS);
    command_expect(command_execute(HOPYARD("run", "lab.yaml", "--pcap", "-o", "calm")), 0, "");
    struct command *run =
        fault_hold_at(STAGE_RUN, HOPYARD("run", "lab.yaml", "--pcap", "-o", "out"));
    pid_t relay = lab_daemon(run, 1);
    kill(relay, SIGSTOP);
    fault_let_go(run);
    AWAIT(is_waiting(run->pid) && strstr(lab_proc(relay, "status"), "(stopped)"));
    kill(relay, SIGCONT);
    command_expect(run, 0, "");
    cr_expect(same_files("calm", "out"));
}

Test(netns_step_clock, a_speed_is_an_upper_bound_and_changes_no_result)
{
    scratch_write("lab.yaml", TEN_PACKETS);
    command_expect(command_execute(HOPYARD("run", "lab.yaml", "--pcap", "-o", "fast")), 0, "");
    json_t *slow = scratch_parse_json(
        command_execute(HOPYARD("run", "lab.yaml", "--pcap", "--speed=4", "-o", "slow", "--json"))
            ->out);
    cr_expect_leq(json_number_at(slow, "host.speed_mean"), 4);
    cr_expect_geq(json_number_at(slow, "host.wall_s"), 1.6 / 4);
    cr_expect(same_files("fast", "slow"));
}

Test(netns_step_clock, another_seed_gives_other_files)
{
    scratch_write("lab.yaml", TEN_PACKETS);
    command_expect(command_execute(HOPYARD("run", "lab.yaml", "--pcap", "-o", "one")), 0, "");
    command_expect(command_execute(HOPYARD("run", "lab.yaml", "--pcap", "--seed=2", "-o", "two")),
                   0, "");
    cr_expect_not(same_files("one", "two"));
}

Test(netns_step_clock, the_runs_of_a_comparison_are_those_of_each_alone)
{
    lab_require_tun();
    scratch_write("lab.yaml", CONGESTED_MOVERS);
    command_expect(command_execute(HOPYARD("compare", "lab.yaml", "-p", "deferred,vsr,hi-aodv",
                                           "--pcap", "-o", ".")),
                   0, "");
    static const char *const names[] = {"deferred", "vsr", "hi-aodv"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        command_expect(command_execute(HOPYARD("run", "lab.yaml", "-p", names[i], "--engine=sim",
                                               "--pcap", "--force", "-o", "sim")),
                       0, "");
        cr_expect(same_files("sim", names[i]), "%s", names[i]);
    }
}

Test(netns_step_clock, a_signal_does_not_wait_for_a_frozen_daemon)
{
    struct command *run = lab_start(LONG_LINE, "--clock=step");
    pid_t relay = lab_daemon(run, 1);
    AWAIT(lab_has_route(relay, address_of_node(0)));
    kill(relay, SIGSTOP);
    kill(run->pid, SIGTERM);
    command_expect(run, 128 + SIGTERM, "results");
    cr_expect_not(strstr(run->err, "daemon"), "%s", run->err);
}

/* The kernel's ICMP errors would load the air, and send AODV looking for routes. */
Test(netns_step_clock, a_ttl_that_runs_out_is_silent_as_in_virtual_time)
{
    lab_require_tun();
    scratch_write("lab.yaml", "duration: 25s\nttl: 2\nnodes: [a, b, c, d]\n"
                              "links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]}]\n"
                              "traffic: [{from: a, to: d, start: 20s, interval: 10ms}]\n");
    cr_expect_eq(json_number_at(engines_expect_equal("olsr", false), "data.drops.ttl"), 500);
    cr_expect_eq(json_number_at(engines_expect_equal("aodv", false), "data.drops.ttl"), 500);
}

/* a reaches d through b or c. One of the two cuts hits its route. */
Test(netns_step_clock, a_table_protocol_sends_a_failed_packet_again_by_its_new_route)
{
    for (int relay = 'b'; relay <= 'c'; relay++) {
        scratch_write(
            "lab.yaml",
            scratch_format("duration: 32s\nradio: {profile: 80211b, link-feedback: true}\n"
                           "nodes: [a, b, c, d]\n"
                           "links: [{between: [a, b]}, {between: [a, c]}, {between: [b, c]},\n"
                           "        {between: [b, d]}, {between: [c, d]}]\n"
                           "traffic: [{from: a, to: d, start: 28s, interval: 100ms}]\n"
                           "events: [{at: 30s, link-down: [a, %c]}]\n",
                           relay));
        cr_expect_eq(json_number_at(engines_expect_equal("olsr", false), "data.delivery_ratio"), 1);
    }
}

static void expect_equal_with_link_feedback(const char *protocol)
{
    scratch_write("lab.yaml",
                  "duration: 40s\ncluster-size: 6\nradio: {profile: 80211b, link-feedback: true}\n"
                  "groups: [{name: n, count: 24, area: {width: 700, height: 700},\n"
                  "          mobility: {model: random-waypoint, speed: 3..8}}]\n"
                  "traffic: [{from: any, to: any, count: 12, start: 20s..21s, interval: 250ms}]\n");
    cr_expect_gt(json_number_at(engines_expect_equal(protocol, false), "radio.drops.out_of_range"),
                 0);
}

Test(netns_step_clock, the_table_protocols_resend_as_in_virtual_time_across_clusters_too)
{
    for (size_t i = 0; protocols[i]; i++)
        if (protocols[i]->forwarding == FORWARD_BY_TABLE)
            expect_equal_with_link_feedback(protocols[i]->name);
}

/* A line of three, with 20 packets from a, and the figure that both engines must give. */
static void expect_on_a_line(const char *protocol, const char *rest, const char *figure,
                             double value)
{
    scratch_write("lab.yaml", scratch_format("duration: 25s\n"
                                             "links: [{between: [a, b]}, {between: [b, c]}]\n%s",
                                             rest));
    cr_expect_eq(json_number_at(engines_expect_equal(protocol, false), figure), value, "%s", rest);
}

#define FLOW_TO(to) "traffic: [{from: a, to: " to ", start: 20s, interval: 250ms}]\n"

Test(netns_step_clock, a_node_owns_its_further_address_but_not_the_rest_of_the_prefix)
{
    expect_on_a_line("olsr",
                     "nodes: [a, b, {name: c, addresses: [192.0.2.1/0]}]\n" FLOW_TO("192.0.2.1"),
                     "data.delivered", 20);
    expect_on_a_line("dsr", "nodes: [{name: a, addresses: [10.9.0.1/8]}, b, c]\n" FLOW_TO("c"),
                     "data.delivered", 20);
}

Test(netns_step_clock, a_relay_that_restarts_with_another_protocol_does_the_same_in_both_engines)
{
    expect_on_a_line(
        "vsr",
        "nodes: [a, b, c]\nevents: [{at: 22s, node-start: b, protocol: tora}]\n" FLOW_TO("c"),
        "data.sent", 20);
    expect_on_a_line("olsr",
                     "nodes: [a, b, {name: c, addresses: [192.0.2.1/32]}]\n"
                     "events: [{at: 22s, node-start: b, protocol: aodv}]\n" FLOW_TO("192.0.2.1"),
                     "data.drops.no_route", 12);
}

Test(netns_step_clock, results_say_which_clock_ran)
{
    struct command *run = command_expect(lab_start(TEN_PACKETS, "--clock=auto"), 0, "");
    EXPECT_TEXT(run->out, "step clock");
    cr_expect_not(strstr(run->out, "machine's"));
    cr_expect(json_is_null(json_at(scratch_read_json("out/summary.json"), "host.lag_ms_p99")));

    run = command_wait(lab_start(QUICK_OLSR "nodes: [a]\nduration: 10ms", "--clock=real"));
    EXPECT_TEXT(run->out, "delays include the machine's");
    json_t *summary = scratch_read_json("out/summary.json");
    cr_expect_str_eq(json_string_value(json_at(summary, "host.clock")), "real");
    cr_expect_eq(json_number_at(summary, "host.delays_include_machine"), 1);
}

Test(netns_step_clock, what_needs_the_real_clock_is_named)
{
    const char *tcp = THREE_IN_LINE "duration: 10ms\ntraffic: [{from: a, to: c, transport: tcp}]\n";
    command_expect(lab_start(tcp, "--clock=step"), 2, "a TCP flow needs the real clock");
    EXPECT_TEXT(command_wait(lab_start(tcp, "--clock=auto"))->err,
                "a TCP flow needs the real clock");
    command_expect(command_execute(HOPYARD("run", "line", "--clock=step", "--medium=netem")), 2,
                   "netem needs the real clock");
    command_expect(command_execute(HOPYARD("run", "line", "--clock=real", "--speed=2")), 2,
                   "--speed 1");
    command_expect(command_execute(HOPYARD("run", "line", "--clock=real", "--engine=sim")), 2,
                   "virtual time");
    command_expect(command_execute(HOPYARD("run", "line", "--clock=slow")), 2,
                   "auto, step or real");
}
