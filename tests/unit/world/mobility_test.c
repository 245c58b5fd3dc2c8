#include "emulator/world/area.h"
#include "emulator/world/trajectory.h"
#include "tests/unit/world/fixture.h"

#include <criterion/criterion.h>

static struct scenario scenario;

static void set_up(void)
{
    scenario = sketch_disc(250);
}

static void tear_down(void)
{
    sketch_free(&scenario);
}

TestSuite(world_mobility, .init = set_up, .fini = tear_down);

#define EXPECT_NEAR(value, expected, tolerance)                                    \
    cr_expect_float_eq(value, expected, tolerance, #value " is %g, not %g", value, \
                       (double)(expected))

static struct trajectory trajectory_of(uint32_t node)
{
    struct trajectory trajectory;
    trajectory_init(&trajectory, &scenario, node);
    return trajectory;
}

static struct point at(struct trajectory *trajectory, double seconds)
{
    struct point position = {NAN, NAN, NAN};
    trajectory_position(trajectory, nanos_from_seconds(seconds), &position);
    return position;
}

static struct point start_of(uint32_t node)
{
    struct trajectory trajectory = trajectory_of(node);
    return at(&trajectory, 0);
}

static struct mobility any_model(enum mobility_model model)
{
    struct mobility mobility = ROAMING(2, 10, 0, 5);
    mobility.model = model;
    mobility.alpha = 0.75;
    mobility.update_interval = SECOND;
    mobility.speed_deviation = 1;
    mobility.direction_deviation = 0.4;
    mobility.group_size = 4;
    mobility.radius_m = 20;
    mobility.blocks_x = 10;
    mobility.blocks_y = 5;
    mobility.turn_probability = 0.3;
    return mobility;
}

Test(world_mobility, a_node_waits_then_walks_its_waypoints_then_stays)
{
    sketch_unplaced(&scenario, 1);
    sketch_waypoint(&scenario, 0, 30 * SECOND, 60, 0);
    sketch_waypoint(&scenario, 0, 90 * SECOND, 45, 10);
    struct trajectory trajectory = trajectory_of(0);
    cr_expect_eq(at(&trajectory, 0).x, 60);
    cr_expect_eq(at(&trajectory, 30).x, 60);
    cr_expect_eq(at(&trajectory, 45).x, 56.25);
    cr_expect_eq(at(&trajectory, 45).y, 2.5);
    cr_expect_eq(at(&trajectory, 1e6).x, 45);
}

Test(world_mobility, two_waypoints_at_one_time_are_a_jump)
{
    sketch_node(&scenario, 0, 0, 0);
    sketch_waypoint(&scenario, 0, 10 * SECOND, 10, 0);
    sketch_waypoint(&scenario, 0, 10 * SECOND, 500, 0);
    struct trajectory trajectory = trajectory_of(0);
    EXPECT_NEAR(at(&trajectory, 9.999).x, 9.999, 1e-9);
    cr_expect_eq(at(&trajectory, 10).x, 500);
}

Test(world_mobility, an_absent_node_has_no_position)
{
    sketch_node(&scenario, 7, 0, 0);
    const nanos times[] = {0, 5 * SECOND, 8 * SECOND};
    for (size_t i = 0; i < COUNT_OF(times); i++)
        ARRAY_PUSH(NULL, &scenario.nodes.items[0].absences, times[i]);
    struct trajectory trajectory = trajectory_of(0);
    cr_expect(isnan(at(&trajectory, 0).x));
    cr_expect_eq(at(&trajectory, 5).x, 7);
    cr_expect(isnan(at(&trajectory, 8).x));
}

Test(world_mobility, a_grid_puts_nodes_at_the_centres_of_square_cells)
{
    sketch_group(&scenario, 8, (struct area){10, 20, 400, 200}, STANDING)->placement =
        PLACEMENT_GRID;
    sketch_group(&scenario, 5, FIELD(500, 0), STANDING)->placement = PLACEMENT_GRID;
    cr_expect(start_of(0).x == 60 && start_of(0).y == 70);
    cr_expect(start_of(3).x == 360 && start_of(3).y == 70);
    cr_expect(start_of(4).x == 60 && start_of(4).y == 170);
    cr_expect(start_of(12).x == 450 && start_of(12).y == 0);
}

Test(world_mobility, random_waypoint_sets_off_from_a_grid_when_asked_to)
{
    sketch_group(&scenario, 4, FIELD(200, 200), ROAMING(1, 1, 50, 60))->placement = PLACEMENT_GRID;
    struct trajectory trajectory = trajectory_of(3);
    struct point start = at(&trajectory, 0);
    cr_expect(start.x == 150 && start.y == 150);
    EXPECT_NEAR(point_distance(start, at(&trajectory, 1)), 1, 1e-6);
}

