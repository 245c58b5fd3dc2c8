/* The bundled recipes, across networks. */
#include <criterion/criterion.h>

#include "tests/support/live.h"

TestSuite(recipes, .init = live_prepare);

/* Each hop is on another network, and a and b have a cable too. */
#define CHAIN                                                                           \
    "duration: 50s\nradio: {profile: 80211g, range: 100m}\n"                            \
    "nodes: [{name: a, at: [0, 0]}, {name: b, at: [80, 0]}, {name: c, at: [380, 0]},\n" \
    "        {name: d, radio: false, addresses: [192.0.2.1/24, '2001:db8::1/64']}]\n"   \
    "networks: [{name: mesh1, radio: {profile: 80211g, range: 400m}, nodes: [b, c]},\n" \
    "           {name: eth0, wire: {rate: 100Mbit}, nodes: [c, d]},\n"                  \
    "           {name: eth1, wire: {rate: 100Mbit}, nodes: [a, b]}]\n"                  \
    "expect: [data.delivery_ratio == 100%, data.hops_mean == 3]\n"                      \
    "traffic:\n- {from: a, to: d, start: 40s}\n- {from: d, to: a, start: 40s}\n"        \
    "- {from: a, to: 192.0.2.1, start: 40s}\n"
#define AND_IPV6 \
    "- {from: d, to: a, family: ipv6, start: 40s}\n- {from: a, to: '2001:db8::1', start: 40s}\n"

static json_t *run_text(const char *yaml, const char *protocol)
{
    scratch_write("s.yaml", yaml);
    return scratch_parse_json(live_check(
        live_require_valid(LIVE("run", "s.yaml", "-p", protocol, "-o", protocol, "--json"))));
}

static void cross_networks(void)
{
    run_text(CHAIN AND_IPV6, "babeld");
    run_text(CHAIN AND_IPV6, "bird");
    run_text(CHAIN, "frr-ospf");
    run_text(CHAIN, "batmand");
}

Test(recipes, route_across_radios_and_wires_to_every_address)
{
    cross_networks();
}

Test(recipes, do_so_for_an_ordinary_user)
{
    live_become_user();
    cross_networks();
}

Test(recipes, announce_a_gateways_prefix_and_its_default_route)
{
    const char *const recipes[] = {"babeld", "bird", "frr-ospf"};
    for (size_t i = 0; i < COUNT_OF(recipes); i++)
        run_text("duration: 41s\nlinks: [{between: [a, g]}]\n"
                 "nodes: [a, {name: g, addresses: [192.0.2.1/24, 198.51.100.1/0]}]\n"
                 "checks: [{at: 40s, node: a, exec: [ip, route], output: 'default '},\n"
                 "         {at: 40s, node: a, exec: [ip, route], output: '192.0.2.0/24 '}]\n",
                 recipes[i]);
}

Test(recipes, yggdrasil_carries_flows_in_its_overlay_on_the_real_clock)
{
    live_become_user();
    json_t *summary = run_text(
        THREE_IN_LINE "duration: 10s\ntraffic: [{from: a, to: c, start: 7s}]\n", "yggdrasil");
    cr_expect_str_eq(json_string_value(json_at(summary, "host.clock")), "real");
    cr_expect_eq(json_number_at(summary, "data.delivery_ratio"), 1);
}

Test(recipes, a_network_is_upgraded_from_babeld_to_bird_node_by_node)
{
    json_t *summary = run_text(
        THREE_IN_LINE
        "duration: 110s\n"
        "traffic: [{from: a, to: c, start: 20s}, {from: c, to: a, family: ipv6, start: 20s}]\n"
        "events: [{at: 30s, node-start: a, protocol: bird},\n"
        "         {at: 55s, node-start: b, protocol: bird},\n"
        "         {at: 80s, node-start: c, protocol: bird}]\n"
        "expect: [data.delivery_ratio == 100% during 20s..30s,\n"
        "         data.delivery_ratio == 100% during 50s..55s,\n"
        "         data.delivery_ratio == 100% during 75s..80s,\n"
        "         data.delivery_ratio == 100% during 100s..]\n",
        "babeld");
    cr_expect_gt(json_number_at(summary, "data.outage_s_max"), 0);
    cr_expect_gt(json_number_at(summary, "control.by_protocol.bird.tx_packets"), 0);
    cr_expect_gt(json_number_at(summary, "control.by_protocol.babeld.tx_packets"), 0);
}
