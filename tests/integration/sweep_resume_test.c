/* hopyard sweep: continuing in a folder, and bringing folders together. */
#include <criterion/criterion.h>
#include <fcntl.h>
#include <signal.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "tests/support/fault.h"
#include "tests/support/sweeps.h"

#define HELD_RUN "out/runs/olsr/scale-to=9/seed-2"
#define TRACE "$node_(0) set X_ 1\n$node_(0) set Y_ 1\n$node_(1) set X_ %d\n$node_(1) set Y_ 1\n"

static void prepare(void)
{
    fault_adopt_orphans();
    scratch_write("s.yaml", SMALL_SWEEP);
}

TestSuite(sweep_resume, .init = prepare);

/* A line for each finished run. A run that is done again has a newer file. */
static const char *list_runs(void)
{
    return sweeps_shell("find out/runs -name run.json -printf '%p %T@\\n'");
}

/* How many of an earlier list's runs are still there. */
static size_t count_kept(const char *before)
{
    const char *now = list_runs();
    size_t kept = 0;
    for (const char *end; (end = strchr(before, '\n')); before = end + 1)
        kept += memmem(now, strlen(now), before, (size_t)(end + 1 - before)) != NULL;
    return kept;
}

/* Starts the sweep, and lets it do six runs of its twelve. The seventh waits for `lock`. */
static struct command *start_held(int *lock)
{
    sweeps_shell("mkdir -p " HELD_RUN);
    *lock = open(scratch_write(HELD_RUN "/log.txt", ""), O_RDONLY | O_CLOEXEC);
    cr_assert_eq(flock(*lock, LOCK_EX), 0);
    struct command *sweep = command_spawn(HOPYARD("sweep", "s.yaml", "-o", "out", "-j1"), NULL);
    AWAIT(scratch_exists("out/runs/aodv/scale-to=6/seed-2/run.json"));
    return sweep;
}

/* Nothing that the sweep started may outlive it. */
static void stop(struct command *sweep, int number)
{
    kill(sweep->pid, number);
    command_wait(sweep);
    fault_await_orphans();
}

Test(sweep_resume, a_sweep_killed_half_way_and_resumed_equals_an_unbroken_one)
{
    int lock;
    stop(start_held(&lock), SIGKILL);
    close(lock);
    const char *before = list_runs();
    cr_assert_eq(lines_in(before), 6);
    scratch_write(HELD_RUN "/summary.json", "{\"complete\": tr");

    struct command *resumed = sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "-j3"));
    cr_expect(strstr(resumed->err, "6/12 runs done, 3 running, about "), "%s", resumed->err);
    cr_expect_eq(count_kept(before), 6);
    sweeps_expect(0, SWEEP("s.yaml", "-o", "whole"));
    sweeps_expect_same("out", "whole");
}

Test(sweep_resume, kills_in_the_middle_of_runs_neither_lose_nor_repeat_one)
{
    const char *const *sweep = HOPYARD("sweep", "s.yaml", "-o", "out", "-j3", "--seeds=1..4");
    const char *before = "";
    for (int seed = 1; seed <= 3; seed++) {
        struct command *killed = command_spawn(sweep, NULL);
        AWAIT(scratch_exists(scratch_format("out/runs/aodv/scale-to=9/seed-%d/log.txt", seed)));
        stop(killed, SIGKILL);
        cr_expect_eq(count_kept(before), lines_in(before));
        before = list_runs();
    }
    sweeps_expect(0, command_execute(sweep));
    cr_expect_eq(count_kept(before), lines_in(before));
    sweeps_expect(0, SWEEP("s.yaml", "-o", "whole", "--seeds=1..4"));
    sweeps_expect_same("out", "whole");
}

