/*
 * Folders of format 1, which commit 9a3b4e2 wrote from the two scenarios that lie beside them in
 * the archive: a run with --pcap and --junit, a comparison, a sweep, a daemon's run and two
 * exports.
 */
#include <criterion/criterion.h>

#include "base/text.h"
#include "tests/support/fault.h"
#include "tests/support/sweeps.h"

#define SIM(...) command_execute(HOPYARD("run", "--engine=sim", __VA_ARGS__))

static void unpack(void)
{
    const char *archive = text_absolute_path("tests/fixtures/format-1.tar.xz");
    command_expect(command_execute(ARGUMENTS("tar", "-xJf", archive)), 0, "");
    memory_free((char *)archive);
}

TestSuite(format_1, .init = unpack);

Test(format_1, a_report_takes_in_every_run_with_nothing_left_out)
{
    struct command *report = command_execute(HOPYARD(
        "report", "run", "comparison", "daemon", "sweep/runs/olsr/radio.loss=0%25/seed-1", "-o-"));
    cr_assert_eq(report->status, 0, "%s", report->err);
    cr_expect_str_empty(report->err);
    static const char *const folders[] = {"run", "comparison/olsr", "comparison/aodv", "daemon"};
    for (size_t i = 0; i < COUNT_OF(folders); i++)
        cr_expect(strstr(report->out, scratch_format("\"folder\":\"%s\"", folders[i])));
    scratch_write("page", report->out);
    cr_expect_str_eq(sweeps_shell("grep -o '\"replay\":\"H4sI' page | wc -l"), "4\n");
}

Test(format_1, trace_tells_the_stories_that_the_release_told)
{
    static const char *const folders[] = {"run", "comparison/aodv"};
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        const char *flow = command_execute(HOPYARD("trace", folders[i], "--flow=0"))->out;
        EXPECT_TEXT(flow, "16 sent, 9 delivered, 0 in flight, 7 lost");
        EXPECT_TEXT(flow, "7 at n1, sending to n2: packets 9-15");
        EXPECT_TEXT(command_execute(HOPYARD("trace", folders[i], "--flow=0", "--packet=1"))->out,
                    "Delivered in 1.99 ms, over 2 hops");
    }
}

Test(format_1, a_sweep_gives_the_same_means_and_does_no_run_again)
{
    json_t *before = sweeps_read_csv("sweep/sweep.csv");
    const char *runs = sweeps_shell("find sweep/runs -type f -printf '%p %T@\\n' | sort");
    sweeps_expect(0, SWEEP("s.yaml", "-o", "sweep", "--no-run"));
    json_t *after = sweeps_read_csv("sweep/sweep.csv");
    cr_assert_eq(json_array_size(after), 4);
    for (size_t row = 0; row < 4; row++) {
        const char *column;
        json_t *cell;
        json_object_foreach (json_array_get(before, row), column, cell)
            cr_expect_str_eq(sweeps_cell(after, row, column), json_string_value(cell), "%s",
                             column);
    }
    cr_expect_str_eq(sweeps_shell("find sweep/runs -type f -printf '%p %T@\\n' | sort"), runs);
    command_expect(SWEEP("s.yaml", "-o", "sweep"), 2, "--redo olsr,aodv");
}

Test(format_1, its_rules_for_imports_do_not_reach_a_new_sweep)
{
    scratch_write("t.tcl", "$n0 set X_ 1\n$n1 set X_ 2\nif {0} {\n$n2 set X_ 3\n}\n");
    sweeps_expect(0, SWEEP("t.tcl", "-polsr", "--seeds=1", "-onew"));
    cr_expect_eq(
        json_number_at(scratch_read_json("new/runs/olsr/base/seed-1/summary.json"), "nodes"), 2);
}

Test(format_1, each_saved_scenario_runs_without_the_files_that_it_came_from)
{
    static const char *const folders[] = {"run", "comparison/olsr",
                                          "sweep/runs/aodv/radio.loss=20%25/seed-2"};
    sweeps_shell("rm s.yaml walk.tcl");
    for (size_t i = 0; i < COUNT_OF(folders); i++) {
        command_expect(SIM(scratch_format("%s/scenario.yaml", folders[i]), "-oagain", "--force"), 0,
                       "");
        json_t *then = scratch_read_json(scratch_format("%s/summary.json", folders[i]));
        json_t *now = scratch_read_json("again/summary.json");
        static const char *const keys[] = {
            "protocol", "seed", "nodes", "data.sent", "data.deliverable_ratio", "links.changes"};
        for (size_t key = 0; key < COUNT_OF(keys); key++)
            cr_expect(json_equal(json_at(then, keys[key]), json_at(now, keys[key])), "%s",
                      keys[key]);
    }
}

Test(format_1, force_replaces_the_releases_files_and_spares_the_users)
{
    sweeps_shell("cp run/pcap/n0.pcap run/pcap/field.pcap; echo mine >run/mesh.log\n"
                 "echo mine >run/imports/mobility/other.tcl; echo mine >comparison/olsr/notes\n"
                 "echo mine >sweep/runs/olsr/radio.loss=0%25/seed-1/notes");
    command_expect(SIM("line", "-o", "run", "--force", "--junit=junit.xml"), 0, "");
    cr_expect_str_eq(sweeps_shell("find run/pcap run/imports run/mesh.log -type f"),
                     "run/pcap/field.pcap\nrun/imports/mobility/other.tcl\nrun/mesh.log\n");
    sweeps_expect(0, command_execute(HOPYARD("compare", "s.yaml", "-paodv,dsr", "--engine=sim",
                                             "-ocomparison", "--force")));
    cr_expect_str_eq(fault_list("comparison/olsr"), "notes ");
    sweeps_expect(0, SWEEP("s.yaml", "-o", "sweep", "--force"));
    cr_expect_str_eq(sweeps_shell("find sweep -name notes | wc -l; find sweep -type l"), "1\n");
    sweeps_expect(0, command_execute(HOPYARD("export", "line", "-oexport.tcl", "--force")));
    sweeps_expect(0, command_execute(HOPYARD("export", "line", "-oexport.json", "--force")));
}

Test(format_1, a_file_that_was_edited_later_is_the_users)
{
    sweeps_shell("echo '# mine' >>run/scenario.yaml; touch -r run/summary.json -d '+5 seconds' "
                 "run/scenario.yaml");
    command_expect(SIM("line", "-o", "run", "--force"), 2, "run/scenario.yaml is in the way");
    cr_expect(scratch_exists("run/summary.json"));
}

Test(format_1, what_a_daemon_may_have_written_is_set_aside_and_a_later_file_stays)
{
    sweeps_shell("until [ -n \"$(find daemon/nodes/a/notes -cnewer mark)\" ]; do\n"
                 "    [ -e mark ] || touch mark; echo mine >daemon/nodes/a/notes; done 2>&1");
    command_expect(SIM("line", "-o", "daemon", "--force"), 0, "");
    cr_expect_str_eq(sweeps_shell("cd daemon; find nodes -type f; cat set-aside-*/nodes/a/pid"),
                     "nodes/a/notes\n7\n");
}
