#include "emulator/world/walls.h"

#include <math.h>

#include "base/rng.h"
#include "emulator/world/world.h"
#include "tests/unit/scenario/fixture.h"

#define WALL "walls: [{from: [10, -5], to: [10, 5], loss: 9dB}]\n"
#define ACROSS(metres) "nodes: [{name: a, at: [0, 0]}, {name: b, at: [" #metres ", 0]}]\n"

static bool is_linked(const char *yaml)
{
    struct world *world = world_new(load_text(yaml, NULL));
    bool linked = world_find_link(world, 0, 1);
    world_free(world);
    return linked;
}

Test(world_walls, a_wall_blocks_a_disc_but_not_a_listed_link)
{
    cr_expect(is_linked(WALL ACROSS(9)));
    cr_expect_not(is_linked(WALL ACROSS(11)));
    cr_expect_not(is_linked(WALL ACROSS(11) "radio: lossy\n"));
    cr_expect(is_linked(WALL ACROSS(11) "links: [{between: [a, b]}]\n"));
}

/* With an exponent of 3, 9 dB halves the distance. */
Test(world_walls, a_wall_shortens_the_reach_of_a_radio_with_path_loss)
{
    cr_expect(is_linked(WALL ACROSS(49) "radio: {profile: 80211g-indoor, range: 100m}"));
    cr_expect_not(is_linked(WALL ACROSS(51) "radio: {profile: 80211g-indoor, range: 100m}"));
    cr_expect(is_linked(WALL ACROSS(49) "radio: {range: 100m, path-loss: {shadowing: 0}}"));
    cr_expect_not(is_linked(WALL ACROSS(51) "radio: {range: 100m, path-loss: {shadowing: 0}}"));
}

Test(world_walls, a_wall_keeps_a_disc_from_being_sensed)
{
    struct world *world = world_new(load_text(WALL ACROSS(400) "radio: wavelan\n", NULL));
    cr_expect_eq(world_fringe(world, 0, 0).count, 0);
    world_apply_event(world, &(struct scenario_event){.kind = EVENT_MOVE, .a = 1, .y = 400});
    cr_expect_eq(world_fringe(world, 0, 0).count, 1);
    world_free(world);
}

Test(world_walls, the_signal_follows_a_node_that_walks_past_a_wall)
{
    struct world *world =
        world_new(load_text(WALL "radio: 80211g-indoor\nnodes: [{name: a, at: [0, 0]},"
                                 " {name: b, at: [30, -25], waypoints: [[50s, 30, 25]]}]\n",
                            NULL));
    for (int second = 1; second < 50; second += 2) {
        world_advance(world, second * SECOND);
        bool behind = second > 10 && second < 40;
        double open_dbm = 16 - 46.7 - 30 * log10(hypot(30, second - 25));
        cr_expect_float_eq(world_signal_dbm(world, 0, 0, 1), open_dbm - (behind ? 9 : 0), 1e-4);
        cr_expect_eq(world_hops(world, 0, 1), behind ? -1 : 1, "%d", second);
    }
    cr_expect_eq(world_link_changes(world), 2);
    world_free(world);
}

Test(world_walls, links_among_walkers_are_those_of_their_signals)
{
    const struct scenario *scenario = load_source("campus-walls", ARGUMENTS("scale-to=90"));
    struct world *world = world_new(scenario);
    world_advance(world, 200 * SECOND);
    for (uint32_t a = 0; a < 90; a++)
        for (uint32_t b = 0; b < 90; b++)
            cr_assert(a == b ||
                      !world_find_link(world, a, b) == (world_signal_dbm(world, 0, a, b) < -82));
    world_free(world);
}

/* Whole coordinates put many paths through corners and joints, and many nodes on walls. */
Test(world_walls, no_path_slips_out_of_a_closed_room_or_counts_a_joint_twice)
{
    struct walls *walls = walls_new(load_text(
        AB "walls: [{from: [2, 2], to: [4, 2], loss: 1}, {from: [6, 2], to: [4, 2], loss: 1},"
           " {from: [6, 2], to: [6, 6], loss: 1}, {from: [2, 6], to: [6, 6], loss: 1},"
           " {from: [2, 6], to: [2, 4], loss: 1}, {from: [2, 4], to: [2, 2], loss: 1}]\n",
        NULL));
    struct rng rng = rng_stream(1, "walls", 0);
    for (int i = 0; i < 20000; i++) {
        struct point ends[2];
        int inside = 0;
        for (size_t end = 0; end < 2; end++) {
            struct point at = {(double)rng_below(&rng, 9), (double)rng_below(&rng, 9), 0};
            inside += at.x >= 2 && at.x < 6 && at.y >= 2 && at.y < 6;
            ends[end] = at;
        }
        double crossed = walls_loss_db(walls, ends[0], ends[1]);
        cr_assert(inside ? crossed == 2 - inside : crossed == 0 || crossed == 2,
                  "%g walls from %g, %g to %g, %g", crossed, ends[0].x, ends[0].y, ends[1].x,
                  ends[1].y);
    }
    walls_free(walls);
}

Test(world_walls, a_mistake_in_a_wall_is_named)
{
    expect_part(refusal_of_text(AB "walls: [{from: [0, 0]}]", NULL), "\"to\"");
    expect_part(refusal_of_text(AB "walls: [{from: [0, 0], to: 5}]", NULL), "[X, Y]");
    expect_part(refusal_of_text(AB "walls: [{from: [1, 2], to: [1, 2]}]", NULL), "same place");
    expect_part(refusal_of_text(AB "walls: [{from: [0, 0], to: [1, 2], loss: 5%}]", NULL), "4dB");
}
