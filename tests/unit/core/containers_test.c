#include <criterion/criterion.h>

#include "node/core/cluster_tree.h"
#include "node/core/node.h"

Test(map, agrees_with_a_plain_array_under_random_edits)
{
    enum {
        KEYS = 300
    };
    int model[KEYS] = {0};
    struct memory account = {0};
    struct map map;
    map_init(&map, &account, sizeof(int));
    struct rng rng = {1};
    size_t wrong = 0;
    for (int step = 1; step < 20000; step++) {
        uint32_t key = rng_below(&rng, KEYS);
        const int *value = map_get(&map, map_pair_key(key % 7, key));
        wrong += (value ? *value : 0) != model[key];
        if (rng_below(&rng, 2)) {
            *(int *)map_put(&map, map_pair_key(key % 7, key), NULL) = model[key] = step;
        } else {
            wrong += map_remove(&map, map_pair_key(key % 7, key)) != (model[key] != 0);
            model[key] = 0;
        }
    }
    cr_assert_eq(wrong, 0);
    cr_assert_gt(account.bytes, 0);
    map_free(&map);
    cr_assert_eq(account.bytes, 0);
}

Test(map, a_walk_may_remove_the_entry_that_it_is_at)
{
    struct map map;
    map_init(&map, NULL, sizeof(int));
    for (int key = 0; key < 100; key++)
        *(int *)map_put(&map, key, NULL) = key;
    int visited = 0;
    MAP_EACH (int, value, &map) {
        visited++;
        if (*value % 3)
            map_remove(&map, map_key_of(&map, value));
    }
    cr_assert_eq(visited, 100);
    for (int key = 0; key < 100; key++)
        cr_assert_eq(map_get(&map, key) != NULL, key % 3 == 0);
    map_free(&map);
}

Test(map, a_full_table_still_finds_its_keys_and_adds_no_other)
{
    struct map map;
    map_init(&map, NULL, sizeof(int));
    bool added;
    const void *first = map_put_within(&map, 7, 1, &added);
    cr_expect(first && added);
    cr_expect(map_put_within(&map, 7, 1, &added) == first && !added);
    cr_expect(!map_put_within(&map, 8, 1, &added) && !added && map.count == 1);
    map_free(&map);
}

struct alarm {
    struct timer timer;
    struct alarm **last_fired;
    int set_as; /* how many timers were set before it */
    int fired;
};

static void ring(void *context)
{
    struct alarm *alarm = context;
    const struct alarm *last = *alarm->last_fired;
    if (last)
        cr_assert(last->timer.due < alarm->timer.due ||
                  (last->timer.due == alarm->timer.due && last->set_as < alarm->set_as));
    *alarm->last_fired = alarm;
    alarm->fired++;
}

Test(timer, timers_fire_once_by_time_then_by_order_of_setting)
{
    struct alarm alarms[100];
    bool wanted[100] = {false};
    struct alarm *last = NULL;
    struct timer_queue queue = {0};
    struct rng rng = {2};
    for (size_t i = 0; i < COUNT_OF(alarms); i++) {
        alarms[i] = (struct alarm){.last_fired = &last};
        timer_init(&alarms[i].timer, ring, &alarms[i]);
    }
    for (int step = 0; step < 1000; step++) {
        size_t i = rng_below(&rng, COUNT_OF(alarms));
        wanted[i] = rng_below(&rng, 4) != 0;
        alarms[i].set_as = step;
        if (wanted[i])
            timer_set(&queue, &alarms[i].timer, (nanos)rng_below(&rng, 20));
        else
            timer_cancel(&queue, &alarms[i].timer);
    }
    timer_queue_run(&queue, 50);
    for (size_t i = 0; i < COUNT_OF(alarms); i++)
        cr_assert_eq(alarms[i].fired, wanted[i]);
    cr_assert_eq(queue.now, 50);
    cr_assert_eq(timer_queue_next(&queue), NEVER);
    timer_queue_free(&queue);
}

Test(timer, waking_by_an_instant_only_ever_brings_a_timer_forward)
{
    struct node node = {0};
    struct timer timer = {0};
    node_wake_by(&node, &timer, NEVER);
    cr_expect_not(timer_is_set(&timer));
    node_wake_by(&node, &timer, 5);
    node_wake_by(&node, &timer, 9);
    cr_expect_eq(node_next_timer(&node), 5);
    node_wake_by(&node, &timer, 3);
    cr_expect_eq(node_next_timer(&node), 3);
    timer_queue_free(&node.timers);
}

Test(rng, matches_the_published_splitmix64_sequence)
{
    struct rng rng = {0};
    cr_assert_eq(rng_next(&rng), 0xe220a8397b1dcdafu);
    cr_assert_eq(rng_next(&rng), 0x6e789e6aa1b965f4u);
}

Test(rng, streams_differ_by_seed_purpose_and_member)
{
    uint64_t base = rng_stream(1, "radio", 0).state;
    cr_assert_neq(base, rng_stream(2, "radio", 0).state);
    cr_assert_neq(base, rng_stream(1, "node", 0).state);
    cr_assert_neq(base, rng_stream(1, "radio", 1).state);
}

Test(sequence, newer_holds_across_the_wrap)
{
    cr_assert(sequence_newer(0, 0xffff, 16));
    cr_assert(sequence_newer(3, 250, 8));
    cr_assert(sequence_newer(5, UINT32_MAX, 32));
    cr_assert_not(sequence_newer(0xffff, 0, 16));
    cr_assert_not(sequence_newer(7, 7, 16));
}

Test(route_table, one_change_moves_a_whole_group)
{
    struct route_table table;
    route_table_init(&table);
    route_table_apply(&table, (struct route_change){.destination = 10, .group = 1});
    route_table_apply(&table, (struct route_change){.destination = 11, .group = 1});
    cr_assert_eq(route_table_lookup(&table, 10), 0);
    cr_assert(route_table_apply(&table, (struct route_change){.next_hop = 5, .group = 1}));
    cr_assert_not(route_table_apply(&table, (struct route_change){.next_hop = 5, .group = 1}));
    cr_assert_eq(route_table_lookup(&table, 10), 5);
    cr_assert_eq(route_table_lookup(&table, 11), 5);
    route_table_apply(&table, (struct route_change){.destination = 11});
    cr_assert_eq(route_table_lookup(&table, 11), 0);
    route_table_free(&table);
}

Test(route_table, a_walk_meets_each_destination_once_and_empty_pages_go)
{
    static const ipv4 destinations[] = {0x0a00000f, 0x0a000010, 0x0a000011, 0xdfffffff};
    struct route_table table;
    route_table_init(&table);
    for (size_t i = 0; i < COUNT_OF(destinations); i++)
        route_table_apply(&table, (struct route_change){destinations[i], ~destinations[i], 0});
    size_t met = 0;
    ROUTE_TABLE_EACH (route, &table)
        cr_expect(route.destination == destinations[met++] && route.next_hop == ~route.destination);
    cr_expect(met == 4 && table.count == 4);
    for (size_t i = 0; i < COUNT_OF(destinations); i++)
        route_table_apply(&table, (struct route_change){.destination = destinations[i]});
    cr_expect_eq(table.count + table.pages.count, 0);
    route_table_free(&table);
}

Test(cluster_tree, a_cluster_contains_itself_and_its_descendants_only)
{
    cr_assert(cluster_contains(0, 12));
    cr_assert(cluster_contains(1, 10));
    cr_assert(cluster_contains(4, 4));
    cr_assert_not(cluster_contains(2, 10));
    cr_assert_not(cluster_contains(9, 4));
}
