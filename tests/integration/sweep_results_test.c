/* hopyard sweep: what it writes, and what it makes of runs that go wrong. */
#include <criterion/criterion.h>
#include <math.h>
#include <string.h>

#include "tests/support/lab.h"
#include "tests/support/sweeps.h"

#define T95_OF_THREE 4.30265273
#define FIRST_RUN "out/runs/olsr/scale-to=6/seed-1"

static void write_definition(void)
{
    scratch_write("s.yaml", SMALL_SWEEP);
}

TestSuite(sweep_results, .init = write_definition);

static void expect_estimate(json_t *rows, size_t row, const char *figure, const double values[3])
{
    double mean = (values[0] + values[1] + values[2]) / 3, squares = 0;
    for (size_t i = 0; i < 3; i++)
        squares += pow(values[i] - mean, 2);
    cr_assert_gt(squares, 0);
    cr_expect_float_eq(sweeps_number(rows, row, scratch_format("%s.mean", figure)), mean, 1e-6);
    cr_expect_float_eq(sweeps_number(rows, row, scratch_format("%s.ci95", figure)),
                       T95_OF_THREE * sqrt(squares / 2 / 3), 1e-5);
}

Test(sweep_results, means_and_paired_differences_follow_from_the_runs)
{
    const char *figure = "control.bytes_per_node_s";
    struct command *sweep = sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "--json"));
    json_t *runs = sweeps_read_csv("out/runs.csv"), *means = sweeps_read_csv("out/sweep.csv");
    json_t *differences = sweeps_read_csv("out/differences.csv");
    cr_assert_eq(json_array_size(runs), 12);
    cr_assert_eq(json_array_size(means), 4);
    cr_assert_eq(json_array_size(differences), 4);
    double olsr[3], gaps[3];
    for (size_t seed = 0; seed < 3; seed++) {
        olsr[seed] = sweeps_number(runs, 3 + seed, figure);
        gaps[seed] = olsr[seed] - sweeps_number(runs, 9 + seed, figure);
    }
    expect_estimate(means, 1, figure, olsr);
    expect_estimate(differences, 1, figure, gaps);
    cr_expect_str_eq(sweeps_cell(differences, 1, "baseline"), "aodv");
    cr_expect_str_eq(sweeps_cell(means, 1, "scale-to"), "9");
    cr_expect_eq(sweeps_number(means, 1, "nodes.mean"), 9);
    cr_expect_eq(sweeps_number(differences, 1, "data.sent.ci95"), 0, "the packets are the same");
    cr_expect_null(strstr(scratch_read("out/sweep.csv"), ",host."));

    json_t *printed =
        json_object_get(json_at(scratch_parse_json(sweep->out), "rows.1.figures"), figure);
    cr_expect_eq(json_number_at(printed, "mean"),
                 sweeps_number(means, 1, scratch_format("%s.mean", figure)));
}

static size_t expect_numbers(json_t *rows, size_t row, const char *prefix, json_t *object)
{
    size_t count = 0;
    const char *key;
    json_t *value;
    json_object_foreach (object, key, value) {
        const char *path = scratch_format("%s%s", prefix, key);
        if (json_is_object(value) && strcmp(key, "host") != 0)
            count += expect_numbers(rows, row, scratch_format("%s.", path), value);
        bool is_text = strcmp(path, "plugin") == 0 || strcmp(path, "tcp.congestion") == 0;
        if (json_is_null(value) && !is_text)
            cr_expect_str_empty(sweeps_cell(rows, row, path), "%s", path);
        if (json_is_number(value))
            cr_expect_eq(sweeps_number(rows, row, path), json_number_value(value), "%s", path);
        count += json_is_number(value);
    }
    return count;
}

