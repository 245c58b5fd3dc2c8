/* hopyard check, as a user runs it. */
#include <criterion/criterion.h>
#include <string.h>

#include "tests/support/command.h"

/* c walks towards b at 10 m/s, and is in range from 45 s. */
static const char scenario[] = "name: Walk\n"
                               "duration: 100s\n"
                               "nodes:\n"
                               "  - {name: a, at: [0, 0]}\n"
                               "  - {name: b, at: [200, 0, 1.5]}\n"
                               "  - {name: c, at: [900, 0], waypoints: [[50s, 400, 0]]}\n"
                               "  - d\n"
                               "links: [{from: d, to: a}, {from: a, to: d}]\n"
                               "traffic: [{count: 3, start: 10s, stop: 20s, interval: 2s}]\n"
                               "events: [{at: 60s, link-down: [a, b]}, {at: 70s, node-stop: d}]\n";

static void write_scenario(void)
{
    scratch_write("s.yaml", scenario);
}

TestSuite(check, .init = write_scenario);

static json_t *check_at(const char *time)
{
    struct command *command = command_execute(HOPYARD("check", "s.yaml", "--json", "--at", time));
    cr_assert_eq(command->status, 0, "%s", command->err);
    return scratch_parse_json(command->out);
}

Test(check, json_has_the_counts_and_each_node)
{
    json_t *root = check_at("0");
    cr_expect_eq(json_number_at(root, "format"), 1);
    cr_expect_eq(json_number_at(root, "nodes"), 4);
    cr_expect_eq(json_number_at(root, "links"), 2);
    cr_expect_eq(json_number_at(root, "components"), 2);
    cr_expect_eq(json_number_at(root, "flows"), 3);
    cr_expect_eq(json_number_at(root, "duration_s"), 100);
    cr_expect_str_eq(json_string_value(json_at(root, "node_list.1.name")), "b");
    cr_expect_str_eq(json_string_value(json_at(root, "node_list.1.address")), "10.0.0.2");
    cr_expect_eq(json_number_at(root, "node_list.1.z"), 1.5);
    cr_expect_eq(json_number_at(root, "node_list.1.cluster"), 0);
    cr_expect(json_is_null(json_at(root, "node_list.3.x")));
}

Test(check, at_moves_the_nodes_and_applies_the_events_up_to_then)
{
    cr_expect_float_eq(json_number_at(check_at("12.34s"), "node_list.2.x"), 776.6, 1e-9);
    cr_expect_eq(json_number_at(check_at("59s"), "links"), 3);
    cr_expect_eq(json_number_at(check_at("1min"), "links"), 2);
    cr_expect_eq(json_number_at(check_at("70s"), "links"), 1);
}

Test(check, the_description_counts_packets_and_warnings_go_to_standard_error)
{
    struct command *command =
        command_execute(HOPYARD("check", "s.yaml", "-p", "olsr", "--seed", "7", "--duration", "65s",
                                "--set", "expect=[data.delivry > 0]"));
    cr_expect_eq(command->status, 0);
    EXPECT_TEXT(command->out, "protocol    olsr");
    EXPECT_TEXT(command->out, "seed        7");
    EXPECT_TEXT(command->out, "3, offering 15 packets from 10.0s to 18.0s");
    EXPECT_TEXT(command->err, "warning: s.yaml:10: 1 of 2 events come after the end");
    EXPECT_TEXT(command->err, "warning: the network is in 2 parts");
    EXPECT_TEXT(command->err, "\"data.delivry\" is not a number in the summary of olsr");
}

Test(check, a_range_that_leaves_the_nodes_alone_is_warned_about)
{
    EXPECT_TEXT(command_execute(HOPYARD("check", "grid", "--set", "radio.range=25m"))->err,
                "25 of 25 nodes have no neighbour");
}

Test(check, a_trace_by_itself_says_what_was_assumed)
{
    scratch_write("trace", "$node_(0) set X_ 1\n$node_(1) set X_ 2\n");
    EXPECT_TEXT(command_execute(HOPYARD("check", "trace"))->err,
                "note: assumed a duration of 120s");
}

