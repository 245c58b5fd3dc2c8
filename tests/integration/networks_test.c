/* Several networks, and nodes that differ, through the built program. */
#include <criterion/criterion.h>

#include "tests/support/lab.h"
#include "tests/support/reference.h"

#define RUN(...) command_expect(command_spawn(HOPYARD("run", "--force", __VA_ARGS__), NULL), 0, "")
#define IN_A_ROW \
    "nodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}, {name: c, at: [400, 0]%s}]\n"

static json_t *simulate(const char *yaml)
{
    RUN(scratch_write("s.yaml", yaml), "--engine=sim", "-oout", "--pcap");
    return scratch_read_json("out/summary.json");
}

static double relay(const char *c, const char *networks)
{
    return json_number_at(
        simulate(
            scratch_format("protocol: olsr\nduration: 25s\ndrain: 0\nradio: {profile: 80211b, "
                           "queue: 50}\n" IN_A_ROW "%s"
                           "traffic: [{from: a, to: c, start: 15s, size: 1400, interval: 2ms}]\n",
                           c, networks)),
        "data.delivered");
}

Test(networks, a_relay_between_two_channels_carries_nearly_twice_as_much)
{
    double shared = relay("", "");
    double apart =
        relay(", radio: false",
              "networks: [{name: mesh1, radio: {profile: 80211b, queue: 50}, nodes: [b, c]}]\n");
    cr_expect_gt(shared, 500);
    cr_expect_geq(apart, 1.8 * shared, "%.0f against %.0f", apart, shared);
}

Test(networks, a_link_event_sets_one_networks_delay_and_rate)
{
    simulate(
        "protocol: olsr\nduration: 30s\nnodes: [a, b]\nlinks: [{between: [a, b], delay: 50ms}]\n"
        "networks: [{name: eth0, wire: {delay: 1ms}, nodes: [a, b]}]\n"
        "traffic: [{from: a, to: b, start: 10s, size: 958}]\n"
        "events: [{at: 14.5s, link: [a, b], network: mesh0, delay: 99ms},\n"
        "         {at: 19.5s, link: [a, b], network: eth0, delay: 20ms, rate: 1Mbit}]\n"
        "expect: [data.delay_ms.p99 == 1 during ..20s, data.delay_ms.p50 == 28 during 20s..]\n");
}

Test(networks, unequal_ranges_make_a_link_that_works_one_way_until_the_nodes_are_near)
{
    json_t *summary = simulate(
        "protocol: olsr\nduration: 60s\nradio: {range: 100m}\n"
        "nodes: [{name: a, at: [0, 0], radio: {range: 300m}},\n"
        "        {name: b, waypoints: [[0s, 400, 0], [40s, 0, 0]]}]\n"
        "traffic: [{from: a, to: b, start: 0.5s}]\n"
        "expect: [control.rx_packets == 0 during ..10s, control.rx_packets >= 9 during 10s..30s,\n"
        "         data.deliverable_ratio == 0 during ..30s, data.deliverable_ratio == 1 during "
        "30s..]\n");
    cr_expect_eq(json_number_at(summary, "links.changes"), 1);
    cr_expect_gt(lab_cell("out/nodes.csv", 1, "control_rx_packets"),
                 lab_cell("out/nodes.csv", 0, "control_rx_packets") + 8);
}

static const char mixed[] =
    "protocol: aodv\nduration: 60s\n"
    "groups: [{name: g, count: 2, area: {width: 9, height: 9}, protocol: olsr, radio: {loss: 1%},\n"
    "          options: {olsr: {hello-interval: 500ms}}, addresses: [192.0.2.1/24, "
    "'2001:db8::1']}]\n"
    "nodes: [{name: a, at: [0, 0]}, {name: b, radio: false}]\n"
    "networks: [{name: eth0, wire: {rate: 1Mbit}, nodes: [a, b]}, {name: w1, radio: lossy, nodes: "
    "[g, a]}]\n"
    "traffic: [{from: b, to: g-0, start: 5s}, {from: b, to: a, start: 5s}]\n"
    "events: [{at: 20s, node-start: a, protocol: olsr}, {at: 21s, node-start: b, protocol: olsr},\n"
    "         {at: 50s, link: [a, b], network: eth0, jitter: 1ms, rate: 2Mbit}]\n"
    "expect: [data.delivered == 0 for flow 0 during ..20s, data.delivered == 15 for flow 1 during "
    "..20s,\n"
    "         data.delivery_ratio >= 90% during 40s.., control.by_protocol.aodv.tx_packets == 0 "
    "during 21s..]\n";

