#include "base/rng.h"
#include "emulator/model/leg.h"
#include "tests/unit/world/fixture.h"

#include <criterion/criterion.h>

static struct scenario scenario;
static struct world *world;

static void set_up(void)
{
    scenario = sketch_disc(100);
}

static void tear_down(void)
{
    world_free(world);
    sketch_free(&scenario);
}

TestSuite(world_links, .init = set_up, .fini = tear_down);

/* 1 for no link. */
static double loss(uint32_t from, uint32_t to)
{
    const struct world_link *link = world_find_link(world, from, to);
    cr_expect(!link || link->loss < 1);
    return link ? link->loss : 1;
}

static void line_of(const double *xs, size_t count)
{
    for (size_t i = 0; i < count; i++)
        sketch_node(&scenario, xs[i], 0, 0);
}

#define LINE_OF(...) line_of((double[]){__VA_ARGS__}, COUNT_OF(((double[]){__VA_ARGS__})))

Test(world_links, the_disc_includes_its_edge_and_has_three_dimensions)
{
    scenario.radio.loss = 0.25;
    LINE_OF(0, 100, -100.001);
    sketch_node(&scenario, 0, 60, 80);
    sketch_node(&scenario, 0, -60, 81);
    world = world_new(&scenario);
    cr_expect(loss(0, 1) == 0.25 && loss(1, 0) == 0.25 && loss(0, 3) == 0.25);
    cr_expect_eq(world_link_count(world), 2);
}

Test(world_links, a_grid_spaced_at_exactly_the_range_has_all_its_links)
{
    scenario.radio.range_m = 0.1;
    sketch_group(&scenario, 49, FIELD(0.7, 0.7), STANDING)->placement = PLACEMENT_GRID;
    world = world_new(&scenario);
    cr_expect_eq(world_link_count(world), 2 * 7 * 6);
}

Test(world_links, nodes_very_far_out_still_find_each_other)
{
    LINE_OF(-1e12, -1e12 + 50, 1e300, 1e300, 0);
    world = world_new(&scenario);
    cr_expect(loss(0, 1) == 0 && loss(2, 3) == 0);
    cr_expect_eq(world_link_count(world), 2);
}

static void use_table(const struct loss_point *points, size_t count)
{
    scenario.radio.propagation = PROPAGATION_TABLE;
    for (size_t i = 0; i < count; i++)
        ARRAY_PUSH(NULL, &scenario.radio.loss_table, points[i]);
}

Test(world_links, a_table_is_interpolated_and_cut_off_where_under_one_percent_arrives)
{
    use_table((struct loss_point[]){{0.2, 0.1}, {0.6, 0.5}, {1.1, 1}, {3, 1}}, 4);
    scenario.radio.loss = 0.5;
    LINE_OF(0, 10, 40, 108.9, 109.1);
    world = world_new(&scenario);
    cr_expect_float_eq(loss(0, 1), 1 - 0.9 / 2, 1e-6);
    cr_expect_float_eq(loss(0, 2), 1 - 0.7 / 2, 1e-6);
    cr_expect_float_eq(loss(0, 3), 1 - 0.011 / 2, 1e-6);
    cr_expect_eq(loss(0, 4), 1);
}

Test(world_links, loss_follows_a_moving_node_until_the_table_ends)
{
    use_table((struct loss_point[]){{0, 0}, {1, 0.5}}, 2);
    LINE_OF(0, 0);
    sketch_waypoint(&scenario, 1, 200 * SECOND, 200, 0);
    world = world_new(&scenario);
    world_advance(world, 50 * SECOND + WORLD_STEP - 1);
    cr_expect_float_eq(loss(0, 1), 0.25, 1e-6);
    world_advance(world, 100 * SECOND);
    cr_expect_float_eq(world_links_from(world, 1).items[0].loss, 0.5, 1e-6);
    world_advance(world, 100 * SECOND + WORLD_STEP);
    cr_expect_eq(loss(0, 1), 1);
}

Test(world_links, shadowing_loses_the_tail_of_the_normal_distribution)
{
    scenario.radio.propagation = PROPAGATION_LOG_DISTANCE;
    scenario.radio.path_loss_exponent = 3;
    scenario.radio.shadowing_db = 6;
    double deviation = pow(10, 6.0 / 30); /* the factor of distance that costs 6 dB */
    LINE_OF(0, 0, 100 / deviation, 100, 100 * pow(deviation, 2.32), 100 * pow(deviation, 2.33));
    world = world_new(&scenario);
    cr_expect_eq(loss(0, 1), 0);
    cr_expect_float_eq(loss(0, 2), 0.158655, 1e-5);
    cr_expect_float_eq(loss(0, 3), 0.5, 1e-6);
    cr_expect_float_eq(loss(0, 4), 0.98983, 1e-5);
    cr_expect_eq(loss(0, 5), 1);
}

