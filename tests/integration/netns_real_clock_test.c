/* On the real clock, a host that falls behind makes a run invalid, and never silently wrong. */
#include <criterion/criterion.h>
#include <sched.h>
#include <signal.h>
#include <string.h>
#include <unistd.h>

#include "base/ip.h"
#include "base/linux/sockets.h"
#include "emulator/model/address.h"
#include "tests/support/lab.h"

#define REAL "--clock=real"
#define STEADY_TRAFFIC "traffic: [{from: a, to: c, start: 1s, stop: 1.9s, interval: 10ms}]\n"

enum {
    STALL_US = 700000,
    OLSR_PORT = 698,
    FLOOD_FRAMES = 2000, /* twice what fits in the largest buffer that a daemon asks for */
};

TestSuite(netns_real_clock, .init = lab_prepare_real_time);

static json_t *finish(struct command *run, int status)
{
    if (command_wait(run)->status != status && strstr(run->err, "is not valid"))
        lab_excuse_busy_host();
    command_expect(run, status, "");
    json_t *summary = scratch_read_json("out/summary.json");
    lab_check_accounts(summary);
    return summary;
}

/* hopd becomes a batch process, tells the controller that it is ready, and only then sleeps. */
static void stop_once_ready(pid_t daemon)
{
    AWAIT(sched_getscheduler(daemon) == SCHED_BATCH);
    AWAIT(strstr(scratch_read(scratch_format("/proc/%d/stat", daemon)), ") S "));
    kill(daemon, SIGSTOP);
}

/* Runs for two seconds, with the controller or the relay stopped for a while. */
static json_t *run_with_stall(bool of_controller)
{
    struct command *run = lab_start(QUICK_OLSR THREE_IN_LINE STEADY_TRAFFIC "duration: 2s", REAL);
    pid_t relay = lab_daemon(run, 1);
    AWAIT(lab_has_route(relay, address_of_node(0)));
    pid_t victim = of_controller ? run->pid : relay;
    kill(victim, SIGSTOP);
    usleep(STALL_US);
    kill(victim, SIGCONT);
    return finish(run, 3);
}

static void expect_invalid(json_t *summary)
{
    cr_expect_eq(json_number_at(summary, "complete"), 1);
    cr_expect_eq(json_number_at(summary, "host.valid"), 0);
    cr_expect_gt(json_number_at(summary, "host.lag_ms_p99"), 400);
}

Test(netns_real_clock, a_stalled_controller_makes_the_run_invalid)
{
    expect_invalid(run_with_stall(true));
}

Test(netns_real_clock, a_stalled_daemon_makes_the_run_invalid)
{
    expect_invalid(run_with_stall(false));
}

Test(netns_real_clock, a_daemon_that_is_still_stalled_at_the_end_counts_too)
{
    struct command *run = lab_start(QUICK_OLSR THREE_IN_LINE "duration: 2s", REAL);
    pid_t relay = lab_daemon(run, 1);
    AWAIT(lab_has_route(relay, address_of_node(0)));
    kill(relay, SIGSTOP);
    expect_invalid(finish(run, 3));
}

Test(netns_real_clock, a_load_beyond_the_host_is_reported_as_invalid)
{
    struct command *run = lab_start(FLOOD_BEYOND_ANY_HOST, REAL);
    json_t *summary = finish(run, 3);
    cr_expect_gt(json_number_at(summary, "host.lag_ms_p99"), 100);
    EXPECT_TEXT(run->err, "not valid");
    EXPECT_TEXT(run->err, "--clock step");
}

static bool flood(UNUSED void *context)
{
    static const uint8_t junk[UDP_PAYLOAD_MAX];
    struct sockaddr_in peer = socket_address(address_of_node(1), OLSR_PORT);
    int sender = socket(AF_INET, SOCK_DGRAM, 0);
    bool sent = socket_bind_to_device(sender, "mesh0");
    for (int i = 0; sent && i < FLOOD_FRAMES; i++) {
        sent = sendto(sender, junk, sizeof junk, 0, (struct sockaddr *)&peer, sizeof peer) > 0;
        /* The first waits for the neighbour's address, in a queue too short for the rest. */
        while (i == 0 && !strstr(lab_proc(getpid(), "net/arp"), "02:00:0a:00:00:02"))
            usleep(1000);
    }
    return sent;
}

