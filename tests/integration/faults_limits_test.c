/* Every limit on open files, processes and namespaces, from none up to enough; and a busy core. */
#include <criterion/criterion.h>
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "emulator/model/address.h"
#include "tests/support/fault.h"
#include "tests/support/live.h"

#define BRIEF \
    QUICK_OLSR THREE_IN_LINE "duration: 10ms\ntraffic: [{from: a, to: c, interval: 1ms}]\n"

enum {
    LIMIT_MAX = 100,
    RIVALS = 12,
    RIVALRY_S = 2,
};

TestSuite(faults_limits, .init = fault_prepare, .timeout = 600);

/* Raises the limit until the run succeeds, and returns it. Each refusal must say `cause`. */
static unsigned find_enough(struct command *(*start)(unsigned limit), unsigned least,
                            const char *cause)
{
    for (unsigned limit = least; limit < LIMIT_MAX; limit++) {
        struct command *run = command_wait(start(limit));
        if (run->status == 0) {
            fault_read_figures("out");
            return limit;
        }
        fault_expect_end(run, 3, cause);
        cr_assert_not(scratch_exists("out"), "a limit of %u left %s", limit, fault_list("out"));
    }
    cr_assert_fail("no limit was enough");
    return LIMIT_MAX;
}

static struct command *start_with_files(unsigned limit)
{
    return command_spawn(ARGUMENTS("prlimit", scratch_format("--nofile=%u", limit),
                                   built_program("hopyard"), "run", "lab.yaml", "-oout", "--pcap"),
                         NULL);
}

Test(faults_limits, each_shortage_of_open_files_is_explained)
{
    scratch_write("lab.yaml", BRIEF);
    /* With fewer, the program cannot even be loaded. */
    cr_expect_gt(find_enough(start_with_files, 4, "open files"), 12);
}

static const char *namespace_kind;

static struct command *start_with_namespaces(unsigned limit)
{
    const char *script = scratch_format(
        "echo %u >/proc/sys/user/max_%s_namespaces && exec \"$0\" run lab.yaml -oout", limit,
        namespace_kind);
    return command_spawn(ARGUMENTS("unshare", "-r", "sh", "-c", script, built_program("hopyard")),
                         NULL);
}

static unsigned count_namespaces(const char *kind)
{
    if (command_execute(ARGUMENTS("unshare", "-r", "true"))->status)
        cr_skip_test("this host has no user namespaces");
    scratch_write("lab.yaml", BRIEF);
    namespace_kind = kind;
    return find_enough(start_with_namespaces, 0, scratch_format("user.max_%s_namespaces", kind));
}

Test(faults_limits, a_run_needs_a_network_namespace_for_each_node_and_the_hub)
{
    cr_expect_eq(count_namespaces("net"), 4);
}

Test(faults_limits, a_run_needs_one_pid_namespace)
{
    cr_expect_eq(count_namespaces("pid"), 1);
}

static rlim_t process_limit;

static void become_user_with_few_processes(void)
{
    /* The limit counts all of a user's processes, so this is a user who has no others. */
    uid_t user = 3000000 + (uid_t)getpid();
    setenv("ASAN_OPTIONS", "detect_leaks=0", true); /* that takes a process too */
    if (setuid(user) != 0 ||
        setrlimit(RLIMIT_NPROC, &(struct rlimit){process_limit, process_limit}) != 0)
        _exit(EXIT_FAILURE);
}

static struct command *start_with_processes(unsigned limit)
{
    process_limit = limit;
    return command_spawn(ARGUMENTS("./hopyard", "run", "lab.yaml", "-oout"),
                         become_user_with_few_processes);
}

Test(faults_limits, a_run_needs_a_process_for_each_node_and_four_more)
{
    lab_require_root();
    lab_prepare_for_user(BRIEF);
    cr_expect_eq(find_enough(start_with_processes, 1, "ulimit -u"), 7);
}

Test(faults_limits, a_check_that_gets_no_process_is_the_hosts_failure_not_the_networks)
{
    lab_require_root();
    lab_prepare_for_user(BRIEF "checks: [{at: 0s, node: b, exec: [true]}]");
    fault_expect_end(start_with_processes(7), 3, "a limit on processes was reached");
    cr_expect_eq(json_number_at(fault_read_figures("out"), "host.valid"), 0);
}

static void keep_to_one_core(void)
{
    cpu_set_t cores;
    sched_getaffinity(0, sizeof cores, &cores);
    for (int core = CPU_SETSIZE - 1; CPU_COUNT(&cores) > 1; core--)
        CPU_CLR(core, &cores);
    sched_setaffinity(0, sizeof cores, &cores);
}

static void compete_for_that_core(void)
{
    pid_t rivals[RIVALS];
    for (size_t i = 0; i < RIVALS; i++) {
        rivals[i] = fork();
        cr_assert_geq(rivals[i], 0);
        if (rivals[i])
            continue;
        keep_to_one_core();
        signal(SIGALRM, SIG_DFL);
        alarm(RIVALRY_S);
        for (;;)
            continue;
    }
    for (size_t i = 0; i < RIVALS; i++)
        waitpid(rivals[i], NULL, 0);
}

/* 5,000 packets in a second, which takes more of the core than the rivals leave. */
static struct command *run_under_load(const char *clock)
{
    scratch_write("lab.yaml", QUICK_OLSR THREE_IN_LINE
                  "duration: 2.5s\nradio: {delay: 2ms}\n"
                  "traffic: [{from: a, to: c, start: 1.3s, stop: 2.3s, interval: 0.2ms}]\n");
    struct command *run = command_spawn(
        HOPYARD("run", "lab.yaml", "-oout", "--clock", clock, "--speed=1"), keep_to_one_core);
    pid_t source = lab_daemon(run, 0);
    AWAIT(lab_has_route(source, address_of_node(2)) || !lab_is_alive(source));
    compete_for_that_core();
    return command_wait(run);
}

static void expect_true_figures(struct command *run)
{
    fault_expect_end(run, 0, "results: out");
    json_t *summary = fault_read_figures("out");
    cr_expect_eq(json_number_at(summary, "host.valid"), 1);
    cr_expect_eq(json_number_at(summary, "data.delivered"), 5000);
    cr_expect_float_eq(json_number_at(summary, "data.delay_ms.p50"), 4, 0.1);
}

Test(faults_limits, a_competing_load_leaves_the_figures_true_in_step_time)
{
    expect_true_figures(run_under_load("step"));
}

Test(faults_limits, a_competing_load_leaves_the_real_clock_true_or_says_that_it_is_invalid)
{
    struct command *run = run_under_load("real");
    if (run->status == 0) {
        expect_true_figures(run);
        return;
    }
    fault_expect_end(run, 3, "is not valid");
    cr_expect_eq(json_number_at(fault_read_figures("out"), "host.valid"), 0);
}
