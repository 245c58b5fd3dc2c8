/* The keys that need real nodes: daemons, checks and TCP flows. */
#include <sys/stat.h>

#include "emulator/load/load.h"
#include "tests/unit/scenario/fixture.h"

#define ALL_THREE                                                                             \
    AB "protocol: mine\n"                                                                     \
       "daemons: {mine: {command: [bin/d, '', '{dir}/x', '{here}/y'], ipv6: true, port: 7,\n" \
       "                 files: {d.conf: \"id {address};\\n\"}}}\n"                           \
       "checks: [{at: 2s, node: b, exec: [ping, a], status: nonzero, output: 'null'}]\n"      \
       "traffic: [{from: a, to: b, transport: tcp, bytes: 2MB}]\n"

static void expect_all_three(const struct scenario *scenario)
{
    const struct scenario_daemon *daemon = scenario_daemon_of(scenario->protocol);
    cr_assert(daemon && daemon->commands.items[0].count == 4 && daemon->ipv6 && daemon->port == 7);
    cr_expect_str_eq(daemon->commands.items[0].items[0], scratch_path("bin/d"));
    cr_expect_str_empty(daemon->commands.items[0].items[1]);
    cr_expect_str_eq(daemon->commands.items[0].items[2], "{dir}/x");
    cr_expect_str_eq(daemon->commands.items[0].items[3], scratch_path("y"));
    cr_expect_str_eq(daemon->files.items[0].text, "id {address};\n");
    const struct scenario_check *check = &scenario->checks.items[0];
    cr_expect(check->at == 2 * SECOND && check->node == 1 && check->status == CHECK_NONZERO);
    cr_expect_str_eq(check->title, "at 2s in b: ping a");
    cr_expect_str_eq(check->output, "null");
    cr_expect(scenario->traffic.items[0].tcp && scenario->traffic.items[0].bytes == 2000000);
}

Test(scenario_programs, paths_follow_the_file_and_all_survive_being_saved_elsewhere)
{
    const struct scenario *scenario = load_source(scratch_write("s.yaml", ALL_THREE), NULL);
    expect_all_three(scenario);
    cr_assert_eq(mkdir(scratch_path("out"), 0777), 0);
    cr_assert(scenario_save(scenario, scenario->protocol, scratch_path("out"), &(struct error){0}));
    expect_all_three(load_source(scratch_path("out/scenario.yaml"), NULL));
}

static void expect_every_key(const struct scenario *scenario)
{
    const struct scenario_daemon *daemon = scenario_daemon_of(scenario->protocol);
    cr_assert_eq(daemon->commands.count, 2);
    cr_expect_str_eq(daemon->commands.items[1].items[1], "-x");
    cr_expect_str_eq(daemon->private_folders.items[0], "/var/tmp");
    cr_expect_str_eq(daemon->environment.items[0], "LEVEL=a=b");
    cr_expect_str_eq(daemon->path.items[0], "../lib/d");
    cr_expect_str_eq(daemon->files.items[0].name, "/etc/group");
    cr_expect_str_eq(daemon->package, "d2");
    cr_expect_str_eq(daemon->overlay, "tun0");
    cr_expect_eq(daemon->stop_timeout, 0);
}

static const struct scenario *save_and_load(const struct scenario *scenario)
{
    cr_assert_eq(mkdir(scratch_path("out"), 0777), 0);
    cr_assert(scenario_save(scenario, scenario->protocol, scratch_path("out"), &(struct error){0}));
    return load_source(scratch_path("out/scenario.yaml"), NULL);
}

Test(scenario_programs, every_key_of_a_daemon_survives_being_saved)
{
    const struct scenario *scenario = load_source(
        scratch_write(
            "s.yaml",
            AB "protocol: d\n"
               "daemons: {d: {commands: [[one], [two, -x]], private: [/var/tmp/],\n"
               "  env: {LEVEL: a=b}, path: [../lib/d], files: {/etc/group: x}, package: d2,\n"
               "  overlay: tun0, stop-timeout: 0s}}\n"),
        NULL);
    expect_every_key(scenario);
    expect_every_key(save_and_load(scenario));
}

Test(scenario_programs, only_the_recipe_that_is_used_is_saved)
{
    save_and_load(load_source(scratch_write("s.yaml", AB "protocol: frr-ospf\n"), NULL));
    expect_part(scratch_read("out/scenario.yaml"), "ospfd");
    cr_expect_not(strstr(scratch_read("out/scenario.yaml"), "babeld"));
}

static const struct scenario_daemon *load_babeld(const char *definition)
{
    const char *text = scratch_format(AB "protocol: babeld\ndaemons: {babeld: %s}\n", definition);
    return scenario_daemon_of(load_source(scratch_write("s.yaml", text), NULL)->protocol);
}

Test(scenario_programs, a_recipe_is_replaced_by_a_command_and_changed_by_other_keys)
{
    cr_expect_not(load_babeld("{command: [mine]}")->ipv6);
    const struct scenario_daemon *changed = load_babeld("{files: {babeld.conf: new}}");
    cr_expect(changed->ipv6 && changed->files.count == 1);
    cr_expect_str_eq(changed->files.items[0].text, "new");
}

Test(scenario_programs, mistakes_are_named_with_their_line)
{
    static const char *const cases[][2] = {
        {"daemons: {d: {command: babeld mesh0}}", "s.yaml:2: command: expected a list of words"},
        {"daemons: {d: {command: [x, {dir}]}}", "in quotes"},
        {"daemons: {d: {command: ['']}}", "the program has no name"},
        {"daemons: {d: {ipv6: true}}", "the key \"command\" is missing"},
        {"daemons: {d: {command: [x], commands: [[y]]}}", "not both"},
        {"daemons: {d: {commands: [x, y]}}", "a list of commands"},
        {"daemons: {d: {command: [x], private: [run]}}", "not a whole path"},
        {"daemons: {d: {command: [x], private: [/run/../..]}}", "not a whole path"},
        {"daemons: {d: {command: [x], private: [/]}}", "not a whole path"},
        {"daemons: {d: {command: [x], files: {/../f: t}}}", "a file's name has"},
        {"daemons: {d: {command: [x], env: {A=B: c}}}", "no = in it"},
        {"protocol: batman", "\"batmand\""},
        {"daemons: {olsr: {command: [x]}}", "own protocols has this name"},
        {"daemons: {../d: {command: [x]}}", "letters, digits"},
        {"daemons: {d: {command: [x], files: {../f: t}}}", "a file's name has"},
        {"daemons: {babel: {command: [x]}}\nprotocol: bable", "\"babel\""},
        {"checks: [{at: 1s, node: z, exec: [x]}]", "\"z\""},
        {"checks: [{node: a, exec: [x]}]", "the key \"at\" is missing"},
        {"checks: [{at: 1s, node: a, exec: [x], status: 256}]", "or nonzero"},
        {"traffic: [{transport: tcp, interval: 1s}]", "s.yaml:2: interval: a TCP flow"},
        {"traffic: [{bytes: 1kB}]", "transport: tcp"},
        {"traffic: [{transport: sctp}]", "sctp"},
        {"traffic: [{transport: tcp, count: 10001}]", "10000 TCP flows"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        expect_part(refusal_of_text(scratch_format(AB "%s", cases[i][0]), NULL), cases[i][1]);
}
