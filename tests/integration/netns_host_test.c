/* Ordinary users, low limits, and what `hopyard doctor` says about them. */
#include <criterion/criterion.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tests/support/lab.h"

TestSuite(netns_host, .init = lab_require_namespaces);

#define SMALL_AODV                                   \
    "protocol: aodv\nduration: 1.5s\n" THREE_IN_LINE \
    "traffic: [{from: a, to: c, start: 0.1s, stop: 1.1s, interval: 100ms}]\n"

static void become_user_without_tun(void)
{
    lab_become_user_with_tun_mode(0600);
}

#define RUN_COPY ARGUMENTS("./hopyard", "run", "lab.yaml", "-o", "out")

static void expect_refusal(struct command *run, const char *cause, const char *remedy)
{
    cr_expect_eq(command_wait(run)->status, 3, "%s", run->err);
    cr_expect(strstr(run->err, cause) && strstr(run->err, remedy), "%s", run->err);
    cr_expect_not(scratch_exists("out/summary.json"));
}

Test(netns_host, an_ordinary_user_runs_a_protocol_that_needs_tun)
{
    lab_prepare_for_user(SMALL_AODV
                         "events: [{at: 0s, node-stop: b}, {at: 50ms, node-start: b}]\n");
    struct command *run = command_wait(command_spawn(RUN_COPY, lab_become_user));
    cr_assert_eq(run->status, 0, "%s", run->err);
    json_t *summary = scratch_read_json("out/summary.json");
    cr_expect_eq(json_number_at(summary, "data.delivered"), 10);
    cr_expect_gt(json_number_at(summary, "host.memory_per_node_bytes"), 0);
    struct stat status;
    cr_assert_eq(stat(scratch_path("out/summary.json"), &status), 0);
    cr_expect_eq(status.st_uid, geteuid() ? geteuid() : LAB_NOBODY);
}

Test(netns_host, a_closed_tun_device_is_explained)
{
    lab_require_root();
    lab_prepare_for_user(SMALL_AODV);
    expect_refusal(command_spawn(RUN_COPY, become_user_without_tun),
                   "cannot open /dev/net/tun: Permission denied", "chmod");
    struct command *doctor =
        command_wait(command_spawn(ARGUMENTS("./hopyard", "doctor"), become_user_without_tun));
    cr_expect_eq(doctor->status, 0, "%s", doctor->out);
    cr_expect(strstr(doctor->out, "ok       namespaces       inside a user namespace"));
    cr_expect(strstr(doctor->out, "ok       policy routing"), "%s", doctor->out);
    cr_expect(strstr(doctor->out, "missing  TUN devices"), "%s", doctor->out);
    const char *excepted = strstr(doctor->out, "only with --engine sim:");
    cr_assert(excepted, "%s", doctor->out);
    EXPECT_TEXT(excepted, "vsr");
    EXPECT_TEXT(excepted, "hi-aodv");
    cr_expect_not(strstr(excepted, "deferred"), "%s", excepted);
}

#define CROWD \
    "protocol: olsr\nduration: 0.1s\ngroups: [{name: n, count: 20, area: {width: 9, height: 9}}]"

/* Runs hopyard after a line of shell, inside a user namespace whose limits are the test's to set.
 */
static struct command *confined(const char *setting, const char *arguments)
{
    if (command_execute(ARGUMENTS("unshare", "-r", "true"))->status)
        cr_skip_test("this host has no user namespaces");
    scratch_write("lab.yaml", CROWD);
    const char *script = scratch_format("%s && exec \"$0\" %s", setting, arguments);
    return command_execute(
        ARGUMENTS("unshare", "-r", "sh", "-c", script, built_program("hopyard")));
}

Test(netns_host, only_the_hard_limit_on_open_files_matters)
{
    expect_refusal(confined("ulimit -n 40", "run lab.yaml -o out"), "20 nodes need", "ulimit -Hn");
    struct command *run = confined("ulimit -Sn 40", "run lab.yaml -o out");
    cr_expect_eq(run->status, 0, "%s", run->err);
}

Test(netns_host, doctor_explains_too_few_namespaces)
{
    struct command *doctor = confined("echo 0 >/proc/sys/user/max_net_namespaces", "doctor");
    cr_expect_eq(doctor->status, 3);
    cr_expect(strstr(doctor->out, "missing  namespaces"), "%s", doctor->out);
    cr_expect(strstr(doctor->out, "user.max_net_namespaces"), "%s", doctor->out);
}

Test(netns_host, a_missing_hopd_is_explained)
{
    scratch_write("lab.yaml", CROWD);
    command_execute(ARGUMENTS("install", built_program("hopyard"), "."));
    expect_refusal(command_spawn(RUN_COPY, NULL), "/hopd: No such file", "beside hopyard");
}

Test(netns_host, doctor_passes_a_host_that_has_everything)
{
    lab_require_tun();
    struct command *doctor = command_execute(HOPYARD("doctor"));
    cr_expect_eq(doctor->status, 0);
    /* What only the netem medium needs has tests of its own. */
    for (const char *line = doctor->out; (line = strstr(line, "missing  ")); line++)
        cr_expect(strstr(line, "missing  netem") == line ||
                      strstr(line, "missing  bridges") == line,
                  "%s", doctor->out);
    cr_expect_eq(command_execute(HOPYARD("doctor", "now"))->status, 2);
}
