#include "base/map.h"
#include "base/rng.h"
#include "node/core/cluster_tree.h"
#include "tests/unit/world/fixture.h"

#include <criterion/criterion.h>

static struct scenario scenario;
static struct world *world;

static void set_up(void)
{
    scenario = sketch_disc(250);
}

static void tear_down(void)
{
    world_free(world);
    sketch_free(&scenario);
}

TestSuite(world_clusters, .init = set_up, .fini = tear_down);

static uint32_t find_root(uint32_t *parents, uint32_t node)
{
    while (parents[node] != node)
        node = parents[node] = parents[parents[node]];
    return node;
}

/* The node's subtree at that level, or its leaf if that is higher up. */
static uint32_t subtree_of(uint32_t node, unsigned level)
{
    uint32_t leaf = world_cluster(world, node);
    return cluster_raise(leaf, cluster_level(leaf) - MIN(level, cluster_level(leaf)));
}

/* By union-find, which shares nothing with the product's searches. */
static bool level_is_connected(unsigned level)
{
    uint32_t count = scenario.nodes.count, *parents = memory_alloc(NULL, count * sizeof *parents);
    for (uint32_t node = 0; node < count; node++)
        parents[node] = node;
    for (uint32_t node = 0; node < count; node++) {
        struct world_links links = world_links_from(world, node);
        for (const struct world_link *link = links.items; links.count--; link++)
            if (link->to < node && subtree_of(node, level) == subtree_of(link->to, level) &&
                world_find_link(world, link->to, node))
                parents[find_root(parents, node)] = find_root(parents, link->to);
    }
    struct map seen;
    map_init(&seen, NULL, sizeof(bool));
    bool connected = true;
    for (uint32_t node = 0; node < count && connected; node++)
        if (parents[node] == node)
            map_put(&seen, map_pair_key(subtree_of(node, level), world_component(world, node)),
                    &connected);
    map_free(&seen);
    memory_free(parents);
    return connected;
}

struct shape {
    uint32_t leaves, smallest, largest;
    unsigned depth;
};

/* Also checks that no cluster lies above another, and that every subtree is connected. */
static struct shape check_tree(void)
{
    struct shape shape = {.smallest = UINT32_MAX};
    struct map sizes;
    map_init(&sizes, NULL, sizeof(uint32_t));
    for (uint32_t node = 0; node < scenario.nodes.count; node++)
        ++*(uint32_t *)map_put(&sizes, world_cluster(world, node), NULL);
    MAP_EACH (uint32_t, size, &sizes) {
        uint32_t leaf = map_key_of(&sizes, size);
        shape = (struct shape){shape.leaves + 1, MIN(shape.smallest, *size),
                               MAX(shape.largest, *size), MAX(shape.depth, cluster_level(leaf))};
        for (unsigned up = 1; up <= cluster_level(leaf); up++)
            if (leaf > CLUSTER_MAX || map_get(&sizes, cluster_raise(leaf, up)))
                cr_assert_fail("cluster %u is not a proper leaf", leaf);
    }
    map_free(&sizes);
    for (unsigned level = 1; level <= shape.depth; level++)
        if (!level_is_connected(level))
            cr_assert_fail("a subtree at level %u is split", level);
    return shape;
}

static struct shape derive(void)
{
    world_free(world);
    world = world_new(&scenario);
    return check_tree();
}

static void expect_sizes(struct shape shape, uint32_t smallest, uint32_t largest)
{
    cr_expect(shape.smallest >= smallest && shape.largest <= largest, "%u leaves of %u to %u nodes",
              shape.leaves, shape.smallest, shape.largest);
}

Test(world_clusters, given_clusters_are_kept)
{
    sketch_node(&scenario, 0, 0, 0);
    scenario.nodes.items[0].cluster = 5;
    world = world_new(&scenario);
    cr_expect_eq(world_cluster(world, 0), 5);
}

