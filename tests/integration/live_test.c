/* A mesh that stays up, through its commands. */
#include <criterion/criterion.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/live.h"

TestSuite(live, .init = live_prepare);

/* From a to f is five hops by way of b, and six by way of x and y. */
#define DETOUR                                                                                   \
    QUICK_OLSR "nodes: [a, b, c, d, e, f, x, y]\n"                                               \
               "links: [{between: [a, b]}, {between: [b, c]}, {between: [c, d]},\n"              \
               "  {between: [d, e]}, {between: [e, f]}, {between: [a, x]}, {between: [x, y]},\n" \
               "  {between: [y, c]}]\n"
#define ADDRESS_OF_F "10.0.0.6"
#define FAR_APART PATIENT_OLSR "nodes: [{name: a, at: [0, 0]}, {name: b, at: [900, 0]}]\n"

/* Linux sends with a TTL of 64 here, and each relay takes one off. */
static bool replies_over(int hops)
{
    return strstr(LIVE("exec", "lab", "a", "--", "ping", "-c", "1", "-W", "0.3", "f")->out,
                  scratch_format("from f (" ADDRESS_OF_F "): icmp_seq=1 ttl=%d ", 65 - hops));
}

static pid_t daemon_of(pid_t mesh, unsigned node)
{
    return lab_daemon(&(struct command){.pid = mesh}, node);
}

static void expect_gone(const pid_t *processes, size_t count)
{
    for (size_t i = 0; i < count; i++)
        AWAIT(!lab_is_alive(processes[i]));
    cr_expect_str_eq(LIVE_OK("ps", "--json"), "[]\n");
    cr_expect_eq(rmdir(scratch_path("sockets")), 0);
}

Test(live, a_user_pings_cuts_a_link_restarts_a_node_and_leaves_nothing_behind)
{
    live_become_user();
    pid_t mesh = live_up("lab", DETOUR);
    AWAIT(replies_over(5));
    AWAIT(strcmp(live_next_hop("lab", "a", ADDRESS_OF_F), "b") == 0);

    LIVE_OK("link", "lab", "b", "c", "down");
    AWAIT(strcmp(live_next_hop("lab", "a", ADDRESS_OF_F), "x") == 0);
    AWAIT(replies_over(6));

    pid_t first_daemon = daemon_of(mesh, 3);
    LIVE_OK("node", "lab", "d", "stop");
    cr_expect_not(lab_is_alive(first_daemon));
    cr_expect_eq(json_number_at(live_show("lab", "d", "state"), "running"), 0);
    AWAIT(!*live_next_hop("lab", "a", ADDRESS_OF_F));
    LIVE_OK("node", "lab", "d", "start");
    LIVE_OK("link", "lab", "b", "c", "auto");
    AWAIT(replies_over(5));

    struct command *guest =
        LIVE_SPAWN("exec", "lab", "c", "--", "sh", "-c", "echo in; exec sleep 600");
    command_await_output(guest, "in");
    pid_t daemon = daemon_of(mesh, 3), keeper = lab_parent(daemon);
    pid_t processes[] = {mesh, daemon, keeper, lab_parent(keeper)};
    json_t *summary = live_down("lab");
    cr_expect_eq(command_wait(guest)->status, 128 + SIGKILL);
    expect_gone(processes, COUNT_OF(processes));
    cr_expect_eq(json_number_at(summary, "complete"), 1);
    cr_expect_eq(json_number_at(summary, "links.changes"), 1 + 2 + 2 + 1);
    cr_expect(json_equal(summary, scratch_read_json("lab/summary.json")));
    EXPECT_TEXT(scratch_read("lab/mesh.log"), "\"state\": \"stop\"");
    json_t *saved = scratch_parse_json(LIVE_OK("check", "lab/scenario.yaml", "--json"));
    cr_expect_float_eq(json_number_at(saved, "duration_s"), json_number_at(summary, "duration_s"),
                       1e-6);
}