Test(sweep_resume, a_held_folder_is_refused_and_an_interrupt_writes_the_results_so_far)
{
    int lock;
    struct command *sweep = start_held(&lock);
    cr_expect(strstr(sweeps_expect(2, SWEEP("s.yaml", "-o", "out"))->err, "is writing to out"));
    stop(sweep, SIGINT);
    close(lock);
    cr_expect_eq(sweep->status, 128 + SIGINT);
    json_t *means = sweeps_read_csv("out/sweep.csv");
    cr_expect_eq(sweeps_number(means, 1, "n"), 1);
    cr_expect_eq(sweeps_number(means, 1, "missing"), 2);
}

static struct command *end_first_run(int number)
{
    struct command *sweep =
        command_spawn(HOPYARD("sweep", "s.yaml", "-o", "out", "-polsr", "--seed=1",
                              "--set=scale-to=20", "--duration=100000s", "--set=traffic=[]"),
                      NULL);
    pid_t run;
    AWAIT((run = lab_find_child(lab_find_child(sweep->pid, NULL, NULL), NULL, NULL)));
    kill(run, number);
    return sweeps_expect(3, command_wait(sweep));
}

Test(sweep_resume, a_run_killed_from_outside_is_tried_again_and_one_that_crashes_is_not)
{
    cr_expect(
        strstr(end_first_run(SIGKILL)->err, "failed: olsr, seed 1: the run was ended by signal 9"));
    end_first_run(SIGUSR1);
    const char *before = list_runs();
    sweeps_expect(3, SWEEP("s.yaml", "-o", "out", "-polsr", "--seed=1", "--set=scale-to=20",
                           "--duration=100000s", "--set=traffic=[]"));
    cr_expect_eq(count_kept(before), 1);
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "-polsr", "--seed=1", "--set=scale-to=6"));
}

Test(sweep_resume, asking_for_more_runs_only_that_and_asking_for_less_removes_nothing)
{
    const char *const *few =
        HOPYARD("sweep", "s.yaml", "-o", "out", "-paodv", "--seeds=2,3", "--vary=scale-to=9");
    sweeps_expect(0, command_execute(few));
    const char *before = list_runs(), *means = scratch_read("out/sweep.csv");
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out"));
    cr_expect_eq(count_kept(before), 2);
    before = list_runs();
    sweeps_expect(0, command_execute(few));
    cr_expect_eq(count_kept(before), 12);
    cr_expect_str_eq(scratch_read("out/sweep.csv"), means);
}

Test(sweep_resume, a_damaged_run_is_done_again)
{
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out"));
    const char *before = list_runs(), *means = scratch_read("out/sweep.csv");
    scratch_write(HELD_RUN "/summary.json", "");
    scratch_write("out/runs/aodv/scale-to=6/seed-1/run.json", "[]");
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out"));
    cr_expect_eq(count_kept(before), 10);
    cr_expect_str_eq(scratch_read("out/sweep.csv"), means);
}

Test(sweep_resume, runs_of_another_build_or_of_an_unrecorded_one_count_only_when_asked)
{
    const char *said = sweeps_expect(0, SWEEP("s.yaml", "-o", "a", "--seed=1"))->err;
    cr_expect(!strstr(said, "another build"), "%s", said);
    cr_expect(!strstr(scratch_read("a/report.html"), "\"mixes_builds\":true"));
    const char *own = sweeps_cell(sweeps_read_csv("a/runs.csv"), 0, "build");
    cr_expect(strstr(sweeps_shell("readelf -n \"$HOPYARD_BUILD/hopyard\""),
                     scratch_format("Build ID: %s\n", own)));

    sweeps_shell("cd a/runs/olsr; sed -i 's/\"build\": \"/&x/' scale-to=6/*/run.json\n"
                 "sed -i 's/\"build\"/\"other\"/' scale-to=9/*/run.json");
    command_expect(SWEEP("s.yaml", "-o", "a", "--seeds=1,2"), 2, "--reuse-builds");
    command_expect(SWEEP("s.yaml", "-o", "a", "--seed=1", "--emit=slurm"), 2, "--reuse-builds");
    command_expect(SWEEP("s.yaml", "-o", "out", "--seed=1", "--merge=a"), 2, "--reuse-builds");
    command_expect(SWEEP("s.yaml", "-o", "a", "--seed=1", "--no-run"), 0, "another build");
    said =
        sweeps_expect(0, SWEEP("s.yaml", "-oout", "--seed=1", "--merge=a", "--reuse-builds"))->err;
    cr_expect(strstr(said, "another build of Hopyard made 2 of the runs"), "%s", said);
    cr_expect(strstr(scratch_read("out/report.html"), "\"mixes_builds\":true"));
    json_t *runs = sweeps_read_csv("out/runs.csv");
    cr_expect_str_eq(sweeps_cell(runs, 0, "build"), scratch_format("x%s", own));
    cr_expect_str_empty(sweeps_cell(runs, 1, "build"));
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "--seed=1", "--redo=olsr"));
}

