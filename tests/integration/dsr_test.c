/* DSR through the command line, in namespaces and against Wireshark. */
#include <criterion/criterion.h>

#include "tests/support/lab.h"
#include "tests/support/reference.h"

/* The way from a to d, by b and c, breaks. c has heard of the way by e, and salvages. */
#define DETOUR                                                                              \
    "protocol: dsr\n"                                                                       \
    "duration: 4s\n"                                                                        \
    "nodes: [a, b, c, d, e]\n"                                                              \
    "links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]}, {between: [c, e]},\n" \
    "        {between: [e, d]}]\n"                                                          \
    "traffic: [{from: a, to: d, start: 1s, stop: 3s, size: 100, interval: 500ms}]\n"        \
    "events: [{at: 1.75s, link-down: [c, d]}]\n"

Test(dsr, wireshark_finds_each_option_with_its_fields_and_nothing_malformed)
{
    static const char *const filters[] = {
        "dsr.option.rreq.targetaddress == 10.0.0.4 && dsr.option.rreq.address == 10.0.0.3",
        "dsr.option.rrep.address == 10.0.0.4 && ip.dst == 10.0.0.1",
        "dsr.option.err.type == 1 && dsr.option.err.src == 10.0.0.3 && "
        "dsr.option.err.dest == 10.0.0.1 && dsr.option.err.unreachablenode == 10.0.0.4",
        "dsr.option.ack.source == 10.0.0.2 && dsr.option.ack.dest == 10.0.0.1",
        "dsr.option.srcrt.salvage == 1 && dsr.option.srcrt.segsleft == 1 && dsr.option.ackreq.id "
        "&& udp.dstport == 9",
        "dsr && !_ws.malformed && !(_ws.expert.severity >= warning)",
    };
    reference_require_tshark();
    struct command *run = command_execute(
        HOPYARD("run", scratch_write("s.yaml", DETOUR), "--engine=sim", "--pcap", "-oout"));
    cr_assert_eq(run->status, 0, "%s", run->err);
    size_t frames[COUNT_OF(filters)];
    reference_count_frames(filters, COUNT_OF(filters), frames);
    for (size_t i = 0; i < COUNT_OF(filters); i++)
        cr_expect_gt(frames[i], 0, "%s", filters[i]);
    size_t faultless = frames[COUNT_OF(filters) - 1];
    cr_expect_eq(faultless,
                 json_number_at(scratch_read_json("out/summary.json"), "radio.tx_frames"));
}

Test(dsr, in_namespaces_the_kernel_adds_no_frame_and_the_observer_follows_each_packet)
{
    lab_require_namespaces();
    lab_require_tun();
    json_t *summary = lab_run(DETOUR "radio: {link-feedback: true}\n");
    cr_expect_eq(json_number_at(summary, "data.delivered"), 4);
    cr_expect_eq(json_number_at(summary, "data.duplicates"), 0);
    cr_expect_eq(json_number_at(summary, "routing.counters.salvages"), 1);
    /* 3 + 3 frames before the break, 3 + 2 for the salvaged packet and 4 for the last. */
    cr_expect_eq(json_number_at(summary, "radio.tx_frames"),
                 json_number_at(summary, "control.tx_packets") + 15);
    /* A header has 8 bytes and 4 for each address: two of them, and three for the last packet. */
    cr_expect_eq(json_number_at(summary, "control.header_bytes"), 11 * 16 + 4 * 20);

    struct command *trace =
        command_execute(HOPYARD("trace", "out", "--flow", "0", "--packet", "2", "--json"));
    cr_assert_eq(trace->status, 0, "%s", trace->err);
    cr_expect_eq(json_number_at(scratch_parse_json(trace->out), "hops"), 4);
}
