/* A disk that is full at the start of a run, fills during it, or is filled by others at its end. */
#include <criterion/criterion.h>
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "tests/support/fault.h"
#include "tests/support/live.h"

#define NO_SPACE "No space left on device"

TestSuite(faults_disk, .init = fault_prepare, .timeout = 600);

/* Makes "disk" lead to a small file system, which is mounted only in a namespace of its own. */
static void mount_disk(const char *options)
{
    const char *script = "mkdir -p mount && mount -t tmpfs -o \"$0\" tmpfs mount && echo ready && "
                         "exec sleep 600";
    struct command *holder = command_spawn(
        ARGUMENTS("unshare", geteuid() ? "-rm" : "-m", "sh", "-c", script, options), NULL);
    command_await_output(holder, "ready");
    const char *inside = scratch_format("/proc/%d/root%s", holder->pid, scratch_path("mount"));
    cr_assert_eq(symlink(inside, scratch_path("disk")), 0);
    scratch_write("lab.yaml", TEN_PACKETS);
}

static void fill_disk(void)
{
    static const char block[4096];
    int file = open(scratch_path("disk/filler"), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
    cr_assert_geq(file, 0);
    while (write(file, block, sizeof block) > 0)
        continue;
    cr_assert_eq(errno, ENOSPC);
    close(file);
}

#define START(...) command_spawn(HOPYARD(__VA_ARGS__), NULL)

Test(faults_disk, a_full_disk_is_refused_before_anything_starts)
{
    live_prepare();
    mount_disk("size=1m");
    fill_disk();
    fault_expect_end(START("run", "lab.yaml", "-o", "disk/out", "--pcap"), 3, NO_SPACE);
    fault_expect_end(START("compare", "lab.yaml", "-p", "olsr,deferred", "-o", "disk/out"), 3,
                     "disk/out/olsr/.hopyard-files: " NO_SPACE);
    fault_expect_end(START("up", "lab.yaml", "--name=lab", "-o", "disk/out"), 3, NO_SPACE);
    fault_expect_end(START("run", "lab.yaml", "-o", "out", "--junit", "disk/junit.xml"), 3,
                     "cannot write disk/junit.xml: " NO_SPACE);
    cr_expect_str_eq(fault_list("disk"), "filler ");
}

Test(faults_disk, a_disk_with_no_room_for_more_names_is_the_hosts_fault)
{
    for (int inodes = 1; inodes <= 5; inodes += 2) {
        command_execute(ARGUMENTS("rm", "-df", "disk"));
        mount_disk(scratch_format("nr_inodes=%d", inodes));
        fault_expect_end(START("run", "lab.yaml", "-o", "disk/out", "--pcap"), 3, NO_SPACE);
        cr_expect_str_empty(fault_list("disk"));
    }
    command_execute(ARGUMENTS("rm", "-df", "disk"));
    mount_disk("nr_inodes=1");
    fault_expect_end(START("run", "lab.yaml", "-o", "disk/deep/out"), 3, NO_SPACE);
}

Test(faults_disk, a_sweep_leaves_no_folder_that_it_could_not_fill_and_goes_on_once_there_is_room)
{
    const char *const *sweep =
        HOPYARD("sweep", "lab.yaml", "--engine=sim", "--seeds=1,2", "-j1", "-o", "disk/out");
    mount_disk("size=1m");
    scratch_write("disk/spare", scratch_format("%5000s", "as much as the inputs and a list need"));
    fill_disk();
    fault_expect_end(command_spawn(sweep, NULL), 3, NO_SPACE);
    cr_expect_str_eq(fault_list("disk"), "filler spare ");

    unlink(scratch_path("disk/spare"));
    fault_expect_end(command_spawn(sweep, NULL), 3, "could not be recorded: ");
    cr_expect_str_empty(fault_list("disk/out/runs"));

    unlink(scratch_path("disk/filler"));
    cr_expect_eq(command_execute(sweep)->status, 0);
}

Test(faults_disk, captures_that_fill_the_disk_end_with_a_whole_frame_and_spare_the_figures)
{
    mount_disk("size=256k");
    fault_expect_end(START("run", "lab.yaml", "-o", "disk/out", "--pcap", "--set",
                           "traffic.0.interval=1ms", "--set", "traffic.0.size=1400"),
                     3, "the captures in disk/out/pcap are incomplete: " NO_SPACE);
    json_t *summary = fault_read_figures("disk/out");
    cr_expect_eq(json_number_at(summary, "data.delivered"), 100);
    cr_expect_eq(json_number_at(summary, "complete"), 1);
    static const char *const files[] = {"air.pcapng", "a.pcap", "b.pcap", "c.pcap"};
    for (size_t i = 0; i < COUNT_OF(files); i++)
        cr_expect_gt(fault_count_frames(scratch_format("disk/out/pcap/%s", files[i])), 10);
}

Test(faults_disk, a_disk_that_others_fill_costs_only_the_report)
{
    mount_disk("size=1m");
    struct command *run =
        fault_hold_at(STAGE_TEAR_DOWN, HOPYARD("run", "lab.yaml", "-o", "disk/out"));
    fill_disk();
    fault_let_go(run);
    fault_expect_end(run, 3, "cannot write disk/out/report.html: " NO_SPACE);
    cr_expect_eq(json_number_at(fault_read_figures("disk/out"), "data.delivered"), 10);
    cr_expect_str_eq(fault_list("disk/out"),
                     ".hopyard-files flows.csv journal.tsv nodes.csv replay.json.gz scenario.yaml "
                     "summary.json timeline.csv trace.bin ");
    cr_expect_eq(command_execute(HOPYARD("report", "disk/out"))->status, 0);
}

Test(faults_disk, each_run_of_a_comparison_keeps_its_figures)
{
    mount_disk("size=1m");
    struct command *run = fault_hold_at(
        STAGE_RUN, HOPYARD("compare", "lab.yaml", "-p", "olsr,deferred", "-o", "disk/out"));
    fill_disk();
    fault_let_go(run);
    fault_expect_end(run, 3, NO_SPACE);
    fault_read_figures("disk/out/olsr");
    fault_read_figures("disk/out/deferred");
    cr_expect_eq(lab_cell("disk/out/compare.csv", 1, "data.sent"), 10);
}

Test(faults_disk, the_summary_is_printed_even_if_no_file_can_be_written)
{
    mount_disk("size=1m");
    struct command *run =
        fault_hold_at(STAGE_TEAR_DOWN, HOPYARD("run", "lab.yaml", "-o", "disk/out", "--json"));
    command_execute(ARGUMENTS("rm", "-r", "disk/out"));
    fault_let_go(run);
    fault_expect_end(run, 3, "cannot write disk/out/summary.json");
    cr_expect_eq(json_number_at(scratch_parse_json(run->out), "data.delivered"), 10);
}

Test(faults_disk, a_file_that_cannot_be_replaced_stays_as_it_was)
{
    mount_disk("size=64k");
    cr_assert_eq(command_execute(HOPYARD("run", "lab.yaml", "--engine=sim", "-oout"))->status, 0);
    cr_assert_eq(command_execute(HOPYARD("export", "line", "-odisk/old"))->status, 0);
    const char *before = scratch_read("disk/old");
    scratch_write("disk/empty", "");
    fill_disk();
    fault_expect_end(START("report", "out", "-o", "disk/empty"), 3, NO_SPACE);
    fault_expect_end(START("export", "line", "-o", "disk/old", "--force"), 3, NO_SPACE);
    fault_expect_end(START("run", "lab.yaml", "--junit", "disk/empty"), 3, NO_SPACE);
    cr_expect_str_eq(scratch_read("disk/old"), before);
    cr_expect_str_empty(scratch_read("disk/empty"));
    cr_expect_str_eq(fault_list("disk"), "empty filler old ");
}