Test(networks, nodes_restart_under_another_protocol_and_each_has_its_own_count)
{
    json_t *summary = simulate(mixed);
    cr_expect_gt(json_number_at(summary, "control.by_protocol.aodv.tx_bytes"), 0);
    cr_expect_eq(json_number_at(summary, "control.by_protocol.aodv.tx_bytes") +
                     json_number_at(summary, "control.by_protocol.olsr.tx_bytes"),
                 json_number_at(summary, "control.tx_bytes"));
    cr_expect_gt(lab_cell("out/nodes.csv", 0, "control_tx_packets"), 2 * 60 / 0.5,
                 "its own options, on two radios");
    cr_expect_gt(json_number_at(summary, "data.outage_s_max"), 15);
}

Test(networks, the_saved_scenario_repeats_the_run)
{
    simulate(mixed);
    RUN("out/scenario.yaml", "--engine=sim", "-oagain");
    static const char *const files[] = {"scenario.yaml", "flows.csv", "nodes.csv", "timeline.csv"};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        cr_expect_str_eq(scratch_read(scratch_format("again/%s", files[i])),
                         scratch_read(scratch_format("out/%s", files[i])));
}

Test(networks, check_export_trace_and_captures_name_each_network)
{
    reference_require_tshark();
    simulate(mixed);
    EXPECT_TEXT(command_execute(HOPYARD("check", "s.yaml"))->out,
                "  wire        eth0, 2 nodes, 1Mbit/s\n");
    EXPECT_TEXT(command_execute(HOPYARD("export", "s.yaml", "--format=netjson"))->out,
                "\"network\": \"w1\"");
    EXPECT_TEXT(command_execute(HOPYARD("trace", "out", "--flow=1", "--packet=5"))->out,
                "b > a  arrived on eth0 in ");
    static const char *const files[] = {"out/pcap/air.pcapng", "out/pcap/a.pcap"};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const char *frames = command_execute(ARGUMENTS("tshark", "-r", files[i], "-Tfields",
                                                       "-eframe.interface_name", "-eeth.src"))
                                 ->out;
        EXPECT_TEXT(frames, "mesh0\t02:00:0a:00:00:03\n");
        EXPECT_TEXT(frames, "eth0\t02:01:0a:00:00:04\n");
        EXPECT_TEXT(frames, "w1\t02:02:0a:00:00:01\n");
    }
}

Test(networks, mistakes_are_refused_with_their_cause)
{
    static const char *const cases[][2] = {
        {"networks.0.name=mesh0", "already the name"},
        {"networks.0.name=an-interface-name-too-long", "an interface's name"},
        {"networks.0.radio=80211b", "either radio or wire"},
        {"networks.0.nodes=[a]", "b has no interface"},
        {"networks.1.nodes=[x]", "no node is named"},
        {"events.2.network=eth1", "did you mean \"eth0\""},
        {"events.2.network=w1", "a and b are not both on w1"},
        {"links=[{between: [a, b]}]", "share no radio network"},
        {"nodes.a.radio=80211b", "the same channel"},
        {"nodes.a.addresses=[10.0.0.9]", "among the nodes' own"},
        {"nodes.a.addresses=[0.0.0.0/0]", "for a default route"},
        {"nodes.a.addresses=[192.0.2.1/33]", "is not an address"},
        {"traffic.0.to=192.0.2.2", "no node has the address"},
        {"traffic.0.to=192.0.2.1", "routes only to the nodes' own"},
        {"traffic.0.family=ipv6", "does not route IPv6"},
        {"traffic.0={from: g, to: 192.0.2.1}", "its source has that address"},
    };
    scratch_write("s.yaml", mixed);
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        command_expect(command_spawn(HOPYARD("check", "s.yaml", "--set", cases[i][0]), NULL), 2,
                       cases[i][1]);
}

#define PAIR_AT(x) \
    "protocol: olsr\nduration: 20s\nnodes: [{name: a, at: [0, 0]}, {name: b, at: [" #x ", 0]}]\n"

