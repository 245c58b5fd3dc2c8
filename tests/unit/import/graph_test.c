#include <math.h>
#include <string.h>

#include "emulator/load/import/layout.h"
#include "tests/support/command.h"
#include "tests/unit/import/fixture.h"

#define LINK(keys) "{\"links\": [\n{\"source\": \"a\", \"target\": \"b\"" keys "}]}"

static double loss(const struct import *graph, const char *from, const char *to)
{
    const struct scenario_link *link = imported_link(graph, from, to);
    return link ? link->loss : NAN;
}

Test(import_graph, meshnet_lab_joins_ids_and_lets_the_last_duplicate_win)
{
    const struct import *graph = imported_file(FIXTURE("meshnet-lab.json"));
    cr_expect_str_eq(graph->format, "meshnet-lab");
    cr_expect(graph->nodes.count == 4 && graph->links.count == 4);
    cr_expect(loss(graph, "8", "9") == 0.125 && loss(graph, "9", "8") == 0.125);
    cr_expect_eq(imported_link(graph, "8", "9")->delay, 20 * MILLISECOND);
    cr_expect_eq(imported_link(graph, "8", "9")->rate_bps, 2e6);
    cr_expect_eq(loss(graph, "8", "Zo\u00eb's roof"), 0.25);
    cr_expect_eq(loss(graph, "Zo\u00eb's roof", "8"), 0.5);
}

Test(import_graph, coordinates_never_become_positions)
{
    const struct import *graph = imported_file(FIXTURE("meshnet-lab.json"));
    cr_expect_eq(graph->layout.count, graph->nodes.count);
    ARRAY_EACH (node, &graph->nodes)
        cr_expect_eq(node->path.count, 0);
}

Test(import_graph, what_a_link_leaves_out_is_the_radios)
{
    const struct scenario_link *link = imported_link(imported_text(LINK("")), "b", "a");
    cr_expect(link->loss < 0 && link->delay < 0 && link->jitter < 0 && link->rate_bps < 0);
}

Test(import_graph, no_rate_is_below_a_bit_a_second)
{
    const struct import *graph = imported_text(LINK(", \"bandwidth_mbit\": 1e-14"));
    cr_expect_eq(imported_link(graph, "a", "b")->rate_bps, 1);
}

Test(import_graph, a_direction_that_loses_everything_is_no_link)
{
    const struct import *graph = imported_text(LINK(", \"target_loss_pc\": 100"));
    cr_expect(imported_link(graph, "a", "b") && !imported_link(graph, "b", "a"));
}

Test(import_graph, etx_gives_each_direction_a_delivery_of_its_inverse_root)
{
    const struct import *graph = imported_file(FIXTURE("netjson.json"));
    cr_expect_eq(graph->links.count, 6);
    cr_expect(loss(graph, "10.1.0.1", "10.1.0.2") == 0.5 &&
              loss(graph, "10.1.0.2", "10.1.0.1") == 0.5);
    cr_expect_eq(loss(graph, "10.1.0.2", "10.1.0.3"), 0);
    cr_expect_eq(loss(graph, "10.1.0.3", "10.1.0.2"), 0.75);
    cr_expect_eq(loss(graph, "10.1.0.4", "10.1.0.3"), 1 - 1 / 64.0);
    cr_expect(imported_warning(graph, "1 dead link"));
}

Test(import_graph, a_collection_is_joined_and_other_metrics_set_no_loss)
{
    const struct import *graph = imported_text(
        "{\"type\": \"NetworkCollection\", \"collection\": [{\"type\": \"DeviceConfiguration\"},"
        "{\"type\": \"NetworkGraph\", \"metric\": \"etx_ff\","
        " \"links\": [{\"source\": \"a\", \"target\": \"b\", \"cost\": 4}]},"
        "{\"type\": \"NetworkGraph\", \"metric\": null,"
        " \"links\": [{\"source\": \"b\", \"target\": \"c\", \"cost\": 4}]}]}");
    cr_expect_eq(graph->nodes.count, 3);
    cr_expect_eq(loss(graph, "a", "b"), 0.5);
    cr_expect_lt(loss(graph, "b", "c"), 0);
    cr_expect(imported_note(graph, "not ETX") && imported_note(graph, "skipped 1 other member"));
}

Test(import_graph, meshviewer_takes_the_best_parallel_link_and_zero_as_unreported)
{
    const struct import *graph = imported_file(FIXTURE("meshviewer.json"));
    cr_expect_str_eq(graph->format, "meshviewer");
    cr_expect(graph->nodes.count == 4 && graph->links.count == 4);
    cr_expect(loss(graph, "aa", "bb") == 0.25 && loss(graph, "bb", "aa") == 0.5);
    cr_expect(loss(graph, "bb", "cc") < 0 && loss(graph, "cc", "bb") == 0);
    cr_expect(imported_note(graph, "1 offline node"));
}

