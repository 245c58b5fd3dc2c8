/* Which files may run programs. */
#include <unistd.h>

#include "tests/unit/scenario/fixture.h"

#define CHECKS "checks: [{at: 1s, node: a, exec: [date]}]\n"
#define RULE "only a file named .yaml or .yml"

static void enter_scratch(void)
{
    cr_assert_eq(chdir(scratch_folder()), 0);
}

TestSuite(scenario_commands, .init = enter_scratch);

Test(scenario_commands, a_file_that_is_not_named_as_yaml_can_run_nothing)
{
    static const char *const ways[] = {
        CHECKS,
        "daemons: {d: {command: [date]}}",
        "groups: [{name: g, count: 1, wrap: [date]}]",
        "groups: [{<<: {wrap: [date]}, name: g, count: 1}]",
        "protocol: ./mine.so",
        "sweep: {protocols: [olsr, ./mine.so]}",
        "sweep: {vary: {checks: [[{at: 1s, node: a, exec: [date]}]]}}",
        "sweep: {vary: {nodes.*.wrap.0: [date]}}",
        "sweep: {vary: {nodes.a: [{name: a, wrap: [date]}]}}",
        "sweep: {protocols: [{protocol: d, set: {daemons.d.command: [date]}}]}",
    };
    for (size_t i = 0; i < COUNT_OF(ways); i++) {
        scratch_write("map.json", scratch_format(AB "%s", ways[i]));
        const char *error = refusal_of_source("map.json", NULL);
        expect_part(error, "map.json:2: ");
        expect_part(error, RULE);
    }
}

Test(scenario_commands, no_chain_of_files_gets_round_the_rule)
{
    scratch_write("map.json", AB CHECKS);
    scratch_write("commands.yaml", AB CHECKS);
    scratch_write("middle.yaml", "extends: commands.yaml");
    scratch_write("radio.txt", CHECKS);
    static const char *const chains[][3] = {
        {"top.yaml", "extends: map.json", "trust map.json,"},
        {"top.json", "{\"extends\": \"middle.yaml\"}", "trust top.json, which leads here"},
        {"top.json", "{\"extends\": \"bird\"}", "trust top.json, which leads here"},
        {"top.yaml", AB "radio: radio.txt", "trust radio.txt,"},
        {"top.yaml.json", AB CHECKS, "trust top.yaml.json,"},
    };
    for (size_t i = 0; i < COUNT_OF(chains); i++) {
        scratch_write(chains[i][0], chains[i][1]);
        expect_part(refusal_of_source(chains[i][0], NULL), chains[i][2]);
    }
}

Test(scenario_commands, yaml_files_and_the_command_line_can_add_commands_to_any_file)
{
    scratch_write("map.json", "{\"nodes\": [\"a\", \"checks\"]}");
    scratch_write("top.yml", "extends: map.json\n" CHECKS);
    const char *set = "checks=[{at: 1s, node: a, exec: [date]}]";
    cr_expect_eq(load_source("top.yml", NULL)->checks.count, 1);
    cr_expect_eq(load_source("map.json", ARGUMENTS(set))->checks.count, 1);
}