Test(world_mobility, every_model_stays_in_its_area_and_never_jumps)
{
    const struct area areas[] = {{-50, 100, 300, 80}, {5, 5, 100, 0}, {5, 5, 0, 0}};
    for (size_t i = 0; i < COUNT_OF(areas); i++)
        for (int model = MOBILITY_STATIC; model <= MOBILITY_MANHATTAN; model++)
            for (int placement = PLACEMENT_RANDOM; placement <= PLACEMENT_GRID; placement++)
                sketch_group(&scenario, 5, areas[i], any_model(model))->placement = placement;
    for (uint32_t node = 0; node < scenario.nodes.count; node++) {
        struct trajectory trajectory = trajectory_of(node);
        struct area area = trajectory.group->area;
        struct point last = at(&trajectory, 0);
        for (int tenth = 1; tenth < 1000; tenth++) {
            struct point now = at(&trajectory, tenth / 10.0);
            bool inside = fabs(now.x - area.x - area.width / 2) <= area.width / 2 + 1e-9 &&
                          fabs(now.y - area.y - area.height / 2) <= area.height / 2 + 1e-9;
            if (!inside || point_distance(last, now) > 2.001) /* twice the top speed */
                cr_assert_fail("node %u at %g, %g", node, now.x, now.y);
            last = now;
        }
    }
}

Test(world_mobility, a_position_depends_on_the_seed_but_not_on_earlier_questions)
{
    for (int model = MOBILITY_STATIC; model <= MOBILITY_MANHATTAN; model++)
        sketch_group(&scenario, 1, FIELD(300, 300), any_model(model));
    for (uint32_t node = 0; node < scenario.nodes.count; node++) {
        struct trajectory often = trajectory_of(node), once = trajectory_of(node);
        for (int step = 0; step < 1000; step++)
            at(&often, step * 0.37);
        cr_expect_eq(point_distance(at(&often, 400), at(&once, 400)), 0);
        scenario.seed++;
        struct trajectory other = trajectory_of(node);
        cr_expect_gt(point_distance(at(&other, 400), at(&once, 400)), 0);
    }
}

Test(world_mobility, the_mean_distance_in_a_rectangle_is_the_known_one)
{
    EXPECT_NEAR(area_mean_distance(&FIELD(1, 1)), (2 + M_SQRT2 + 5 * asinh(1)) / 15, 1e-12);
    EXPECT_NEAR(area_mean_distance(&FIELD(3, 0)), 1, 1e-12);
    EXPECT_NEAR(area_mean_distance(&FIELD(1e-6, 3000)), 1000, 1e-6);
}

struct snapshot {
    double paused_share;
    double moving_speed;
    double moving_x_variance, paused_x_variance; /* in units of the width */
    double pause_left;
};

static struct snapshot take_snapshot(double seconds)
{
    struct snapshot sum = {0};
    double count = scenario.nodes.count, paused = 0;
    for (uint32_t node = 0; node < count; node++) {
        struct trajectory trajectory = trajectory_of(node);
        double x = at(&trajectory, seconds).x / trajectory.group->area.width - 0.5;
        struct leg leg = trajectory.leg;
        double speed = point_distance(leg.from, leg.to) / nanos_to_seconds(leg.end - leg.start);
        sum.moving_speed += speed;
        paused += speed == 0;
        *(speed == 0 ? &sum.paused_x_variance : &sum.moving_x_variance) += x * x;
        sum.pause_left += speed == 0 ? nanos_to_seconds(leg.end) - seconds : 0;
    }
    return (struct snapshot){paused / count, sum.moving_speed / (count - paused),
                             sum.moving_x_variance / (count - paused),
                             sum.paused_x_variance / paused, sum.pause_left / paused};
}

/* Tolerances are about four standard errors. */
Test(world_mobility, random_waypoint_is_in_its_steady_state_from_the_start)
{
    sketch_group(&scenario, 20000, FIELD(1000, 1000), ROAMING(1, 20, 20, 100));
    double mean_pace = log(20) / 19, travel_s = 521.405 * mean_pace;
    double pause_square = (100 * 100 + 100 * 20 + 20 * 20) / 3.0;
    double settled_variance = take_snapshot(3000).moving_x_variance;
    const double times[] = {0, 15, 60, 200};
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        struct snapshot snapshot = take_snapshot(times[i]);
        EXPECT_NEAR(snapshot.paused_share, 60 / (60 + travel_s), 0.014);
        EXPECT_NEAR(snapshot.moving_speed, 1 / mean_pace, 0.2); /* 6.3, against 10.5 when drawn */
        EXPECT_NEAR(snapshot.pause_left, pause_square / (2 * 60), 1);
        EXPECT_NEAR(snapshot.paused_x_variance, 1.0 / 12, 0.0035);
        EXPECT_NEAR(snapshot.moving_x_variance, settled_variance, 0.003);
    }
}

