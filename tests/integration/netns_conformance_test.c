/* What every protocol must do in namespaces: match virtual time, and carry ping and TCP. */
#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "emulator/model/address.h"
#include "node/core/protocol.h"
#include "tests/support/engines.h"
#include "tests/support/subjects.h"

enum {
    FAR_END = 4,
    TCP_PORT = 5001,
    TRANSFER_SIZE = 300000,
    ECHO_HEADERS = IP_HEADER_SIZE + 8,
};

static uint8_t byte_at(size_t offset)
{
    return offset % 251;
}

static bool pump(int sender, int receiver)
{
    static uint8_t outgoing[TRANSFER_SIZE], incoming[TRANSFER_SIZE];
    for (size_t i = 0; i < TRANSFER_SIZE; i++)
        outgoing[i] = byte_at(i);
    size_t sent = 0, received = 0;
    while (received < TRANSFER_SIZE) {
        struct pollfd ends[] = {{sender, sent < TRANSFER_SIZE ? POLLOUT : 0, 0},
                                {receiver, POLLIN, 0}};
        poll(ends, COUNT_OF(ends), -1);
        ssize_t out = ends[0].revents ? write(sender, outgoing + sent, TRANSFER_SIZE - sent) : 0;
        ssize_t in =
            ends[1].revents ? read(receiver, incoming + received, TRANSFER_SIZE - received) : 0;
        if (out < 0 || in < 0)
            return false;
        sent += (size_t)out;
        received += (size_t)in;
    }
    return memcmp(incoming, outgoing, TRANSFER_SIZE) == 0;
}

/* Starts at the far end, and sends to it from the node of the process in `context`. */
static bool transfer(void *context)
{
    int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (!socket_bind_to_port(listener, TCP_PORT) || listen(listener, 1) < 0 ||
        !lab_enter(*(pid_t *)context))
        return false;
    int sender = socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK, 0);
    struct sockaddr_in peer = socket_address(address_of_node(FAR_END), TCP_PORT);
    if (connect(sender, (struct sockaddr *)&peer, sizeof peer) < 0 && errno != EINPROGRESS)
        return false;
    return pump(sender, accept(listener, NULL, NULL));
}

static bool answers(pid_t near, size_t packet_size, const char *fragmentation)
{
    const char *size = scratch_format("%zu", packet_size - ECHO_HEADERS);
    struct command *ping = lab_execute(
        near, ARGUMENTS("ping", "-n", "-c1", "-W0.5", "-s", size, "-M", fragmentation, "10.0.0.5"));
    return ping->status == 0 && !strstr(ping->out, "wrong data");
}

CONFORMANCE(netns_conformance, ping_and_tcp_cross_four_hops)
{
    const struct protocol *protocol = protocol_find(subject->name);
    lab_require_namespaces();
    if (protocol->forwarding != FORWARD_BY_TABLE)
        lab_require_tun();
    /* The faster clock shortens the wait for the protocol to settle. */
    struct command *run = command_spawn(HOPYARD("run", "line", "-p", subject->name, "--speed", "5",
                                                "--duration", "30min", "-o", "out"),
                                        NULL);
    pid_t near = lab_daemon(run, 0), far = lab_daemon(run, FAR_END);
    AWAIT(answers(near, 84, "do"));
    AWAIT(answers(near, protocol_mtu(protocol), "do"));
    AWAIT(answers(near, 2 * LINK_MTU, "dont"));
    cr_expect(lab_fork(far, transfer, &near), "%s: the TCP transfer failed", subject->name);
    cr_expect(lab_is_alive(run->pid));
}

CONFORMANCE(netns_conformance, step_time_equals_virtual_time_on_a_congested_channel)
{
    lab_require_namespaces();
    lab_require_tun();
    scratch_write("lab.yaml", CONGESTED_MOVERS);
    json_t *summary = engines_expect_equal(subject->name, false);
    cr_expect_gt(json_number_at(summary, "data.delivered"), 0);
    cr_expect_gt(json_number_at(summary, "radio.drops.collision"), 0);
    cr_expect_gt(json_number_at(summary, "links.changes"), 10);
}

CONFORMANCE(netns_conformance, the_engines_agree_across_two_radios_and_a_wire_that_is_cut)
{
    lab_require_namespaces();
    lab_require_tun();
    scratch_write(
        "lab.yaml",
        "duration: 45s\nradio: 80211g\n"
        "nodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}, {name: c, at: [500, 0]},\n"
        "        {name: d, at: [800, 0]}]\n"
        "networks: [{name: mesh1, radio: {profile: 80211b, range: 400m}, nodes: [b, c, d]},\n"
        "           {name: eth0, wire: {rate: 10Mbit, delay: 1ms}, nodes: [c, d]}]\n"
        "traffic: [{from: a, to: d, start: 25s, interval: 500ms}]\n"
        "events: [{at: 33s, link-down: [c, d], network: eth0}]\n");
    cr_expect_eq(json_number_at(engines_expect_equal(subject->name, false), "data.hops_mean"), 3);
}

CONFORMANCE(netns_conformance, the_engines_agree_in_passing_over_a_one_way_link)
{
    lab_require_namespaces();
    lab_require_tun();
    scratch_write("lab.yaml",
                  "duration: 45s\nradio: {range: 50m}\n"
                  "nodes: [{name: a, at: [0, 0]}, {name: b, at: [100, 0], radio: {range: 150m}}]\n"
                  "networks: [{name: mesh1, radio: {rate: 1Mbit}, nodes: [a, b]}]\n"
                  "traffic: [{from: a, to: b, start: 25s}]\n");
    json_t *summary = engines_expect_equal(subject->name, false);
    cr_expect_eq(json_number_at(summary, "data.delivery_ratio"), 1, "%s", subject->name);
}

CONFORMANCE(netns_conformance, an_ordinary_user_on_a_busy_host_gets_the_same)
{
    lab_require_namespaces();
    lab_prepare_for_user(
        "duration: 22s\nradio: {profile: lossy, duplicate: 2%, corrupt: 2%}\n"
        "groups: [{name: n, count: 8, area: {width: 500, height: 100}, mobility: gauss-markov}]\n"
        "traffic: [{from: any, to: any, count: 4, start: 18s, size: exp(200), interval: "
        "exp(50ms)}]\n");
    engines_load_the_host();
    cr_expect_gt(json_number_at(engines_expect_equal(subject->name, true), "data.delivered"), 0);
}
