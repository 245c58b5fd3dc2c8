/* What can be said of the netem medium on any kernel. The rest is in tests/netem. */
#include <criterion/criterion.h>
#include <unistd.h>

#include "tests/support/lab.h"

#define NETEM(...) HOPYARD("run", "lab.yaml", "--medium", "netem", "-o", "out", __VA_ARGS__)

static void expect_refusal(const char *const *arguments, int status, const char *text)
{
    struct command *run = command_execute(arguments);
    cr_expect_eq(run->status, status, "%s", run->err);
    cr_expect(strstr(run->err, text), "%s", run->err);
    cr_expect_not(scratch_exists("out"));
}

static bool kernel_can(const char *script)
{
    const char *flags = geteuid() == 0 ? "-n" : "-rn";
    return command_execute(ARGUMENTS("unshare", flags, "sh", "-ec", script))->status == 0;
}

Test(netem, what_no_kernel_can_do_is_refused_before_anything_starts)
{
    scratch_write("lab.yaml", "groups: [{name: n, count: 2, area: {width: 9, height: 9}}]");
    expect_refusal(NETEM("--set", "groups.n.count=1024"), 2, "at most 1023 nodes");
    expect_refusal(NETEM("--set", "radio.jitter=3s"), 2, "a jitter of at most 2s");
    expect_refusal(NETEM("--speed", "2"), 2, "only at --speed 1");
    expect_refusal(NETEM("--engine", "sim"), 2, "needs the netns engine");
}

Test(netem, a_kernel_without_netem_is_explained_even_if_no_link_needs_it_yet,
     .init = lab_require_namespaces)
{
    if (kernel_can("tc qdisc add dev lo root netem"))
        cr_skip_test("this kernel has netem");
    scratch_write("lab.yaml", "nodes: [{name: a, at: [0, 0]}, {name: b, at: [900, 0]}]");
    expect_refusal(NETEM("--set", "radio=lossy"), 3, "modprobe -a sch_netem");
    struct command *doctor = command_execute(HOPYARD("doctor"));
    cr_expect_eq(doctor->status, 0);
    cr_expect(strstr(doctor->out, "missing  netem"), "%s", doctor->out);
}

Test(netem, links_that_are_only_present_or_absent_need_no_netem, .init = lab_prepare_real_time)
{
    if (!strstr(command_execute(HOPYARD("doctor"))->out, "ok       bridges"))
        cr_skip_test("this kernel has no bridges with nftables");
    scratch_write("lab.yaml", PATIENT_OLSR THREE_IN_LINE
                  "duration: 4s\n"
                  "events: [{at: 3s, link-down: [b, c]}]\n"
                  "traffic: [{from: a, to: c, start: 2s, stop: 2.1s, interval: 10ms},\n"
                  "          {from: a, to: c, start: 3.1s, stop: 3.2s, interval: 10ms}]\n");
    struct command *run = command_execute(NETEM("--json"));
    json_t *summary = scratch_parse_json(run->out);
    if (json_number_at(summary, "host.lag_ms_p99") > 100)
        lab_excuse_busy_host();
    cr_assert_eq(run->status, 0, "%s", run->err);
    cr_expect_eq(lab_cell("out/flows.csv", 0, "delivered"), 10);
    cr_expect_eq(lab_cell("out/flows.csv", 1, "drop_link_cut"), 10);
    cr_expect_eq(json_number_at(summary, "data.hops_mean"), 2);
    cr_expect_eq(json_number_at(summary, "host.dropped_frames"), 0);
    cr_expect_gt(json_number_at(summary, "host.link_update_ms_max"), 0);
}