/* On a line, the density is 6x(1 - x), whose variance is 1/20. */
Test(world_mobility, random_waypoint_starts_crowded_in_the_middle)
{
    sketch_group(&scenario, 20000, FIELD(1000, 0), ROAMING(5, 5, 0, 0));
    struct snapshot snapshot = take_snapshot(0);
    cr_expect_eq(snapshot.paused_share, 0);
    EXPECT_NEAR(snapshot.moving_speed, 5, 1e-3);
    EXPECT_NEAR(snapshot.moving_x_variance, 1.0 / 20, 0.0015);
}

Test(world_mobility, gauss_markov_speed_has_the_given_mean_deviation_and_memory)
{
    struct mobility mobility = any_model(MOBILITY_GAUSS_MARKOV);
    mobility.speed = (struct draw){false, 10, 10};
    sketch_group(&scenario, 1, FIELD(1e9, 1e9), mobility);
    struct trajectory trajectory = trajectory_of(0);
    enum {
        STEPS = 40000
    };
    double mean = 0, variance = 0, covariance = 0, previous = 0;
    struct point start = at(&trajectory, 0), last = start;
    for (int second = 1; second <= STEPS; second++) {
        struct point now = at(&trajectory, second);
        double excess = point_distance(last, now) - 10;
        mean += excess / STEPS;
        variance += excess * excess / STEPS;
        covariance += excess * previous / STEPS;
        previous = excess;
        last = now;
    }
    EXPECT_NEAR(mean, 0, 0.06);
    EXPECT_NEAR(variance, 1, 0.06);
    EXPECT_NEAR(covariance / variance, 0.75, 0.015);
    /* The mean cosine of a normal angle of deviation s is exp(-s^2 / 2). */
    EXPECT_NEAR(point_distance(start, last) / STEPS, 10 * exp(-0.4 * 0.4 / 2), 0.07);
}

Test(world_mobility, members_stay_near_their_own_reference_point)
{
    sketch_group(&scenario, 6, FIELD(5000, 5000), any_model(MOBILITY_REFERENCE_POINT));
    struct trajectory first = trajectory_of(0), mate = trajectory_of(3), other = trajectory_of(4);
    enum {
        STEPS = 20000
    };
    double mean_square = 0, widest = 0, from_other = 0;
    for (int second = 0; second < STEPS; second++) {
        double distance = point_distance(at(&first, second), at(&mate, second));
        mean_square += distance * distance / STEPS;
        widest = fmax(widest, distance);
        from_other += point_distance(at(&first, second), at(&other, second)) / STEPS;
    }
    cr_expect_leq(widest, 2 * 20);
    EXPECT_NEAR(mean_square, 20 * 20,
                30); /* for two uniform points in a disc, the radius squared */
    cr_expect_gt(from_other, 1000);
}

Test(world_mobility, manhattan_keeps_to_streets_and_turns_as_often_as_told)
{
    struct mobility mobility = any_model(MOBILITY_MANHATTAN);
    mobility.speed = (struct draw){false, 10, 10};
    sketch_group(&scenario, 1, FIELD(1000, 500), mobility)->placement = PLACEMENT_GRID;
    struct trajectory trajectory = trajectory_of(0);
    double inner_crossings = 0, lefts = 0, rights = 0;
    struct point before = at(&trajectory, 0), here = at(&trajectory, 10);
    for (int block = 2; block < 20000; block++) {
        struct point after = at(&trajectory, 10 * block);
        if (fmod(after.x, 100) != 0 || fmod(after.y, 100) != 0 ||
            point_distance(here, after) != 100 || point_distance(before, after) == 0)
            cr_assert_fail("off the streets, or turned back, at %g, %g", after.x, after.y);
        if (here.x > 0 && here.x < 1000 && here.y > 0 && here.y < 500) {
            double turn =
                (here.x - before.x) * (after.y - here.y) - (here.y - before.y) * (after.x - here.x);
            inner_crossings++;
            lefts += turn > 0;
            rights += turn < 0;
        }
        before = here;
        here = after;
    }
    EXPECT_NEAR(lefts / inner_crossings, 0.15, 0.015);
    EXPECT_NEAR(rights / inner_crossings, 0.15, 0.015);
}

Test(world_mobility, manhattan_starts_spread_over_the_streets_by_their_length)
{
    sketch_group(&scenario, 5000, FIELD(1000, 100), any_model(MOBILITY_MANHATTAN));
    double along_x = 0, along_y = 0;
    for (uint32_t node = 0; node < 5000; node++) {
        along_x += fmod(start_of(node).y, 20) == 0;
        along_y += fmod(start_of(node).x, 100) == 0;
    }
    cr_expect_eq(along_x + along_y, 5000);
    EXPECT_NEAR(along_x / 5000, 6000.0 / (6000 + 1100), 0.02);
}
