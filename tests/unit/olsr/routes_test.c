#include <criterion/criterion.h>

#include "node/proto/olsr/olsr.h"
#include "tests/unit/olsr/fixture.h"

TestSuite(olsr_routes, .fini = bench_stop);

/* The line ME, 2, 3, kept alive for some seconds. */
static void keep_line(int seconds)
{
    HELLO(2, .symmetric = HOSTS(ME, 3));
    for (int i = 0; i < seconds; i++) {
        bench_run(1);
        HELLO(2, .symmetric = HOSTS(ME, 3));
    }
}

static void start_line(void)
{
    START_OLSR();
    keep_line(0);
}

Test(olsr_routes, tcs_extend_routes_until_they_expire, .init = start_line)
{
    bench_tc(2, 4, 1, 1, HOSTS(3, 5));
    cr_expect_eq(bench_next_hop(5), 0, "arcs lead only away from the originator");
    bench_tc(2, 3, 1, 1, HOSTS(4));
    cr_expect_eq(bench_next_hop(5), 2);
    cr_expect_eq(olsr_distance(bench.node.instance, HOST(5)), 4);
    keep_line(14);
    cr_expect_eq(bench_next_hop(5), 2);
    keep_line(2);
    cr_expect_eq(bench_next_hop(4), 0);
    cr_expect_eq(COUNTER(OLSR_TOPOLOGY_CHANGES), 4);
}

Test(olsr_routes, an_equal_ansn_adds_a_newer_replaces_and_an_older_is_ignored, .init = start_line)
{
    bench_tc(2, 3, 1, 65535, HOSTS(4));
    bench_tc(2, 3, 2, 65535, HOSTS(5));
    cr_expect(bench_next_hop(4) && bench_next_hop(5));
    bench_tc(2, 3, 3, 0, HOSTS(6));
    bench_tc(2, 3, 4, 65535, HOSTS(4));
    cr_expect(!bench_next_hop(4) && !bench_next_hop(5) && bench_next_hop(6));
    bench_tc(2, 3, 5, 1, NULL);
    cr_expect_eq(bench_next_hop(6), 0);
    cr_expect_eq(COUNTER(OLSR_TOPOLOGY_CHANGES), 3);
}

static void receive_damaged_tc(void)
{
    const uint8_t body[] = {0x70, 0, 0, 0, 10, 0, 0, 4};
    bench_message(2, (struct olsr_message){OLSR_TC, 9, 1, 1, HOST(3), 3968 * SECOND, body, 8});
}

Test(olsr_routes, a_damaged_ansn_silences_its_originator_for_one_hold_time, .init = start_line)
{
    receive_damaged_tc();
    keep_line(15);
    bench_tc(2, 3, 2, 1, HOSTS(5));
    cr_expect(!bench_next_hop(4) && bench_next_hop(5));
}

Test(olsr_routes, a_damaged_validity_is_believed_for_four_hold_times, .init = start_line)
{
    receive_damaged_tc();
    keep_line(59);
    cr_expect_eq(bench_next_hop(4), 2);
    keep_line(2);
    cr_expect_eq(bench_next_hop(4), 0);
}

Test(olsr_routes, further_interfaces_are_reached_through_their_main_address, .init = start_line)
{
    const uint8_t interfaces[] = {10, 0, 0, 33};
    bench_message(2, (struct olsr_message){OLSR_MID, 9, 1, 1, HOST(3), 9 * SECOND, interfaces, 4});
    cr_expect_eq(bench_next_hop(33), 2);
    HELLO(4, .symmetric = HOSTS(ME, 33), .willingness = 6);
    cr_expect_eq(bench_next_hop(3), 4);
    keep_line(10);
    cr_expect_eq(bench_next_hop(33), 0);
}

Test(olsr_routes, a_neighbour_is_reached_through_the_interface_that_was_heard)
{
    START_OLSR();
    const uint8_t body[] = {0, 0, 5, 3, CODE_SYMMETRIC, 0, 0, 8, 10, 0, 0, ME};
    bench_message(22, (struct olsr_message){OLSR_HELLO, 1, 0, 0, HOST(2), SECOND, body, 12});
    cr_expect_eq(bench_next_hop(2), 22);
    cr_expect_eq(bench_next_hop(22), 22);
}

