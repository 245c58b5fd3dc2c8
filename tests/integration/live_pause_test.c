/* A mesh in step time stands still when it is asked to, and looking at it changes nothing. */
#include <criterion/criterion.h>
#include <signal.h>

#include "tests/support/engines.h"
#include "tests/support/live.h"

#define CUT_LINE                                             \
    THREE_IN_LINE "duration: 30s\nradio: {delay: 10ms}\n"    \
                  "events: [{at: 25s, link-down: [b, c]}]\n" \
                  "traffic: [{from: a, to: c, start: 20s, interval: 100ms}]\n"

TestSuite(live_pause, .init = live_prepare);

static double time_of(const char *name)
{
    return json_number_at(live_show(name, "a", "routes"), "time_s");
}

Test(live_pause, a_mesh_stands_at_its_time_until_it_is_advanced)
{
    scratch_write("s.yaml", CUT_LINE);
    json_t *mesh = scratch_parse_json(
        LIVE_OK("up", "s.yaml", "--name=lab", "--pause-at=24.5s", "-o", "lab", "--json"));
    cr_expect_eq(json_number_at(mesh, "time_s"), 24.5);
    cr_expect_eq(json_number_at(mesh, "paused"), 1);
    EXPECT_TEXT(LIVE_OK("exec", "lab", "a", "--", "ip", "route"), "10.0.0.3");
    EXPECT_TEXT(LIVE_OK("ps"), "(paused)");
    cr_expect_eq(time_of("lab"), 24.5);

    EXPECT_TEXT(LIVE("advance", "lab", "1min")->err, "stands still at 84.5s");
    cr_expect_eq(time_of("lab"), 84.5);
    cr_expect_str_empty(live_next_hop("lab", "a", "10.0.0.3"));
    LIVE_OK("link", "lab", "b", "c", "auto");
    LIVE_OK("advance", "lab", "20s");
    cr_expect_str_eq(live_next_hop("lab", "a", "10.0.0.3"), "b");

    json_t *summary = live_down("lab");
    cr_expect_eq(json_number_at(summary, "duration_s"), 104.5);
    cr_expect_str_eq(json_string_value(json_at(summary, "host.clock")), "step");
}

Test(live_pause, pausing_and_looking_leave_the_results_of_a_plain_run)
{
    lab_require_tun();
    scratch_write("s.yaml", CONGESTED_MOVERS);
    LIVE_OK("run", "s.yaml", "-p", "vsr", "--pcap", "-o", "plain");
    LIVE_OK("up", "s.yaml", "-p", "vsr", "--pcap", "--duration=26s", "--name=lab", "--pause-at=0s",
            "-o", "lab");
    for (int i = 0; i < 5; i++) {
        LIVE_OK("advance", "lab", "4.9s");
        live_show("lab", "n-1", "state");
        live_show("lab", "n-2", "neighbours");
        LIVE_OK("exec", "lab", "n-4", "--", "ip", "route");
    }
    json_t *end = scratch_parse_json(LIVE_OK("advance", "lab", "1min", "--json"));
    cr_expect_eq(json_number_at(end, "ended"), 1);
    const char *script = "cd plain; for f in *.csv pcap/*; do cmp $f ../lab/$f; done";
    live_check(command_execute(ARGUMENTS("sh", "-ec", script)));
}

Test(live_pause, an_advance_to_the_end_has_the_status_of_the_run)
{
    const char *const failures[] = {
        "expect: [data.sent > 1000]\n",
        "protocol: mine\ndaemons: {mine: {command: [sh, -c, 'sleep 5; kill -SEGV $$']}}\n"};
    for (size_t i = 0; i < COUNT_OF(failures); i++) {
        const char *folder = scratch_format("out%zu", i);
        scratch_write("s.yaml", scratch_format(CUT_LINE "%s", failures[i]));
        LIVE_OK("up", "s.yaml", "--duration=30s", "--name=lab", "--pause-at=1s", "-o", folder);
        cr_expect_eq(LIVE("advance", "lab", "1min")->status, 1, "%s", failures[i]);
        cr_expect_eq(json_number_at(scratch_read_json(scratch_format("%s/summary.json", folder)),
                                    "complete"),
                     !i);
    }
}

Test(live_pause, the_command_that_trace_prints_stops_just_before_the_loss)
{
    scratch_write("s.yaml", CUT_LINE);
    LIVE_OK("run", "s.yaml", "-o", "out");
    const char *command = strstr(LIVE_OK("trace", "out", "--flow=0", "--packet=51"), "hopyard up ");
    cr_assert(command);
    const char *arguments =
        scratch_format("%.*s", (int)strcspn(command, "\n"), command + strlen("hopyard"));
    live_check(command_execute(ARGUMENTS(
        "sh", "-c", scratch_format("\"$0\" %.*s -o lost", (int)strcspn(arguments, "\n"), arguments),
        built_program("hopyard"))));
    /* It is sent at 25.1 s, and b passes it on one hop later. */
    cr_expect_float_eq(time_of("lost"), 25.11, 2e-6);
    cr_expect_str_eq(live_next_hop("lost", "b", "10.0.0.3"), "c");
    cr_expect_eq(json_number_at(live_down("lost"), "data.sent"), 52);
}

Test(live_pause, an_advance_that_is_interrupted_pauses_at_once)
{
    scratch_write("s.yaml", CUT_LINE);
    LIVE_OK("up", "s.yaml", "--name=lab", "--pause-at=0s", "--speed=10", "-o", "lab");
    struct command *advance = LIVE_SPAWN("advance", "lab", "24h");
    AWAIT(time_of("lab") > 0);
    command_expect(LIVE("advance", "lab", "1s"), 2, "already advancing");
    kill(advance->pid, SIGINT);
    AWAIT(strstr(LIVE_OK("ps"), "(paused)"));
    cr_expect_lt(json_number_at(live_down("lab"), "duration_s"), 24 * 3600);
}

Test(live_pause, what_cannot_pause_is_refused)
{
    command_expect(LIVE("up", "line", "--name=lab", "--pause-at=1s", "--clock=real"), 2,
                   "cannot pause");
    command_expect(LIVE("up", "line", "--name=lab", "--pause-at=1s", "--medium=netem"), 2,
                   "cannot pause");
    command_expect(LIVE("up", "line", "--name=lab", "--pause-at=1h", "--duration=9s"), 2,
                   "before the run's end");
    command_expect(LIVE("up", "line", "--name=lab", "--pause-at=soon"), 2, "--pause-at");
    live_up("lab", CUT_LINE);
    command_expect(LIVE("advance", "lab", "1s"), 2, "real clock");
    command_expect(LIVE("advance", "lab", "-"), 2, "the duration");
    live_down("lab");
}
