/* What the model says must be what real daemons and kernels meet. */
#include <criterion/criterion.h>
#include <math.h>
#include <signal.h>

#include "emulator/model/address.h"
#include "tests/support/engines.h"
#include "tests/support/reference.h"

TestSuite(netns_air, .init = lab_require_namespaces);

Test(netns_air, nodes_out_of_range_exchange_nothing)
{
    json_t *summary = lab_run(
        QUICK_OLSR "duration: 1.5s\n"
                   "nodes: [{name: a, at: [0, 0]}, {name: b, at: [249, 0]},\n"
                   "        {name: far, at: [500, 0]}]\n"
                   "traffic: [{from: a, to: b, start: 1s, stop: 1.4s, interval: 100ms},\n"
                   "          {from: b, to: far, start: 1s, stop: 1.4s, interval: 100ms}]\n");
    cr_expect_eq(lab_cell("out/flows.csv", 0, "delivered"), 4);
    cr_expect_eq(lab_cell("out/flows.csv", 1, "drop_no_route"), 4);
    cr_expect_gt(lab_cell("out/nodes.csv", 2, "control_tx_packets"), 0);
    cr_expect_eq(lab_cell("out/nodes.csv", 2, "control_rx_packets"), 0);
    cr_expect_eq(lab_cell("out/nodes.csv", 2, "table_size_mean"), 0);
    cr_expect_eq(json_number_at(summary, "host.dropped_frames"), 0);
}

Test(netns_air, loss_and_delay_are_as_set_in_each_direction)
{
    static const struct {
        double loss, delay_ms;
    } expected[] = {{0.3, 20}, {0.1, 5}};
    lab_run("protocol: olsr\n"
            "options: {olsr: {hello-interval: 100ms, route-interval: 0, hold-intervals: 30}}\n"
            "duration: 2.1s\n"
            "nodes: [a, b]\n"
            "links: [{from: a, to: b, loss: 30%, delay: 20ms},\n"
            "        {from: b, to: a, loss: 10%, delay: 5ms}]\n"
            "traffic: [{from: a, to: b, start: 1.5s, stop: 2s, interval: 0.5ms},\n"
            "          {from: b, to: a, start: 1.5s, stop: 2s, interval: 0.5ms}]\n");
    for (unsigned flow = 0; flow < COUNT_OF(expected); flow++) {
        double loss = expected[flow].loss;
        double lost = lab_cell("out/flows.csv", flow, "drop_link_loss");
        cr_expect_eq(lab_cell("out/flows.csv", flow, "sent"), 1000);
        cr_expect_eq(lab_cell("out/flows.csv", flow, "delivered") + lost, 1000);
        /* Five standard deviations of the binomial distribution. */
        cr_expect_float_eq(lost, 1000 * loss, 5 * sqrt(1000 * loss * (1 - loss)));
        cr_expect_float_eq(lab_cell("out/flows.csv", flow, "delay_ms_mean"),
                           expected[flow].delay_ms, 1e-9);
    }
}

Test(netns_air, ping_meets_the_delay_and_arp_stays_off_the_air)
{
    reference_require_tshark();
    struct command *run =
        lab_start(QUICK_OLSR THREE_IN_LINE "duration: 1h\nradio: {delay: 25ms}\n", "--clock=real");
    pid_t a = lab_daemon(run, 0), b = lab_daemon(run, 1), c = lab_daemon(run, 2);
    AWAIT(lab_has_route(b, address_of_node(0)) && lab_has_route(b, address_of_node(2)));
    AWAIT(lab_has_route(a, address_of_node(2)) && lab_has_route(c, address_of_node(0)));
    const char *reply = lab_shell(a, "ping -n -c1 -w30 10.0.0.3");
    cr_expect(strstr(reply, "ttl=63"), "%s", reply);
    cr_expect_geq(strtod(strstr(reply, "time=") + strlen("time="), NULL), 4 * 25 - 1, "%s", reply);

    /* Entries of any other kind count against a limit that all namespaces share. */
    cr_expect(strstr(lab_shell(a, "ip neighbour"), "10.0.0.2 dev mesh0 lladdr 02:00:0a:00:00:02"));
    cr_expect_str_empty(lab_shell(a, "ip neighbour show nud all | sed /PERMANENT/d"));
    kill(run->pid, SIGINT);
    command_wait(run);
    struct command *tshark = command_execute(
        ARGUMENTS("tshark", "-n", "-r", "out/pcap/air.pcapng", "-o", "udp.check_checksum:TRUE",
                  "-T", "fields", "-e", "frame.protocols", "-e", "udp.checksum.status"));
    cr_expect(strstr(tshark->out, "eth:ethertype:ip:icmp"), "%s", tshark->err);
    cr_expect(strstr(tshark->out, "olsr\t1"), "no checksum is good");
    cr_expect_not(strstr(tshark->out, "olsr\t0"), "a checksum is bad");
    cr_expect_not(strstr(tshark->out, "arp") || strstr(tshark->out, "ipv6"));
}

