/* The world of scenarios as users give them: YAML, bundled ones and ns-2 traces. */
#include "emulator/load/load.h"
#include "emulator/world/traffic.h"
#include "tests/unit/world/fixture.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <unistd.h>

static struct scenario *scenario;
static struct world *world;

static void tear_down(void)
{
    world_free(world);
    if (scenario)
        scenario_free(scenario);
}

TestSuite(world_loaded, .fini = tear_down);

static void load(struct scenario_request request)
{
    struct error error = {0};
    scenario = scenario_load(&request, &error);
    cr_assert(scenario, "%s", error.text);
    world = world_new(scenario);
}

static unsigned count_packets(void)
{
    flow_array flows = traffic_plan(scenario);
    unsigned count = 0;
    ARRAY_EACH (flow, &flows)
        for (; flow->due != NEVER; flow_advance(flow))
            count++;
    ARRAY_FREE(&flows);
    return count;
}

static void fail_on_warning(UNUSED void *context, const char *text)
{
    cr_expect_fail("%s", text);
}

Test(world_loaded, a_relay_that_walks_away_takes_its_links_with_it)
{
    load((struct scenario_request){
        .source = "relay.yaml",
        .text = "nodes:\n"
                "  - {name: a, at: [0, 0]}\n"
                "  - {name: relay, at: [200, 0], waypoints: [[10s, 200, 0], [40s, 200, 300]]}\n"
                "  - {name: b, at: [400, 0]}\n"
                "traffic: [{from: a, to: b, start: 20s, stop: 100s, interval: 250ms}]\n",
    });
    world_advance(world, 25 * SECOND); /* 150 m off the line, so 250 m from each */
    cr_expect_eq(world_hops(world, 0, 2), 2);
    world_advance(world, 25 * SECOND + WORLD_STEP);
    cr_expect_eq(world_hops(world, 0, 2), -1);
    cr_expect_eq(world_link_changes(world), 2);
    cr_expect_eq(count_packets(), 320);
}

Test(world_loaded, the_campus_is_dense_and_its_given_tree_is_connected)
{
    load((struct scenario_request){.source = "campus"});
    for (nanos now = 0; now <= 120 * SECOND; now += 60 * SECOND) {
        world_advance(world, now);
        world_warn(world, true, fail_on_warning, NULL);
        cr_expect_float_eq(2.0 * world_link_count(world) / 441, 95, 10);
    }
}

/* What ns-2's setdest and cbrgen give for a trace. */
struct reference {
    const char *name;
    size_t links_at_0, links_at_150;
    double changes;
    struct point node_7_at_150;
    unsigned packets;
};

static void check_reference(struct reference expected)
{
    char movement[100], traffic[100];
    snprintf(movement, sizeof movement, "../shared/reference/%s.ns_movements", expected.name);
    snprintf(traffic, sizeof traffic, "import.traffic=../shared/reference/%s.traffic",
             expected.name);
    if (access(movement, R_OK) != 0)
        cr_skip_test("the reference traces are not here");
    const char *const sets[] = {traffic, "duration=300s"};
    load((struct scenario_request){.source = movement, .sets = sets, .set_count = COUNT_OF(sets)});

    cr_expect_eq(world_link_count(world), expected.links_at_0);
    struct point position =
        sketch_position(world, scenario_find_node(scenario, "n7"), 150 * SECOND);
    cr_expect_float_eq(position.x, expected.node_7_at_150.x, 0.005);
    cr_expect_float_eq(position.y, expected.node_7_at_150.y, 0.005);
    cr_expect_eq(world_link_count(world), expected.links_at_150);
    world_advance(world, 300 * SECOND);
    double changes = world_link_changes(world);
    cr_expect_float_eq(changes, expected.changes, expected.changes / 100, "%g changes", changes);
    cr_expect_eq(count_packets(), expected.packets);
}

Test(world_loaded, fifty_slow_nodes_match_setdest)
{
    check_reference((struct reference){"rwp50-slow", 301, 411, 544, {594.29, 249.95, 0}, 10045});
}

Test(world_loaded, fifty_fast_nodes_match_setdest)
{
    check_reference((struct reference){"rwp50-fast", 318, 474, 3952, {652.77, 66.71, 0}, 10031});
}

Test(world_loaded, a_hundred_and_fifty_nodes_match_setdest)
{
    check_reference((struct reference){"rwp150", 591, 1069, 4627, {1477.35, 1369.52, 0}, 10253});
}
