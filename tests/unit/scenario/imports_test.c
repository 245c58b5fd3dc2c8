/* How other tools' files combine with a scenario. Reading them is tested with the importers. */
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "emulator/load/load.h"
#include "tests/unit/scenario/fixture.h"

/* Node 0 arrives at 10 + 900 / 10 = 100 s. */
static const char trace[] = "$node_(0) set X_ 0\n"
                            "$node_(1) set X_ 100\n"
                            "$node_(2) set X_ 200\n"
                            "$node_(3) set X_ 300\n"
                            "$ns_ at 10 \"$node_(0) setdest 900 0 10\"\n"
                            "$ns_ at 99.5 \"$node_(1) setdest 100 5 10\"\n";

static const char graph[] = "{\"links\": [{\"source\": 2, \"target\": 0, \"loss_pc\": 10},\n"
                            "           {\"source\": 0, \"target\": \"gate\"}]}";

static void write_flow(int from, int to)
{
    scratch_write("flow.tcl", scratch_format("set udp_(0) [new Agent/UDP]\n"
                                             "$ns_ attach-agent $node_(%d) $udp_(0)\n"
                                             "set null_(0) [new Agent/Null]\n"
                                             "$ns_ attach-agent $node_(%d) $null_(0)\n"
                                             "set cbr_(0) [new Application/Traffic/CBR]\n"
                                             "$cbr_(0) set packetSize_ 300\n"
                                             "$cbr_(0) set interval_ 0.5\n"
                                             "$cbr_(0) attach-agent $udp_(0)\n"
                                             "$ns_ connect $udp_(0) $null_(0)\n"
                                             "$ns_ at 7.5 \"$cbr_(0) start\"\n",
                                             from, to));
}

static void write_files(void)
{
    cr_assert_eq(chdir(scratch_folder()), 0);
    scratch_write("trace.tcl", trace);
    scratch_write("graph.json", graph);
    write_flow(2, 0);
}

TestSuite(scenario_imports, .init = write_files);

static void expect_only_flow(const struct scenario *scenario, const char *from, const char *to)
{
    cr_assert_eq(scenario->traffic.count, 1);
    cr_expect_str_eq(scenario->nodes.items[scenario->traffic.items[0].from.index].name, from);
    cr_expect_str_eq(scenario->nodes.items[scenario->traffic.items[0].to.index].name, to);
}

Test(scenario_imports, a_trace_by_itself_gets_its_length_and_some_traffic_and_says_so)
{
    const struct scenario *scenario = load_source("trace.tcl", NULL);
    cr_expect(scenario->nodes.count == 4 && scenario->duration == 100 * SECOND);
    cr_assert_eq(scenario->traffic.count, 1);
    cr_expect(scenario->traffic.items[0].count == 2 && scenario->traffic.items[0].start.low == 30);
    expect_part(notes_of(scenario), "assumed a duration of 100s");
    expect_part(notes_of(scenario), "assumed 2 flows");
}

Test(scenario_imports, assumed_traffic_starts_within_a_short_run)
{
    const struct scenario *scenario = load_source("trace.tcl", ARGUMENTS("duration=10s"));
    cr_expect_eq(scenario->duration, 10 * SECOND);
    cr_expect_lt(scenario->traffic.items[0].start.high, 5);
}

Test(scenario_imports, assumptions_give_way_to_what_is_set)
{
    const struct scenario *scenario =
        load_source("trace.tcl", ARGUMENTS("duration=300s", "import.traffic=flow.tcl"));
    expect_only_flow(scenario, "n2", "n0");
    cr_expect_null(strstr(notes_of(scenario), "assumed"));
    cr_expect_eq(load_source("trace.tcl", ARGUMENTS("traffic=[]"))->traffic.count, 0);
}

Test(scenario_imports, a_scenario_that_imports_a_trace_gets_no_traffic_that_it_did_not_ask_for)
{
    const struct scenario *scenario = load_text("import: {mobility: trace.tcl}", NULL);
    cr_expect(scenario->traffic.count == 0 && scenario->duration == 100 * SECOND);
}

Test(scenario_imports, a_graph_by_itself_runs_two_minutes_and_can_be_drawn)
{
    const struct scenario *scenario = load_source("graph.json", NULL);
    cr_assert(scenario->nodes.count == 3 && scenario->links.count == 4);
    cr_expect(scenario->duration == 120 * SECOND && scenario->traffic.count == 1);
    cr_expect(scenario->nodes.items[2].drawn && scenario->nodes.items[2].path.count == 0);
}

Test(scenario_imports, a_traffic_file_by_itself_gets_nodes_and_time_for_its_flows)
{
    const struct scenario *scenario = load_source("flow.tcl", NULL);
    expect_only_flow(scenario, "n-2", "n-0");
    cr_expect_eq(scenario->duration, (8 + 60) * SECOND);
    expect_part(notes_of(scenario), "assumed 3 nodes on a grid");
}