Test(live, two_named_meshes_run_at_once_and_apart)
{
    live_up("one", PATIENT_OLSR THREE_IN_LINE);
    live_up("two", PATIENT_OLSR THREE_IN_LINE);
    json_t *meshes = scratch_parse_json(LIVE_OK("ps", "--json"));
    cr_assert_eq(json_array_size(meshes), 2);
    cr_expect_str_eq(json_string_value(json_at(meshes, "1.name")), "two");
    struct command *twin = LIVE("up", "line", "--name", "one");
    cr_expect_eq(twin->status, 2);
    EXPECT_TEXT(twin->err, "up already");

    LIVE_OK("link", "one", "a", "b", "down");
    AWAIT(live_pings("two", "a", "c"));
    cr_expect_not(live_pings("one", "a", "c"));
    live_down("one");
    AWAIT(live_pings("two", "a", "c"));
    EXPECT_TEXT(LIVE_OK("ps"), "two ");
    live_down("two");
}

Test(live, up_reads_a_piped_scenario_and_holds_none_of_its_callers_pipes)
{
    const char *script = "echo 'nodes: [a]' | \"$0\" up /dev/stdin --name lab 2>&1 7>&1 | cat";
    EXPECT_TEXT(
        live_check(command_execute(ARGUMENTS("sh", "-c", script, built_program("hopyard")))),
        "lab is up");
    live_down("lab");
}

Test(live, exec_returns_the_status_and_passes_on_signals)
{
    live_up("lab", FAR_APART);
    cr_expect_eq(LIVE("exec", "lab", "a", "--", "sh", "-c", "exit 42")->status, 42);
    cr_expect_eq(LIVE("exec", "lab", "a", "--", "no-such-program")->status, 127);
    cr_expect_str_eq(LIVE_OK("exec", "lab", "10.0.0.2", "uname", "-n"), "b\n");
    EXPECT_TEXT(LIVE_OK("exec", "lab", "--hub", "--", "ip", "link"), "port1");
    struct command *guest = LIVE_SPAWN("exec", "lab", "a", "--", "sh", "-c",
                                       "trap 'exit 7' TERM; echo in; sleep 600 & wait");
    command_await_output(guest, "in");
    kill(guest->pid, SIGTERM);
    cr_expect_eq(command_wait(guest)->status, 7);

    struct command *sleeper =
        LIVE_SPAWN("exec", "lab", "a", "--", "sh", "-c", "echo in; exec sleep 600");
    command_await_output(sleeper, "in");
    kill(sleeper->pid, SIGSTOP); /* it must not hold up the end */
    live_down("lab");
    cr_expect_eq(command_wait(sleeper)->status, 128 + SIGKILL);
}

Test(live, a_shell_at_a_terminal_has_job_control)
{
    if (command_execute(ARGUMENTS("script", "--version"))->status)
        cr_skip_test("this host lacks script(1)");
    live_up("lab", FAR_APART);
    const char *script =
        scratch_format("printf 'echo in-$(uname -n); case $- in *m*) exit 9;; esac\\nexit 1\\n' | "
                       "script -qec 'SHELL=/bin/sh %s exec lab b' /dev/null",
                       built_program("hopyard"));
    struct command *shell = command_execute(ARGUMENTS("sh", "-c", script));
    cr_expect_eq(shell->status, 9, "%s", shell->out);
    EXPECT_TEXT(shell->out, "in-b");
    live_down("lab");
}

Test(live, moving_a_node_and_forcing_a_link_change_who_hears_whom)
{
    live_up("lab", FAR_APART);
    cr_expect_eq(json_array_size(json_at(live_show("lab", "a", "neighbours"), "in_range")), 0);
    LIVE_OK("move", "lab", "b", "-100", "20");
    cr_expect_eq(json_number_at(live_show("lab", "b", "state"), "position.0"), -100);
    AWAIT(live_pings("lab", "a", "b"));
    cr_expect_str_eq(
        json_string_value(json_at(live_show("lab", "a", "neighbours"), "neighbours.0.address")),
        "10.0.0.2");
    EXPECT_TEXT(LIVE_OK("show", "lab", "a", "state"), "b (10.0.0.2)");

    LIVE_OK("move", "lab", "b", "5km", "0");
    cr_expect_not(live_pings("lab", "a", "b"));
    LIVE_OK("link", "lab", "a", "b", "up", "--delay", "40ms");
    AWAIT(live_pings("lab", "a", "b"));
    const char *time = strstr(LIVE_OK("exec", "lab", "a", "ping", "-c", "1", "b"), "time=");
    cr_expect_geq(strtod(time + strlen("time="), NULL), 79);
    LIVE_OK("link", "lab", "a", "b", "up", "--loss", "25%");
    cr_expect_eq(json_number_at(live_show("lab", "b", "neighbours"), "in_range.0.loss"), 0.25);
    live_down("lab");
}