Test(world_links, path_loss_without_shadowing_is_a_disc)
{
    scenario.radio.propagation = PROPAGATION_LOG_DISTANCE;
    scenario.radio.path_loss_exponent = 3;
    LINE_OF(0, 100, 101);
    world = world_new(&scenario);
    cr_expect(loss(0, 1) == 0 && loss(0, 2) == 1);
}

Test(world_links, a_listed_pair_has_the_listed_directions_and_no_other)
{
    scenario.radio.loss = 0.125;
    LINE_OF(0, 10, 5000, -95);
    sketch_one_way(&scenario, 0, 1, 0.5);
    sketch_link(&scenario, 1, 2);
    sketch_one_way(&scenario, 0, 3, 1);
    world = world_new(&scenario);
    cr_expect(loss(0, 1) == 0.5 && loss(1, 0) == 1);
    cr_expect(loss(1, 2) == 0.125 && loss(2, 1) == 0.125);
    cr_expect(loss(0, 3) == 1 && loss(3, 0) == 1);
    cr_expect_eq(world_find_link(world, 0, 1)->listed, &scenario.links.items[0]);
    cr_expect_eq(world_link_count(world), 2);
    cr_expect_eq(world_hops(world, 0, 1), -1);
    cr_expect_eq(world_component_count(world), 3);
}

Test(world_links, a_radio_that_loses_everything_links_nobody)
{
    scenario.radio.loss = 1;
    LINE_OF(0, 10);
    world = world_new(&scenario);
    cr_expect_eq(world_link_count(world), 0);
}

Test(world_links, cuts_and_stops_count_once_for_each_pair_that_they_change)
{
    LINE_OF(0, 100, 200);
    world = world_new(&scenario);
    sketch_event(world, EVENT_LINK_DOWN, 0, 2);
    cr_expect_eq(world_link_changes(world), 0);
    sketch_event(world, EVENT_LINK_DOWN, 0, 1);
    sketch_event(world, EVENT_LINK_DOWN, 1, 0);
    cr_expect_eq(world_link_changes(world), 1);
    sketch_event(world, EVENT_NODE_STOP, 1, NO_NODE);
    sketch_event(world, EVENT_LINK_UP, 1, 0);
    cr_expect_not(world_is_running(world, 1));
    cr_expect_eq(world_link_changes(world), 2);
    sketch_event(world, EVENT_NODE_START, 1, NO_NODE);
    cr_expect_eq(world_link_changes(world), 4);
    cr_expect_eq(world_hops(world, 0, 2), 2);
}

Test(world_links, a_still_world_crosses_a_century_at_once, .timeout = 60)
{
    LINE_OF(0, 100);
    world = world_new(&scenario);
    world_advance(world, SECOND * 3600 * 24 * 36500);
    cr_expect_eq(world_link_count(world), 1);
}

enum {
    NODES = 40,
    FAR = 1000
};

/* The same world worked out the slow way. */
static struct {
    bool stopped[NODES], cut[NODES][NODES], listed[NODES][NODES], hears[NODES][NODES];
    uint64_t changes;
} truth;

static bool truly_hears(uint32_t from, uint32_t to)
{
    if (from == to || truth.stopped[from] || truth.stopped[to] || truth.cut[from][to])
        return false;
    if (truth.listed[from][to] || truth.listed[to][from])
        return truth.listed[from][to];
    struct point a, b;
    return world_position(world, from, &a) && world_position(world, to, &b) &&
           point_distance(a, b) <= 100;
}

static size_t update_truth(void)
{
    size_t pairs = 0;
    for (uint32_t a = 0; a < NODES; a++) {
        for (uint32_t b = 0; b < a; b++) {
            bool was_linked = truth.hears[a][b] || truth.hears[b][a];
            truth.hears[a][b] = truly_hears(a, b);
            truth.hears[b][a] = truly_hears(b, a);
            bool linked = truth.hears[a][b] || truth.hears[b][a];
            truth.changes += linked != was_linked;
            pairs += linked;
        }
    }
    return pairs;
}

