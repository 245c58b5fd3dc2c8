/* The controller, the keeper or a daemon, killed or frozen at each stage of a run. */
#include <criterion/criterion.h>
#include <signal.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/fault.h"
#include "tests/support/live.h"

#define ALL_FILES                                                                              \
    ".hopyard-files flows.csv journal.tsv nodes.csv replay.json.gz report.html scenario.yaml " \
    "summary.json "                                                                            \
    "timeline.csv trace.bin "
#define KEEPER_KILLED "the process that keeps the namespaces was killed"

TestSuite(faults_process, .init = fault_prepare, .timeout = 600);

/* Each is the parent of the one before. */
enum victim {
    DAEMON,
    KEEPER,
    KEEPERS_PARENT,
    CONTROLLER,
};

static pid_t find(struct command *run, enum victim victim)
{
    if (victim == CONTROLLER)
        return run->pid;
    pid_t pid = lab_daemon(run, 0);
    for (unsigned generation = DAEMON; generation < victim; generation++)
        pid = lab_parent(pid);
    return pid;
}

static bool is_stopped(pid_t pid)
{
    return strstr(lab_proc(pid, "status"), "(stopped)");
}

static void freeze(pid_t pid)
{
    cr_assert_eq(kill(pid, SIGSTOP), 0);
    AWAIT(is_stopped(pid));
}

static struct command *hold_at(enum stage stage)
{
    scratch_write("lab.yaml", TEN_PACKETS);
    command_execute(ARGUMENTS("rm", "-rf", "out"));
    return fault_hold_at(stage, HOPYARD("run", "lab.yaml", "-o", "out"));
}

static struct command *kill_at(enum stage stage, enum victim victim)
{
    struct command *run = hold_at(stage);
    pid_t daemon = victim == CONTROLLER ? run->pid : find(run, DAEMON);
    cr_assert_eq(kill(find(run, victim), SIGKILL), 0);
    AWAIT(!lab_is_alive(daemon));
    if (victim != CONTROLLER)
        fault_let_go(run);
    return run;
}

static json_t *expect_whole_run(struct command *run)
{
    fault_expect_end(run, 0, "results: out");
    cr_expect_str_eq(fault_list("out"), ALL_FILES);
    json_t *summary = fault_read_figures("out");
    cr_expect_eq(json_number_at(summary, "data.delivered"), 10);
    cr_expect_eq(json_number_at(summary, "host.valid"), 1);
    return summary;
}

static void expect_broken_run(struct command *run, const char *message)
{
    fault_expect_end(run, 3, message);
    cr_expect_str_eq(fault_list("out"), ALL_FILES);
    json_t *summary = fault_read_figures("out");
    cr_expect_eq(json_number_at(summary, "complete"), 0);
    cr_expect_eq(json_number_at(summary, "host.valid"), 0);
}

Test(faults_process, a_killed_controller_leaves_no_process_and_a_record_that_can_be_traced)
{
    for (enum stage stage = STAGE_SET_UP; stage <= STAGE_TEAR_DOWN; stage++) {
        fault_expect_end(kill_at(stage, CONTROLLER), -SIGKILL, "");
        cr_expect_str_eq(fault_list("out"), ".hopyard-files journal.tsv trace.bin ");
    }
    struct command *trace = command_execute(HOPYARD("trace", "out", "--flow=0", "--json"));
    EXPECT_TEXT(trace->err, "the record stops at");
    cr_expect_eq(json_number_at(scratch_parse_json(trace->out), "sent"), 10);
}

Test(faults_process, a_controller_killed_while_it_writes_leaves_only_whole_files)
{
    fault_expect_end(kill_at(STAGE_WRITING, CONTROLLER), -SIGKILL, "");
    cr_expect_str_eq(fault_list("out"), ".hopyard-files journal.tsv summary.json trace.bin ");
    cr_expect_eq(json_number_at(scratch_read_json("out/summary.json"), "data.delivered"), 10);
}

Test(faults_process, a_killed_controller_takes_even_a_frozen_keeper_along)
{
    struct command *run = hold_at(STAGE_RUN);
    for (enum victim victim = DAEMON; victim < CONTROLLER; victim++)
        freeze(find(run, victim));
    kill(run->pid, SIGKILL);
    fault_expect_end(run, -SIGKILL, "");
}

static struct command *signal_at(enum stage stage, int signal)
{
    struct command *run = hold_at(stage);
    kill(run->pid, signal);
    fault_let_go(run);
    return run;
}

Test(faults_process, a_signal_after_the_last_packet_costs_nothing)
{
    expect_whole_run(signal_at(STAGE_TEAR_DOWN, SIGTERM));
    expect_whole_run(signal_at(STAGE_WRITING, SIGINT));
}

Test(faults_process, a_controller_that_is_frozen_during_set_up_carries_on)
{
    struct command *run = signal_at(STAGE_SET_UP, SIGSTOP);
    AWAIT(is_stopped(run->pid));
    kill(run->pid, SIGCONT);
    expect_whole_run(run);
}

