/* Debian's routing daemons, held in step time. */
#include <criterion/criterion.h>

#include "tests/support/live.h"

TestSuite(step_time, .init = lab_require_namespaces);

enum {
    BUSY_LOOPS = 3,
};

#define WALKERS(recipe, start, duration)                         \
    "extends: babeld\nprotocol: " recipe "\nduration: " duration \
    "\ntraffic: [{from: any, to: any, count: 10, start: " start ", interval: 250ms}]\n"

static json_t *figures_in(const char *folder)
{
    json_t *summary = scratch_read_json(scratch_format("%s/summary.json", folder));
    cr_assert_str_eq(json_string_value(json_at(summary, "host.clock")), "step");
    cr_assert_gt(json_number_at(summary, "data.delivered"), 0);
    json_object_del(summary, "host");
    json_object_del(summary, "seed");
    return summary;
}

static bool are_one_run(const char *one, const char *other)
{
    const char *script = "diff -r \"$0/pcap\" \"$1/pcap\"";
    return json_equal(figures_in(one), figures_in(other)) &&
           command_execute(ARGUMENTS("sh", "-c", script, one, other))->status == 0;
}

static void run(const char *folder, const char *seed, void (*prepare)(void))
{
    command_expect(command_spawn(ARGUMENTS("./hopyard", "run", "lab.yaml", "-o", folder, "--seed",
                                           seed, "--pcap"),
                                 prepare),
                   0, "");
}

static void expect_repeats(const char *yaml)
{
    lab_prepare_for_user(yaml);
    run("idle", "1", NULL);
    run("user", "1", lab_become_user);
    run("other", "2", NULL);
    for (int i = 0; i < BUSY_LOOPS; i++)
        command_spawn(ARGUMENTS("sh", "-c", "while :; do :; done"), NULL);
    run("busy", "1", NULL);
    cr_expect(are_one_run("idle", "busy"));
    cr_expect(are_one_run("idle", "user"));
    cr_expect(!are_one_run("idle", "other"));
}

Test(step_time, babeld_repeats_for_a_seed_on_a_busy_host_and_for_an_ordinary_user)
{
    expect_repeats(WALKERS("babeld", "15s", "20s"));
}

Test(step_time, so_does_bird)
{
    expect_repeats(WALKERS("bird", "10s", "15s"));
}

Test(step_time, so_does_batmand)
{
    expect_repeats(WALKERS("batmand", "4s", "5s") "drain: 0s\n");
}

Test(step_time, so_does_frr_with_all_its_threads)
{
    expect_repeats("protocol: frr-ospf\nduration: 45s\nradio: {profile: 80211g}\n" THREE_IN_LINE
                   "traffic: [{from: a, to: c, start: 30s}]\n");
}

Test(step_time, birdc_and_gdb_look_into_a_paused_mesh_and_change_nothing)
{
    live_prepare();
    scratch_write("s.yaml",
                  "protocol: bird\nduration: 40s\nradio: {profile: 80211g}\n" THREE_IN_LINE
                  "traffic: [{from: a, to: c, start: 20s}]\n");
    LIVE_OK("run", "s.yaml", "-o", "plain", "--pcap");
    LIVE_OK("up", "s.yaml", "--name", "lab", "-o", "lab", "--pcap", "--pause-at", "21s",
            "--duration", "40s");
    EXPECT_TEXT(LIVE_OK("exec", "lab", "a", "birdc", "show", "babel", "neighbors"),
                "fe80::aff:fe00:2");
    EXPECT_TEXT(LIVE_OK("exec", "lab", "a", "sh", "-c",
                        "for p in $(pidof bird); do gdb -batch -ex bt -p $p; done"),
                " in poll ");
    LIVE_OK("advance", "lab", "1s");
    EXPECT_TEXT(LIVE_OK("exec", "lab", "a", "birdc", "show", "route"), "10.0.0.3/32");
    LIVE("advance", "lab", "60s");
    AWAIT(scratch_exists("lab/summary.json"));
    cr_expect(are_one_run("plain", "lab"));
}

Test(step_time, a_daemon_is_held_under_gdb)
{
    scratch_write("s.yaml",
                  "protocol: babeld\nduration: 20s\n"
                  "nodes: [a, {name: b, wrap: [gdb, -batch, -ex, run, --args]}]\n"
                  "links: [{between: [a, b]}]\ntraffic: [{from: b, to: a, start: 15s}]\n");
    command_expect(command_spawn(HOPYARD("run", "s.yaml", "-o", "out", "--clock", "step"), NULL), 0,
                   "");
    cr_expect_eq(json_number_at(figures_in("out"), "data.delivery_ratio"), 1);
}