Test(sweep_resume, doing_runs_again_spares_the_seeds_and_points_that_were_not_asked_for)
{
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out"));
    const char *before = list_runs();
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "--seeds=1", "--vary=scale-to=6", "--force"));
    cr_expect_eq(count_kept(before), 10);
    cr_expect_eq(lines_in(list_runs()), 12);
}

Test(sweep_resume, a_change_is_refused_for_the_protocols_it_bears_on_until_they_are_redone)
{
    const char *change = "--set=options.olsr.hello-interval=1s";
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out"));
    const char *before = list_runs();
    const char *said = sweeps_expect(2, SWEEP("s.yaml", "-o", "out", change))->err;
    cr_expect(strstr(said, "\"hello-interval: 2s\" where there is now \"hello-interval: 1s\""),
              "%s", said);
    cr_expect(strstr(said, "--redo olsr\n"), "%s", said);
    cr_expect(strstr(sweeps_expect(2, SWEEP("s.yaml", "-o", "out", "--duration=9s"))->err,
                     "--redo olsr,aodv"));
    cr_expect(strstr(sweeps_expect(2, SWEEP("s.yaml", "-o", "out", "--engine=netns"))->err,
                     "it had --engine sim"));
    cr_expect(scratch_exists("out/sweep.csv"));
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "-paodv", change, "--set=name=Other"));
    cr_expect_eq(count_kept(before), 12);

    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", change, "--redo=olsr", "--seed=1"));
    cr_expect_eq(count_kept(before), 10);
    command_expect(SWEEP("s.yaml", "-o", "out", change), 2, "seed-2 is not the run asked for");
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "--force"));
    cr_expect_eq(count_kept(before), 0);
}

Test(sweep_resume, an_imported_file_counts_by_its_content)
{
    const char *const *sweep =
        HOPYARD("sweep", "t.tcl", "-o", "out", "-paodv", "--engine=sim", "--seed=1");
    scratch_write("t.tcl", scratch_format(TRACE, 50));
    sweeps_expect(0, command_execute(sweep));
    scratch_write("t.tcl", scratch_format(TRACE, 60));
    cr_expect(strstr(sweeps_expect(2, command_execute(sweep))->err, "other imported files"));
    cr_expect_str_eq(sweeps_shell("find out -name t.tcl -printf '%i\\n' | sort -u | wc -l"), "1\n");
    sweeps_shell("cp -r out/runs/aodv/base/seed-1 alone; rm -r out");
    cr_expect_str_eq(scratch_read("alone/imports/mobility/t.tcl"), scratch_format(TRACE, 50));
}

Test(sweep_resume, a_sweep_and_a_run_do_not_overwrite_each_other)
{
    sweeps_expect(0, command_execute(HOPYARD("run", "s.yaml", "--engine=sim", "-o", "one")));
    cr_expect(strstr(sweeps_expect(2, SWEEP("s.yaml", "-o", "one"))->err, "already holds"));
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "--seed=1"));
    sweeps_expect(2, command_execute(HOPYARD("run", "s.yaml", "--engine=sim", "-o", "out")));
}