Test(sweep_results, a_row_has_every_number_that_hopyard_run_gives_and_no_other)
{
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "--seed", "2"));
    struct command *run = command_execute(HOPYARD("run", "s.yaml", "-p", "aodv", "--engine", "sim",
                                                  "--seed", "2", "--set", "scale-to=9", "--json"));
    json_t *runs = sweeps_read_csv("out/runs.csv"), *means = sweeps_read_csv("out/sweep.csv");
    cr_expect_gt(expect_numbers(runs, 3, "", scratch_parse_json(run->out)), 50);
    cr_expect_gt(sweeps_number(runs, 3, "host.wall_s"), 0);
    cr_expect_str_empty(sweeps_cell(runs, 3, "control.by_type.TC.bytes"));
    cr_expect_str_empty(sweeps_cell(means, 3, "control.by_type.TC.bytes.mean"));
    cr_expect_str_empty(sweeps_cell(means, 3, "data.sent.ci95"), "one seed has no interval");

    const char *saved = scratch_format("out/%s/scenario.yaml", sweeps_cell(runs, 3, "folder"));
    run = command_execute(HOPYARD("run", saved, "--engine", "sim", "--json"));
    cr_expect_gt(expect_numbers(runs, 3, "", scratch_parse_json(run->out)), 50);
}

Test(sweep_results, flows_assumed_for_a_graph_follow_each_seed)
{
    scratch_write("g.json",
                  "{\"type\": \"NetworkGraph\", \"nodes\": [{\"id\": \"a\"}, {\"id\": \"b\"}, "
                  "{\"id\": \"c\"}, {\"id\": \"d\"}, {\"id\": \"lone\"}], \"links\": ["
                  "{\"source\": \"a\", \"target\": \"b\"}, {\"source\": \"b\", \"target\": \"c\"},"
                  "{\"source\": \"c\", \"target\": \"d\"}]}");
    sweeps_expect(0, SWEEP("g.json", "-p", "aodv", "--engine=sim", "--duration=9", "--seeds=1..3",
                           "-o", "out"));
    for (int seed = 2; seed <= 3; seed++) {
        command_execute(HOPYARD("run", "g.json", "-p", "aodv", "--engine=sim", "--duration=9",
                                scratch_format("--seed=%d", seed), "-o", "one", "--force"));
        cr_expect_str_eq(scratch_read(scratch_format("out/runs/aodv/base/seed-%d/flows.csv", seed)),
                         scratch_read("one/flows.csv"));
    }
}

Test(sweep_results, costly_files_are_kept_only_on_request)
{
    sweeps_expect(0, SWEEP("s.yaml", "--seed=1", "-o", "out"));
    cr_expect_str_eq(sweeps_shell("cd " FIRST_RUN "; echo *"),
                     "flows.csv journal.tsv log.txt nodes.csv run.json scenario.yaml summary.json "
                     "timeline.csv\n");
    sweeps_expect(0, SWEEP("s.yaml", "--seed=1", "-o", "all", "--keep-all"));
    const char *kept = "all/runs/olsr/scale-to=6/seed-1";
    cr_expect(scratch_exists(scratch_format("%s/report.html", kept)));
    sweeps_expect(0, command_execute(HOPYARD("trace", kept, "--flow", "0", "--packet", "0")));
    sweeps_expect_same("out", "all");
}

