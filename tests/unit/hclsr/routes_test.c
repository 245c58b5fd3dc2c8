/* Sections III-A, III-E and III-F: links, the routing table and the location table. */
#include "tests/unit/hclsr/fixture.h"

TestSuite(hclsr_routes, .fini = bench_stop);

Test(hclsr_routes, a_link_is_used_while_it_works_both_ways_and_hellos_come)
{
    START_HCLSR();
    TELL_HELLO(2, .deaf = true, .others = LISTED({3, 0, 1}));
    cr_expect(bench_next_hop(2) == 0 && bench_next_hop(3) == 0);
    TELL_HELLO(2, .others = LISTED({3, 0, 1}));
    bench_run(5.9);
    cr_expect(bench_next_hop(2) == 2 && bench_next_hop(3) == 2);
    bench_run(0.4);
    cr_expect(bench_next_hop(2) == 0 && bench_next_hop(3) == 0);
}

/* Head 10 is two hops away through 2, and head 20 is three through 3. */
static void meet_two_heads(void)
{
    TELL_HELLO(2, .head = 10, .others = LISTED({10, 10, 1}));
    TELL_HELLO(3, .others = LISTED({21, 20, 1}));
}

static void pass_time(int seconds)
{
    for (; seconds > 0; seconds--) {
        bench_run(1);
        meet_two_heads();
    }
}

Test(hclsr_routes, a_member_is_reached_by_the_shortest_way_over_the_advertised_distances)
{
    START_HCLSR("levels", "1");
    meet_two_heads();
    TELL_CTC(2, .from = 40, .level = 1, .members = HOSTS(41));
    cr_expect_eq(bench_next_hop(41), 0, "the way that a top CTC came is no route");
    TELL_CTC(2, .from = 10, .level = 1, .link = 30, .link_hops = 3);
    TELL_CTC(2, .from = 30, .level = 1, .link = 40, .link_hops = 2);
    cr_expect_eq(bench_next_hop(41), 2, "2 + 3 + 2 hops");
    TELL_CTC(2, .from = 20, .level = 1, .link = 40, .link_hops = 3);
    cr_expect_eq(bench_next_hop(41), 3, "3 + 3 hops");
    cr_expect_eq(bench_next_hop(42), 0);
}

Test(hclsr_routes, a_node_within_two_hops_is_reached_directly_wherever_it_is_located)
{
    START_HCLSR("levels", "1");
    meet_two_heads();
    TELL_CTC(2, .from = 10, .level = 1, .members = HOSTS(21));
    cr_expect_eq(bench_next_hop(21), 3);
    TELL_HELLO(3, .head = 0);
    cr_expect_eq(bench_next_hop(21), 2);
}

Test(hclsr_routes, a_cluster_out_of_view_is_sought_at_its_top_head_and_one_in_view_directly)
{
    START_HCLSR();
    meet_two_heads();
    TELL_CTC(2, .from = 10, .level = 2, .link = 50, .link_hops = 7);
    TELL_CTC(2, .from = 50, .level = 2, .group = 60, .members = HOSTS(61));
    cr_expect_eq(bench_next_hop(61), 2);
    TELL_CTC(3, .from = 20, .level = 1, .hops = 2, .link = 60, .link_hops = 3);
    cr_expect_eq(bench_next_hop(61), 3);
}

Test(hclsr_routes, a_top_head_is_reached_through_a_member_in_view)
{
    START_HCLSR();
    meet_two_heads();
    TELL_CTC(3, .from = 50, .level = 2, .group = 10, .group_hops = 3);
    cr_expect_eq(bench_next_hop(50), 2);
}

Test(hclsr_routes, a_lower_ctc_is_followed_only_through_a_neighbour_that_has_heard_it)
{
    START_HCLSR();
    meet_two_heads();
    TELL_CTC(2, .from = 60, .level = 2, .members = HOSTS(61));
    TELL_CTC(2, .from = 20, .level = 1, .hops = 2, .link = 60, .link_hops = 3);
    cr_expect_eq(bench_next_hop(61), 2, "3 is as near to head 20, but may not know its links");
}