Test(sweep_resume, separate_sweeps_merge_into_the_whole)
{
    sweeps_expect(0, SWEEP("s.yaml", "-o", "a", "--seeds=1,2"));
    sweeps_expect(0, SWEEP("s.yaml", "-o", "b", "--seeds=2,3"));
    sweeps_expect(0, SWEEP("s.yaml", "-o", "other", "--seeds=3", "--duration=12s"));
    sweeps_expect(3, SWEEP("s.yaml", "-o", "out", "--merge=a"));
    cr_expect(strstr(sweeps_expect(2, SWEEP("s.yaml", "-o", "out", "--merge=other"))->err,
                     "duration: 12s"));
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "--merge=out", "--merge=a", "--merge=b"));
    sweeps_shell("rm -r a b");
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "--no-run"));
    sweeps_expect(0, SWEEP("s.yaml", "-o", "whole"));
    sweeps_expect_same("out", "whole");
}

Test(sweep_resume, jobs_run_wherever_the_folder_goes_and_quote_what_users_wrote)
{
    const char *vary = "--vary=name=\"a b; touch bad\",\"it's\\n$(touch bad)\"";
    const char *node = "--set=nodes=[{name: \"x' $(touch bad)\", at: [5, 5]}]";
    const char *capture = "--pcap-node=x' $(touch bad)";
    scratch_write("t.tcl", scratch_format(TRACE, 50));
#define TRAVELLER(...) \
    SWEEP("t.tcl", "-paodv", "--engine=sim", "--seeds=1,2", vary, node, capture, __VA_ARGS__)
    sweeps_expect(0, TRAVELLER("-o", "out", "--emit=parallel"));
    cr_expect_eq(lines_in(scratch_read("out/jobs.txt")), 4);
    sweeps_shell(
        "cp -r out 'far away'; mv t.tcl hidden; cd 'far away'; sh -e jobs.txt; sh -e jobs.txt;"
        "mv ../hidden ../t.tcl");
    cr_expect_str_eq(sweeps_shell("find . -name bad; find . -name air.pcapng | wc -l"), "4\n");
    sweeps_expect(0, TRAVELLER("-o", "out", "--merge=far away"));
    sweeps_expect(0, TRAVELLER("-o", "whole"));
    sweeps_expect_same("out", "whole");
    sweeps_expect(0, TRAVELLER("-o", "out", "--emit=parallel"));
    cr_expect_str_empty(scratch_read("out/jobs.txt"));
}

Test(sweep_resume, an_array_stays_within_slurms_default_size_and_has_each_run_once)
{
    sweeps_expect(0, SWEEP("s.yaml", "-o", "out", "--seeds=1..251", "--emit=slurm", "-j7"));
    cr_expect(strstr(scratch_read("out/sweep.sbatch"), "#SBATCH --array=1-1000%7\n"));
    cr_expect_str_eq(
        sweeps_shell("cd out; for task in 4 5 1000; do HOPYARD=echo "
                     "SLURM_ARRAY_TASK_ID=$task sh sweep.sbatch; done | cut -d' ' -f4"),
        "runs/aodv/scale-to=9/seed-1\nruns/aodv/scale-to=9/seed-251\n"
        "runs/olsr/scale-to=6/seed-2\nruns/aodv/scale-to=9/seed-250\n");
    sweeps_shell("cd out; ! HOPYARD=false SLURM_ARRAY_TASK_ID=1 sh sweep.sbatch");
}

Test(sweep_resume, a_job_empties_no_folder_but_a_runs)
{
    sweeps_shell("mkdir -p inputs runs/mine; cp s.yaml inputs; touch runs/mine/notes");
    sweeps_expect(2, command_execute(HOPYARD("sweep-job", "inputs/s.yaml", "-o", "runs/mine",
                                             "--seed=1", "--engine=sim")));
    cr_expect(scratch_exists("runs/mine/notes"));
}