Test(scenario_imports, imported_nodes_come_first_and_the_scenario_can_refer_to_them)
{
    const struct scenario *scenario = load_text("groups: [{name: g, count: 2}]\n"
                                                "nodes: [gateway]\n"
                                                "import: {mobility: trace.tcl}\n"
                                                "links: [{from: gateway, to: n3}]\n",
                                                NULL);
    cr_expect(scenario->nodes.count == 7 && scenario->groups.items[0].first == 4);
    cr_expect(scenario->links.items[0].from == 6 && scenario->links.items[0].to == 3);
}

Test(scenario_imports, a_node_entry_adds_to_the_imported_node_of_its_name_once)
{
    const struct scenario *scenario =
        load_text("import: {graph: graph.json}\nnodes: [{name: gate, at: [5, 6]}]", NULL);
    cr_assert_eq(scenario->nodes.count, 3);
    cr_expect_eq(scenario->nodes.items[scenario_find_node(scenario, "gate")].path.count, 1);
    expect_part(refusal_of_text("import: {graph: graph.json}\nnodes: [gate, gate]", NULL),
                "\"gate\" is already the name of a node");
    expect_part(
        refusal_of_text("import: {mobility: trace.tcl}\nnodes: [{name: n1, at: [0, 0]}]", NULL),
        "s.yaml:2: at: the imported trace already places this node");
}

Test(scenario_imports, a_listed_link_replaces_both_directions_of_the_graphs)
{
    const struct scenario *scenario =
        load_text("import: {graph: graph.json}\nlinks: [{from: 0, to: 2, loss: 50%}]", NULL);
    cr_assert_eq(scenario->links.count, 3);
    cr_expect_eq(scenario->links.items[0].loss, 0.5);
    ARRAY_EACH (link, &scenario->links)
        cr_expect_neq(link->from, scenario_find_node(scenario, "2"));
}

Test(scenario_imports, a_traffic_files_numbers_are_graph_ids_or_else_positions)
{
    expect_only_flow(load_source("graph.json", ARGUMENTS("import.traffic=flow.tcl")), "2", "0");
    const struct scenario *scenario =
        load_text("nodes: [a, b, c]\nimport: {traffic: flow.tcl}", NULL);
    expect_only_flow(scenario, "c", "a");
    expect_part(notes_of(scenario), "0 is \"a\"");
}

Test(scenario_imports, a_traffic_files_node_with_a_stem_of_its_own_is_found_by_name)
{
    char *flow =
        text_replace(scratch_read("flow.tcl"), &(struct replacement){"node_(2)", "car(2)"}, 1);
    scratch_write("flow.tcl", flow);
    memory_free(flow);
    expect_only_flow(load_text("nodes: [a, car2, c]\nimport: {traffic: flow.tcl}", NULL), "car2",
                     "a");
    scratch_write("other.yaml", "nodes: [a, b, c]\nimport: {traffic: flow.tcl}");
    expect_part(refusal_of_source("other.yaml", NULL), "uses \"car2\", which is not among");
    scratch_write("other.yaml", "nodes: [car2, b]\nimport: {traffic: flow.tcl}");
    expect_part(refusal_of_source("other.yaml", NULL), "both are \"car2\"");
}

Test(scenario_imports, a_flow_one_past_the_last_node_is_skipped_and_one_farther_is_refused)
{
    write_flow(3, 4);
    const struct scenario *scenario =
        load_source("trace.tcl", ARGUMENTS("import.traffic=flow.tcl"));
    cr_expect_eq(scenario->traffic.count, 0);
    expect_part(warnings_of(scenario), "skipped a flow that uses node 4");
    write_flow(4, 9);
    expect_part(refusal_of_source("trace.tcl", ARGUMENTS("import.traffic=flow.tcl")),
                "uses node 9, which is not among the scenario's 4 nodes");
}

Test(scenario_imports, zero_speed_can_mean_a_jump)
{
    scratch_write("core.txt", "$node_(0) set X_ 1\n$ns_ at 2 \"$node_(0) setdest 50 0 0\"\n");
    const waypoint_array *stop = &load_source("core.txt", NULL)->nodes.items[0].path;
    const waypoint_array *jump =
        &load_source("core.txt", ARGUMENTS("import.zero-speed=jump"))->nodes.items[0].path;
    cr_expect_eq(stop->items[stop->count - 1].position.x, 1);
    cr_expect_eq(jump->items[jump->count - 1].position.x, 50);
}

Test(scenario_imports, a_missing_file_is_reported_where_it_is_named)
{
    const char *error = refusal_of_text(AB "import:\n  graph: absent.json", NULL);
    expect_part(error, "s.yaml:3: graph: ");
    expect_part(error, "absent.json");
}