Test(import_graph, ids_may_be_very_long_up_to_a_limit)
{
    const char *format = "{\"links\": [{\"source\": \"%*s\", \"target\": 1}]}";
    const struct import *graph = imported_text(scratch_format(format, IMPORT_NAME_MAX, "x"));
    cr_expect_eq(strlen(graph->nodes.items[0].name), IMPORT_NAME_MAX);
    expect_refusal(scratch_format(format, IMPORT_NAME_MAX + 1, "x"), "longer than the limit");
}

Test(import_graph, what_is_skipped_or_suspect_is_reported)
{
    const struct import *graph =
        imported_text("{\"nodes\": [{\"id\": \"a\"}, {\"name\": \"b\"}], \"links\": ["
                      "{\"source\": 0, \"target\": 1}, {\"source\": 1, \"target\": 1}]}");
    cr_expect_eq(graph->links.count, 2);
    cr_expect(imported_warning(graph, "not positions in the list"));
    cr_expect(imported_warning(graph, "1 node without an id"));
    cr_expect(imported_note(graph, "1 link from a node to itself"));
    cr_expect(imported_warning(imported_text(LINK(", \"cost\": 4")), "ignored the cost of 1 link"));
}

Test(import_graph, ids_that_look_alike_are_pointed_out)
{
    const struct import *graph = imported_text(
        "{\"links\": [{\"source\": \"Al's roof\", \"target\": \"al\u2019s\u00a0roof \"}]}");
    cr_expect(imported_warning(graph, "are two nodes"));
    cr_expect_eq(imported_text(LINK(""))->warnings.count, 0);
}

Test(import_graph, bad_graphs_are_refused_with_their_line)
{
    expect_refusal(LINK(", \"loss_pc\": -1"), "input:2: loss_pc is -1, but cannot be negative");
    expect_refusal(LINK(", \"latency_ms\": \"inf\""), "input:2: latency_ms is \"inf\"");
    expect_refusal(LINK(", \"source_tq\": 255"), "source_tq is 255, above the limit of 1");
    expect_refusal(LINK(", \"bandwidth_mbit\": 0"), "bandwidth_mbit is 0");
    expect_refusal(LINK(", \"loss_pc\": NaN"), "input:2: bad JSON");
    expect_refusal("{\"a\": \"{\\\"{\", \"b\": {},\n\"links\": [\n{\"source\": 1}]}",
                   "input:3: \"target\" is missing");
    expect_refusal("{\"links\": {\"source\": 1}}", "\"links\" is not a list");
    expect_refusal("// mine\n" LINK(""), "JSON has no comments");

    char deep[5000] = "{\"source\": ";
    memset(deep + strlen(deep), '[', 4000);
    expect_refusal(deep, "depth");
}

#define NETJSON(keys)                                                                            \
    "{\"type\": \"NetworkGraph\", \"metric\": \"ETX\", \"links\": [{\"source\": 1, \"target\": " \
    "2" keys "}]}"

Test(import_graph, a_link_that_is_said_to_be_out_of_use_is_none)
{
    static const char *const graphs[] = {
        NETJSON(", \"cost\": 1, \"properties\": {\"status\": \"down\"}"),
        NETJSON(", \"cost\": null"),
        NETJSON(", \"cost\": \"INFINITE\""),
        LINK(", \"state\": \"Offline\""),
        LINK(", \"is_active\": false"),
        LINK(", \"disabled\": true"),
        ("{\"nodes\": [{\"node_id\": 1, \"is_online\": false}], \"links\": [{\"source\": 1, "
         "\"target\": 2}]}"),
    };
    for (size_t i = 0; i < COUNT_OF(graphs); i++) {
        const struct import *graph = imported_text(graphs[i]);
        cr_expect(graph->nodes.count == 2 && graph->links.count == 0, "%s", graphs[i]);
        cr_expect(imported_warning(graph, "left out 1 link"), "%s", graphs[i]);
    }
    const struct import *up = imported_text(LINK(", \"status\": \"up\", \"is_dead\": \"no\""));
    cr_expect(up->links.count == 2 && up->warnings.count == 0);
}

