/* Other people's daemons and checks, in a run in step time. */
#include <criterion/criterion.h>

#include "base/text.h"
#include "tests/support/live.h"

TestSuite(held_daemons, .init = lab_require_namespaces);

#define PAIR "nodes: [a, b]\nlinks: [{between: [a, b]}]\n"
/* For a daemon's script: a route to the other of the pair. */
#define ROUTE_TO_PEER "ip route add 10.0.0.$((2 - {index})) dev mesh0"

static const char *with_daemon(const char *script, const char *rest)
{
    return scratch_format(
        "protocol: mine\n"
        "daemons: {mine: {command: [sh, run.sh], ipv6: true, files: {run.sh: '%s'}}}\n%s",
        script, rest);
}

static struct command *start(const char *yaml, const char *folder, const char *clock)
{
    scratch_write("s.yaml", yaml);
    return command_spawn(HOPYARD("run", "s.yaml", "-o", folder, "--clock", clock, "--pcap"), NULL);
}

static const char *clock_of(const char *folder)
{
    json_t *summary = scratch_read_json(scratch_format("%s/summary.json", folder));
    return json_string_value(json_at(summary, "host.clock"));
}

static bool have_one_capture(const char *one, const char *other)
{
    const char *script = "cmp \"$0/pcap/air.pcapng\" \"$1/pcap/air.pcapng\"";
    return command_execute(ARGUMENTS("sh", "-c", script, one, other))->status == 0;
}

Test(held_daemons, ping_in_a_check_shows_scenario_time)
{
    const char *yaml = "duration: 600s\nprotocol: olsr\n"
                       "nodes: [a, b, c]\n"
                       "links: [{between: [a, b], delay: 100ms}, {between: [b, c], delay: 25ms}]\n"
                       "checks:\n"
                       "- {at: 20s, node: a, exec: [ping, -c, 5, -i, 100, c], timeout: 500s,\n"
                       "   output: 'min/avg/max/mdev = 250.000/250.000/250.000/0.000'}\n";
    command_expect(start(yaml, "out", "auto"), 0, "");
    cr_expect_str_eq(clock_of("out"), "step");
}

/* Large and small pings in both families, UDP from a port of the kernel's choice, and its refusal.
 */
Test(held_daemons, the_kernels_random_draws_and_timers_leave_no_trace_on_the_air)
{
    const char *yaml = with_daemon(
        ROUTE_TO_PEER "; sleep 0.$(od -An -N1 -tu1 /dev/urandom | tr -d \" \"); exec sleep 999",
        "duration: 30s\n" PAIR "checks:\n"
        "- {at: 1s, node: a, exec: [ping, -c, 2, b]}\n"
        "- {at: 4s, node: a, exec: [ping, -c, 2, -s, 4000, b]}\n"
        "- {at: 7s, node: a, exec: [ping, -c, 2, -s, 4000, 'fe80::aff:fe00:2%mesh0']}\n"
        "- {at: 9s, node: a, exec: [bash, -c, 'for i in $(seq 20); do echo >/dev/udp/b/9; "
        "done']}\n");
    command_expect(start(yaml, "one", "step"), 0, "");
    command_expect(start(yaml, "two", "step"), 0, "");
    cr_expect(have_one_capture("one", "two"));
    /* Two echoes, each both ways, in 1, 3 and 3 frames; then 20 datagrams, each refused. */
    cr_expect_eq(json_number_at(scratch_read_json("one/summary.json"), "radio.tx_frames"), 28 + 40);
}

Test(held_daemons, each_node_has_its_own_random_bytes_and_process_ids_which_follow_the_seed)
{
    const char *script = "echo $$; od -An -N8 -tx8 /dev/urandom; exec sleep 9";
    const char *folders[] = {"one", "two", "other"}, *logs[3];
    for (int i = 0; i < 3; i++) {
        const char *rest = scratch_format("duration: 1s\nseed: %d\n" PAIR, 1 + i / 2);
        command_expect(start(with_daemon(script, rest), folders[i], "step"), 0, "");
        logs[i] = scratch_read(scratch_format("%s/nodes/a/daemon.log", folders[i]));
    }
    cr_expect_str_eq(logs[0], logs[1]);
    const char *others[] = {logs[2], scratch_read("one/nodes/b/daemon.log")};
    for (int i = 0; i < 2; i++) {
        cr_expect_neq(strtol(others[i], NULL, 10), strtol(logs[0], NULL, 10));
        cr_expect_str_neq(strchr(others[i], '\n'), strchr(logs[0], '\n'));
    }
}

