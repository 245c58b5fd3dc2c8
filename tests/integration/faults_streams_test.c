/* Standard streams that are closed, full, or pipes that nobody reads. */
#include <criterion/criterion.h>
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "tests/support/fault.h"
#include "tests/support/live.h"

TestSuite(faults_streams, .init = fault_prepare, .timeout = 600);

static void break_pipe(int stream)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0 || dup2(ends[1], stream) < 0)
        _exit(EXIT_FAILURE);
}

static void break_output(void)
{
    break_pipe(STDOUT_FILENO);
}

static void break_errors(void)
{
    break_pipe(STDERR_FILENO);
}

static void fill_output(void)
{
    dup2(open("/dev/full", O_WRONLY | O_CLOEXEC), STDOUT_FILENO);
}

static void close_streams(void)
{
    closefrom(STDIN_FILENO);
}

static void expect_results(void (*fault)(void), int status, const char *message)
{
    scratch_write("lab.yaml", TEN_PACKETS);
    fault_expect_end(
        command_spawn(HOPYARD("run", "lab.yaml", "-oout", "--pcap", "--junit=junit.xml"), fault),
        status, message);
    cr_expect_eq(json_number_at(fault_read_figures("out"), "data.delivered"), 10);
    struct command *trace = command_execute(HOPYARD("trace", "out", "--flow=0", "--json"));
    cr_expect_eq(json_number_at(scratch_parse_json(trace->out), "delivered"), 10);
    cr_expect_gt(fault_count_frames("out/pcap/air.pcapng"), 20);
}

Test(faults_streams, a_reader_that_left_gives_the_status_of_sigpipe_and_whole_results)
{
    expect_results(break_output, 128 + SIGPIPE, "results: out");
}

Test(faults_streams, progress_that_nobody_reads_changes_nothing)
{
    expect_results(break_errors, 0, "");
}

Test(faults_streams, a_full_output_is_named_with_its_cause)
{
    expect_results(fill_output, 3, "cannot write to standard output: No space left on device");
}

Test(faults_streams, no_result_file_takes_the_place_of_a_closed_stream)
{
    expect_results(close_streams, 3, "");
}

Test(faults_streams, every_command_that_prints_notices_a_failure_to)
{
    cr_assert_eq(command_execute(HOPYARD("run", "line", "--engine=sim", "-oout"))->status, 0);
    const char *const *const commands[] = {
        HOPYARD("--help"),
        HOPYARD("protocols", "--json"),
        HOPYARD("check", "line"),
        HOPYARD("export", "line"),
        HOPYARD("report", "out", "-o-"),
        HOPYARD("trace", "out", "--flow=0"),
    };
    for (size_t i = 0; i < COUNT_OF(commands); i++) {
        fault_expect_end(command_spawn(commands[i], break_output), 128 + SIGPIPE, "");
        fault_expect_end(command_spawn(commands[i], fill_output), 3, "No space left on device");
    }
}

Test(faults_streams, down_notices_that_its_table_was_lost)
{
    live_prepare();
    live_up("lab", TEN_PACKETS);
    struct command *down = command_wait(command_spawn(HOPYARD("down", "lab"), fill_output));
    fault_expect_end(live_require_valid(down), 3, "cannot write to standard output: No space");
    fault_read_figures("lab");
}
