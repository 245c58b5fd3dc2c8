/* An ordinary user, within Linux's default limits. */
#include <stdio.h>
#include <stdlib.h>

#include "base/linux/sysctl.h"
#include "tests/netem/fixture.h"

enum {
    NEIGHBOURS_DEFAULT_MAX = 1024,
    CROWD = 46, /* 1,035 pairs, each with an entry at both ends */
};

static const char *const media[] = {"air", "netem"};

TestSuite(netem_user, .init = lab_require_namespaces);

static json_t *run_as_user(const char *medium)
{
    struct command *run = command_wait(command_spawn(
        ARGUMENTS("./hopyard", "run", "lab.yaml", "--medium", medium, "-o", medium, "--json"),
        lab_become_user));
    cr_assert_eq(run->status, 0, "%s: %s", medium, run->err);
    return scratch_parse_json(run->out);
}

Test(netem_user, both_media_work_without_root)
{
    lab_prepare_for_user(
        "protocol: aodv\nduration: 2s\nradio: {delay: 10ms, duplicate: 10%}\n" THREE_IN_LINE
        "events: [{at: 0s, node-stop: b}, {at: 50ms, node-start: b}]\n"
        "traffic: [{from: a, to: c, start: 0.2s, stop: 1.8s, interval: 50ms}]\n");
    for (size_t i = 0; i < COUNT_OF(media); i++) {
        json_t *summary = run_as_user(media[i]);
        cr_expect_eq(json_number_at(summary, "data.delivered"), 32, "%s", media[i]);
        cr_expect_float_eq(json_number_at(summary, "data.delay_ms.p50"), 21, 1.01, "%s", media[i]);
    }
    struct command *doctor =
        command_wait(command_spawn(ARGUMENTS("./hopyard", "doctor"), lab_become_user));
    cr_expect(strstr(doctor->out, "ok       bridges") && strstr(doctor->out, "ok       netem"),
              "%s", doctor->out);
}

static void prepare_flows_between_all(void)
{
    char *yaml;
    size_t size;
    FILE *text = open_memstream(&yaml, &size);
    fprintf(text,
            "protocol: olsr\nduration: 8.5s\nradio: {delay: 1ms}\n"
            "groups: [{name: n, count: %d, area: {width: 9, height: 9}}]\ntraffic:\n",
            CROWD);
    for (int from = 0; from < CROWD; from++)
        for (int to = 0; to < CROWD; to++)
            if (from != to)
                fprintf(text, "- {from: n-%d, to: n-%d, start: 6s..8s, max-packets: 1}\n", from,
                        to);
    fclose(text);
    lab_prepare_for_user(yaml);
    free(yaml);
}

Test(netem_user, more_neighbours_than_the_kernels_table_holds_lose_nothing)
{
    long most;
    if (!sysctl_read("net/ipv4/neigh/default/gc_thresh3", &most) || most > NEIGHBOURS_DEFAULT_MAX)
        cr_skip_test("this host's neighbour table has been enlarged");
    prepare_flows_between_all();
    for (size_t i = 0; i < COUNT_OF(media); i++) {
        json_t *summary = run_as_user(media[i]);
        cr_expect_eq(json_number_at(summary, "data.delivered"), CROWD * (CROWD - 1), "%s",
                     media[i]);
        cr_expect_eq(json_number_at(summary, "data.hops_mean"), 1, "%s", media[i]);
        cr_expect_eq(json_number_at(summary, "host.dropped_frames"), 0, "%s", media[i]);
    }
}