Test(check, bad_input_and_bad_usage_exit_with_2_and_print_nothing_else)
{
    scratch_write("bad.yaml", "nodes: [a]\ndurration: 1s\n");
    scratch_write("red.yaml", "nodes: [a]\n\"\\e[31m\": 1\n");
    const struct {
        const char *const *arguments;
        const char *message;
    } mistakes[] = {
        {HOPYARD("check", "bad.yaml", "--json"), "bad.yaml:2: unknown key \"durration\""},
        {HOPYARD("check", "red.yaml"), "unknown key \"?[31m\""},
        {HOPYARD("chekc", "s.yaml"), "did you mean \"check\"?"},
        {HOPYARD("check"), "give one scenario"},
        {HOPYARD("check", "s.yaml", "--at", "-1"), "--at: \"-1\" is too small"},
        {HOPYARD("check", "s.yaml", "-p", "oslr"), "did you mean \"olsr\"?"},
        {HOPYARD("check", "s.yaml", "--set"), "a value is missing"},
    };
    for (size_t i = 0; i < COUNT_OF(mistakes); i++) {
        struct command *command = command_execute(mistakes[i].arguments);
        cr_expect_eq(command->status, 2);
        cr_expect_str_empty(command->out);
        EXPECT_TEXT(command->err, mistakes[i].message);
    }
}

Test(check, help_lists_the_bundled_scenarios)
{
    EXPECT_TEXT(command_execute(HOPYARD("help", "check"))->out, " two-rooms");
}

Test(check, every_command_is_listed_and_none_is_run)
{
    scratch_write("base.yaml", "nodes: [a, b]\ndaemons: {mine: {command: [touch, ran]}}\n");
    scratch_write("top.yaml",
                  "extends: base.yaml\n"
                  "checks: [{name: calm, at: 1s, node: b, exec: [sh, -c, \"a\\rb c\"]}]\n"
                  "sweep: {vary: {checks.0.exec.0: [sh, dash]}}\n");
    EXPECT_TEXT(command_execute(HOPYARD("check", "top.yaml"))->out,
                "  daemon mine: touch ran\n"
                "  check at 1s in b: sh -c \"a\\rb c\"\n"
                "  in the sweep, check at 1s in b: dash -c \"a\\rb c\"\n");
    json_t *root = scratch_parse_json(command_execute(HOPYARD("check", "top.yaml", "--json"))->out);
    cr_expect_eq(json_array_size(json_at(root, "commands")), 3);
    cr_expect_str_eq(json_string_value(json_at(root, "commands.1.words.2")), "a\rb c");
    cr_expect_not(scratch_exists("ran"));
}

static const char *warnings_for_line(const char *protocol, int hops, const char *set)
{
    scratch_write(
        "line.yaml",
        scratch_format(
            "groups: [{name: n, count: %d, placement: grid, area: {width: %d, height: 1}}]",
            hops + 1, 200 * (hops + 1)));
    return command_execute(HOPYARD("check", "line.yaml", "-p", protocol, "--set", set))->err;
}

Test(check, a_network_wider_than_the_hop_limit_is_warned_about)
{
    static const struct {
        const char *protocol, *set;
        int limit;
    } limits[] = {{"aodv", "seed=1", 35}, {"aodv", "options.aodv.net-diameter=50", 50},
                  {"dsr", "seed=1", 63},  {"dsr", "options.dsr.discovery-hop-limit=9", 9},
                  {"cbrp", "seed=1", 40}, {"olsr", "ttl=8", 8}};
    for (size_t i = 0; i < COUNT_OF(limits); i++) {
        int limit = limits[i].limit;
        cr_expect_str_empty(warnings_for_line(limits[i].protocol, limit, limits[i].set));
        EXPECT_TEXT(warnings_for_line(limits[i].protocol, limit + 1, limits[i].set),
                    scratch_format("hop limit of %d ", limit));
    }
}

Test(check, a_lossy_graph_on_a_radio_without_retries_is_warned_about)
{
    scratch_write("g.json", "{\"links\": [{\"source\": 1, \"target\": 2, \"source_tq\": 0.5}]}");
    EXPECT_TEXT(command_execute(HOPYARD("check", "g.json"))->err, "the radio has no retries");
    cr_expect_null(
        strstr(command_execute(HOPYARD("check", "g.json", "--set=radio=80211g"))->err, "retries"));
}

Test(check, a_recipe_that_only_the_sweep_runs_is_listed_too)
{
    scratch_write("top.yaml", "nodes: [a, b]\nsweep: {protocols: [olsr, babeld]}\n");
    EXPECT_TEXT(command_execute(HOPYARD("check", "top.yaml"))->out,
                "in the sweep, daemon babeld: ");
}
