/* Real files, which are not part of the project. The expected values are other tools' readings. */
#include <unistd.h>

#include "emulator/world/traffic.h"
#include "emulator/world/world.h"
#include "tests/unit/import/fixture.h"
#include "tests/unit/scenario/fixture.h"

static const char *shared_file(const char *name)
{
    const char *path = scratch_format("../shared/%s", name);
    if (access(path, R_OK) != 0)
        cr_skip_test("%s is absent", path);
    return path;
}

Test(import_corpus, traces_give_the_known_positions)
{
    static const struct {
        const char *file;
        size_t nodes;
        const char *node;
        double seconds, x, y;
    } traces[] = {
        {"corpus/ns2/setdest-3-test.tcl", 3, "n0", 26, 83.364, 239.438},
        {"corpus/ns2/setdest-50-reversed.tcl", 50, "n1", 448, 83.364, 239.438},
        {"corpus/ns2/setdest-v2-puma.tcl", 25, "n0", 10, 0, 1000},
        {"corpus/ns2/bonnmotion-rwp_10.ns_movements", 10, "n0", 300, 353.664, 171.851},
        {"corpus/ns2/sumo-old-init-at-end.tcl", 102, "n0", 75, 163.960, 191.750},
        {"corpus/ns2/eth-zurich-switch.mob", 99, "n0", 150, 0.020, 0.020},
        {"corpus/ns2/core-tutorial3-speed0.txt", 3, "n1", 4, 208.1, 211.05},
        {"corpus/bonnmotion/rwp_10.movements.gz", 10, "n0", 100, 198.160, 211.336},
    };
    for (size_t i = 0; i < COUNT_OF(traces); i++) {
        const struct import *trace = imported_file(shared_file(traces[i].file));
        cr_expect_eq(trace->nodes.count, traces[i].nodes, "%s", traces[i].file);
        cr_expect_not(imported_warning(trace, "skipped"), "%s", traces[i].file);
        expect_position(trace, traces[i].node, traces[i].seconds, traces[i].x, traces[i].y);
    }
    imported_options.zero_speed_jumps = true;
    expect_position(imported_file(shared_file("corpus/ns2/core-tutorial3-speed0.txt")), "n1", 4,
                    160.1, 300.05);
}

Test(import_corpus, bonnmotion_equals_its_ns2_export_less_the_border)
{
    enum {
        NODES = 10,
        TIMES = 13,
        STEP_S = 50,
    };
    struct point native[NODES][TIMES];
    const struct import *trace =
        imported_file(shared_file("corpus/bonnmotion/rwp_10.movements.gz"));
    for (int node = 0; node < NODES; node++)
        for (int i = 0; i < TIMES; i++)
            native[node][i] = imported_position(trace, scratch_format("n%d", node), i * STEP_S);
    trace = imported_file(shared_file("corpus/ns2/bonnmotion-rwp_10.ns_movements"));
    for (int node = 0; node < NODES; node++)
        for (int i = 0; i < TIMES; i++)
            expect_position(trace, scratch_format("n%d", node), i * STEP_S, native[node][i].x + 10,
                            native[node][i].y + 10);
}

Test(import_corpus, cbrgen_gives_the_known_flows)
{
    const struct import *file = imported_file(shared_file("corpus/cbrgen/cbr-50-10-4-512.tcl"));
    double first = 1e9;
    double last = 0;
    ARRAY_EACH (flow, &file->flows) {
        first = MIN(first, flow->traffic.start.low);
        last = MAX(last, flow->traffic.start.low);
    }
    cr_expect_eq(file->flows.count, 10);
    cr_expect_float_eq(first, 29.03, 0.01);
    cr_expect_float_eq(last, 176.71, 0.01);
}

Test(import_corpus, reference_traffic_offers_the_packets_that_ns2_sent)
{
    static const struct {
        const char *name;
        size_t packets;
    } runs[] = {{"rwp50-slow", 10045}, {"rwp50-fast", 10031}, {"rwp150", 10253}};
    for (size_t i = 0; i < COUNT_OF(runs); i++) {
        const char *traffic = shared_file(scratch_format("reference/%s.traffic", runs[i].name));
        const char *sets[] = {"duration=300s", scratch_format("import.traffic=%s", traffic), NULL};
        const struct scenario *scenario = load_source(
            shared_file(scratch_format("reference/%s.ns_movements", runs[i].name)), sets);
        flow_array flows = traffic_plan(scenario);
        size_t packets = 0;
        ARRAY_EACH (flow, &flows)
            for (; flow->due != NEVER; flow_advance(flow))
                packets++;
        cr_expect_eq(packets, runs[i].packets, "%s: %zu", runs[i].name, packets);
        ARRAY_FREE(&flows);
    }
}

Test(import_corpus, graphs_give_the_known_pairs_and_components)
{
    static const struct {
        const char *file;
        size_t nodes, pairs, components;
    } graphs[] = {
        {"corpus/meshnet-lab/grid4-0049.json", 49, 84, 1},
        {"corpus/meshnet-lab/17_node_mesh_network.json", 18, 25, 2},
        {"corpus/meshnet-lab/freifunk-leipzig.stripped.json", 210, 413, 1},
        {"corpus/netjson/ninux-roma.json", 147, 191, 2},
        {"corpus/meshviewer/freifunk-leipzig.stripped.json", 279, 330, 116},
    };
    for (size_t i = 0; i < COUNT_OF(graphs); i++) {
        const struct scenario *scenario = load_source(shared_file(graphs[i].file), NULL);
        struct world *world = world_new(scenario);
        cr_expect_eq(scenario->nodes.count, graphs[i].nodes, "%s", graphs[i].file);
        cr_expect_eq(world_link_count(world), graphs[i].pairs, "%s", graphs[i].file);
        cr_expect_eq(world_component_count(world), graphs[i].components, "%s", graphs[i].file);
        world_free(world);
    }
}