Test(import_graph, what_might_change_a_links_meaning_is_not_passed_over_in_silence)
{
    cr_expect(imported_warning(imported_text(NETJSON("")), "1 link without a cost"));
    cr_expect(
        imported_warning(imported_text(LINK(", \"status\": \"flapping\"")), "neither up nor"));
    cr_expect(imported_warning(imported_text(LINK(", \"weight\": 3")), "ignored the weight"));
}

Test(import_graph, networkx_edges_are_one_way_if_the_graph_or_the_link_says_so)
{
    const char *format = "{\"directed\": %s, \"edges\": [{\"source\": \"a\", \"target\": \"b\"}]}";
    cr_expect_eq(imported_text(scratch_format(format, "false"))->links.count, 2);
    const struct import *graph = imported_text(scratch_format(format, "true"));
    cr_expect(imported_link(graph, "a", "b") && !imported_link(graph, "b", "a"));
    cr_expect_eq(imported_text(LINK(", \"bidirectional\": false"))->links.count, 1);
}

Test(import_graph, direction_state_and_loss_are_read_in_their_usual_places_and_spellings)
{
    const char *const one_way[] = {
        LINK(", \"directed\": \"true\""), LINK(", \"type\": \"Directed\""), LINK(", \"oneway\": 1"),
        "{\"directed\": 1, \"edges\": [{\"source\": 1, \"target\": 2}]}",
        "{\"options\": {\"type\": \"directed\"}, \"edges\": [{\"source\": 1, \"target\": 2}]}"};
    for (size_t i = 0; i < COUNT_OF(one_way); i++)
        cr_expect_eq(imported_text(one_way[i])->links.count, 1, "%s", one_way[i]);
    cr_expect_eq(imported_text(LINK(", \"data\": {\"status\": \"down\"}"))->links.count, 0);
    cr_expect_eq(loss(imported_text(LINK(", \"attributes\": {\"loss_pc\": 50}")), "b", "a"), 0.5);
    cr_expect_eq(loss(imported_text(NETJSON(", \"cost\": 1, \"loss_pc\": 50")), "2", "1"), 0.5);
}

/* As OSMnx writes a street. */
Test(import_graph, a_two_way_link_in_a_directed_graph_gives_way_to_one_that_is_listed)
{
    const struct import *graph =
        imported_text("{\"directed\": true, \"edges\": [{\"source\": 1, \"target\": 2, \"oneway\": "
                      "false, \"loss_pc\": 25},"
                      "{\"source\": 2, \"target\": 1, \"oneway\": false, \"loss_pc\": 50}]}");
    cr_expect(loss(graph, "1", "2") == 0.25 && loss(graph, "2", "1") == 0.5);
}

Test(import_graph, every_number_of_a_link_that_is_not_read_is_named)
{
    const struct import *graph = imported_text(
        LINK(", \"key\": 0, \"label\": \"roof\", \"prr\": 0.1, \"data\": {\"ETX\": \"9\"}"));
    cr_expect(imported_warning(graph, "ignored the prr of 1 link, the ETX of 1 link; "));
    cr_expect(imported_warning(imported_text(LINK(", \"direction\": \"back\"")), "the direction"));
}

Test(import_graph, a_grid_of_networkx_names_its_nodes_by_lists)
{
    const struct import *graph =
        imported_text("{\"edges\": [{\"source\": [0, 0], \"target\": [0, 1]}]}");
    cr_expect(imported_link(graph, "[0,0]", "[0,1]"));
}

static double apart(struct point a, struct point b)
{
    return hypot(a.x - b.x, a.y - b.y);
}

Test(import_layout, a_grid_comes_out_flat_and_lone_nodes_stand_clear)
{
    enum {
        SIDE = 25, /* more nodes than pivots */
        GRID = SIDE * SIDE,
        NODES = GRID + 5,
    };
    struct scenario_link links[2 * GRID];
    size_t count = 0;
    for (uint32_t node = 0; node < GRID; node++) {
        if (node % SIDE)
            links[count++] = (struct scenario_link){.from = node - 1, .to = node};
        if (node >= SIDE)
            links[count++] = (struct scenario_link){.from = node - SIDE, .to = node};
    }
    struct point points[NODES];
    layout_graph(NODES, links, count, points);
    double longest = 0;
    double closest = INFINITY;
    for (size_t i = 0; i < count; i++)
        longest = fmax(longest, apart(points[links[i].from], points[links[i].to]));
    for (size_t a = 0; a < NODES; a++)
        for (size_t b = 0; b < a; b++)
            closest = fmin(closest, apart(points[a], points[b]));
    cr_expect_lt(longest, 2 * LAYOUT_HOP_M);
    cr_expect_gt(closest, LAYOUT_HOP_M / 2);
}