/* A column of an interface's line in /proc/net/dev, counting from 0. */
static unsigned long interface_counter(pid_t pid, const char *interface, unsigned column)
{
    char *at = strstr(lab_proc(pid, "net/dev"), interface);
    unsigned long value = 0;
    for (unsigned i = 0; at && i <= column; i++)
        value = strtoul(i ? at : at + strlen(interface), &at, 10);
    return value;
}

enum {
    RECEIVED_PACKETS = 1,
    SENT_DROPS = 11,
};

/* The whole flood falls within one tick of a second and a half. */
#define FLOODED_PAIR                                                           \
    "protocol: olsr\noptions: {olsr: {hello-interval: 12s}}\nduration: 3.5s\n" \
    "radio: {rate: 30Mbit/s, queue: 4000}\nnodes: [a, b]\nlinks: [{between: [a, b]}]\n"

static void expect_flood_to_arrive(const char *option)
{
    struct command *run = lab_start(FLOODED_PAIR, option);
    pid_t b = lab_daemon(run, 1);
    AWAIT(strstr(lab_proc(b, "net/udp"), ":02BA"));
    cr_assert(lab_fork(lab_daemon(run, 0), flood, NULL));
    /* A slow host passes the flood on late, which makes the run invalid, but loses none of it. */
    json_t *summary = finish(run, strstr(command_wait(run)->err, "its lag was") ? 3 : 0);
    cr_expect_eq(json_number_at(summary, "host.dropped_frames"), 0);
    cr_expect_eq(json_number_at(summary, "routing.counters.malformed"), FLOOD_FRAMES);
}

Test(netns_real_clock, a_ticked_socket_is_emptied_before_it_overflows)
{
    expect_flood_to_arrive(REAL);
}

Test(netns_real_clock, so_it_is_in_step_time_at_that_speed)
{
    expect_flood_to_arrive("--speed=1");
}

Test(netns_real_clock, each_datagram_that_overflows_a_socket_is_a_host_drop)
{
    struct command *run = lab_start(FLOODED_PAIR, REAL);
    pid_t b = lab_daemon(run, 1);
    stop_once_ready(b);
    cr_assert(lab_fork(lab_daemon(run, 0), flood, NULL));
    AWAIT(interface_counter(b, "mesh0:", RECEIVED_PACKETS) >= FLOOD_FRAMES);
    kill(b, SIGCONT);
    json_t *summary = finish(run, 3);
    double dropped = json_number_at(summary, "host.dropped_frames");
    cr_expect_gt(dropped, 0);
    /* A HELLO may be among them. */
    cr_expect_float_eq(dropped + json_number_at(summary, "routing.counters.malformed"),
                       FLOOD_FRAMES, 1.5);
}

Test(netns_real_clock, data_that_overflows_the_tun_device_is_put_down_to_the_host)
{
    lab_require_tun();
    struct command *run =
        lab_start("protocol: aodv\nduration: 3s\nnodes: [a, b]\n"
                  "traffic: [{from: a, to: b, start: 1.5s, interval: 0.1ms, max-packets: 1500}]\n",
                  REAL);
    pid_t a = lab_daemon(run, 0);
    stop_once_ready(a);
    AWAIT(interface_counter(a, "hop0:", SENT_DROPS) >= 500);
    kill(a, SIGCONT);
    json_t *summary = finish(run, 3);
    /* The device holds 1,000. */
    cr_expect_eq(json_number_at(summary, "host.dropped_frames"), 500);
    cr_expect_geq(json_number_at(summary, "data.drops.host"), 500);
}
