/* AODV through the command line, in namespaces and against Wireshark. */
#include <criterion/criterion.h>

#include "tests/support/lab.h"
#include "tests/support/reference.h"

/* The short way from a to d, by b and c, breaks: c cannot repair it, so a has to go by e. */
#define DETOUR                                                                              \
    "protocol: aodv\n"                                                                      \
    "duration: 8s\n"                                                                        \
    "nodes: [a, b, c, d, e, f, g, h, i]\n"                                                  \
    "links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]}, {between: [a, e]},\n" \
    "        {between: [e, f]}, {between: [f, g]}, {between: [g, h]}, {between: [h, i]},\n" \
    "        {between: [i, d]}]\n"                                                          \
    "traffic: [{from: a, to: d, start: 0.5s, stop: 7.5s, interval: 250ms}]\n"               \
    "events: [{at: 3.5s, link-down: [c, d]}]\n"

Test(aodv, wireshark_finds_each_message_and_nothing_malformed)
{
    static const char *const types[] = {"RREQ", "RREP", "HELLO", "RERR", "RREP_ACK"};
    static const char *const filters[] = {
        "aodv.type == 1 && aodv.dest_ip == 10.0.0.4 && aodv.flags.rreq_gratuitous == 1",
        "aodv.type == 2 && aodv.flags.rrep_ack == 1 && ip.dst != 255.255.255.255",
        "aodv.type == 2 && aodv.dest_ip == ip.src && ip.dst == 255.255.255.255",
        "aodv.type == 3 && aodv.destcount >= 1",
        "aodv.type == 4",
        "aodv",
        "_ws.malformed",
    };
    reference_require_tshark();
    command_expect(command_execute(HOPYARD("run", scratch_write("s.yaml", DETOUR), "--engine=sim",
                                           "--pcap", "-oout", "--duration=12s",
                                           "--set=options.aodv.hello-interval=900ms")),
                   0, "");
    json_t *control = json_at(scratch_read_json("out/summary.json"), "control");
    size_t frames[COUNT_OF(filters)];
    reference_count_frames(filters, COUNT_OF(filters), frames);
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        cr_expect_gt(frames[i], 0, "%s", types[i]);
        cr_expect_eq(frames[i],
                     json_number_at(control, scratch_format("by_type.%s.packets", types[i])), "%s",
                     types[i]);
    }
    size_t all = frames[COUNT_OF(types)], malformed = frames[COUNT_OF(types) + 1];
    cr_expect_eq(all, json_number_at(control, "tx_packets"));
    cr_expect_eq(malformed, 0);
}

/* The flow outlasts the route's first lifetime of 2 s, so the kernel's forwarding must renew it. */
Test(aodv, in_namespaces_a_route_in_use_stays_and_a_broken_one_is_replaced)
{
    lab_require_namespaces();
    lab_require_tun();
    json_t *summary =
        lab_run(DETOUR "radio: {link-feedback: true}\n"
                       "options: {aodv: {active-route-timeout: 1s, hellos: false}}\n");
    cr_expect_eq(json_number_at(summary, "data.sent"), 28);
    /* Only what reaches c while it tries to repair is lost: two packets, or three if it lags. */
    cr_expect_geq(json_number_at(summary, "data.delivered"), 24);
    cr_expect_eq(json_number_at(summary, "routing.counters.discoveries"), 2);
    cr_expect_eq(json_number_at(summary, "routing.counters.repairs_failed"), 1);
}