Test(held_daemons, neither_a_check_nor_a_wrapper_changes_what_a_daemon_draws)
{
    const char *script = scratch_format(
        "sleep 1; %s random getrandom; %s random system_call; %s random ports; exec sleep 9",
        built_program("subject"), built_program("subject"), built_program("subject"));
    const char *const others[] = {
        PAIR,
        scratch_format(PAIR "checks: [{at: 0.5s, node: a, exec: [%s, random]}]\n",
                       built_program("subject")),
        "nodes: [{name: a, wrap: [bash, -c, 'env true; \"$@\"', bash]}, b]\n"
        "links: [{between: [a, b]}]\n"};
    const char *logs[COUNT_OF(others)];
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        const char *folder = scratch_format("out%zu", i);
        command_expect(start(with_daemon(script, scratch_format("duration: 2s\n%s", others[i])),
                             folder, "step"),
                       0, "");
        logs[i] = scratch_read(scratch_format("%s/nodes/a/daemon.log", folder));
        cr_expect_str_eq(logs[i], logs[0]);
    }
    EXPECT_TEXT(logs[0], "ports took");
}

Test(held_daemons, an_escape_in_the_grace_period_is_named)
{
    const char *script = scratch_format("trap \"%s escapes nothing\" TERM; sleep 999 & wait",
                                        built_program("subject-static"));
    command_expect(start(with_daemon(script, "duration: 1s\n" PAIR), "out", "step"), 0,
                   "(--clock real can): subject-static is linked statically");
}

Test(held_daemons, a_shells_variable_is_no_placeholder_and_a_gateway_may_have_a_real_route)
{
    const char *script =
        "prefixes=mine; ip route add default dev mesh0; echo ${prefixes} $?; exec sleep 9";
    const char *yaml =
        with_daemon(script, "duration: 1s\nnodes: [{name: a, addresses: [192.0.2.1/0]}]\n");
    command_expect(start(yaml, "out", "step"), 0, "");
    cr_expect_str_eq(scratch_read("out/nodes/a/daemon.log"), "mine 0\n");
}

Test(held_daemons, a_wrappers_status_is_not_taken_for_the_daemons)
{
    const char *yaml =
        with_daemon("sleep 1; exit 4",
                    "duration: 9s\nnodes: [{name: a, wrap: [sh, -c, '\"$@\"; true', sh]}]\n");
    struct command *run = command_wait(start(yaml, "out", "step"));
    command_expect(run, 1, "its daemon, or the sh around it, exited with status 0");
    cr_expect_null(strstr(run->err, "foreground"));
}

Test(held_daemons, a_program_that_escapes_late_starts_the_run_again_on_the_real_clock)
{
    lab_prepare_real_time();
    const char *script = scratch_format("echo begun; sleep 0.5; %s escapes nothing; exec sleep 9",
                                        built_program("subject-static"));
    const char *yaml = with_daemon(script, "duration: 1500ms\n" PAIR);
    struct command *run = command_wait(start(yaml, "auto", "auto"));
    EXPECT_TEXT(run->err, "note: node a (mine): subject-static is linked statically, so the run "
                          "starts again on the real clock");
    cr_expect_str_eq(clock_of("auto"), "real");
    cr_expect_str_eq(scratch_read("auto/nodes/a/daemon.log"), "begun\nnothing took 0.000\n");
    command_expect(start(yaml, "step", "step"), 3,
                   "subject-static is linked statically, so it needs the real clock");
}

Test(held_daemons, tcp_on_the_air_needs_the_real_clock)
{
    const char *yaml =
        with_daemon(ROUTE_TO_PEER "; exec sleep 9",
                    "duration: 2s\n" PAIR
                    "checks: [{at: 1s, node: b, exec: [bash, -c, 'echo >/dev/tcp/a/9']}]\n");
    command_expect(start(yaml, "out", "step"), 3, "node b (mine): a program uses TCP");
}

Test(held_daemons, a_daemons_death_ends_the_run_at_that_instant)
{
    const char *yaml = with_daemon("sleep $((100 + {index})); exit 4", "duration: 900s\n" PAIR);
    command_expect(start(yaml, "out", "step"), 1, "node a (mine): its daemon exited with status 4");
    cr_expect_float_eq(json_number_at(scratch_read_json("out/summary.json"), "duration_s"), 100,
                       0.01);
}

Test(held_daemons, a_daemon_has_its_grace_period_in_scenario_time)
{
    const char *script = "trap \"sleep 4; date -u +%T; exit\" TERM; sleep 999 & wait";
    command_expect(start(with_daemon(script, "duration: 60s\n" PAIR), "out", "step"), 0, "");
    cr_expect_str_eq(scratch_read("out/nodes/b/daemon.log"), "00:01:04\n");
}

