/* Checks, TCP flows and other people's daemons. The daemons here are scripts that set routes. */
#include <criterion/criterion.h>

#include "tests/support/live.h"

TestSuite(real_time, .init = live_prepare);

/* a and c reach everything through b, each by one route. */
#define STATIC_ROUTES                                                       \
    THREE_IN_LINE "protocol: static\n"                                      \
                  "daemons:\n"                                              \
                  "  static:\n"                                             \
                  "    command: [sh, -e, '{dir}/start']\n"                  \
                  "    files:\n"                                            \
                  "      start: |\n"                                        \
                  "        echo {name} {address} {index} $(ls)\n"           \
                  "        touch state\n"                                   \
                  "        test {name} = b || via='via 10.0.0.2 onlink'\n"  \
                  "        ip route add 10.0.0.0/24 dev {interface} $via\n" \
                  "        exec sleep 600\n"

static struct command *run_text(const char *yaml, const char *option, const char *value)
{
    scratch_write("s.yaml", yaml);
    return live_require_valid(
        LIVE("run", "s.yaml", "-o", "out", "--force", "--junit", "junit.xml", option, value));
}

static json_t *summary_of(const char *yaml)
{
    live_check(run_text(yaml, NULL, NULL));
    return scratch_read_json("out/summary.json");
}

Test(real_time, a_daemon_is_measured_from_outside_beside_our_own)
{
    scratch_write("s.yaml", STATIC_ROUTES
                  "duration: 2s\n"
                  "traffic: [{from: a, to: c, start: 1.5s, stop: 1.9s, interval: 100ms}]\n");
    json_t *both = scratch_parse_json(live_check(
        live_require_valid(LIVE("compare", "s.yaml", "-p", "olsr,static", "-o", "out", "--json"))));
    cr_expect_eq(json_number_at(both, "static.data.delivered"), 4);
    cr_expect_eq(json_number_at(both, "static.data.hops_mean"), 2);
    cr_expect_eq(json_number_at(both, "static.control.tx_packets"), 0);
    cr_expect_lt(json_number_at(both, "static.routing.convergence_s"), 1.5);
    cr_expect_eq(json_number_at(both, "static.routing.table_size_mean"), 1);
    cr_expect(json_is_null(json_at(both, "static.control.by_type")));
    cr_expect(json_is_null(json_at(both, "static.routing.memory_bytes_mean")));
    cr_expect_gt(json_number_at(both, "olsr.control.by_type.HELLO.packets"), 0);
    cr_expect_str_eq(scratch_read("out/static/nodes/c/daemon.log"),
                     "c 10.0.0.3 2 daemon.log start\n");
    LIVE_OK("check", "out/static/scenario.yaml");
}

Test(real_time, a_restarted_daemon_has_lost_its_files_and_routes_but_not_its_log)
{
    live_up("lab", STATIC_ROUTES);
    AWAIT(live_pings("lab", "a", "c"));
    cr_expect_str_eq(live_next_hop("lab", "a", "10.0.0.3"), "b");
    cr_expect(json_is_null(json_at(live_show("lab", "a", "state"), "state")));
    LIVE_OK("node", "lab", "a", "stop");
    cr_expect_str_empty(live_next_hop("lab", "a", "10.0.0.3"));
    LIVE_OK("node", "lab", "a", "start");
    AWAIT(live_pings("lab", "a", "c"));
    LIVE_OK("exec", "lab", "a", "ip", "route", "add", "unreachable", "10.0.0.3");
    cr_expect_str_empty(live_next_hop("lab", "a", "10.0.0.3"));
    cr_expect_str_eq(live_next_hop("lab", "a", "10.0.0.2"), "b");
    cr_expect_eq(json_number_at(live_down("lab"), "control.tx_packets"), 0,
                 "pings are not control");
    cr_expect_str_eq(scratch_read("lab/nodes/a/daemon.log"),
                     "a 10.0.0.1 0 daemon.log start\na 10.0.0.1 0 daemon.log start\n");
}

Test(real_time, ipv6_neighbours_and_groups_are_all_permanent)
{
    if (!scratch_exists("/proc/net/if_inet6"))
        cr_skip_test("this kernel has no IPv6");
    live_up("lab", STATIC_ROUTES "    ipv6: true\n");
    AWAIT(live_pings("lab", "a", "fe80::aff:fe00:2%mesh0"));
    /* A group's entry is made permanent when the first frame to it is seen. */
    const char *entries;
    AWAIT(!strstr(entries = LIVE_OK("exec", "lab", "a", "ip", "-6", "neighbour", "show", "dev",
                                    "mesh0", "nud", "all"),
                  "NOARP"));
    EXPECT_TEXT(entries, "fe80::aff:fe00:2 lladdr 02:00:0a:00:00:02 PERMANENT");
    cr_expect_null(strstr(entries, "REACHABLE"), "%s", entries);
    live_down("lab");
}

