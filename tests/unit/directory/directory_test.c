/* The directory, on the clock and the route table of a node that hears nothing. */
#include "node/lib/directory/directory.h"

#include <criterion/criterion.h>

#include "tests/unit/olsr/fixture.h"

enum {
    EAST = 100,
    WEST = 200,
    VIA_EAST = 2,
    VIA_WEST = 3,
};

static struct directory directory;

static void begin(void)
{
    START_OLSR();
    directory_init(&directory, &bench.node, 5 * SECOND);
}

static void finish(void)
{
    directory_free(&directory);
    bench_stop();
}

TestSuite(directory, .init = begin, .fini = finish);

/* The list is valid for 15 s. */
static void list(uint64_t cluster, unsigned next_hop, const unsigned *hosts)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, sizeof bytes);
    bench_write_set(&body, hosts);
    struct reader reader = reader_of(bytes, body.size);
    struct address_range range;
    cr_assert(address_range_read(&reader, &range));
    directory_learn(&directory, cluster, &range, node_now(&bench.node) + 15 * SECOND);
    directory_set_next_hop(&directory, cluster, next_hop ? HOST(next_hop) : 0);
    directory_settle(&directory);
}

Test(directory, one_change_moves_all_the_members_of_a_cluster)
{
    list(EAST, VIA_EAST, HOSTS(10, 11, 12));
    size_t changes = bench.route_changes;
    directory_set_next_hop(&directory, EAST, HOST(4));
    directory_settle(&directory);
    cr_expect(bench_next_hop(10) == 4 && bench_next_hop(12) == 4);
    cr_expect_eq(bench.route_changes, changes + 1);
}

Test(directory, a_route_of_its_own_comes_first_for_as_long_as_it_lasts)
{
    directory_set_route(&directory, HOST(10), HOST(9));
    list(EAST, VIA_EAST, HOSTS(10));
    cr_expect_eq(bench_next_hop(10), 9);
    directory_set_route(&directory, HOST(10), 0);
    cr_expect_eq(bench_next_hop(10), VIA_EAST);
}

Test(directory, a_node_that_has_moved_is_not_drawn_back_by_its_old_cluster)
{
    list(EAST, VIA_EAST, HOSTS(10));
    list(WEST, VIA_WEST, HOSTS(10));
    bench_run(4);
    list(EAST, VIA_EAST, HOSTS(10));
    cr_expect_eq(bench_next_hop(10), VIA_WEST);
}

Test(directory, a_node_that_moves_back_is_followed_once_the_other_cluster_stops_listing_it)
{
    list(EAST, VIA_EAST, HOSTS(10));
    list(WEST, VIA_WEST, HOSTS(10));
    bench_run(8);
    list(WEST, VIA_WEST, HOSTS(11));
    list(EAST, VIA_EAST, HOSTS(10));
    cr_expect_eq(bench_next_hop(10), VIA_EAST);
}

Test(directory, an_unreachable_cluster_takes_no_members_from_a_reachable_one)
{
    list(EAST, VIA_EAST, HOSTS(10));
    list(WEST, 0, HOSTS(10));
    cr_expect_eq(bench_next_hop(10), VIA_EAST);
    directory_set_next_hop(&directory, WEST, HOST(VIA_WEST));
    directory_settle(&directory);
    cr_expect_eq(bench_next_hop(10), VIA_WEST);
}

Test(directory, members_and_clusters_that_are_no_longer_listed_are_forgotten)
{
    list(EAST, VIA_EAST, HOSTS(10, 11));
    bench_run(14);
    list(EAST, VIA_EAST, HOSTS(11));
    cr_expect_eq(bench_next_hop(10), VIA_EAST);
    bench_run(5);
    directory_settle(&directory);
    cr_expect(bench_next_hop(10) == 0 && bench_next_hop(11) == VIA_EAST);
    bench_run(10);
    directory_settle(&directory);
    cr_expect_eq(directory.locations.count + directory.clusters.count, 0);
    cr_expect_eq(bench.node.routes.count + bench.node.routes.groups.count, 0);
}

Test(directory, forged_lists_fill_the_tables_only_to_their_limits)
{
    for (unsigned cluster = 1; cluster < 2 * DIRECTORY_CLUSTERS_MAX; cluster++) {
        unsigned hosts[11] = {0};
        for (unsigned i = 0; i < 10; i++)
            hosts[i] = 10 * cluster + i;
        list(cluster, 0, hosts);
    }
    cr_expect_eq(directory.clusters.count, DIRECTORY_CLUSTERS_MAX);
    cr_expect_eq(directory.locations.count, DIRECTORY_LOCATIONS_MAX);
}