Test(held_daemons, a_check_times_out_in_scenario_time_and_may_print_more_than_a_pipe_holds)
{
    const char *yaml = "duration: 900s\nprotocol: aodv\n" PAIR "checks:\n"
                       "- {at: 1s, node: a, exec: [seq, 50000], output: \"49999\\n50000\"}\n"
                       "- {at: 2s, node: a, exec: [sleep, 501], timeout: 500s, name: long}\n"
                       "- {at: 3s, node: a, exec: [sleep, 499], timeout: 500s}\n";
    struct command *run = command_expect(start(yaml, "out", "step"), 1,
                                         "long: expected status 0, but it was still running");
    cr_expect(!strstr(run->err, "seq") && !strstr(run->err, "499"), "%s", run->err);
}

Test(held_daemons, an_ordinary_user_gets_the_same_run)
{
    lab_prepare_for_user(with_daemon(
        ROUTE_TO_PEER
        "; sleep 1.$(od -An -N1 -tu1 /dev/urandom | tr -d \" \"); ping -c 1 b; exec sleep 99",
        "duration: 5s\n" PAIR));
    command_expect(command_spawn(ARGUMENTS("./hopyard", "run", "lab.yaml", "-o", "user", "--clock",
                                           "step", "--pcap"),
                                 lab_become_user),
                   0, "");
    command_expect(start(scratch_read("lab.yaml"), "own", "step"), 0, "");
    EXPECT_TEXT(scratch_read("user/nodes/a/daemon.log"), "1 received");
    cr_expect(have_one_capture("user", "own"));
}

/* Every second it withdraws its route, and one time in 40 it forgets to put it back. */
#define FORGETFUL                                                                               \
    "[ {name} = a ] || exec sleep 99; while :; do " ROUTE_TO_PEER                               \
    "; sleep 1; ip route flush dev mesh0; "                                                     \
    "luck=$(($(od -An -N2 -tu2 /dev/urandom) % 40)); echo $luck; [ $luck != 0 ] || exec sleep " \
    "999; done"

static const char *state_at(const char *name, const char *seed, const char *time)
{
    LIVE_OK("up", "s.yaml", "--name", name, "-o", name, "--seed", seed, "--pause-at", time);
    const char *routes = LIVE_OK("exec", name, "a", "ip", "route");
    const char *state = scratch_format("routes: %s\n%s", routes,
                                       scratch_read(scratch_format("%s/nodes/a/daemon.log", name)));
    LIVE("down", name);
    return state;
}

Test(held_daemons, a_sweep_finds_a_rare_fault_and_pausing_reaches_it_again)
{
    live_prepare();
    scratch_write("s.yaml",
                  with_daemon(FORGETFUL, "duration: 5s\ndrain: 0s\n" PAIR
                                         "traffic: [{from: a, to: b, start: 500ms, interval: 1s}]\n"
                                         "expect: [data.delivery_ratio == 100%]\n"));
    struct command *sweep =
        command_expect(LIVE_SPAWN("sweep", "s.yaml", "--seeds", "1..40", "-o", "all"), 1, "seed ");
    const char *found = strstr(sweep->err, "seed ") + strlen("seed ");
    const char *seed = scratch_format("%ld", strtol(found, NULL, 10));
    const char *state = state_at("first", seed, "4.9s");
    EXPECT_TEXT(state, "routes: \n");
    cr_expect_str_eq(state + strlen(state) - 3, "\n0\n");
    cr_expect_str_eq(state_at("second", seed, "4.9s"), state);
    EXPECT_TEXT(state_at("before", seed, "500ms"), "routes: 10.0.0.2");
}

Test(held_daemons, the_example_in_python_finds_its_way_round_a_cut)
{
    char *example = text_absolute_path("examples/python/ring.yaml");
    command_expect(command_spawn(HOPYARD("run", example, "-o", "out", "--clock", "step"), NULL), 0,
                   "");
    memory_free(example);
}

Test(held_daemons, the_kernel_finishes_a_change_to_an_interface_in_no_time)
{
    const char *script =
        "for i in 1 2 3; do ip link set mesh0 down; ip link set mesh0 up; "
        "ip -br link show mesh0 | grep -c \" UP \"; ip address add fd77::$i dev mesh0; "
        "ip -o -6 address show dev mesh0 -tentative | wc -l; done; exec sleep 9";
    command_expect(start(with_daemon(script, "duration: 1s\nnodes: [a]\n"), "out", "step"), 0, "");
    cr_expect_str_eq(scratch_read("out/nodes/a/daemon.log"), "1\n2\n1\n2\n1\n2\n");
}

Test(held_daemons, a_name_server_that_refuses_at_once_does_not_need_the_real_clock)
{
    const char *yaml = "duration: 1s\nnodes: [a]\nprotocol: mine\n"
                       "daemons: {mine: {command: [sh, -c, 'getent -s dns hosts x.invalid; echo "
                       "$?; exec sleep 9'],\n"
                       "                 files: {/etc/resolv.conf: nameserver 127.0.0.53}}}\n";
    command_expect(start(yaml, "out", "step"), 0, "");
    cr_expect_str_eq(scratch_read("out/nodes/a/daemon.log"), "2\n");
}