static void expect_saved_alike(const struct scenario *scenario, const char *folder)
{
    struct error error = {""};
    cr_assert(scenario_save(scenario, scenario->protocol, folder, &error), "%s", error.text);
    cr_assert_eq(rename(folder, "moved"), 0);
    const char *originals[] = {"trace.tcl", "graph.json", "flow.tcl", "w.movements", "w.params"};
    for (size_t i = 0; i < COUNT_OF(originals); i++)
        unlink(originals[i]);
    expect_same_scenario(load_source("moved/scenario.yaml", NULL), scenario);
}

Test(scenario_imports, a_saved_folder_needs_none_of_the_imported_files)
{
    expect_saved_alike(load_text("import: {mobility: trace.tcl, graph: graph.json,\n"
                                 "         traffic: flow.tcl, zero-speed: jump}\n"
                                 "nodes: [{name: gate, at: [5, 6]}, own]\n"
                                 "links: [{from: 0, to: 2}]\n"
                                 "traffic: [{from: own, to: n1}]",
                                 NULL),
                       "results");
}

Test(scenario_imports, what_was_assumed_is_saved)
{
    expect_saved_alike(load_source("flow.tcl", NULL), "results");
}

#define SCRIPT_WITH_A_SKIPPED_MOVE "$n0 set X_ 1\n$n1 set X_ 2\nif {0} {\n$n2 set X_ 3\n}\n"

Test(scenario_imports, a_copy_is_read_by_the_rules_that_its_original_was)
{
    static const char *const files[][2] = {
        {"block.tcl", SCRIPT_WITH_A_SKIPPED_MOVE},
        {"gps.csv", "node,time,lat,N/S,lon,E/W\na,0,1.001,S,2.001,W\nb,0,1.002,S,2.003,W\n"},
        {"clock.csv", "node,time,x,y\na,081559,0,0\na,081601,9,9\nb,081559,5,5\n"},
    };
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        expect_saved_alike(load_source(scratch_write(files[i][0], files[i][1]), NULL), "results");
        cr_assert_eq(rename("moved", scratch_format("done-%zu", i)), 0);
    }
}

Test(scenario_imports, a_copy_from_format_1_keeps_its_rules_when_it_is_saved_again)
{
    cr_assert(mkdir("imports", 0777) == 0 && mkdir("imports/mobility", 0777) == 0);
    scratch_write("imports/mobility/t", SCRIPT_WITH_A_SKIPPED_MOVE);
    const char *old =
        scratch_write("scenario.yaml", "format: 1\nduration: 9s\nprotocol: olsr\noptions: {}\n"
                                       "radio: {link-feedback: false}\n"
                                       "import: {mobility: imports/mobility/t}");
    cr_expect_eq(load_source(old, NULL)->nodes.count, 3);
    cr_expect_eq(load_source(old, ARGUMENTS("radio=ideal"))->nodes.count, 3);
    const char *own =
        scratch_write("own.yaml", "format: 1\nimport: {mobility: imports/mobility/t}");
    cr_expect_eq(load_source(own, ARGUMENTS("radio.link-feedback=true"))->nodes.count, 2);
    cr_expect_eq(load_source(old, ARGUMENTS("import.rules.mobility=2"))->nodes.count, 2);
    expect_part(refusal_of_source(old, ARGUMENTS("import.rules.mobility=3")), "rules.mobility");
    expect_saved_alike(load_source(old, ARGUMENTS("import.traffic=flow.tcl")), "results");
}

Test(scenario_imports, a_scripts_flows_that_were_left_out_stay_out_of_the_saved_scenario)
{
    const char *script =
        scratch_write("s.tcl", scratch_format("%s%s", trace, scratch_read("flow.tcl")));
    cr_assert_gt(load_source(script, NULL)->traffic.count, 0);
    expect_saved_alike(load_source(script, ARGUMENTS("traffic=[]")), "results");
    cr_expect_eq(load_source("moved/scenario.yaml", ARGUMENTS("radio=ideal"))->traffic.count, 0);
}

Test(scenario_imports, a_flow_to_a_node_named_like_a_keyword_is_saved_as_that)
{
    scratch_write("g.json", "{\"links\": [{\"source\": \"a\", \"target\": \"any\"}]}");
    expect_saved_alike(load_source("g.json", ARGUMENTS("traffic=[{from: a, to: 10.0.0.2}]")),
                       "results");
}

Test(scenario_imports, lines_of_a_trace_within_a_scenario_do_not_make_it_one)
{
    const char *yaml =
        "nodes: [a, b, c]\nname: |\n  x\n  $node_(0) set X_ 1\n  $node_(1) set X_ 5\n";
    const struct scenario *scenario = load_source(scratch_write("s.yaml", yaml), NULL);
    cr_expect_eq(scenario->nodes.count, 3);
    cr_assert_eq(mkdir("results", 0777), 0);
    expect_saved_alike(scenario, "results");
}

