/* How a run in namespaces starts and ends, and what it leaves. */
#include <criterion/criterion.h>
#include <signal.h>

#include "emulator/model/address.h"
#include "tests/support/lab.h"

#define ENDLESS QUICK_OLSR THREE_IN_LINE "duration: 24h\n"

TestSuite(netns_life, .init = lab_require_namespaces);

struct lab {
    struct command *run;
    pid_t daemons[3];
};

static struct lab start_and_settle(const char *yaml)
{
    struct lab lab = {.run = lab_start(yaml, "--clock=step")};
    for (unsigned i = 0; i < COUNT_OF(lab.daemons); i++)
        lab.daemons[i] = lab_daemon(lab.run, i);
    AWAIT(lab_has_route(lab.daemons[0], address_of_node(2)));
    return lab;
}

static json_t *expect_end(const struct lab *lab, int status, const char *message)
{
    command_expect(lab->run, status, message);
    for (unsigned i = 0; i < COUNT_OF(lab->daemons); i++)
        cr_expect_not(lab_is_alive(lab->daemons[i]));
    json_t *summary = scratch_read_json("out/summary.json");
    cr_expect_eq(json_number_at(summary, "complete"), 0);
    lab_check_accounts(summary);
    return summary;
}

Test(netns_life, ctrl_c_writes_the_results_so_far)
{
    struct lab lab = start_and_settle(ENDLESS "traffic: [{from: a, to: c, interval: 100ms}]\n");
    kill(-lab.run->pid, SIGINT); /* the whole process group, as a terminal does */
    json_t *summary = expect_end(&lab, 128 + SIGINT, "results");
    cr_expect_not(strstr(lab.run->err, "daemon"), "%s", lab.run->err);
    cr_expect_gt(json_number_at(summary, "data.sent"), 0);
    cr_expect_gt(json_number_at(summary, "host.memory_per_node_bytes"), 0);
    cr_expect_gt(json_number_at(summary, "host.cpu_s"), 0);
}

Test(netns_life, nothing_outlives_a_killed_controller)
{
    struct lab lab = start_and_settle(ENDLESS);
    pid_t keeper = lab_parent(lab.daemons[0]);
    pid_t processes[] = {lab.daemons[0], lab.daemons[1], lab.daemons[2], keeper,
                         lab_parent(keeper)};
    /* A veth goes when its peer's namespace does, so these show whether one is left. */
    pid_t witness = lab_new_namespace(keeper);
    for (unsigned i = 0; i < COUNT_OF(lab.daemons); i++)
        lab_shell(witness, scratch_format("ip link add tie%u type veth peer name tie netns %d", i,
                                          lab.daemons[i]));
    cr_assert(strstr(lab_proc(witness, "net/dev"), "tie"));
    kill(lab.daemons[1], SIGSTOP); /* not even one that cannot notice */

    kill(lab.run->pid, SIGKILL);
    for (unsigned i = 0; i < COUNT_OF(processes); i++)
        AWAIT(!lab_is_alive(processes[i]));
    AWAIT(!strstr(lab_proc(witness, "net/dev"), "tie"));
}

Test(netns_life, a_daemon_that_dies_is_named)
{
    struct lab lab = start_and_settle(ENDLESS);
    kill(lab.daemons[1], SIGTERM);
    json_t *summary = expect_end(&lab, 3, "node b (olsr): its daemon was killed by signal 15");
    cr_expect_eq(json_number_at(summary, "host.valid"), 0);
}

Test(netns_life, a_daemon_that_stays_frozen_is_named)
{
    struct lab lab = start_and_settle(ENDLESS);
    kill(lab.daemons[2], SIGSTOP);
    expect_end(&lab, 3, "node c (olsr): its daemon has not come to rest");
}

Test(netns_life, a_daemon_keeps_only_the_capability_to_change_routes)
{
    const char *status = lab_proc(start_and_settle(ENDLESS).daemons[0], "status");
    cr_expect(strstr(status, "CapPrm:\t0000000000001000\n"), "%s", status);
    cr_expect(strstr(status, "NoNewPrivs:\t1\n"), "%s", status);
}

/* The runs start from a namespace of the test's own, where nothing else changes. */
Test(netns_life, two_runs_at_once_change_nothing_outside)
{
    static const char *const survey = "ip -d address; ip route show table all; ip neighbour; "
                                      "grep -rs . /proc/sys/net/ipv4 /proc/sys/net/ipv6/conf || :";
    pid_t host = lab_new_namespace(0);
    const char *before = lab_shell(host, survey);
    scratch_write(
        "lab.yaml", QUICK_OLSR THREE_IN_LINE
        "duration: 2s\ntraffic: [{from: a, to: c, start: 1.4s, stop: 1.9s, interval: 0.1}]");
    struct command *runs[] = {
        lab_spawn(host, HOPYARD("run", "lab.yaml", "-o", "one", "--speed=1")),
        lab_spawn(host,
                  HOPYARD("compare", "lab.yaml", "-o", "two", "-p", "olsr,deferred", "--speed=1")),
    };
    lab_daemon(runs[0], 2);
    lab_daemon(runs[1], 2);
    cr_expect_str_eq(lab_shell(host, survey), before);
    for (size_t i = 0; i < COUNT_OF(runs); i++)
        cr_assert_eq(command_wait(runs[i])->status, 0, "%s", runs[i]->err);
    cr_expect_str_eq(lab_shell(host, survey), before);

    static const char *const summaries[] = {"one/summary.json", "two/olsr/summary.json"};
    for (size_t i = 0; i < COUNT_OF(summaries); i++) {
        json_t *summary = scratch_read_json(summaries[i]);
        cr_expect_eq(json_number_at(summary, "data.delivered"), 5);
        cr_expect_eq(json_number_at(summary, "data.duplicates"), 0);
    }
}