Test(sweep_results, a_bad_last_point_stops_everything_before_it_starts)
{
    static const char *const cases[][2] = {
        {"--vary=radio.range=100m,far", "--vary radio.range=100m,far: range:"},
        {"--vary=radio.rnge=1,2", "did you mean \"range\""},
        {"-polsr,nosuch", "no protocol is named \"nosuch\""},
        {"--set=expect=[control.by_type.TC.bytes > 0]", "(for aodv at scale-to=6)"},
        {"--medium=netem", "needs the netns engine"},
        {"--jobs=0", "--jobs"},
        {"--serve", "--serve"},
        {"--redo=vsr", "no such protocol"},
        {"--merge=nowhere", "nowhere"},
        {"--emit=pbs", "parallel or slurm"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const char *said = sweeps_expect(2, SWEEP("s.yaml", "-o", "out", cases[i][0]))->err;
        cr_expect(strstr(said, cases[i][1]), "%s", said);
        cr_expect_not(scratch_exists("out"));
    }
}

Test(sweep_results, a_run_that_misses_an_expectation_is_shown_and_averaged_in)
{
    struct command *sweep = sweeps_expect(
        1, SWEEP("s.yaml", "-o", "out", "--set", "expect=[seed != 2]", "--junit", "j.xml"));
    json_t *runs = sweeps_read_csv("out/runs.csv"), *means = sweeps_read_csv("out/sweep.csv");
    cr_expect(strstr(sweep->err, "unmet: olsr at scale-to=6, seed 2: "), "%s", sweep->err);
    cr_expect_str_eq(sweeps_cell(runs, 1, "status"), "unmet");
    cr_expect(strstr(sweeps_cell(runs, 1, "message"), "expected seed != 2, but it is 2"));
    cr_expect_eq(sweeps_number(means, 0, "unmet"), 1);
    cr_expect_eq(sweeps_number(means, 0, "data.sent.n"), 3);
    cr_expect_str_eq(sweeps_shell("grep -c '<failure' j.xml"), "4\n");
}

/* At the second point the daemon dies, until a file is made. */
Test(sweep_results, a_failed_run_is_shown_and_never_averaged_in)
{
    lab_prepare_real_time();
    scratch_write("d.yaml",
                  THREE_IN_LINE "duration: 1s\n"
                                "daemons: {d: {command: [sh, -c, 'test -e $0 && sleep 60', x]}}\n");
    const char *vary = scratch_format("--vary=daemons.d.command.3=/,%s", scratch_path("mended"));
    const char *const *sweep =
        HOPYARD("sweep", "d.yaml", "-pd", "--seed=1", vary, "-o", "out", "--retry");
    sweeps_expect(1, command_execute(sweep));
    json_t *runs = sweeps_read_csv("out/runs.csv"), *means = sweeps_read_csv("out/sweep.csv");
    cr_expect_str_eq(sweeps_cell(runs, 1, "status"), "failed");
    cr_expect_str_not_empty(sweeps_cell(runs, 1, "message"));
    cr_expect_eq(sweeps_number(means, 1, "failed"), 1);
    cr_expect_eq(sweeps_number(means, 1, "n"), 0);
    cr_expect_str_empty(sweeps_cell(means, 1, "nodes.mean"));
    cr_expect(strstr(scratch_read("out/report.html"), "\"failed\":1,"));

    scratch_write("mended", "");
    sweeps_expect(1, SWEEP("d.yaml", "-pd", "--seed=1", vary, "-o", "out"));
    cr_expect_str_eq(sweeps_cell(sweeps_read_csv("out/runs.csv"), 1, "status"), "failed");
    command_execute(sweep);
    cr_expect_str_neq(sweeps_cell(sweeps_read_csv("out/runs.csv"), 1, "status"), "failed");
}

Test(sweep_results, a_run_that_the_host_cannot_keep_up_with_is_invalid)
{
    lab_require_namespaces();
    scratch_write("d.yaml", FLOOD_BEYOND_ANY_HOST);
    sweeps_expect(3, SWEEP("d.yaml", "--seed=1", "--clock=real", "-o", "out"));
    json_t *runs = sweeps_read_csv("out/runs.csv"), *means = sweeps_read_csv("out/sweep.csv");
    cr_expect_str_eq(sweeps_cell(runs, 0, "status"), "invalid");
    cr_expect_eq(sweeps_number(runs, 0, "nodes"), 2);
    cr_expect_eq(sweeps_number(means, 0, "invalid"), 1);
    cr_expect_str_empty(sweeps_cell(means, 0, "nodes.mean"));
}

Test(sweep_results, each_failed_run_comes_with_the_command_that_repeats_it)
{
    const char *script =
        "PATH=$HOPYARD_BUILD:$PATH\n"
        "hopyard sweep s.yaml -o 'my out' --set 'expect=[seed != 2]' -polsr 2>&1 |\n"
        "    sed -n 's/^to repeat: olsr at scale-to=[69], seed 2: //p' >commands\n"
        "eval \"$(tail -1 commands) -o again\" 2>/dev/null >&2 || echo $?";
    cr_expect_str_eq(sweeps_shell(script), "1\n");
    cr_expect_eq(lines_in(scratch_read("commands")), 2);
    cr_expect(json_equal(
        json_at(scratch_read_json("again/summary.json"), "data"),
        json_at(scratch_read_json("my out/runs/olsr/scale-to=9/seed-2/summary.json"), "data")));
}

Test(sweep_results, real_daemons_can_be_swept)
{
    lab_require_namespaces();
    scratch_write("d.yaml", THREE_IN_LINE QUICK_OLSR
                  "duration: 2s\n"
                  "traffic: [{from: a, to: c, start: 1.5s, interval: 100ms}]\n");
    sweeps_expect(0, SWEEP("d.yaml", "--seeds=1..2", "-j2", "-o", "out"));
    json_t *means = sweeps_read_csv("out/sweep.csv");
    cr_expect_eq(sweeps_number(means, 0, "n"), 2);
    cr_expect_eq(sweeps_number(means, 0, "data.hops_mean.mean"), 2);
    cr_expect(strstr(scratch_read("out/report.html"), "\"engine\":\"netns\""));
}

Test(sweep_results, a_pair_needs_both_of_its_runs)
{
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out"));
    sweeps_shell("rm -r " FIRST_RUN " out/runs/aodv/scale-to=6/seed-2");
    sweeps_expect(3, SWEEP("s.yaml", "-o", "out", "--no-run"));
    json_t *runs = sweeps_read_csv("out/runs.csv"), *gaps = sweeps_read_csv("out/differences.csv");
    cr_expect_str_eq(sweeps_cell(runs, 0, "status"), "missing");
    cr_expect_eq(sweeps_number(gaps, 0, "n"), 1);
    cr_expect_eq(sweeps_number(gaps, 0, "control.tx_bytes.mean"),
                 sweeps_number(runs, 2, "control.tx_bytes") -
                     sweeps_number(runs, 8, "control.tx_bytes"));
}

Test(sweep_results, users_text_stays_text_in_tables_folders_and_the_report)
{
    sweeps_expect(0, SWEEP("s.yaml", "--seeds=1..2", "-polsr", "--set=scale-to=6", "-o", "out",
                           "--vary=name='<b>,\"',=1+1,../../x", "--vary=groups.n.area.x=-5",
                           "--vary=nodes=[]"));
    json_t *runs = sweeps_read_csv("out/runs.csv");
    cr_expect_str_eq(sweeps_cell(runs, 0, "name"), "<b>,\"");
    cr_expect_str_eq(sweeps_cell(runs, 2, "name"), "'=1+1");
    cr_expect_str_eq(sweeps_cell(runs, 0, "groups.n.area.x"), "-5");
    cr_expect_str_eq(sweeps_cell(runs, 0, "vary.nodes"), "[]");
    cr_expect_str_eq(sweeps_shell("ls out/runs/olsr | wc -l"), "3\n");
    cr_expect_null(strstr(scratch_read("out/report.html"), "<b>"));
}

Test(sweep_results, they_say_where_clusters_came_from_and_when_there_was_only_one)
{
    struct command *sweep = SWEEP("line", "--engine=sim", "--seeds=1..2", "-pdeferred,c-olsr,olsr",
                                  "-oz", "--duration=9s", "--set=options.c-olsr.clustering=oracle");
    sweeps_expect(0, sweep);
    EXPECT_TEXT(sweep->err, "c-olsr had its clusters from the oracle in 2 of 2 runs");
    EXPECT_TEXT(sweep->err, "in which deferred behaves as OLSR, in 2 of 2 runs");
    cr_expect_null(strstr(sweep->err, "deferred had"));
    cr_expect_str_eq(sweeps_shell("sed 's/,.*,/ /' z/sweep.csv | tr -d '\\r'"),
                     "protocol routing.clusters\ndeferred protocol\nc-olsr oracle\nolsr \n");
    cr_expect_null(strstr(scratch_read("z/sweep.csv"), "congestion.mean"), "a text has no mean");
}

Test(sweep_results, a_scenario_that_runs_can_be_swept_whatever_its_nodes_have_of_their_own)
{
    scratch_write("own.yaml",
                  "duration: 5s\noptions: {olsr: {hysteresis-high: 0.95}}\n"
                  "nodes: [{name: a, protocol: aodv, options: {olsr: {hysteresis-low: 0.9}}},\n"
                  "        {name: b, protocol: aodv}]\nlinks: [{between: [a, b]}]\n");
    sweeps_expect(0, SWEEP("own.yaml", "--seeds=1", "--engine=sim", "-oown"));
    cr_expect(scratch_exists("own/runs/aodv/base/seed-1/summary.json"));
}
