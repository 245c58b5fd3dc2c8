#include "base/text.h"
#include "tests/unit/world/fixture.h"

#include <criterion/criterion.h>
#include <string.h>

static struct scenario scenario;
static ARRAY(char *) said;

static void set_up(void)
{
    scenario = sketch_disc(25);
}

static void tear_down(void)
{
    ARRAY_EACH (text, &said)
        memory_free(*text);
    ARRAY_FREE(&said);
    sketch_free(&scenario);
}

TestSuite(world_warnings, .init = set_up, .fini = tear_down);

static void record(UNUSED void *context, const char *text)
{
    ARRAY_PUSH(NULL, &said, text_copy(text));
}

static size_t count_warnings(bool clusters)
{
    struct world *world = world_new(&scenario);
    world_warn(world, clusters, record, NULL);
    world_free(world);
    return said.count;
}

static void add_to_line(uint32_t cluster)
{
    uint32_t node = sketch_node(&scenario, 20.0 * scenario.nodes.count, 0, 0);
    scenario.nodes.items[node].cluster = cluster;
}

Test(world_warnings, a_range_that_leaves_nodes_alone_is_named)
{
    sketch_group(&scenario, 441, FIELD(3000, 3000), STANDING);
    cr_assert_eq(count_warnings(true), 1);
    cr_expect(strstr(said.items[0], "of 441 nodes have no neighbour: is radio.range (25 m)"));
}

Test(world_warnings, a_network_in_parts_names_two_nodes_with_no_path)
{
    sketch_unplaced(&scenario, 6);
    sketch_link(&scenario, 1, 2);
    sketch_link(&scenario, 3, 4);
    sketch_link(&scenario, 4, 5);
    cr_assert_eq(count_warnings(true), 1);
    cr_expect_str_eq(said.items[0], "the network is in 3 parts, the largest with 3 of 6 nodes: "
                                    "n0 has no path to n3");
}

Test(world_warnings, a_node_that_has_yet_to_appear_is_no_mistake)
{
    sketch_node(&scenario, 0, 0, 0);
    sketch_node(&scenario, 900, 0, 0);
    ARRAY_PUSH(NULL, &scenario.nodes.items[1].absences, 0);
    cr_expect_eq(count_warnings(true), 0);
}

Test(world_warnings, a_split_subtree_is_named_only_when_clusters_matter)
{
    add_to_line(3);
    add_to_line(2);
    add_to_line(4);
    cr_assert_eq(count_warnings(false), 0);
    cr_assert_eq(count_warnings(true), 1);
    cr_expect_str_eq(said.items[0], "the subtree of cluster 1 is not connected inside itself: n0 "
                                    "and n2 can reach each other only through other clusters");
}

Test(world_warnings, a_sound_tree_draws_no_warning)
{
    add_to_line(3);
    add_to_line(4);
    add_to_line(2);
    cr_expect_eq(count_warnings(true), 0);
}

Test(world_warnings, many_split_subtrees_are_summed_up)
{
    for (uint32_t node = 0; node < 24; node++)
        add_to_line(7 + node % 8);
    cr_assert_eq(count_warnings(true), 11);
    cr_expect(strstr(said.items[9], "cluster 10 is not connected") == said.items[9]);
    cr_expect_str_eq(said.items[10], "in all, 14 subtrees are not connected inside themselves");
}