Test(faults_process, a_keeper_killed_during_set_up_leaves_no_folder)
{
    for (enum victim victim = KEEPER; victim <= KEEPERS_PARENT; victim++) {
        fault_expect_end(kill_at(STAGE_SET_UP, victim), 3, KEEPER_KILLED);
        cr_expect_not(scratch_exists("out"));
    }
}

Test(faults_process, a_keeper_killed_during_the_run_makes_it_invalid)
{
    for (enum victim victim = KEEPER; victim <= KEEPERS_PARENT; victim++)
        expect_broken_run(kill_at(STAGE_RUN, victim), KEEPER_KILLED);
}

Test(faults_process, a_keeper_killed_during_tear_down_leaves_only_the_processor_time_unknown)
{
    for (enum victim victim = KEEPER; victim <= KEEPERS_PARENT; victim++)
        cr_expect(json_is_null(
            json_at(expect_whole_run(kill_at(STAGE_TEAR_DOWN, victim)), "host.cpu_s")));
}

Test(faults_process, a_frozen_keeper_is_resumed)
{
    for (enum stage stage = STAGE_SET_UP; stage <= STAGE_TEAR_DOWN; stage++) {
        struct command *run = hold_at(stage);
        freeze(find(run, KEEPER));
        freeze(find(run, KEEPERS_PARENT));
        fault_let_go(run);
        cr_expect_gt(json_number_at(expect_whole_run(run), "host.cpu_s"), 0);
    }
}

Test(faults_process, a_daemon_killed_during_the_run_makes_it_invalid)
{
    expect_broken_run(kill_at(STAGE_RUN, DAEMON),
                      "node a (olsr): its daemon was killed by signal 9");
}

Test(faults_process, a_daemon_killed_or_frozen_during_tear_down_changes_nothing)
{
    expect_whole_run(kill_at(STAGE_TEAR_DOWN, DAEMON));
    struct command *run = hold_at(STAGE_TEAR_DOWN);
    freeze(find(run, DAEMON));
    fault_let_go(run);
    expect_whole_run(run);
}

/* Installs a hopyard whose hopd runs this line of shell before it starts. */
static void delay_hopd(const char *line)
{
    scratch_write("lab.yaml", TEN_PACKETS);
    command_execute(ARGUMENTS("install", built_program("hopyard"), "."));
    const char *script =
        scratch_format("#!/bin/sh\n%s\nexec '%s' \"$@\"\n", line, built_program("hopd"));
    cr_assert_eq(chmod(scratch_write("hopd", script), 0755), 0);
}

static struct command *run_copy(void)
{
    return command_spawn(ARGUMENTS("./hopyard", "run", "lab.yaml", "-o", "out"), NULL);
}

Test(faults_process, a_daemon_killed_as_it_starts_is_named)
{
    delay_hopd("kill -KILL $$");
    fault_expect_end(run_copy(), 3,
                     "node a (olsr): the process that starts the daemons was killed");
    cr_expect_not(scratch_exists("out"));
}

Test(faults_process, a_daemon_frozen_as_it_starts_is_named)
{
    delay_hopd("kill -STOP $$");
    fault_expect_end(run_copy(), 3, "node a (olsr): its daemon has not started");
    cr_expect_not(scratch_exists("out"));
}

Test(faults_process, an_interruption_does_not_wait_for_a_daemon_that_will_not_start)
{
    delay_hopd("kill -STOP $$");
    struct command *run = run_copy();
    AWAIT(lab_find_child(lab_find_child(lab_find_child(run->pid, NULL, NULL), NULL, NULL), NULL,
                         NULL));
    kill(run->pid, SIGTERM);
    fault_expect_end(run, 128 + SIGTERM, "");
    cr_expect_not(scratch_exists("out"));
}

Test(faults_process, a_mesh_killed_as_it_starts_is_reported_and_frees_its_name)
{
    live_prepare();
    delay_hopd("kill -STOP $$");
    struct command *up =
        command_spawn(ARGUMENTS("./hopyard", "up", "lab.yaml", "--name=lab", "-o", "out"), NULL);
    AWAIT(scratch_exists("out/mesh.log"));
    pid_t mesh = lab_find_child(up->pid, NULL, NULL);
    cr_assert(mesh);
    kill(mesh, SIGKILL);
    fault_expect_end(up, 128 + SIGKILL, "the mesh lab was killed by signal 9");
    cr_expect_str_eq(LIVE_OK("ps", "--json"), "[]\n");
    cr_expect_str_empty(fault_list("sockets"));
}

Test(faults_process, down_says_that_it_waits_for_a_frozen_mesh)
{
    live_prepare();
    pid_t mesh = live_up("lab", TEN_PACKETS);
    freeze(mesh);
    struct command *down = LIVE_SPAWN("down", "lab");
    command_await_output(down, "Still waiting");
    kill(mesh, SIGCONT);
    command_wait(down);
    /* It is valid if the mesh ended before it did any of the work that had become late. */
    bool valid = json_number_at(fault_read_figures("lab"), "host.valid");
    fault_expect_end(down, valid ? 0 : 3, "results: ");
}
