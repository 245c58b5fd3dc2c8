#include <criterion/criterion.h>
#include <stdlib.h>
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

/* It prints where each node is at the end. */
static const char ns2_script[] =
    "set ns_ [new Simulator]\n"
    "$ns_ trace-all [open /dev/null w]\n"
    "set topo [new Topography]\n"
    "$topo load_flatgrid 300 200\n"
    "create-god 7\n"
    "$ns_ node-config -adhocRouting DumbAgent -llType LL -macType Mac/802_11 -ifqLen 1 \\\n"
    "    -ifqType Queue/DropTail/PriQueue -antType Antenna/OmniAntenna -topoInstance $topo \\\n"
    "    -propType Propagation/TwoRayGround -phyType Phy/WirelessPhy \\\n"
    "    -channel [new Channel/WirelessChannel]\n"
    "for {set i 0} {$i < 7} {incr i} { set node_($i) [$ns_ node] }\n"
    "source moves.tcl\n"
    "$ns_ at 200 {\n"
    "    set out [open ends w]\n"
    "    for {set i 0} {$i < 7} {incr i} {\n"
    "        $node_($i) setdest 1 1 0\n"
    "        puts $out \"[$node_($i) set X_] [$node_($i) set Y_]\"\n"
    "    }\n"
    "    close $out\n"
    "    exit 0\n"
    "}\n"
    "$ns_ run\n";

Test(export_command, ns2_loads_every_models_movement_and_ends_in_the_same_places)
{
    if (command_execute(ARGUMENTS("sh", "-c", "command -v ns"))->status)
        cr_skip_test("ns-2 is not installed");
    scratch_write("ns.tcl", ns2_script);
    scratch_write(
        "s.yaml",
        "duration: 200s\n"
        "groups: [{name: g, count: 6, area: {width: 300, height: 200}, mobility: {speed: 5..20}}]\n"
        "nodes: [{name: edges, at: [0, 0], waypoints: [[9s, 300, 0], [20s, 300, 200], [40s, 0, "
        "200]]}]\n");
    static const char *const models[] = {"static", "random-waypoint", "gauss-markov",
                                         "reference-point", "manhattan"};
    for (size_t i = 0; i < COUNT_OF(models); i++) {
        const char *set = scratch_format("--set=groups.g.mobility.model=%s", models[i]);
        command_expect(command_execute(HOPYARD("export", "s.yaml", set, "-omoves.tcl", "--force")),
                       0, "");
        struct command *ns = command_execute(ARGUMENTS("ns", "ns.tcl"));
        cr_assert_eq(ns->status, 0, "%s: %s", models[i], ns->err);
        json_t *ours = scratch_parse_json(
            command_execute(HOPYARD("check", "s.yaml", set, "--at=200", "--json"))->out);
        char *ends = (char *)scratch_read("ends");
        for (int value = 0; value < 2 * 7; value++) {
            const char *path = scratch_format("node_list.%d.%c", value / 2, "xy"[value % 2]);
            double theirs = strtod(ends, &ends);
            cr_expect_float_eq(theirs, json_number_at(ours, path), 1e-3, "%s: %s", models[i], path);
        }
    }
}
