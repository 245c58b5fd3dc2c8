/* AODV through the command line, in namespaces and against Wireshark and ns-2. */
#include <criterion/criterion.h>

#include "tests/support/reference.h"

/* The short way from a to d, by b and c, breaks: c cannot repair it, so a has to go by e. */
static const char *const detour =
    "duration: 12s\n"
    "nodes: [a, b, c, d, e, f, g, h, i]\n"
    "links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]}, {between: [a, e]},\n"
    "        {between: [e, f]}, {between: [f, g]}, {between: [g, h]}, {between: [h, i]},\n"
    "        {between: [i, d]}]\n"
    "traffic: [{from: a, to: d, start: 1s, stop: 11s, interval: 250ms}]\n"
    "events: [{at: 6s, link-down: [c, d]}]\n";

static json_t *summary_of(const char *const *arguments)
{
    struct command *command = command_execute(arguments);
    cr_assert_eq(command->status, 0, "%s", command->err);
    return scratch_parse_json(command->out);
}

Test(aodv, wireshark_finds_each_message_and_nothing_malformed)
{
    static const char *const filters[][2] = {
        {"RREQ", "aodv.type == 1 && aodv.dest_ip == 10.0.0.4 && aodv.flags.rreq_gratuitous == 1"},
        {"RREP", "aodv.type == 2 && aodv.flags.rrep_ack == 1 && ip.dst != 255.255.255.255"},
        {"HELLO", "aodv.type == 2 && aodv.dest_ip == ip.src && ip.dst == 255.255.255.255"},
        {"RERR", "aodv.type == 3 && aodv.destcount >= 1"},
        {"RREP_ACK", "aodv.type == 4"},
    };
    reference_require_tshark();
    json_t *summary = summary_of(HOPYARD("run", scratch_write("detour.yaml", detour), "-p", "aodv",
                                         "--engine", "sim", "--pcap", "-o", "out", "--json",
                                         "--set", "options.aodv.hello-interval=900ms"));
    const char *any = "aodv.type == 0";
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        cr_expect_gt(
            json_number_at(summary, scratch_format("control.by_type.%s.packets", filters[i][0])),
            0);
        any = scratch_format("%s || (%s)", any, filters[i][1]);
    }
    cr_expect_eq(reference_count_frames(scratch_format("(%s) && !_ws.malformed", any)),
                 json_number_at(summary, "control.tx_packets"));
}

/* The flow outlasts the route's first lifetime of 2 s, so the kernel's forwarding must renew it. */
Test(aodv, in_namespaces_a_route_in_use_stays_and_a_broken_one_is_replaced)
{
    if (command_execute(HOPYARD("doctor"))->status != 0)
        cr_skip_test("this host cannot run namespaces");
    json_t *summary = summary_of(
        HOPYARD("run", scratch_write("detour.yaml", detour), "-p", "aodv", "--engine", "netns",
                "-o", "out", "--json", "--set", "radio.link-feedback=true", "--set",
                "options.aodv.active-route-timeout=1s", "--set", "options.aodv.hellos=false"));
    cr_expect_eq(json_number_at(summary, "data.sent"), 40);
    cr_expect_geq(json_number_at(summary, "data.delivered"), 36);
    cr_expect_eq(json_number_at(summary, "routing.counters.discoveries"), 2);
    cr_expect_eq(json_number_at(summary, "routing.counters.repairs_failed"), 1);
}

Test(aodv, delivery_and_overhead_are_close_to_those_of_ns2)
{
    static const struct {
        const char *name;
        double delivery, control;
    } ns2[] = {{"rwp50-slow", 0.994, 2684}, {"rwp50-fast", 0.987, 10673}, {"rwp150", 0.966, 38259}};
    for (size_t i = 0; i < COUNT_OF(ns2); i++) {
        const char *name = ns2[i].name;
        json_t *summary = reference_run("aodv", name);
        double ratio = json_number_at(summary, "control.tx_packets") / ns2[i].control;
        cr_expect_geq(json_number_at(summary, "data.delivery_ratio"), ns2[i].delivery - 0.04);
        cr_expect(ratio >= 0.5 && ratio <= 2, "%s: %g times ns-2's control packets", name, ratio);
    }
}
