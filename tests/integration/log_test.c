/* hopyard log */
#include <criterion/criterion.h>

#include "tests/support/lab.h"
#include "tests/support/sweeps.h"

#define DO(...) command_execute(HOPYARD(__VA_ARGS__))

#define TALKER                                                                                    \
    "duration: 1s\nnodes: [a, b, c]\ntraffic: []\nprotocol: talker\n"                             \
    "daemons: {talker: {command: [sh, -c, 'echo up; sleep 0.55; printf \"late\\033[0m\\nhalf\"; " \
    "exec sleep 60']}}\n"                                                                         \
    "events: [{at: 300ms, link-down: [a, b]}, {at: 900ms, node-stop: a}]\n"                       \
    "checks: [{at: 200ms, node: a, name: greeting, exec: [echo, hello]}]\n"

Test(log, events_checks_and_daemons_lines_come_in_the_order_of_scenario_time)
{
    lab_require_namespaces();
    scratch_write("s.yaml", TALKER);
    command_expect(DO("run", "s.yaml", "-oout", "--clock=step"), 0, "");
    /* To a hundredth of a second, since a daemon starts a moment after the run. */
    cr_expect_str_eq(sweeps_shell("\"$HOPYARD_BUILD/hopyard\" log out --node a | cut -c6-9,14-"),
                     "0.00 s  a    daemon  up\n"
                     "0.20 s  a    check   greeting\n"
                     "0.20 s  a    output  hello\n"
                     "0.20 s  a    check   passed: greeting: it exited with status 0\n"
                     "0.30 s  a b  event   link-down\n"
                     "0.55 s  a    daemon  late?[0m\n"
                     "0.90 s  a    daemon  half\n"
                     "0.90 s  a    event   node-stop\n");
    EXPECT_TEXT(DO("log", "out", "--node=b")->out, "link-down");
    cr_expect_eq(lines_in(DO("log", "out")->out), 14);
}

Test(log, on_the_real_clock_no_line_is_dated_before_it_was_written)
{
    lab_require_namespaces();
    scratch_write("s.yaml", "duration: 2s\nnodes: [a]\ntraffic: []\nprotocol: talker\n"
                            "daemons: {talker: {command: [sh, -c, 'until [ -e go ]; do sleep 0.01; "
                            "done; echo seen; exec sleep 60']}}\n"
                            "checks: [{at: 500ms, node: a, exec: [touch, '{dir}/go']}]\n");
    DO("run", "s.yaml", "-oout", "--clock=real");
    double seconds = strtod(sweeps_shell("\"$HOPYARD_BUILD/hopyard\" log out | grep seen"), NULL);
    cr_expect(seconds >= 0.5 && seconds < 2, "%g", seconds);
}

Test(log, what_has_no_journal_or_no_such_node_is_refused_with_the_cause)
{
    command_expect(DO("compare", "line", "-polsr,aodv", "--engine=sim", "-oc",
                      "--set=events=[{at: 2s, node-stop: c}]"),
                   0, "");
    cr_expect_str_eq(DO("log", "c/olsr")->out, "     2.000000 s  c  event   node-stop\n");
    command_expect(DO("log", "c/olsr", "--node=a"), 0, "no event");
    command_expect(DO("log", "c/olsr", "--node=z"), 2, "has no node \"z\"");
    command_expect(DO("log", "c"), 2, "holds a comparison");
    sweeps_shell("echo soon >>c/olsr/journal.tsv; rm c/aodv/journal.tsv");
    command_expect(DO("log", "c/olsr"), 2, "journal.tsv:3: ");
    command_expect(DO("log", "c/aodv"), 2, "running its scenario.yaml gives one");
}
