/* Link-MaxLife, with the values of appendix A of RFC 4728. */
#include "tests/unit/dsr/fixture.h"

static const struct dsr_cache_settings settings = {300 * SECOND, 25 * SECOND, 120 * SECOND};
static struct node node;
static struct dsr_cache cache;
static struct dsr_route found;

static void set_up(void)
{
    node = (struct node){.address = N(0), .timers.now = SECOND};
    dsr_cache_init(&cache, &node, &settings, NULL, NULL);
}

static void tear_down(void)
{
    dsr_cache_free(&cache);
    timer_queue_free(&node.timers);
    cr_assert_eq(node.memory.bytes, 0);
}

TestSuite(dsr_cache, .init = set_up, .fini = tear_down);

static void learn(struct dsr_route route)
{
    dsr_cache_learn(&cache, &route, 0, route.count - 1);
}

static bool find(uint32_t to)
{
    return dsr_cache_find(&cache, &(struct dsr_search){N(to), true, true, NULL}, &found);
}

static void wait_s(double seconds)
{
    timer_queue_run(&node.timers, node_now(&node) + nanos_from_seconds(seconds));
}

static void expect_lifetime(uint32_t to, double seconds)
{
    wait_s(seconds - 0.01);
    cr_expect(find(to), "gone before %g s", seconds);
    wait_s(0.01);
    cr_expect_not(find(to), "still there after %g s", seconds);
}

Test(dsr_cache, links_of_different_routes_join_into_the_shortest)
{
    learn(ROUTE(0, 1, 2, 3, 4));
    learn(ROUTE(5, 4, 1));
    cr_expect(find(5) && dsr_bench_same(&found, ROUTE(0, 1, 4, 5)));
    cr_expect(dsr_cache_forget_link(&cache, N(1), N(4)));
    cr_expect(find(5) && dsr_bench_same(&found, ROUTE(0, 1, 2, 3, 4, 5)));
    cr_expect_eq(cache.size, 5);
}

Test(dsr_cache, of_equal_routes_the_one_that_lives_longer_is_chosen)
{
    for (uint32_t round = 0; round < 4; round++) {
        learn(ROUTE(0, 1 + round % 2, 3));
        cr_expect(find(3) && found.hops[1] == N(1 + round % 2));
        wait_s(1);
    }
}

Test(dsr_cache, a_new_link_lives_for_the_initial_stability)
{
    learn(ROUTE(0, 1));
    expect_lifetime(1, 25);
    wait_s(2);
    cr_expect_eq(cache.size, 0);
    cr_expect_eq(timer_queue_next(&node.timers), NEVER);
}

Test(dsr_cache, a_break_halves_the_stability_of_both_ends)
{
    learn(ROUTE(1, 2));
    dsr_cache_forget_link(&cache, N(2), N(1));
    wait_s(5);
    learn(ROUTE(0, 2));
    expect_lifetime(2, 12.5);
}

Test(dsr_cache, use_extends_a_link_and_makes_its_ends_more_stable)
{
    learn(ROUTE(0, 1));
    cr_assert(find(1));
    dsr_cache_use(&cache, &found);
    wait_s(10);
    dsr_cache_use(&cache, &found);
    expect_lifetime(1, 120);
    learn(ROUTE(0, 1));
    expect_lifetime(1, 25 + 4 * 10);
}

Test(dsr_cache, an_external_hop_ends_a_route_and_is_no_link)
{
    struct dsr_route route = ROUTE(0, 1, 2);
    route.last_external = true;
    learn(route);
    learn(ROUTE(2, 3));
    cr_expect(find(2) && found.last_external && dsr_bench_same(&found, route));
    cr_expect_not(find(3));
    cr_expect(dsr_cache_forget_home(&cache, N(1), N(2)));
    cr_expect_not(find(2));
}

Test(dsr_cache, a_flood_of_links_is_bounded_and_leaves_room_for_a_true_one)
{
    for (uint32_t i = 10; i < 60000; i += 2)
        learn(ROUTE(i, i + 1));
    cr_expect_lt(node.memory.bytes, 2 << 20);
    learn(ROUTE(0, 1, 2));
    cr_expect(find(2));
}

Test(dsr_cache, no_route_is_longer_than_an_option_can_list)
{
    for (uint32_t i = 0; i < 70; i++)
        learn(ROUTE(i, i + 1));
    cr_expect(find(63) && found.count == 64);
    cr_expect_not(find(64));
}
