#include <stdlib.h>

#include "emulator/report/export.h"
#include "emulator/world/trajectory.h"
#include "tests/unit/import/fixture.h"
#include "tests/unit/scenario/fixture.h"

/* The movement, or with a world its graph. */
static const struct import *export_and_import(const struct scenario *scenario, struct world *world)
{
    char *text;
    size_t size;
    FILE *stream = open_memstream(&text, &size);
    if (world)
        export_netjson(scenario, world, stream);
    else
        export_ns2_movement(scenario, stream);
    fclose(stream);
    const struct import *import = imported_text(text);
    free(text);
    return import;
}

/* In metres; infinite if the two disagree on whether the node is there. */
static double worst_error(const struct scenario *scenario, const struct import *trace,
                          uint32_t node, struct rng *rng)
{
    struct scenario copy = {.nodes = {trace->nodes.items, trace->nodes.count, 0}};
    struct trajectory original, again;
    trajectory_init(&original, scenario, node);
    trajectory_init(&again, &copy, node);
    double worst = 0;
    for (nanos time = 0; time <= scenario->duration; time += (nanos)rng_below(rng, SECOND / 10)) {
        struct point a = {0}, b = {0};
        if (trajectory_position(&original, time, &a) != trajectory_position(&again, time, &b))
            return INFINITY;
        worst = fmax(worst, point_distance(a, b));
    }
    return worst;
}

static void expect_round_trip(const struct scenario *scenario, struct rng *rng)
{
    const struct import *trace = export_and_import(scenario, NULL);
    cr_assert_eq(trace->nodes.count, scenario->nodes.count);
    double worst = 0;
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        worst = fmax(worst, worst_error(scenario, trace, node, rng));
    cr_expect_leq(worst, 1e-3, "%g m off, for %s with seed %d", worst, scenario->name,
                  (int)scenario->seed);
}

static const char *random_group(struct rng *rng, const char *name, const char *model)
{
    double x = rng_between(rng, -1e5, 1e5);
    double width = rng_between(rng, 20, 500);
    double height = rng_between(rng, 20, 500);
    double speed = rng_between(rng, 0.2, 30);
    return scratch_format("  - {name: %s, count: 3, area: {x: %g, y: 0, width: %g, height: %g},\n"
                          "     mobility: {speed: 0.1..%g, model: %s}}\n",
                          name, x, width, height, speed, model);
}

Test(export, random_scenarios_come_back_within_a_millimetre)
{
    const char *const models[] = {"random-waypoint, pause: 0s..5s", "gauss-markov", "manhattan",
                                  "reference-point, radius: 15m"};
    for (uint64_t seed = 1; seed <= 20; seed++) {
        struct rng rng = rng_stream(seed, "round trip", 0);
        const char *text = scratch_format("seed: %d\nduration: 60s\ngroups:\n", (int)seed);
        for (size_t i = 0; i < COUNT_OF(models); i++)
            text = scratch_format("%s%s", text,
                                  random_group(&rng, scratch_format("g%zu", i), models[i]));
        text = scratch_format("%snodes:\n  - {name: still, at: [1, 2, 3]}\n"
                              "  - {name: flier, waypoints: [[5s, 0, 0, 0], [%gs, 90, 40, 70],\n"
                              "       [40s, 90, 40, 70], [40s, -5, 0, 1], [99s, 1000, 0, 1]]}\n",
                              text, rng_between(&rng, 6, 39));
        expect_round_trip(load_text(text, NULL), &rng);
    }
}

Test(export, traces_come_back_with_their_absences)
{
    struct rng rng = rng_stream(1, "round trip", 0);
    expect_round_trip(load_source(FIXTURE("switch.mob"), NULL), &rng);
    expect_round_trip(load_source(FIXTURE("fcd.xml"), NULL), &rng);
}

Test(export, a_traces_nodes_keep_their_numbers)
{
    const struct scenario *scenario = load_source(FIXTURE("core.scen"), NULL);
    expect_position(export_and_import(scenario, NULL), "n4", 0, 50, 20);
}

Test(export, a_graph_comes_back_with_each_directions_quality)
{
    const struct scenario *scenario =
        load_text("nodes: [{name: a, at: [0, 0]}, {name: b, at: [100, 0]}, 'c \"1\"', d, alone]\n"
                  "links:\n"
                  "  - {from: b, to: 'c \"1\"', loss: 10%, delay: 5ms, rate: 2Mbit}\n"
                  "  - {from: 'c \"1\"', to: b, loss: 30%}\n"
                  "  - {from: d, to: a}\n",
                  NULL);
    struct world *world = world_new(scenario);
    const struct import *graph = export_and_import(scenario, world);
    cr_assert(graph->nodes.count == 5 && graph->links.count == 5);
    cr_expect_eq(imported_link(graph, "a", "b")->loss, 0);
    const struct scenario_link *out = imported_link(graph, "b", "c \"1\"");
    cr_expect_float_eq(out->loss, 0.1, 1e-9);
    cr_expect(out->delay == 5 * MILLISECOND && out->rate_bps == 2e6);
    cr_expect_float_eq(imported_link(graph, "c \"1\"", "b")->loss, 0.3, 1e-9);
    cr_expect(imported_link(graph, "d", "a") && !imported_link(graph, "a", "d"));
    cr_expect_eq(graph->warnings.count, 0);
    world_free(world);
}