Test(olsr_routes, a_next_hop_is_kept_while_shortest_and_then_the_latest_heard_is_taken,
     .init = start_line)
{
    bench_tc(2, 3, 1, 1, HOSTS(9));
    const unsigned others[] = {4, 6, 5};
    for (size_t i = 0; i < COUNT_OF(others); i++) {
        bench_run(0.1);
        HELLO(others[i], .symmetric = HOSTS(ME, 3));
    }
    cr_expect(bench_next_hop(3) == 2 && bench_next_hop(9) == 2);
    HELLO(2, .symmetric = HOSTS(ME), .lost = HOSTS(3));
    cr_expect(bench_next_hop(3) == 5 && bench_next_hop(9) == 5);
    HELLO(4, .symmetric = HOSTS(ME, 3, 9));
    cr_expect_eq(bench_next_hop(9), 4);
}

Test(olsr_routes, changes_within_the_route_interval_share_one_calculation)
{
    bench_start(&olsr_protocol, 0, OPTIONS("route-interval", "1s"));
    for (unsigned host = 2; host < 11; host++) {
        HELLO(host, .symmetric = HOSTS(ME));
        bench_run(0.1);
    }
    cr_expect_eq(bench.stats.table_size, 1);
    bench_run(0.1);
    cr_expect_eq(bench.stats.table_size, 9);
    cr_expect_eq(COUNTER(OLSR_TABLE_CALCULATIONS), 2);
}

Test(olsr_routes, each_of_many_neighbours_leads_to_what_lies_behind_it)
{
    bench_start(&olsr_protocol, 0, NULL);
    for (unsigned host = 2; host < 200; host++) {
        HELLO(host, .symmetric = HOSTS(ME, 1000 + host));
        bench_tc(host, 1000 + host, 1, 1, HOSTS(2000 + host));
    }
    bench_run(1);
    for (unsigned host = 2; host < 200; host++)
        cr_assert_eq(bench_next_hop(2000 + host), host);
}

/* This node is host 50. Hosts 40 and 60 are its neighbours, and each other's; 55 falls silent. */
static void hear_all_but_55(unsigned far_from_40, unsigned far_from_60)
{
    HELLO(40, .symmetric = HOSTS(50, 60, far_from_40));
    HELLO(60, .symmetric = HOSTS(50, 40, far_from_60));
}

static void let_55_fall_overdue(const char *avoid, unsigned far_from_40, unsigned far_from_60)
{
    bench_start_as(50, &olsr_protocol, 0, OPTIONS("avoid-overdue", avoid, "route-interval", "0"));
    HELLO(55, .symmetric = HOSTS(50, 70));
    hear_all_but_55(far_from_40, far_from_60);
    bench_run(1.9);
    hear_all_but_55(far_from_40, far_from_60);
    cr_assert(bench_next_hop(55) == 55 && bench_next_hop(70) == 55);
    bench_run(0.4);
}

Test(olsr_routes, an_overdue_neighbour_is_used_until_it_expires_by_default)
{
    let_55_fall_overdue("false", 55, 70);
    cr_expect(bench_next_hop(55) == 55 && bench_next_hop(70) == 55);
}

Test(olsr_routes, avoid_overdue_takes_an_equal_path_or_a_sidestep_to_a_lower_address)
{
    let_55_fall_overdue("true", 55, 70);
    cr_expect_eq(bench_next_hop(70), 60);
    cr_expect_eq(bench_next_hop(55), 40);
    HELLO(55, .symmetric = HOSTS(50, 70));
    cr_expect_eq(bench_next_hop(55), 55);
}

Test(olsr_routes, avoid_overdue_takes_no_detour_that_could_lead_back)
{
    let_55_fall_overdue("true", 80, 55);
    cr_expect(bench_next_hop(55) == 55 && bench_next_hop(70) == 55);
}

Test(olsr_routes, the_description_shows_neighbours_topology_and_routes)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(3), .mprs = HOSTS(ME));
    bench_tc(2, 3, 1, 7, HOSTS(4));
    bench_await(OLSR_HELLO);
    bench_expect_description("neighbours", 0,
                             "{\"address\": \"10.0.0.2\", \"link\": \"symmetric\", \"mpr\": true, "
                             "\"selector\": true, \"willingness\": 3, \"two_hop_tuples\": 1}");
    bench_expect_description(
        "topology", 0,
        "{\"originator\": \"10.0.0.3\", \"ansn\": 7, \"advertised\": [\"10.0.0.4\"]}");
    bench_expect_description(
        "routes", 2, "{\"destination\": \"10.0.0.4\", \"next_hop\": \"10.0.0.2\", \"hops\": 3}");
    struct outline outline = {0};
    olsr_protocol.outline(bench.node.instance, &outline);
    cr_expect_str_eq(olsr_protocol.roles[outline.role], "mpr");
    cr_expect(outline.link_count == 1 && outline.links[0] == HOST(2));
}
