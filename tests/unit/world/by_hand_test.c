/* Links and positions that events change. */
#include <criterion/criterion.h>

#include "tests/unit/world/fixture.h"

#define FORCED ((struct link_override){true, -1, -1, -1, -1})
#define AS_WRITTEN ((struct link_override){false, -1, -1, -1, -1})

static struct scenario scenario;
static struct world *world;

/* Three nodes in a line, each in range of the next. */
static void set_up(void)
{
    scenario = sketch_disc(100);
    for (int i = 0; i < 3; i++)
        sketch_node(&scenario, 80 * i, 0, 0);
}

static void tear_down(void)
{
    world_free(world);
    sketch_free(&scenario);
}

static void override(uint32_t a, uint32_t b, struct link_override values)
{
    world_apply_event(
        world, &(struct scenario_event){.kind = EVENT_LINK, .a = a, .b = b, .override = values});
}

static void move(uint32_t node, double x, double y)
{
    world_apply_event(world,
                      &(struct scenario_event){.kind = EVENT_MOVE, .a = node, .x = x, .y = y});
}

TestSuite(world_by_hand, .init = set_up, .fini = tear_down);

Test(world_by_hand, a_forced_link_ignores_distance_until_it_is_released)
{
    world = world_new(&scenario);
    cr_assert_eq(world_hops(world, 0, 2), 2);
    override(0, 2, FORCED);
    cr_assert_eq(world_hops(world, 0, 2), 1);
    sketch_event(world, EVENT_NODE_STOP, 2, NO_NODE);
    cr_assert_null(world_find_link(world, 0, 2));
    sketch_event(world, EVENT_NODE_START, 2, NO_NODE);
    cr_assert_eq(world_link_count(world), 3);
    override(2, 0, AS_WRITTEN);
    cr_assert_eq(world_hops(world, 0, 2), 2);
    cr_assert_eq(world_link_changes(world), 1 + 2 + 2 + 1);
}

Test(world_by_hand, loss_and_delay_change_a_link_without_making_or_breaking_one)
{
    world = world_new(&scenario);
    struct link_override poor = {false, 0.25, 7 * MILLISECOND, -1, -1};
    override(0, 1, poor);
    override(0, 2, poor);
    cr_assert_eq(world_find_link(world, 1, 0)->loss, 0.25);
    cr_assert_eq(world_find_link(world, 1, 0)->listed->delay, 7 * MILLISECOND);
    cr_assert_null(world_find_link(world, 0, 2));
    cr_assert_eq(world_link_changes(world), 0);
    override(0, 1, AS_WRITTEN);
    cr_assert_eq(world_find_link(world, 1, 0)->loss, 0);
    cr_assert_lt(world_find_link(world, 1, 0)->listed->delay, 0);
}

Test(world_by_hand, forcing_a_one_way_link_adds_its_other_direction)
{
    sketch_one_way(&scenario, 0, 1, 0.5);
    world = world_new(&scenario);
    cr_assert_eq(world_hops(world, 0, 1), -1);
    override(0, 1, FORCED);
    cr_assert_eq(world_hops(world, 0, 1), 1);
    cr_assert_eq(world_find_link(world, 0, 1)->loss, 0.5);
    cr_assert_eq(world_link_count(world), 2);
    override(0, 1, AS_WRITTEN);
    cr_assert_null(world_find_link(world, 1, 0));
    cr_assert_eq(world_link_count(world), 2);
}

Test(world_by_hand, a_moved_node_leaves_its_path_and_has_the_links_of_its_new_place)
{
    sketch_waypoint(&scenario, 2, 10 * SECOND, 900, 0);
    world = world_new(&scenario);
    move(0, 160, 30);
    cr_assert(world_find_link(world, 0, 2) && world_find_link(world, 0, 1));
    move(2, 255, 30);
    cr_assert_eq(sketch_position(world, 2, 20 * SECOND).x, 255);
    cr_assert_eq(world_hops(world, 1, 2), 2);
}
