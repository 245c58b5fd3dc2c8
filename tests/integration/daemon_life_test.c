/* What someone else's daemon is given, and how it ends. The daemons here are lines of shell. */
#include <criterion/criterion.h>
#include <unistd.h>

#include "tests/support/live.h"

TestSuite(daemon_life, .init = live_prepare);

#define DAEMON(keys) THREE_IN_LINE "duration: 1s\nprotocol: d\ndaemons: {d: {" keys "}}\n"
#define SHELL(script) "[sh, -c, '" script "']"
#define IDLE "while :; do sleep 0.05; done"

static struct command *run_text(const char *yaml)
{
    scratch_write("s.yaml", yaml);
    return live_require_valid(
        LIVE("run", "s.yaml", "-o", "out", "--force", "--junit", "junit.xml"));
}

Test(daemon_life, a_missing_program_or_folder_is_named_before_anything_starts)
{
    command_expect(run_text(DAEMON("commands: [[sleep, 9], [no-such-d]], package: d2")), 3,
                   "needs the program no-such-d, which is not installed or not executable; it is "
                   "in Debian's package d2");
    command_expect(run_text(DAEMON("command: [sleep, 9], private: [/no/such]")), 3,
                   "cannot have its own /no/such");
    cr_expect_not(scratch_exists("out"));
}

Test(daemon_life, an_exit_is_a_failure_with_the_logs_last_line)
{
    command_expect(run_text(DAEMON("command: " SHELL("echo bad option >&2; exit 4"))), 1,
                   "daemon.log ends with: bad option");
    command_expect(run_text(DAEMON("command: [echo, '$HOME; a > b']")), 1,
                   "ends with: $HOME; a > b");
    command_expect(run_text(DAEMON("command: [true]")), 1, "foreground");
}

Test(daemon_life, a_crash_of_any_command_is_a_failure_and_a_kill_is_an_error)
{
    command_expect(
        run_text(DAEMON("commands: [[sleep, 9], " SHELL("sleep 0.2; kill -SEGV $$") "]")), 1,
        "its daemon's sh was killed by signal 11 (Segmentation fault)");
    EXPECT_TEXT(scratch_read("junit.xml"), "<failure");
    cr_expect_not(strstr(scratch_read("junit.xml"), "<error"));
    command_expect(run_text(DAEMON("command: " SHELL("kill -KILL $$"))), 3, "signal 9");
}

Test(daemon_life, each_running_daemon_has_time_to_write_at_the_end)
{
    live_check(run_text(DAEMON("command: " SHELL(
        "trap \"sleep 0.3; echo written; exit\" TERM; " IDLE)) "events: [{at: 0.5s, node-stop: "
                                                               "b}]\n"));
    EXPECT_TEXT(scratch_read("out/nodes/a/daemon.log"), "written");
    EXPECT_TEXT(scratch_read("out/nodes/c/daemon.log"), "written");
    cr_expect_not(strstr(scratch_read("out/nodes/b/daemon.log"), "written"));
}

Test(daemon_life, how_a_daemon_takes_its_end_is_reported)
{
    command_expect(
        run_text(DAEMON("stop-timeout: 100ms, command: " SHELL("trap \"\" TERM; " IDLE))), 0,
        "outlasted its stop-timeout");
    command_expect(run_text(DAEMON("command: " SHELL("trap \"exit 23\" TERM; " IDLE))), 0,
                   "exited with status 23 as it was being stopped");
    command_expect(run_text(DAEMON("command: " SHELL("trap \"kill -ABRT $$\" TERM; " IDLE))), 1,
                   "signal 6 (Aborted) as it was being stopped");
}

Test(daemon_life, a_daemon_that_sends_nothing_gets_a_warning)
{
    command_expect(
        run_text(DAEMON("port: 77, command: [bash, -c, 'ip route add default dev mesh0;"
                        "test {name} = a && echo >/dev/udp/10.0.0.2/77; exec sleep 9']")),
        0, "the daemon d sent nothing on port 77 in node b and 1 more");
}