Test(netns_air, a_route_heals_after_its_relay_walks_away)
{
    json_t *summary =
        lab_run(QUICK_OLSR
                "duration: 4s\n"
                "nodes:\n"
                "  - {name: a, at: [0, 0]}\n"
                "  - {name: b, at: [400, 0]}\n"
                "  - {name: leaver, at: [200, 0], waypoints: [[1.5s, 200, 0], [2s, 200, 900]]}\n"
                "  - {name: comer, at: [200, -900], waypoints: [[1.5s, 200, -900], [2s, 200, 0]]}\n"
                "traffic: [{from: a, to: b, start: 1s, stop: 1.5s, interval: 50ms},\n"
                "          {from: a, to: b, start: 1.7s, stop: 1.9s, interval: 50ms},\n"
                "          {from: a, to: b, start: 3.4s, stop: 3.9s, interval: 50ms}]\n");
    cr_expect_eq(lab_cell("out/flows.csv", 0, "delivered"), 10);
    cr_expect_eq(lab_cell("out/flows.csv", 1, "drop_out_of_range"), 4);
    cr_expect_eq(lab_cell("out/flows.csv", 2, "delivered"), 10);
    cr_expect_eq(lab_cell("out/nodes.csv", 3, "data_tx_frames"), 10);
    cr_expect_eq(json_number_at(summary, "data.hops_mean"), 2);
}

Test(netns_air, a_stopped_node_loses_its_routes_and_relays_again_once_started)
{
    lab_run(QUICK_OLSR THREE_IN_LINE
            "duration: 3.5s\n"
            "events: [{at: 1s, node-stop: b}, {at: 2s, node-start: b}]\n"
            "traffic: [{from: b, to: c, start: 1.2s, stop: 1.3s, interval: 50ms},\n"
            "          {from: b, to: c, start: 2s, max-packets: 1},\n"
            "          {from: a, to: c, start: 3.2s, stop: 3.4s, interval: 50ms}]\n");
    cr_expect_eq(lab_cell("out/flows.csv", 0, "drop_node_down"), 2);
    cr_expect_eq(lab_cell("out/flows.csv", 1, "drop_no_route"), 1);
    cr_expect_eq(lab_cell("out/flows.csv", 2, "delivered"), 4);
}

Test(netns_air, link_feedback_reaches_a_daemon_and_its_drops_come_back)
{
    lab_require_tun();
    scratch_write("lab.yaml",
                  "options: {aodv: {buffer-time: 500ms}}\n"
                  "duration: 2s\n"
                  "radio: {link-feedback: true}\n"
                  "nodes: [a, b]\n"
                  "links: [{between: [a, b]}]\n"
                  "events: [{at: 1s, link-down: [a, b]}]\n"
                  "traffic: [{from: a, to: b, start: 0.1s, stop: 1.4s, interval: 200ms}]\n");
    json_t *real = engines_expect_equal("aodv", false);
    cr_expect_eq(json_number_at(real, "routing.counters.link_breaks"), 1);
    cr_expect_eq(json_number_at(real, "data.delivered"), 5);
    cr_expect_gt(json_number_at(real, "data.drops.no_route"), 0);
}