Test(hclsr_routes, a_lower_level_is_believed_before_a_higher_one_while_it_goes_on_speaking)
{
    START_HCLSR();
    meet_two_heads();
    TELL_CTC(2, .from = 10, .level = 1, .members = HOSTS(77));
    TELL_CTC(2, .from = 20, .level = 2, .members = HOSTS(77));
    cr_expect_eq(bench_next_hop(77), 2);
    pass_time(7);
    TELL_CTC(2, .from = 20, .level = 2, .sequence = 1, .members = HOSTS(77));
    cr_expect_eq(bench_next_hop(77), 3);
}

Test(hclsr_routes, a_node_that_no_list_claims_keeps_its_place_for_a_time)
{
    START_HCLSR("levels", "1");
    meet_two_heads();
    TELL_CTC(2, .from = 10, .level = 1, .members = HOSTS(77));
    for (uint16_t sequence = 1; sequence <= 6; sequence++) {
        pass_time(4);
        TELL_CTC(2, .from = 10, .level = 1, .sequence = sequence);
        if (sequence <= 2)
            cr_expect_eq(bench_next_hop(77), 2);
    }
    pass_time(1);
    cr_expect_eq(bench_next_hop(77), 0);
}

Test(hclsr_routes, the_links_of_a_head_that_resigns_last_one_more_interval)
{
    START_HCLSR("levels", "1");
    meet_two_heads();
    TELL_CTC(2, .from = 30, .level = 1);
    TELL_CTC(2, .from = 10, .level = 1, .link = 30, .link_hops = 3);
    TELL_CTC(2, .from = 10, .level = 1, .sequence = 1, .resigned = true);
    pass_time(3);
    cr_expect_eq(bench_next_hop(30), 2);
    pass_time(2);
    cr_expect_eq(bench_next_hop(30), 0);
}

/* Node 9 is two hops away through both 2 and 3, and the route is through 2. */
static void offer_two_ways(void)
{
    TELL_HELLO(2, .others = LISTED({9, 0, 1}));
    TELL_HELLO(3, .others = LISTED({9, 0, 1}));
    cr_assert_eq(bench_next_hop(9), 2);
}

static void fail_link(unsigned host)
{
    hclsr_protocol.link_failed(bench.node.instance, HOST(host), NULL, 0);
    bench_run(0);
}

Test(hclsr_routes, a_failed_packet_turns_routes_at_once_and_ends_the_link_if_no_hello_comes)
{
    START_HCLSR("route-interval", "1s");
    offer_two_ways();
    fail_link(2);
    cr_expect(bench_next_hop(9) == 3 && bench_next_hop(2) == 2);
    bench_run(2.3);
    cr_expect_eq(bench_next_hop(2), 0);
}

Test(hclsr_routes, a_hello_after_a_failed_packet_saves_the_link)
{
    START_HCLSR();
    offer_two_ways();
    fail_link(2);
    bench_run(1.5);
    TELL_HELLO(2, .others = LISTED({9, 0, 1}));
    bench_run(4);
    cr_expect_eq(bench_next_hop(2), 2);
}

static unsigned next_hop_after_a_missed_hello(void)
{
    offer_two_ways();
    bench_run(1.5);
    TELL_HELLO(3, .others = LISTED({9, 0, 1}));
    bench_run(1);
    return bench_next_hop(9);
}

Test(hclsr_routes, an_overdue_neighbour_is_avoided_only_on_request)
{
    START_HCLSR();
    cr_expect_eq(next_hop_after_a_missed_hello(), 2);
    bench_stop();
    START_HCLSR("avoid-overdue", "true");
    cr_expect_eq(next_hop_after_a_missed_hello(), 3);
}

Test(hclsr_routes, the_description_shows_both_kinds_of_route_and_the_locations)
{
    START_HCLSR();
    TELL_HELLO(2, .head = 2);
    TELL_CTC(2, .from = 50, .level = 2, .group = 2, .group_hops = 3);
    bench_expect_description(
        "routes", 0,
        "{\"kind\":\"node\",\"destination\":\"10.0.0.2\",\"next_hop\":\"10.0.0.2\",\"hops\":1}");
    bench_expect_description("routes", 2,
                             "{\"kind\":\"cluster\",\"destination\":\"10.0.0.50\","
                             "\"next_hop\":\"10.0.0.2\",\"hops\":4}");
    bench_expect_description(
        "locations", 0,
        "{\"address\":\"10.0.0.2\",\"head\":\"10.0.0.2\",\"top_head\":\"10.0.0.50\"}");
    cr_expect_eq(bench.stats.table_size, 3);
}