static void check_links(void)
{
    bool right = update_truth() == world_link_count(world);
    for (uint32_t from = 0; from < NODES; from++) {
        struct world_links links = world_links_from(world, from);
        size_t next = 0;
        for (uint32_t to = 0; to < NODES; to++)
            if (truth.hears[from][to])
                right &= next < links.count && links.items[next++].to == to;
        right &= next == links.count;
    }
    if (!right || truth.changes != world_link_changes(world))
        cr_assert_fail("the links differ after %zu changes", (size_t)truth.changes);
}

/* Floyd and Warshall's algorithm. */
static void check_paths(struct rng *rng)
{
    int hops[NODES][NODES];
    for (int a = 0; a < NODES; a++)
        for (int b = 0; b < NODES; b++)
            hops[a][b] = a == b ? 0 : truth.hears[a][b] && truth.hears[b][a] ? 1 : FAR;
    for (int via = 0; via < NODES; via++)
        for (int a = 0; a < NODES; a++)
            for (int b = 0; b < NODES; b++)
                hops[a][b] = MIN(hops[a][b], hops[a][via] + hops[via][b]);
    for (int i = 0; i < 200; i++) {
        uint32_t a = rng_below(rng, NODES), b = rng_below(rng, NODES);
        bool joined = hops[a][b] < FAR;
        if (world_hops(world, a, b) != (joined ? hops[a][b] : -1) ||
            joined != (world_component(world, a) == world_component(world, b)))
            cr_assert_fail("the path from %u to %u is wrong", a, b);
    }
}

static void apply_random_event(struct rng *rng)
{
    /* Among few nodes, so that events undo each other. */
    uint32_t a = rng_below(rng, NODES / 4) * 4, b = rng_below(rng, NODES / 4) * 4;
    enum event_kind kind = rng_below(rng, 4);
    if (kind == EVENT_LINK_DOWN || kind == EVENT_LINK_UP)
        truth.cut[a][b] = truth.cut[b][a] = kind == EVENT_LINK_DOWN;
    else
        truth.stopped[a] = kind == EVENT_NODE_STOP;
    sketch_event(world, kind, a, b);
}

static void sketch_a_bit_of_everything(struct rng *rng)
{
    sketch_group(&scenario, 12, (struct area){-250, -150, 500, 300}, STANDING);
    sketch_group(&scenario, 22, (struct area){-250, -150, 500, 300}, ROAMING(2, 15, 0, 10));
    for (int i = 0; i < 4; i++) {
        uint32_t node = sketch_node(&scenario, 0, 0, 30 * i);
        for (nanos at = 0; at < 150 * SECOND; at += rng_below(rng, 3) * 7 * SECOND)
            sketch_waypoint(&scenario, node, at, rng_between(rng, -300, 300), 0);
        for (nanos at = i * SECOND; at < 150 * SECOND; at += 1 + rng_below(rng, 40 * SECOND))
            ARRAY_PUSH(NULL, &scenario.nodes.items[node].absences, at);
    }
    sketch_unplaced(&scenario, 2);
    sketch_link(&scenario, 0, 38);
    sketch_link(&scenario, 38, 16);
    sketch_link(&scenario, 20, 4);
    sketch_one_way(&scenario, 39, 8, -1);
    sketch_one_way(&scenario, 12, 24, -1);
    ARRAY_EACH (link, &scenario.links)
        truth.listed[link->from][link->to] = true;
}

Test(world_links, links_changes_and_paths_agree_with_brute_force)
{
    struct rng rng = {7};
    sketch_a_bit_of_everything(&rng);
    world = world_new(&scenario);
    update_truth();
    truth.changes = 0;
    for (int step = 0; step < 1500; step++) {
        world_advance(world, step * WORLD_STEP);
        check_links();
        if (step % 8 == 0) {
            apply_random_event(&rng);
            check_links();
        }
        if (step % 8 < 2)
            check_paths(&rng);
    }
    cr_expect_gt(truth.changes, 1000);
}

Test(world_links, one_long_advance_equals_many_short_ones)
{
    sketch_group(&scenario, 60, FIELD(500, 500), ROAMING(5, 20, 0, 2));
    world = world_new(&scenario);
    struct world *other = world_new(&scenario);
    for (nanos now = 0; now < 30 * SECOND; now += 37 * MILLISECOND)
        sketch_position(other, now % 60, now);
    world_advance(other, 30 * SECOND);
    world_advance(world, 30 * SECOND);
    cr_expect_gt(world_link_changes(world), 0);
    cr_expect_eq(world_link_changes(world), world_link_changes(other));
    world_free(other);
}