/* 16 - 46.7 - 30 log 50 dBm is 12.3 dB above the noise. */
Test(live, neighbours_show_their_signal_and_rate)
{
    live_up("lab", PATIENT_OLSR "radio: {profile: 80211g-indoor, phy: {fading: 0}}\n"
                                "nodes: [{name: a, at: [0, 0]}, {name: b, at: [50, 0]}]\n");
    json_t *view = live_show("lab", "a", "neighbours");
    cr_expect_eq(json_number_at(view, "in_range.0.signal_dbm"), -81.7);
    cr_expect_eq(json_number_at(view, "in_range.0.rate_mbit"), 24);
    live_down("lab");
}

Test(live, a_state_larger_than_one_message_arrives_whole)
{
    live_up("lab", "protocol: olsr\noptions: {olsr: {hello-interval: 400ms}}\n"
                   "groups: [{name: n, count: 24, area: {width: 9, height: 9}}]");
    AWAIT(json_array_size(json_at(live_show("lab", "n-0", "neighbours"), "neighbours")) == 23);
    cr_expect_gt(
        json_dumpb(json_at(live_show("lab", "n-0", "state"), "state"), NULL, 0, JSON_COMPACT),
        1500);
    live_down("lab");
}

static void expect_refusal(struct command *command, const char *cause)
{
    command_expect(command, 2, cause);
}

Test(live, mistakes_are_refused_and_leave_the_mesh_up)
{
    expect_refusal(LIVE("up", "line"), "--name");
    expect_refusal(LIVE("up", "line", "--name", "../lab"), "letters, digits");
    expect_refusal(LIVE("up", "line", "--name", "lab", "--engine", "sim"), "--engine sim");
    expect_refusal(LIVE("up", "line", "--name", "lab", "--speed", "2"), "--speed 1");
    expect_refusal(LIVE("up", "lime", "--name", "lab"), "line");
    expect_refusal(LIVE("down", "lab"), "no mesh named lab");
    live_up("lab", PATIENT_OLSR THREE_IN_LINE);
    expect_refusal(LIVE("exec", "lab", "z", "--", "true"), "no node \"z\"");
    /* The refusal quotes 100 bytes of this name, which end inside a letter. */
    expect_refusal(LIVE("show", "lab", scratch_format("%099dé", 0), "routes"), "no node");
    expect_refusal(LIVE("show", "lab", "a", "rootes"), "routes|neighbours|state");
    expect_refusal(LIVE("link", "lab", "a", "a", "up"), "two different");
    expect_refusal(LIVE("link", "lab", "a", "b", "up", "--loss", "120%"), "--loss");
    expect_refusal(LIVE("link", "lab", "a", "b", "down", "--delay", "1s"), "is down");
    expect_refusal(LIVE("move", "lab", "a", "1", "2"), "no position");
    expect_refusal(LIVE("node", "lab", "a", "pause"), "stop|start");
    expect_refusal(LIVE("node", "lab", "\xff", "stop"), "UTF-8");
    expect_refusal(LIVE("capture", "lab", "udp port"), "filter");
    live_down("lab");
}

Test(live, only_its_owner_reaches_a_mesh)
{
    lab_require_root();
    live_up("lab", FAR_APART);
    struct stat status;
    cr_assert_eq(stat(scratch_path("sockets/lab.sock"), &status), 0);
    cr_expect_eq(status.st_mode & 0777, 0600);
    cr_assert_eq(chmod(scratch_path("sockets"), 0755), 0);
    expect_refusal(LIVE("ps"), "closed to others");
    cr_assert_eq(chmod(scratch_path("sockets"), 0700), 0);
    live_become_user();
    expect_refusal(LIVE("exec", "lab", "a", "--", "true"), "of your own");
    command_execute(HOPYARD("down", "lab"));
}

