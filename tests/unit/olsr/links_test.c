#include <criterion/criterion.h>

#include "node/proto/olsr/olsr.h"
#include "tests/unit/olsr/fixture.h"

TestSuite(olsr_links, .fini = bench_stop);

static int advertised_code(unsigned host)
{
    bench_await(OLSR_HELLO);
    return bench_link_code(host);
}

Test(olsr_links, a_link_is_used_only_once_it_is_known_to_work_both_ways)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(3));
    cr_expect_eq(advertised_code(2), CODE_HEARD);
    cr_expect_eq(bench.stats.table_size, 0);
    HELLO(2, .heard = HOSTS(ME), .symmetric = HOSTS(3));
    cr_expect_eq(bench_next_hop(2), 2);
    cr_expect_eq(bench_next_hop(3), 2);
    cr_expect_eq(bench.stats.table_size, 2);
}

Test(olsr_links, a_silent_link_is_advertised_as_lost_and_then_forgotten)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(ME, 3));
    bench_run(5.9);
    cr_expect_eq(bench_next_hop(3), 2);
    bench_run(0.4);
    cr_expect_eq(bench.stats.table_size, 0);
    cr_expect_eq(advertised_code(2), CODE_LOST);
    bench_run(6);
    cr_expect_eq(advertised_code(2), -1);
    cr_expect_eq(COUNTER(OLSR_NEIGHBOUR_ADDITIONS), 1);
    cr_expect_eq(COUNTER(OLSR_NEIGHBOUR_DELETIONS), 1);
    cr_expect_eq(COUNTER(OLSR_TWO_HOP_DELETIONS), 1);
}

Test(olsr_links, a_link_that_the_neighbour_calls_lost_ends_at_once)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(ME));
    HELLO(2, .lost = HOSTS(ME));
    cr_expect_eq(bench_next_hop(2), 0);
    cr_expect_eq(advertised_code(2), CODE_HEARD);
}

Test(olsr_links, repeated_hellos_renew_everything_and_calculate_nothing)
{
    START_OLSR();
    for (int i = 0; i < 20; i++) {
        HELLO(2, .symmetric = HOSTS(3), .mprs = HOSTS(ME));
        bench_run(2);
    }
    cr_expect_eq(bench_next_hop(3), 2);
    cr_expect_eq(COUNTER(OLSR_MPRS), 1);
    cr_expect_eq(COUNTER(OLSR_TABLE_CALCULATIONS), 1);
    cr_expect_eq(COUNTER(OLSR_TWO_HOP_ADDITIONS), 1);
}

Test(olsr_links, a_two_hop_tuple_goes_at_once_if_denied_and_on_expiry_if_left_out)
{
    START_OLSR();
    HELLO(2, .symmetric = HOSTS(ME, 3, 4, 5));
    bench_run(4);
    HELLO(2, .symmetric = HOSTS(ME, 5), .lost = HOSTS(3));
    cr_expect_eq(bench_next_hop(3), 0);
    cr_expect_eq(bench_next_hop(4), 2);
    bench_run(2.3);
    cr_expect_eq(bench_next_hop(4), 0);
    cr_expect_eq(bench_next_hop(5), 2);
}

Test(olsr_links, a_link_layer_failure_reroutes_at_once_and_holds_the_link_down)
{
    bench_start(&olsr_protocol, 0, NULL);
    HELLO(2, .symmetric = HOSTS(ME, 3));
    HELLO(3, .symmetric = HOSTS(ME, 2));
    olsr_protocol.link_failed(bench.node.instance, HOST(2), NULL, 0);
    bench_run(0);
    cr_expect_eq(bench_next_hop(2), 3);
    HELLO(2, .symmetric = HOSTS(ME, 3));
    bench_run(0.5);
    cr_expect_eq(bench_link_code(2), CODE_LOST);
    cr_expect_eq(bench_next_hop(2), 3);
    bench_run(5);
    HELLO(2, .symmetric = HOSTS(ME, 3));
    bench_run(1);
    cr_expect_eq(bench_next_hop(2), 2);
}

/* The quality goes 0.5, 0.75, 0.875, against thresholds of 0.8 and 0.3. */
static void establish_with_hysteresis(void)
{
    START_OLSR("hysteresis", "true");
    for (int i = 0; i < 2; i++) {
        HELLO(2, .symmetric = HOSTS(ME));
        cr_expect_eq(bench_next_hop(2), 0);
        cr_expect_eq(advertised_code(2), -1);
    }
    HELLO(2, .symmetric = HOSTS(ME));
    cr_expect_eq(bench_next_hop(2), 2);
}

Test(olsr_links, hysteresis_gives_a_link_up_after_two_silences)
{
    establish_with_hysteresis();
    bench_run(4.9);
    cr_expect_eq(bench_next_hop(2), 2);
    bench_run(0.4);
    cr_expect_eq(bench_next_hop(2), 0);
}

Test(olsr_links, hysteresis_sees_losses_in_the_packet_numbers)
{
    establish_with_hysteresis();
    bench.packet_sequence += 2;
    HELLO(2, .symmetric = HOSTS(ME));
    cr_expect_eq(bench_next_hop(2), 0);
    cr_expect_eq(advertised_code(2), CODE_LOST);
}

Test(olsr_links, hellos_are_jittered_by_up_to_a_quarter_of_the_interval)
{
    START_OLSR();
    bench_run(200);
    nanos least = NEVER;
    nanos most = 0;
    for (size_t i = 1; i < bench.sent.count; i++) {
        nanos gap = bench.sent.items[i].time - bench.sent.items[i - 1].time;
        least = MIN(least, gap);
        most = MAX(most, gap);
    }
    cr_expect(least >= 1500 * MILLISECOND && least < 1600 * MILLISECOND);
    cr_expect(most <= 2 * SECOND && most > 1900 * MILLISECOND);
}

Test(olsr_links, forged_addresses_take_bounded_memory_and_are_forgotten)
{
    bench_start(&olsr_protocol, 0, NULL);
    for (unsigned host = 2; host < 60000; host += 3)
        HELLO(host, .symmetric = HOSTS(ME, host + 1, host + 2));
    cr_expect_lt(bench.node.memory.bytes, 2000000);
    bench_run(60);
    HELLO(65000, .symmetric = HOSTS(ME, 65001));
    cr_expect_eq(bench_next_hop(65001), 65000);
    cr_expect_eq(bench.stats.table_size, 2);
}
