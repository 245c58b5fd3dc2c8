/* OLSR through the command line, against Wireshark. */
#include <criterion/criterion.h>

#include "tests/support/reference.h"

Test(olsr, wireshark_reads_every_hello_and_tc_and_finds_no_fault)
{
    reference_require_tshark();
    const char *scenario =
        scratch_write("s.yaml", "duration: 40s\n"
                                "nodes: [a, b, c, d]\n"
                                "links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]}]\n"
                                "events: [{at: 20s, link-down: [c, d]}]\n");
    struct command *run = command_execute(
        HOPYARD("run", scenario, "-p", "olsr", "--engine", "sim", "--pcap", "-o", "out", "--json"));
    cr_assert_eq(run->status, 0, "%s", run->err);
    const char *faultless = "!_ws.malformed && !(_ws.expert.severity >= warning) && "
                            "ip.checksum.status == 1 && udp.checksum.status == 1";
    struct command *tshark = command_execute(ARGUMENTS(
        "tshark", "-n", "-r", "out/pcap/air.pcapng", "-o", "ip.check_checksum:TRUE", "-o",
        "udp.check_checksum:TRUE", "-Y", faultless, "-T", "fields", "-e", "olsr.message_type"));
    cr_assert_eq(tshark->status, 0, "%s", tshark->err);

    double hellos = 0;
    double tcs = 0;
    for (const char *type = tshark->out; *type; type++) {
        hellos += *type == '1';
        tcs += *type == '2';
    }
    json_t *summary = scratch_parse_json(run->out);
    cr_expect_gt(tcs, 0);
    cr_expect_eq(hellos, json_number_at(summary, "control.by_type.HELLO.packets"));
    cr_expect_eq(tcs, json_number_at(summary, "control.by_type.TC.packets"));
}