/* Starting a check holds the controller up, so no two start together. */
#define CHECKED(checks) STATIC_ROUTES "duration: 2s\nchecks:\n" checks
#define TCP_FLOW "{from: a, to: c, transport: tcp}"

Test(real_time, virtual_time_is_refused)
{
    command_expect(run_text(STATIC_ROUTES, "--engine", "sim"), 2, "--engine sim cannot run");
    command_expect(
        run_text(THREE_IN_LINE "checks: [{at: 1s, node: a, exec: [true]}]", "--engine", "sim"), 2,
        "s.yaml:3: --engine sim has no nodes");
    command_expect(run_text(THREE_IN_LINE "traffic: [" TCP_FLOW "]", "--engine", "sim"), 2,
                   "are TCP");
    command_expect(run_text(THREE_IN_LINE "traffic: [" TCP_FLOW ", {from: a}]", "--engine", "sim"),
                   0, "1 of the 2 flows are left out");
    json_t *summary = scratch_read_json("out/summary.json");
    cr_expect(json_is_null(json_at(summary, "tcp.goodput_bps_mean")));
    cr_expect_eq(json_number_at(summary, "data.sent"), 120);
}

Test(real_time, checks_that_hold_leave_the_status_at_0)
{
    summary_of(CHECKED(
        "- {at: 0.2s, node: a, exec: [sh, -c, 'until ping -c1 -W0.2 c; do sleep 0.1; done'],\n"
        "   output: ttl=63}\n"
        "- {at: 0s, node: b, exec: [sh, -c, 'test {address} = 10.0.0.2 && exit 3'], status: 3}\n"
        "- {at: 0.1s, node: c, exec: [false], status: nonzero, name: it fails}\n"));
    EXPECT_TEXT(scratch_read("junit.xml"), "name=\"it fails\"");
    cr_expect_null(strstr(scratch_read("junit.xml"), "<failure"));
}

Test(real_time, each_way_for_a_check_to_fail_gives_status_1_and_says_why)
{
    struct command *run =
        run_text(CHECKED("- {at: 0s, node: a, exec: [sh, -c, 'echo \"<oops>\"; exit 5']}\n"
                         "- {at: 0.1s, node: a, exec: [echo, one], output: two}\n"
                         "- {at: 0.2s, node: a, exec: [sleep, 600], timeout: 1s, status: nonzero}\n"
                         "- {at: 0.3s, node: a, exec: [no-such-program], status: nonzero}\n"
                         "- {at: 1s, node: a, exec: [sleep, 600]}\n"
                         "- {at: 9s, node: a, exec: [true]}\n"),
                 NULL, NULL);
    command_expect(run, 1, "expected status 0, but it exited with status 5");
    EXPECT_TEXT(run->err, "output: <oops>");
    EXPECT_TEXT(run->err, "\"two\", but it exited with status 0 without printing that");
    EXPECT_TEXT(run->err, "still running after 1s");
    EXPECT_TEXT(run->err, "cannot run no-such-program");
    EXPECT_TEXT(run->err, "the run ended before it did");
    EXPECT_TEXT(run->err, "the run ended before it began");
    EXPECT_TEXT(scratch_read("junit.xml"), "failures=\"6\"");
    EXPECT_TEXT(scratch_read("junit.xml"), "&lt;oops&gt;");
}

Test(real_time, tcp_fills_a_link_up_to_its_rate_less_the_headers)
{
    json_t *summary =
        summary_of(STATIC_ROUTES "duration: 3s\nradio: {rate: 4Mbit/s}\n"
                                 "traffic: [{from: a, to: c, transport: tcp, start: 1s}]");
    /* A packet of 1,500 bytes carries 1,448. */
    double goodput = json_number_at(summary, "tcp.goodput_bps_mean");
    cr_expect(goodput <= 4e6 * 1448 / 1500 && goodput > 2e6, "%g", goodput);
    cr_expect_float_eq(goodput, json_number_at(summary, "tcp.delivered_bytes") * 8 / 2, 1);
    cr_expect_eq(json_number_at(summary, "data.sent"), 0);
    cr_expect_eq(json_number_at(summary, "control.tx_packets"), 0);
}

Test(real_time, a_tcp_transfer_waits_for_a_route_and_delivers_each_byte_once)
{
    json_t *summary =
        summary_of(PATIENT_OLSR THREE_IN_LINE
                   "duration: 3s\nradio: {rate: 20Mbit/s}\n"
                   "traffic: [{from: a, to: c, transport: tcp, bytes: 100001}, {from: a, to: b}]\n"
                   "expect: [tcp.delivered_bytes == 100001 for flow 0, tcp.flows == 0 for flow 1]");
    cr_expect_eq(json_number_at(summary, "tcp.delivered_bytes"), 100001);
    cr_expect_gt(json_number_at(summary, "tcp.goodput_bps_mean"), 100001 * 8 / 3.0,
                 "it ends early");
    EXPECT_TEXT(scratch_read("out/flows.csv"), ",,,tcp,100001,");
    EXPECT_TEXT(scratch_read("out/flows.csv"), ",udp,,,,");
}