Test(world_clusters, a_small_network_is_one_cluster_and_a_larger_one_two)
{
    sketch_group(&scenario, 73, FIELD(300, 300), STANDING);
    cr_expect_eq(derive().depth, 0);
    sketch_node(&scenario, 150, 150, 0);
    expect_sizes(derive(), 37, 37);
}

Test(world_clusters, leaves_have_the_size_that_the_scenario_asks_for)
{
    sketch_group(&scenario, 256, FIELD(3200, 3200), STANDING)->placement = PLACEMENT_GRID;
    scenario.cluster_size = 16;
    expect_sizes(derive(), 16, 16);
}

Test(world_clusters, a_grid_of_441_has_nine_leaves_of_49)
{
    sketch_group(&scenario, 441, FIELD(4200, 4200), STANDING)->placement = PLACEMENT_GRID;
    expect_sizes(derive(), 49, 49);
}

Test(world_clusters, random_fields_of_degree_nine_have_no_split_subtree)
{
    sketch_group(&scenario, 441, FIELD(3000, 3000), STANDING);
    for (scenario.seed = 1; scenario.seed <= 20; scenario.seed++)
        expect_sizes(derive(), 25, 73);
}

Test(world_clusters, a_field_in_many_parts_is_connected_wherever_it_can_be)
{
    sketch_group(&scenario, 441, FIELD(5000, 5000), STANDING);
    expect_sizes(derive(), 25, 73);
    cr_expect_gt(world_component_count(world), 20);
}

Test(world_clusters, nodes_on_one_spot_are_still_divided)
{
    sketch_group(&scenario, 147, FIELD(0, 0), STANDING);
    expect_sizes(derive(), 49, 49);
}

Test(world_clusters, a_listed_line_is_cut_into_stretches_whatever_its_numbering)
{
    sketch_unplaced(&scenario, 490);
    for (uint32_t i = 1; i < 490; i++)
        sketch_link(&scenario, i * 101 % 490, (i + 1) * 101 % 490);
    expect_sizes(derive(), 49, 49);
}

Test(world_clusters, a_star_cannot_be_divided)
{
    sketch_unplaced(&scenario, 300);
    for (uint32_t node = 1; node < 300; node++)
        sketch_link(&scenario, node, 0);
    cr_expect_eq(derive().leaves, 1);
}

Test(world_clusters, a_hub_with_many_arms_fills_the_tree_to_its_last_level)
{
    sketch_unplaced(&scenario, 1 + 30 * 40);
    for (uint32_t node = 1; node <= 30 * 40; node++)
        sketch_link(&scenario, node, node % 40 == 1 ? 0 : node - 1);
    cr_expect_eq(derive().depth, cluster_level(CLUSTER_MAX));
}

Test(world_clusters, random_trees_with_one_way_shortcuts_are_divided)
{
    struct rng rng = {3};
    sketch_unplaced(&scenario, 1000);
    for (uint32_t node = 1; node < 1000; node++) {
        uint32_t parent = rng_below(&rng, node);
        sketch_link(&scenario, node, parent);
        if (parent > 0)
            sketch_one_way(&scenario, node, rng_below(&rng, parent), -1);
    }
    expect_sizes(derive(), 12, 100);
}

Test(world_clusters, separate_listed_rings_get_a_leaf_each)
{
    sketch_unplaced(&scenario, 4 * 49);
    for (uint32_t node = 0; node < 4 * 49; node++)
        sketch_link(&scenario, node, (node + 4) % (4 * 49));
    expect_sizes(derive(), 49, 49);
    for (uint32_t node = 4; node < 4 * 49; node++)
        cr_assert_eq(world_cluster(world, node), world_cluster(world, node % 4));
}