Test(scenario_imports, a_companion_file_is_saved_too)
{
    /* Without J=3D, these twelve numbers would be four waypoints. */
    scratch_write("w.movements", "0 1 2 3 10 4 5 6 20 7 8 9\n");
    scratch_write("w.params", "J=3D\nduration=25.0\n");
    const struct scenario *scenario = load_source("w.movements", NULL);
    cr_expect_eq(scenario->duration, 25 * SECOND);
    expect_saved_alike(scenario, "results");
}

Test(scenario_imports, the_copy_is_of_the_bytes_that_were_read)
{
    const char *bytes = "\ufeff$n0 set X_ 1\r\n";
    const struct scenario *scenario = load_source(scratch_write("trace.tcl", bytes), NULL);
    scratch_write("trace.tcl", trace);
    cr_assert(scenario_save(scenario, scenario->protocol, "results", &(struct error){0}));
    cr_expect_str_eq(scratch_read("results/imports/mobility/trace.tcl"), bytes);
}

Test(scenario_imports, a_trace_from_a_pipe_is_saved_too)
{
    int ends[2];
    cr_assert_eq(pipe(ends), 0);
    cr_assert_eq(write(ends[1], trace, sizeof trace - 1), sizeof trace - 1);
    close(ends[1]);
    expect_saved_alike(load_source(scratch_format("/dev/fd/%d", ends[0]), NULL), "results");
}

Test(scenario_imports, a_split_graph_gets_its_flows_in_the_largest_component)
{
    scratch_write("graph.json",
                  "{\"links\": [{\"source\": \"x\", \"target\": \"y\"},\n"
                  "  {\"source\": 1, \"target\": 2}, {\"source\": 2, \"target\": \"any\"},\n"
                  "  {\"source\": 2, \"target\": 3}, {\"source\": 3, \"target\": 4}]}");
    const struct scenario *scenario = load_source("graph.json", NULL);
    int sum = 0;
    ARRAY_EACH (traffic, &scenario->traffic)
        sum += scenario->nodes.items[traffic->from.index].name[0] - '0' +
               scenario->nodes.items[traffic->to.index].name[0] - '0';
    cr_expect_eq(sum, 1 + 2 + 3 + 4);
    expect_part(notes_of(scenario), "2 flows between random nodes of the largest component");
    expect_saved_alike(scenario, "results");
}

Test(scenario_imports, columns_are_named_by_number_or_by_header_and_are_saved)
{
    static const char *const tables[][2] = {
        {"7 0.0 10 20\n7 10.0 30 20\n", "{node: 1, time: 2, x: 3, y: 4}"},
        {"Wer;Wann;Ost;Nord\n7;0;10;20\n7;10;30;20\n", "{node: 1, time: 2, x: 3, y: 4}"},
        {"Liste\nWer,t,Ost,Nord,x\n7,0,10,20,5\n7,10,30,20,5\n", "{node: wer, x: Ost, y: Nord}"},
        {"id,tag,t (ms),x,y\n1,7,0,10,20\n2,7,10000,30,20\n", "{node: 2, time: 3}"},
        {"7 2024-05-01 23:59:55 10 20\n7 2024-05-02 00:00:05 30 20\n",
         "{node: 1, date: 2, time: 3, x: 4, y: 5}"},
    };
    const struct scenario *scenario = NULL;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        scenario = load_source(scratch_write("t", tables[i][0]),
                               ARGUMENTS(scratch_format("import.columns=%s", tables[i][1])));
        const waypoint_array *path = &scenario->nodes.items[0].path;
        cr_expect_str_eq(scenario->nodes.items[0].name, "n7");
        cr_expect(path->count == 2 && path->items[1].at == 10 * SECOND &&
                      path->items[1].position.x == 30,
                  "%s", tables[i][0]);
    }
    expect_saved_alike(scenario, "results");
    expect_part(refusal_of_source("t", ARGUMENTS("import.columns={x: Ost}")),
                "found no table with the columns {x: Ost}");
    expect_part(refusal_of_source("t", ARGUMENTS("import.columns={x: 0}")), "a number from 1");
    expect_part(refusal_of_source("t", ARGUMENTS("import.columns={x: 1, y: 1}")),
                "already the column of x");
}

Test(scenario_imports, columns_can_be_degrees)
{
    scratch_write("t", "60,7\n60,7.002\n");
    const struct scenario *scenario =
        load_source("t", ARGUMENTS("import.columns={lat: 1, lon: 2}"));
    cr_expect_float_eq(scenario->nodes.items[1].path.items[0].position.x, 111.195, 1e-3);
    expect_saved_alike(scenario, "results");
}
