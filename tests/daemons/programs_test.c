/* Other people's programs, unmodified: routing daemons, and tools inside a node. */
#include <criterion/criterion.h>

#include "emulator/engine/netns/inside.h"
#include "tests/support/live.h"

TestSuite(programs, .init = live_prepare);

static void require_program(const char *name)
{
    cr_assert(inside_can_find(name, NULL), "%s is missing; `make test-daemons` fetches it", name);
}

/*
 * Either daemon keeps using a neighbour that has left for about three hellos. With their default
 * timers, chance in the choice of routes moves one run's delivery by several points, so both say
 * hello often enough here that only a real fault can cost a tenth of the packets.
 */
Test(programs, babeld_delivers_beside_deferred_among_49_walkers)
{
    require_program("babeld");
    scratch_write("s.yaml",
                  "extends: babeld\n"
                  "duration: 40s\n"
                  "traffic: [{from: any, to: any, count: 10, start: 15s..20s, interval: 250ms}]\n"
                  "options: {deferred: {hello-interval: 250ms, tc-interval: 625ms}}\n"
                  "daemons: {babel: {files: {babeld.conf: \"interface {interface} type wireless "
                  "hello-interval 0.25 update-interval 4\\n\"}}}\n");
    struct command *run =
        LIVE_SPAWN("compare", "s.yaml", "-p", "babel,deferred", "-o", "out", "--json");
    /* No single wait may last a minute. Progress shows a share once the flows start. */
    command_await_output(run, "%, delay");
    json_t *both = scratch_parse_json(live_check(live_require_valid(command_wait(run))));
    cr_expect_eq(json_number_at(both, "babel.nodes"), 49);
    cr_expect_gt(json_number_at(both, "babel.links.changes"), 0);
    cr_expect_eq(json_number_at(both, "babel.data.sent"),
                 json_number_at(both, "deferred.data.sent"));
    cr_expect_geq(json_number_at(both, "babel.data.delivery_ratio"), 0.9);
    cr_expect_geq(json_number_at(both, "deferred.data.delivery_ratio"), 0.9);
}

static double count_in_capture(const char *filter)
{
    const char *script = "tshark -r lab/pcap/air.pcapng -Y \"$0\" | wc -l";
    return strtod(live_check(command_execute(ARGUMENTS("sh", "-c", script, filter))), NULL);
}

/* The bundled definition, on three nodes in a line. */
static void route_and_restart(const char *scenario)
{
    scratch_write(
        "s.yaml",
        scratch_format(
            "extends: %s\nradio: {profile: ideal}\ngroups: []\ntraffic: []\n" THREE_IN_LINE,
            scenario));
    LIVE_OK("up", "s.yaml", "--name", "lab", "-o", "lab", "--pcap");
    LIVE_OK("node", "lab", "b", "stop");
    LIVE_OK("node", "lab", "b", "start");
    LIVE_OK("exec", "lab", "a", "sh", "-c",
            "for i in $(seq 100); do ping -c 1 -W 0.2 c && exit; sleep 0.3; done; exit 1");
    cr_expect_str_eq(live_next_hop("lab", "a", "10.0.0.3"), "b");
}

static void expect_control_as_tshark_counts_it(void)
{
    double counted = json_number_at(live_down("lab"), "control.tx_packets");
    cr_expect_gt(counted, 0);
    cr_expect_eq(counted, count_in_capture("babel"));
}

Test(programs, babeld_routes_after_a_restart_and_its_packets_are_counted)
{
    require_program("babeld");
    route_and_restart("babeld");
    expect_control_as_tshark_counts_it();
}

Test(programs, bird_routes_after_a_restart_and_answers_birdc)
{
    require_program("bird");
    route_and_restart("bird");
    EXPECT_TEXT(LIVE_OK("exec", "lab", "a", "birdc", "-s", "lab/nodes/a/bird.ctl", "show", "babel",
                        "neighbors"),
                "fe80::aff:fe00:2");
    expect_control_as_tshark_counts_it();
}

Test(programs, an_ordinary_user_runs_traceroute_and_tcpdump)
{
    live_become_user();
    live_up("lab", QUICK_OLSR THREE_IN_LINE);
    AWAIT(live_pings("lab", "a", "c"));
    struct command *dump = LIVE_SPAWN("exec", "lab", "b", "--", "tcpdump", "-i", "mesh0", "-c", "1",
                                      "udp and dst host c");
    command_await_output(dump, "listening on mesh0");
    const char *route = LIVE_OK("exec", "lab", "a", "--", "traceroute", "-q", "1", "c");
    EXPECT_TEXT(route, " 1  b (10.0.0.2)");
    EXPECT_TEXT(route, " 2  c (10.0.0.3)");
    EXPECT_TEXT(live_check(command_wait(dump)), " > c.");
    live_down("lab");
}

Test(programs, iperf3_measures_what_a_tcp_flow_does)
{
    require_program("iperf3");
    live_up("lab", QUICK_OLSR "radio: {rate: 8Mbit/s}\nnodes: [a, b, c, d]\nlinks: [{between: [a, "
                              "b]}, {between: [c, d]}]\n"
                              "traffic: [{from: c, to: d, transport: tcp, start: 2s, stop: 6s}]");
    struct command *server =
        LIVE_SPAWN("exec", "lab", "b", "--", "iperf3", "-s", "-1", "--forceflush");
    command_await_output(server, "listening");
    AWAIT(live_pings("lab", "a", "b"));
    json_t *report =
        scratch_parse_json(LIVE_OK("exec", "lab", "a", "--", "iperf3", "-c", "b", "-t", "6", "-J"));
    double theirs = json_number_at(report, "end.sum_received.bits_per_second");
    json_t *summary =
        scratch_parse_json(live_check(live_require_valid(LIVE("down", "lab", "--json"))));
    cr_expect_float_eq(json_number_at(summary, "tcp.goodput_bps_mean"), theirs, 0.1 * theirs);
}