Test(live, a_killed_mesh_leaves_nothing_and_frees_its_name)
{
    pid_t mesh = live_up("lab", FAR_APART);
    struct command *guest =
        LIVE_SPAWN("exec", "lab", "a", "--", "sh", "-c", "echo in; exec sleep 600");
    command_await_output(guest, "in");
    pid_t processes[] = {mesh, daemon_of(mesh, 0), daemon_of(mesh, 1)};
    kill(mesh, SIGKILL);
    cr_expect_eq(command_wait(guest)->status, 128 + SIGKILL);
    expect_gone(processes, COUNT_OF(processes));
}

Test(live, a_mesh_ends_by_itself_after_its_duration_or_without_its_socket)
{
    pid_t orphan = live_up("orphan", FAR_APART);
    cr_assert_eq(unlink(scratch_path("sockets/orphan.sock")), 0);
    json_t *mesh = scratch_parse_json(
        LIVE_OK("up", "line", "--name", "lab", "--duration", "0.3s", "-o", "out", "--json"));
    expect_gone((pid_t[]){orphan, (pid_t)json_number_at(mesh, "pid")}, 2);
    cr_expect_eq(json_number_at(scratch_read_json("out/summary.json"), "duration_s"), 0.3);
    EXPECT_TEXT(scratch_read("out/mesh.log"), "control packets");
    EXPECT_TEXT(scratch_read("orphan/mesh.log"), "socket has been removed");
}

Test(live, down_judges_the_expectations_of_flows_that_outlast_the_scenario)
{
    live_up("lab", FAR_APART "duration: 1ms\ntraffic: [{from: a, to: b, interval: 10ms}]\n"
                             "expect: [data.sent > 10, data.delivered > 0]\n");
    AWAIT(json_number_at(live_show("lab", "a", "routes"), "time_s") > 0.2);
    struct command *down = live_require_valid(LIVE("down", "lab"));
    cr_expect_eq(down->status, 1);
    EXPECT_TEXT(down->err, "data.delivered > 0");
    cr_expect_null(strstr(down->err, "data.sent"));
}

Test(live, the_saved_scenario_repeats_what_was_done_by_hand)
{
    live_up("lab",
            "nodes: [{name: a, at: [0, 0]}, {name: b, at: [200, 0]}, {name: c, at: [400, 0, 3]}]\n"
            "events: [{at: 0, link-down: [a, b]}, {at: 1h, node-stop: a}]\n");
    LIVE_OK("link", "lab", "b", "a", "auto", "--loss=10%");
    LIVE_OK("link", "lab", "a", "c", "up", "--delay=20ms");
    LIVE_OK("move", "lab", "c", "5km", "-7");
    LIVE_OK("node", "lab", "b", "start");
    LIVE_OK("node", "lab", "b", "stop");
    json_t *summary = live_down("lab");
    static const char *const events[] = {"link-down: [a, b]}",
                                         "link: [b, a], loss: 10%}",
                                         "link-up: [b, a]}",
                                         "link: [a, c], delay: 20ms, forced: true}",
                                         "move: c, to: [5000, -7]}",
                                         "node-stop: b}",
                                         "node-stop: a}"};
    const char *saved = strstr(scratch_read("lab/scenario.yaml"), "events:");
    for (size_t i = 0; i < COUNT_OF(events); i++) {
        saved = strchr(saved + 1, '{');
        cr_assert_eq(strstr(saved, events[i]), strchr(saved, ',') + 2, "%s", saved);
    }
    json_t *again =
        scratch_parse_json(LIVE_OK("run", "lab/scenario.yaml", "--engine=sim", "--json"));
    cr_expect(json_equal(json_at(again, "links"), json_at(summary, "links")));
    cr_expect_eq(json_number_at(again, "links.changes"), 5);
}
