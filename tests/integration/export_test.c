#include <criterion/criterion.h>
#include <string.h>

#include "tests/support/command.h"

static const char walk[] = "duration: 100s\n"
                           "radio: {loss: 50%}\n"
                           "nodes:\n"
                           "  - {name: a, at: [0, 0]}\n"
                           "  - {name: b, waypoints: [[0s, 100, 0], [100s, 600, 0]]}\n"
                           "  - {name: c, at: [-200, 0]}\n"
                           "events: [{at: 50s, link-down: [a, c]}]\n";

static json_t *graph_at(const char *time)
{
    return scratch_parse_json(command_execute(HOPYARD("export", "walk.yaml", "--at", time))->out);
}

Test(export_command, an_exported_trace_is_a_scenario_again)
{
    scratch_write("walk.yaml", walk);
    struct command *export = command_execute(HOPYARD("export", "walk.yaml", "-o", "walk.tcl"));
    cr_assert_eq(export->status, 0, "%s", export->err);
    cr_expect(strstr(export->err, "cannot hold the scenario's links or events"));
    struct command *again = command_execute(HOPYARD("export", "walk.tcl", "--at", "30s"));
    cr_expect_float_eq(json_number_at(scratch_parse_json(again->out), "nodes.1.properties.x"), 250,
                       1e-3);
}

Test(export_command, the_graph_follows_movement_and_events)
{
    scratch_write("walk.yaml", walk);
    cr_expect_eq(json_array_size(json_at(graph_at("0s"), "links")), 2);
    cr_expect_eq(json_array_size(json_at(graph_at("40s"), "links")), 1);
    cr_expect_eq(json_array_size(json_at(graph_at("50s"), "links")), 0);
    cr_expect_eq(json_number_at(graph_at("40s"), "nodes.1.properties.x"), 300);
    cr_expect_eq(json_number_at(graph_at("40s"), "links.0.cost"), 1 / (0.5 * 0.5));
}

Test(export_command, only_an_earlier_export_is_replaced_and_only_with_force)
{
    scratch_write("mine.json", "mine");
    command_expect(command_execute(HOPYARD("export", "line", "-omine.json", "--force")), 2,
                   "mine.json is in the way");
    cr_expect_str_eq(scratch_read("mine.json"), "mine");
    command_expect(command_execute(HOPYARD("export", "line", "-oout.json", "--format=ns2")), 0, "");
    command_expect(command_execute(HOPYARD("export", "line", "-oout.json")), 2, "--force");
    cr_expect_eq(command_execute(HOPYARD("export", "line", "-o", "out.json", "--force"))->status,
                 0);
    cr_expect_str_eq(json_string_value(json_at(scratch_read_json("out.json"), "type")),
                     "NetworkGraph");
}

Test(export_command, what_cannot_be_exported_is_refused)
{
    scratch_write("graph.json", "{\"links\": [{\"source\": 1, \"target\": 2}]}");
    struct command *export = command_execute(HOPYARD("export", "graph.json", "-o", "out.tcl"));
    cr_expect(export->status == 2 && strstr(export->err, "no node has a position"));
    cr_expect_not(scratch_exists("out.tcl"));
    cr_expect_eq(command_execute(HOPYARD("export", "line", "-o", ""))->status, 2);
    cr_expect_eq(command_execute(HOPYARD("export", "line", "--format", "gml"))->status, 2);
    cr_expect_eq(command_execute(HOPYARD("export", "line", "--format=ns2", "--at=1"))->status, 2);
    cr_expect_eq(command_execute(HOPYARD("export", "line", "-o", "/dev/full", "--force"))->status,
                 3);
}
