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
    cr_assert(daemon && daemon->command.count == 4 && daemon->ipv6 && daemon->port == 7);
    cr_expect_str_eq(daemon->command.items[0], scratch_path("bin/d"));
    cr_expect_str_empty(daemon->command.items[1]);
    cr_expect_str_eq(daemon->command.items[2], "{dir}/x");
    cr_expect_str_eq(daemon->command.items[3], scratch_path("y"));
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

Test(scenario_programs, mistakes_are_named_with_their_line)
{
    static const char *const cases[][2] = {
        {"daemons: {d: {command: babeld mesh0}}", "s.yaml:2: command: expected a list of words"},
        {"daemons: {d: {command: [x, {dir}]}}", "in quotes"},
        {"daemons: {d: {command: ['']}}", "the program has no name"},
        {"daemons: {d: {ipv6: true}}", "the key \"command\" is missing"},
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
