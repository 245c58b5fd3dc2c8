/* The world of scenarios as users give them: YAML, bundled ones and ns-2 traces. */
#include "emulator/load/load.h"
#include "emulator/world/traffic.h"
#include "tests/support/reference.h"
#include "tests/unit/world/fixture.h"

#include <criterion/criterion.h>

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

Test(world_loaded, a_trace_of_setdest_has_the_links_that_setdest_counts)
{
    json_t *setdest = reference_result("setdest");
    load((struct scenario_request){.source = reference_file("setdest.ns_movements")});
    cr_expect_eq(world_link_count(world), json_number_at(setdest, "links_at_0"));
    world_advance(world, 100 * SECOND);
    cr_expect_eq(world_link_changes(world), json_number_at(setdest, "link_changes"));
}
