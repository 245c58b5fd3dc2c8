/* --pcap-node, --pcap-filter and --pcap-size. */
#include <criterion/criterion.h>
#include <string.h>
#include <sys/stat.h>

#include "tests/support/fault.h"

/* Ten packets cross a - b - pair-0, and pair-1 overhears. */
static struct command *run_with(const char *folder, const char *const *options)
{
    scratch_write("s.yaml", "duration: 30s\n"
                            "nodes: [{name: a, at: [-400, 0]}, {name: b, at: [-200, 0]}]\n"
                            "groups: [{name: pair, count: 2, area: {width: 9, height: 9}}]\n"
                            "traffic: [{from: a, to: pair-0, start: 20s, interval: 1s}]\n");
    const char *words[16] = {built_program("hopyard"), "run", "s.yaml",
                             "--engine=sim",           "-o",  folder};
    for (size_t i = 0; options[i]; i++)
        words[6 + i] = options[i];
    return command_execute(words);
}

static off_t size_of(const char *name)
{
    struct stat status;
    cr_assert_eq(stat(scratch_path(name), &status), 0);
    return status.st_size;
}

Test(capture_limits, a_filter_applies_to_every_file)
{
    cr_assert_eq(run_with("out", ARGUMENTS("--pcap-filter", "udp port 9"))->status, 0);
    cr_expect_eq(fault_count_frames("out/pcap/air.pcapng"), 20);
    cr_expect_eq(fault_count_frames("out/pcap/a.pcap"), 10);
    cr_expect_eq(fault_count_frames("out/pcap/b.pcap"), 20);
    cr_expect_eq(fault_count_frames("out/pcap/pair-1.pcap"), 0);
}

Test(capture_limits, only_the_chosen_nodes_and_groups_are_captured)
{
    run_with("all", ARGUMENTS("--pcap"));
    run_with("out", ARGUMENTS("--pcap-node", "a", "--pcap-node", "pair"));
    cr_expect_not(scratch_exists("out/pcap/b.pcap"));
    cr_expect_eq(fault_count_frames("out/pcap/a.pcap"), fault_count_frames("all/pcap/a.pcap"));
    cr_expect_eq(fault_count_frames("out/pcap/pair-1.pcap"),
                 fault_count_frames("all/pcap/pair-1.pcap"));

    run_with("last", ARGUMENTS("--pcap-node", "pair-0", "--pcap-filter", "udp port 9"));
    cr_expect_eq(fault_count_frames("last/pcap/air.pcapng"), 10, "the hop that is addressed to it");
}

Test(capture_limits, the_files_together_stop_at_the_size_and_say_so)
{
    struct command *run = run_with("out", ARGUMENTS("--pcap-node", "b", "--pcap-size", "4kB"));
    cr_assert_eq(run->status, 0);
    cr_expect(strstr(run->err, "reached their size limit at"), "%s", run->err);
    off_t size = size_of("out/pcap/air.pcapng") + size_of("out/pcap/b.pcap");
    cr_expect(size <= 4000 && size > 3700, "%jd bytes", (intmax_t)size);
    cr_expect_gt(fault_count_frames("out/pcap/air.pcapng"), 0);
    cr_expect_gt(fault_count_frames("out/pcap/b.pcap"), 0);
    cr_expect_null(strstr(run_with("roomy", ARGUMENTS("--pcap-size", "1MiB"))->err, "limit"));
}

Test(capture_limits, a_bad_limit_is_refused_before_the_run)
{
    static const char *const mistakes[][3] = {
        {"--pcap-node", "piar", "\"pair\""},
        {"--pcap-filter", "udp port", "\"udp port\""},
        {"--pcap-size", "big", "--pcap-size"},
        {"--pcap-size", "0", "--pcap-size"},
    };
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        struct command *run = run_with("out", ARGUMENTS(mistakes[i][0], mistakes[i][1]));
        cr_expect_eq(run->status, 2);
        cr_expect(strstr(run->err, mistakes[i][2]), "%s", run->err);
    }
    cr_expect_not(scratch_exists("out"));
}