Test(networks, a_links_rate_holds_as_given_under_a_phy)
{
    json_t *summary = simulate(PAIR_AT(5) "radio: {profile: 80211g-indoor, phy: {fading: 0dB}}\n"
                                          "traffic: [{from: a, to: b, start: 10s, size: 1000}]\n"
                                          "events: [{at: 9s, link: [a, b], rate: 1Mbit}]\n");
    /* With IP, UDP and the link's header, 1,064 bytes. The preamble adds a little. */
    cr_expect_float_eq(json_number_at(summary, "data.delay_ms.p50"), 1064 * 8 / 1e3, 0.2);
}

Test(networks, distance_adds_its_loss_to_an_events)
{
    json_t *summary = simulate(
        PAIR_AT(50) "radio: {range: 100m, loss-by-distance: [[0, 20%], [1, 20%]], loss: 100%}\n"
                    "traffic: [{from: a, to: b, start: 10s, interval: 2ms}]\n"
                    "events: [{at: 0s, link: [a, b], loss: 10%}]\n");
    double lost = json_number_at(summary, "data.drops.link_loss");
    cr_expect_float_eq(lost / (lost + json_number_at(summary, "data.delivered")), 1 - 0.8 * 0.9,
                       0.03);
}

Test(networks, a_radio_that_nobody_has_does_not_take_link_feedback_away)
{
    simulate(
        "protocol: aodv\nduration: 30s\ngroups: [{name: n, count: 3, radio: false, area: {width: "
        "50, height: 50}}]\n"
        "networks: [{name: wlan0, radio: {profile: 80211g, link-feedback: true}, nodes: [n]}]\n"
        "traffic: [{from: n-0, to: n-1, start: 10s, interval: 100ms}]\n"
        "events: [{at: 20.05s, link-down: [n-0, n-1]}]\nexpect: [data.outage_s_max < 0.5]\n");
}

Test(networks, a_one_way_link_is_passed_over_and_link_feedback_on_one_radio_is_pointed_out)
{
    const char *yaml =
        "protocol: olsr\nduration: 40s\nradio: {range: 50m, link-feedback: %s}\n"
        "nodes: [{name: a, at: [0, 0]}, {name: b, at: [100, 0], radio: {range: 150m}}]\n"
        "networks: [{name: mesh1, radio: {rate: 1Mbit, link-feedback: %s}, nodes: [a, b]}]\n"
        "traffic: [{from: a, to: b, start: 20s}]\n";
    cr_expect_eq(
        json_number_at(simulate(scratch_format(yaml, "true", "true")), "data.delivery_ratio"), 1);
    json_t *summary = simulate(scratch_format(yaml, "false", "true"));
    cr_expect_eq(json_number_at(summary, "data.delivery_ratio"), 1);
    cr_expect_gt(json_number_at(summary, "control.by_type.LINK_PROBE.packets"), 0);
    cr_expect_eq(json_number_at(summary, "control.by_type.LINK_PROBE.bytes") +
                     json_number_at(summary, "control.by_type.HELLO.bytes"),
                 json_number_at(summary, "control.tx_bytes"));
    struct command *check = command_execute(HOPYARD("check", "s.yaml"));
    EXPECT_TEXT(check->err, "protocols get no link-feedback");
}

Test(networks, results_are_not_named_after_a_protocol_that_no_node_runs)
{
    const char *yaml = "duration: 5s\ngroups: [{name: n, count: 3, protocol: olsr}]\n";
    cr_expect_str_eq(json_string_value(json_at(simulate(yaml), "protocol")), "olsr");
    command_expect(command_spawn(HOPYARD("compare", "s.yaml", "-polsr,aodv", "--engine=sim"), NULL),
                   2, "no node would run aodv");
}

Test(networks, convergence_waits_for_a_node_that_starts_late)
{
    json_t *summary = simulate("protocol: olsr\nduration: 60s\nnodes: [a, b, c]\n"
                               "links: [{between: [a, b]}, {between: [b, c]}]\n"
                               "events: [{at: 0s, node-stop: c}, {at: 30s, node-start: c}]\n");
    cr_expect_gt(json_number_at(summary, "routing.convergence_s"), 30);
}
