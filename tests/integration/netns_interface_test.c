/* A node's interface under its user's hands. Each scenario's checks must pass, in a valid run. */
#include <criterion/criterion.h>

#include "tests/support/live.h"

TestSuite(netns_interface, .init = live_prepare);

#define CHECK(at, node, script) "  - {at: " at ", node: " node ", exec: [sh, -ec, '" script "']}\n"
#define PING(words) "ping -c 1 -W 1 " words
#define TRIANGLE "nodes: [{name: a, at: [0, 0]}, {name: b, at: [9, 0]}, {name: c, at: [0, 9]}]\n"
#define FLOW "traffic: [{from: a, to: c, start: 3s, interval: 100ms}]\n"

static json_t *run_blameless(const char *yaml)
{
    scratch_write("s.yaml", yaml);
    live_check(LIVE("run", "s.yaml", "-o", "out", "--force", "--clock", "step"));
    json_t *summary = scratch_read_json("out/summary.json");
    cr_expect_eq(json_number_at(summary, "host.dropped_frames"), 0);
    cr_expect_eq(json_number_at(summary, "data.drops.host"), 0);
    return summary;
}

Test(netns_interface, routes_come_back_after_whatever_took_them)
{
    static const char *const names[] = {"olsr", "deferred", "aodv", "dsr", "vsr"};
    static const char *const changes[] = {
        "ip link set mesh0 down; sleep 1; ip link set mesh0 up",
        "ip address flush dev mesh0; sleep 1; ip address add 10.0.0.2/32 dev mesh0",
    };
    lab_require_tun();
    for (size_t i = 0; i < COUNT_OF(names); i++)
        run_blameless(scratch_format(
            THREE_IN_LINE FLOW "protocol: %s\nduration: 70s\nchecks:\n" CHECK("20s", "b", "%s")
                CHECK("40s", "b", "%s") "expect: [data.delivery_ratio == 100%% during 35s..40s, "
                                        "data.delivery_ratio == 100%% during 60s..]\n",
            names[i], changes[0], changes[1]));
}

Test(netns_interface, an_interface_that_stays_down_or_goes_is_not_the_hosts_fault)
{
    json_t *summary = run_blameless(
        QUICK_OLSR THREE_IN_LINE FLOW
        "duration: 8s\nevents: [{at: 7s, node-stop: b}]\nchecks:\n" CHECK(
            "4s", "b", "ip link set mesh0 down") CHECK("5s", "a", "ip route add blackhole 10.0.0.3")
            CHECK("6s", "b", "ip link delete mesh0"));
    cr_expect_gt(json_number_at(summary, "data.drops.node_down"), 0);
}

Test(netns_interface, frames_are_as_large_as_both_ends_allow)
{
    run_blameless(QUICK_OLSR THREE_IN_LINE "traffic: []\nduration: 8s\nchecks:\n" CHECK(
        "2s", "a", "ip link set mesh0 mtu 9000") CHECK("3s", "a", "! " PING("-M do -s 1500 b"))
                      CHECK("5s", "b", "ip link set mesh0 mtu 9000")
                          CHECK("6s", "a", PING("-M do -s 1500 b") ";" PING("-M do -s 8972 b")));
}

Test(netns_interface, an_address_of_the_users_answers_wherever_it_has_moved)
{
    run_blameless(QUICK_OLSR TRIANGLE "traffic: []\nduration: 9s\nchecks:\n" CHECK(
        "1s", "a", "ip address add 192.0.2.1/24 dev mesh0; ! " PING("192.0.2.2"))
                      CHECK("3s", "b", "ip address add 192.0.2.2/24 dev mesh0")
                          CHECK("4s", "a", PING("192.0.2.2"))
                              CHECK("5s", "b", "ip address delete 192.0.2.2/24 dev mesh0")
                                  CHECK("6s", "c", "ip address add 192.0.2.2/24 dev mesh0")
                                      CHECK("7s", "a", PING("192.0.2.2")));
}

#define PACKET_SOCKET \
    "import socket\ns = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)\ns.bind(('mesh0', 3))\n"

Test(netns_interface, a_frame_keeps_its_vlan_tag)
{
    scratch_write("send.py", PACKET_SOCKET "s.send(b'\\xff' * 6 + s.getsockname()[4] + "
                                           "bytes.fromhex('8100 2005 88b5') + bytes(1500))\n");
    scratch_write("hear.py", PACKET_SOCKET
                  "s.setsockopt(263, 8, 1)  # PACKET_AUXDATA\n"
                  "while (m := s.recvmsg(2000, 64))[0][12:14] != b'\\x88\\xb5': pass\n"
                  "assert len(m[0]) == 1514 and m[1][0][2][16:18] == b'\\x05\\x20', m\n");
    if (!scratch_exists("/usr/bin/python3"))
        cr_skip_test("python3 is missing");
    run_blameless(QUICK_OLSR TRIANGLE "traffic: []\nduration: 3s\nchecks:\n" CHECK(
        "1s", "b", "/usr/bin/python3 hear.py") CHECK("2s", "a", "/usr/bin/python3 send.py"));
}

/* The flow's 1,000 bytes a packet dwarf all else that b receives. */
#define RECEIVED "$(cat /sys/class/net/mesh0/statistics/rx_bytes)"
#define OVERHEARING(radio, mode, comparison)                                                   \
    QUICK_OLSR TRIANGLE "radio: " radio "\nduration: 6s\n"                                     \
                        "traffic: [{from: a, to: c, start: 3s, interval: 50ms, size: 1000}]\n" \
                        "checks:\n" CHECK("2s", "b", "ip link set mesh0 promisc " mode)        \
                            CHECK("5.5s", "b", "test " RECEIVED " " comparison " 30000")

Test(netns_interface, a_promiscuous_node_overhears_and_changes_nothing)
{
    json_t *deaf = run_blameless(OVERHEARING("{profile: 80211g, loss: 10%}", "off", "-lt"));
    json_t *curious = run_blameless(OVERHEARING("{profile: 80211g, loss: 10%}", "on", "-gt"));
    cr_expect(json_equal(json_at(deaf, "data"), json_at(curious, "data")));
    cr_expect(json_equal(json_at(deaf, "radio"), json_at(curious, "radio")));
    run_blameless(OVERHEARING("{profile: ideal}", "on", "-gt"));
}