Test(world_clusters, the_largest_scenario_fits_the_tree)
{
    sketch_group(&scenario, SCENARIO_NODES_MAX, FIELD(40000, 40000), STANDING);
    world = world_new(&scenario);
    uint32_t *sizes = memory_alloc(NULL, (CLUSTER_MAX + 1) * sizeof *sizes), largest = 0;
    for (uint32_t node = 0; node < SCENARIO_NODES_MAX; node++) {
        uint32_t leaf = world_cluster(world, node);
        if (leaf > CLUSTER_MAX)
            cr_assert_fail("cluster %u", leaf);
        sizes[leaf]++;
        largest = MAX(largest, sizes[leaf]);
    }
    cr_expect_leq(largest, 100);
    memory_free(sizes);
}

Test(world_clusters, subtrees_stay_connected_as_nodes_move)
{
    sketch_group(&scenario, 441, FIELD(3200, 3200), ROAMING(8, 9, 60, 120));
    derive();
    for (nanos now = 0; now < 100 * SECOND; now += 2 * SECOND) {
        world_advance(world, now);
        cr_assert_geq(check_tree().leaves, 8);
    }
}

Test(world_clusters, a_node_changes_cluster_a_tenth_of_the_range_past_the_border)
{
    sketch_group(&scenario, 49, (struct area){-100, 0, 0, 0}, STANDING);
    sketch_group(&scenario, 50, (struct area){100, 0, 0, 0}, STANDING);
    uint32_t walker = sketch_node(&scenario, -100, 0, 0);
    sketch_waypoint(&scenario, walker, 200 * SECOND, 100, 0);
    sketch_waypoint(&scenario, walker, 400 * SECOND, -100, 0);
    derive();
    const struct {
        nanos second;
        uint32_t cluster;
    } checks[] = {{124, 1}, {126, 2}, {324, 2}, {326, 1}};
    for (size_t i = 0; i < COUNT_OF(checks); i++) {
        world_advance(world, checks[i].second * SECOND);
        cr_expect_eq(world_cluster(world, walker), checks[i].cluster, "check %zu", i);
    }
}

static void sketch_ring(uint32_t count)
{
    sketch_unplaced(&scenario, count);
    for (uint32_t node = 0; node < count; node++)
        sketch_link(&scenario, node, (node + 1) % count);
}

Test(world_clusters, nodes_cut_off_from_their_cluster_join_a_neighbour_and_later_return)
{
    sketch_ring(98);
    derive();
    uint32_t edge = 0;
    while (world_cluster(world, edge) == world_cluster(world, (edge + 97) % 98))
        edge++;
    uint32_t home = world_cluster(world, edge), relay = (edge + 3) % 98;

    sketch_event(world, EVENT_NODE_STOP, relay, NO_NODE);
    world_advance(world, WORLD_CLUSTER_STEP);
    expect_sizes(check_tree(), 46, 52);
    cr_expect_neq(world_cluster(world, edge), home);

    sketch_event(world, EVENT_NODE_START, relay, NO_NODE);
    world_advance(world, 2 * WORLD_CLUSTER_STEP);
    expect_sizes(check_tree(), 49, 49);
    cr_expect_eq(world_cluster(world, edge), home);
}

Test(world_clusters, asking_late_gives_the_same_clusters_as_asking_all_along)
{
    sketch_group(&scenario, 200, FIELD(2200, 2200), ROAMING(5, 20, 0, 5));
    derive();
    struct world *late = world_new(&scenario);
    for (uint32_t node = 0; node < 50; node++) {
        struct world *both[] = {world, late};
        for (size_t i = 0; i < COUNT_OF(both); i++) {
            world_advance(both[i], 750 * MILLISECOND * node);
            sketch_event(both[i], EVENT_NODE_STOP, node, NO_NODE);
        }
    }
    for (nanos now = 37 * SECOND; now < 40 * SECOND; now += SECOND) {
        world_advance(world, now);
        world_advance(late, now);
        for (uint32_t node = 0; node < 200; node++)
            if (world_cluster(late, node) != world_cluster(world, node))
                cr_assert_fail("node %u differs", node);
    }
    world_free(late);
}