/* The results are within /tmp, which the node must still reach. */
#define OWN_PLACES                                                                            \
    DAEMON("private: [/tmp, /tmp/deep], env: {WHO: '{name}'}, files: {/etc/group: 'g:x:0:'}," \
           "commands: [" SHELL("echo $WHO >>/tmp/deep/who; exec sleep 9") "," SHELL(          \
               "sleep 0.2; cat /tmp/deep/who /etc/group >{dir}/seen; exec sleep 9") "]")      \
    "checks: [{at: 0.5s, node: c, exec: [cat, /tmp/deep/who], output: c}]\n"

Test(daemon_life, a_nodes_commands_and_checks_share_places_of_their_own)
{
    live_check(run_text(OWN_PLACES));
    cr_expect_str_eq(scratch_read("out/nodes/b/seen"), "b\ng:x:0:");
    cr_expect_neq(access("/tmp/deep/who", F_OK), 0);
}

Test(daemon_life, an_ordinary_users_nodes_have_those_places_too)
{
    live_become_user();
    live_check(run_text(OWN_PLACES));
    cr_expect_str_eq(scratch_read("out/nodes/b/seen"), "b\ng:x:0:");
}

Test(daemon_life, a_check_can_signal_its_nodes_daemon_and_no_other)
{
    live_check(run_text(DAEMON("command: " SHELL(
        "echo $$ >pid; trap \"echo reloaded\" HUP; " IDLE)) "checks: [{at: 0.4s, node: b, "
                                                            "exec: " SHELL("kill -HUP $(cat "
                                                                           "{dir}/pid)") "}]\n"));
    EXPECT_TEXT(scratch_read("out/nodes/b/daemon.log"), "reloaded");
    cr_expect_not(strstr(scratch_read("out/nodes/a/daemon.log"), "reloaded"));
}

#define WRAPPED                                    \
    "duration: 0.5s\nlinks: [{between: [a, b]}]\n" \
    "nodes: [a, {name: b, wrap: [sh, -c, 'echo around $1; \"$@\"; echo after', sh]}]\n"

Test(daemon_life, one_node_is_wrapped_whichever_its_daemon)
{
    live_check(run_text(WRAPPED "protocol: d\ndaemons: {d: {command: [sleep, 9]}}\n"));
    EXPECT_TEXT(scratch_read("out/nodes/b/daemon.log"), "around sleep");
    cr_expect_str_empty(scratch_read("out/nodes/a/daemon.log"));
    live_check(run_text(WRAPPED "protocol: olsr\n"));
    EXPECT_TEXT(scratch_read("out/nodes/b/daemon.log"), "/hopd\nafter\n");
}

Test(daemon_life, flows_go_to_the_address_that_an_overlay_has)
{
    live_check(
        run_text("nodes: [a, b]\nlinks: [{between: [a, b]}]\nduration: 2s\nprotocol: d\n"
                 "traffic: [{from: a, to: b, start: 1s, interval: 100ms}]\n"
                 "daemons: {d: {overlay: over0, command: " SHELL(
                     "ip link add over0 up type veth; ip address add 192.0.2.1{index} dev over0;"
                     "ip route add 192.0.2.0/24 via 10.0.0.$((2 - {index})) dev mesh0 onlink; exec "
                     "sleep 9") "}}\n"));
    json_t *summary = scratch_read_json("out/summary.json");
    cr_expect_eq(json_number_at(summary, "data.delivered"), 10);
}

#define IN_TABLE_7(rule)                                                              \
    DAEMON("command: " SHELL("test {name} = b || via=\"via 10.0.0.2 onlink\";"        \
                             "ip route add 10.0.0.0/24 dev mesh0 $via table 7; " rule \
                             "; exec sleep 9"))

Test(daemon_life, a_route_in_another_table_counts_if_a_rule_leads_there)
{
    live_check(run_text(IN_TABLE_7("ip rule add to 10.0.0.0/16 lookup 7")));
    cr_expect(
        json_is_number(json_at(scratch_read_json("out/summary.json"), "routing.convergence_s")));
    live_check(run_text(IN_TABLE_7("ip rule add to 10.0.0.2 lookup 7")));
    cr_expect(
        json_is_null(json_at(scratch_read_json("out/summary.json"), "routing.convergence_s")));
}
