/* The bundled scenarios are what their papers and comments say. */
#include "emulator/model/bundled.h"
#include "emulator/world/traffic.h"
#include "emulator/world/world.h"
#include "tests/unit/scenario/fixture.h"

static const struct scenario *load_seeded(const char *name, int seed)
{
    return load_source(name, ARGUMENTS(scratch_format("seed=%d", seed)));
}

static void fail_on_warning(void *name, const char *text)
{
    cr_expect_fail("%s: %s", (const char *)name, text);
}

static void expect_connected_throughout(const char *name, nanos step)
{
    const struct scenario *scenario = load_source(name, NULL);
    struct world *world = world_new(scenario);
    for (nanos now = 0; now <= scenario->duration; now += step) {
        world_advance(world, now);
        world_warn(world, true, fail_on_warning, (void *)name);
    }
    cr_expect_eq(world_component_count(world), 1);
    world_free(world);
}

static double mean_degree(const char *name, int seeds)
{
    double sum = 0;
    for (int seed = 1; seed <= seeds; seed++) {
        const struct scenario *scenario = load_seeded(name, seed);
        struct world *world = world_new(scenario);
        sum += 2.0 * (double)world_link_count(world) / (double)scenario->nodes.count;
        world_free(world);
    }
    return sum / seeds;
}

Test(scenario_bundled, each_loads_without_a_warning_and_has_traffic)
{
    for (const struct bundled_file *file = bundled_scenarios; file->name; file++) {
        const struct scenario *scenario = load_source(file->name, NULL);
        cr_expect_str_empty(warnings_of(scenario), "%s", file->name);
        cr_expect_gt(scenario->traffic.count, 0, "%s", file->name);
    }
}

Test(scenario_bundled, each_campus_room_has_six_local_flows_and_one_more_of_each_kind)
{
    const struct scenario *campus = load_source("campus", NULL);
    cr_assert(campus->nodes.count == 441 && campus->groups.count == 9);
    cr_expect(campus->duration == 900 * SECOND && campus->radio.range_m == 25);
    const nanos borders[] = {160 * SECOND, 280 * SECOND, 520 * SECOND, 760 * SECOND};
    unsigned local[9][3] = {0}, anywhere[9][3] = {0};
    flow_array flows = traffic_plan(campus);
    ARRAY_EACH (flow, &flows) {
        unsigned kind = (flow->start >= borders[1]) + (flow->start >= borders[2]);
        uint32_t room = campus->nodes.items[flow->from].group;
        cr_expect(flow->start == borders[kind] && flow->stop == borders[kind + 1]);
        cr_expect_eq(flow->spec->size.low, kind == 2 ? 128 : 512);
        if (flow->spec->to.kind == ENDPOINT_ANY)
            anywhere[room][kind]++;
        else
            local[room][kind] += campus->nodes.items[flow->to].group == room;
    }
    ARRAY_FREE(&flows);
    for (size_t room = 0; room < 9; room++)
        for (size_t kind = 0; kind < 3; kind++)
            cr_expect(local[room][kind] == 6 && anywhere[room][kind] == 1);
}

Test(scenario_bundled, every_subtree_of_the_campus_stays_connected)
{
    expect_connected_throughout("campus", 30 * SECOND);
}

Test(scenario_bundled, the_two_rooms_stay_connected_while_the_visitor_walks)
{
    expect_connected_throughout("two-rooms", SECOND);
}

Test(scenario_bundled, the_demo_is_a_minute_of_the_campus_with_traffic)
{
    const struct scenario *demo = load_source("campus-demo", NULL);
    cr_expect(demo->nodes.count == 441 && demo->duration == 60 * SECOND);
    ARRAY_EACH (traffic, &demo->traffic)
        cr_expect_lt(traffic->start.high, 30);
}

Test(scenario_bundled, the_cities_have_the_degree_of_their_density)
{
    /* 440 * (pi r^2 - 8 r^3 / 3 + r^4 / 2), for r = 250 / 3000, is 8.93. */
    cr_expect_float_eq(mean_degree("city-static", 5), 8.93, 0.3);
    cr_expect_eq(load_source("city-walk", NULL)->groups.items[8].mobility.speed.high, 1);
    cr_expect_eq(load_source("city-drive", NULL)->groups.items[8].mobility.speed.high, 9);
}

Test(scenario_bundled, the_vsr_setting_has_degree_ten)
{
    cr_expect_float_eq(mean_degree("vsr-paper", 100), 10, 0.3);
}

Test(scenario_bundled, the_hclsr_setting_has_degree_ten)
{
    cr_expect_float_eq(mean_degree("hclsr-paper", 30), 10, 0.3);
}

Test(scenario_bundled, the_small_ones_have_only_their_straight_links)
{
    cr_expect_float_eq(mean_degree("line", 1), 2.0 * 4 / 5, 1e-9);
    cr_expect_float_eq(mean_degree("grid", 1), 2.0 * 40 / 25, 1e-9);
}
