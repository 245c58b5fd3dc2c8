#include <criterion/criterion.h>

#include "node/proto/olsr/olsr.h"
#include "tests/unit/olsr/fixture.h"

TestSuite(olsr_flooding, .fini = bench_stop);

/* Host 2 has selected this node as an MPR, and host 3 has not. */
static void start_as_mpr(void)
{
    START_OLSR();
    HELLO(2, .mprs = HOSTS(ME));
    HELLO(3, .symmetric = HOSTS(ME));
}

static void flood(unsigned sender, uint8_t type, uint16_t sequence, uint8_t ttl)
{
    const uint8_t body[] = {10, 1, 0, 0, 255, 255, 0, 0};
    bench_message(sender, (struct olsr_message){type, ttl, 4, sequence, HOST(9), SECOND, body, 8});
}

Test(olsr_flooding, every_type_but_hello_is_relayed_once_with_ttl_and_hops_stepped)
{
    start_as_mpr();
    const uint8_t types[] = {OLSR_MID, OLSR_HNA, 200};
    for (size_t i = 0; i < 2 * COUNT_OF(types); i++)
        flood(2, types[i % 3], i % 3, 7);
    bench_run(0.5);
    cr_expect_eq(bench.sent.count, 1, "the three share a packet");
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        struct olsr_message relayed = {0};
        cr_assert_eq(bench_count_sent(types[i], &relayed), 1);
        cr_expect(relayed.ttl == 6 && relayed.hops == 5 && relayed.sequence == i);
        cr_expect(relayed.originator == HOST(9) && relayed.validity == SECOND && relayed.size == 8);
    }
}

Test(olsr_flooding, relayed_messages_wait_for_up_to_a_quarter_of_the_hello_interval)
{
    nanos least = NEVER, most = 0;
    START_OLSR();
    for (uint16_t sequence = 0; sequence < 100; sequence++) {
        HELLO(2, .mprs = HOSTS(ME));
        bench.sent.count = 0;
        nanos heard = node_now(&bench.node);
        flood(2, 200, sequence, 7);
        bench_run(0.5);
        cr_assert_eq(bench_count_sent(200, NULL), 1);
        least = MIN(least, bench.sent.items[0].time - heard);
        most = MAX(most, bench.sent.items[0].time - heard);
    }
    cr_expect(least < 100 * MILLISECOND && most > 400 * MILLISECOND);
}

Test(olsr_flooding, tcs_are_jittered_by_up_to_a_quarter_of_the_hello_interval)
{
    nanos least = NEVER, most = 0, last = 0;
    START_OLSR();
    for (int second = 0; second < 300; second++) {
        HELLO(2, .mprs = HOSTS(ME));
        bench_run(1);
    }
    ARRAY_EACH (packet, &bench.sent) {
        if (packet->bytes[OLSR_PACKET_HEADER_SIZE] != OLSR_TC)
            continue;
        if (last) {
            least = MIN(least, packet->time - last);
            most = MAX(most, packet->time - last);
        }
        last = packet->time;
    }
    cr_expect(least >= 4500 * MILLISECOND && least < 4600 * MILLISECOND);
    cr_expect(most <= 5 * SECOND && most > 4900 * MILLISECOND);
}

Test(olsr_flooding, only_a_message_first_heard_from_a_selector_with_ttl_to_spare_is_relayed)
{
    start_as_mpr();
    flood(3, 200, 1, 7);
    flood(2, 200, 1, 7);
    flood(2, 200, 2, 1);
    flood(2, 200, 3, 0);
    bench_tc(2, ME, 4, 1, NULL);
    bench_run(0.5);
    cr_expect_eq(bench_count_sent(200, NULL), 0);
    cr_expect_eq(COUNTER(OLSR_TC_FORWARDED), 0);
}

Test(olsr_flooding, a_copy_from_a_stranger_does_not_count_as_seen)
{
    start_as_mpr();
    bench_tc(4, 9, 1, 1, HOSTS(8));
    cr_expect_eq(COUNTER(OLSR_TOPOLOGY_CHANGES), 0);
    bench_tc(2, 9, 1, 1, HOSTS(8));
    cr_expect_eq(COUNTER(OLSR_TC_FORWARDED), 1);
}

Test(olsr_flooding, a_message_is_remembered_for_thirty_seconds)
{
    start_as_mpr();
    for (int second = 0; second <= 30; second++) {
        cr_assert_eq(COUNTER(OLSR_TC_FORWARDED), second > 0);
        HELLO(2, .mprs = HOSTS(ME));
        bench_tc(2, 9, 1, 1, NULL);
        bench_run(1);
    }
    cr_expect_eq(COUNTER(OLSR_TC_FORWARDED), 2);
}

Test(olsr_flooding, the_ansn_rises_only_when_the_advertised_set_changes)
{
    start_as_mpr();
    uint16_t first = wire_load16(bench_await(OLSR_TC).body);
    HELLO(2, .mprs = HOSTS(ME));
    cr_expect_eq(wire_load16(bench_await(OLSR_TC).body), first);
    HELLO(2, .mprs = HOSTS(ME));
    HELLO(3, .mprs = HOSTS(ME));
    cr_expect_eq(wire_load16(bench_await(OLSR_TC).body), first + 1);
}

Test(olsr_flooding, empty_tcs_follow_the_last_selector_for_one_validity_time)
{
    start_as_mpr();
    bench_await(OLSR_TC);
    HELLO(2, .lost = HOSTS(ME));
    cr_expect_eq(COUNTER(OLSR_MPRS), 0);
    bench.sent.count = 0;
    bench_run(15);
    struct olsr_message last = {0};
    cr_expect_geq(bench_count_sent(OLSR_TC, &last), 3);
    cr_expect_eq(last.size, OLSR_TC_HEADER_SIZE);
    bench.sent.count = 0;
    bench_run(30);
    cr_expect_eq(bench_count_sent(OLSR_TC, NULL), 0);
}

Test(olsr_flooding, a_failed_link_to_a_selector_brings_the_next_tc_forward)
{
    for (int triggered = 0; triggered < 2; triggered++) {
        if (triggered)
            bench_stop();
        START_OLSR("triggered-tc", triggered ? "true" : "false");
        HELLO(2, .mprs = HOSTS(ME));
        bench_await(OLSR_TC);
        HELLO(2, .lost = HOSTS(ME));
        bench_run(3);
        cr_expect_eq(COUNTER(OLSR_TC_SENT), 1u + triggered);
    }
}

Test(olsr_flooding, tc_redundancy_adds_the_mprs_and_then_all_neighbours)
{
    for (size_t redundancy = 0; redundancy <= 2; redundancy++) {
        if (redundancy)
            bench_stop();
        START_OLSR("tc-redundancy", (char[]){(char)('0' + redundancy), 0});
        HELLO(2, .mprs = HOSTS(ME));
        HELLO(3, .symmetric = HOSTS(ME, 9));
        HELLO(4, .symmetric = HOSTS(ME));
        HELLO(5, .symmetric = HOSTS(9));
        cr_expect_eq(bench_await(OLSR_TC).size, 4 + 4 * (1 + redundancy));
    }
}

Test(olsr_flooding, a_node_that_never_relays_advertises_no_redundant_links)
{
    START_OLSR("tc-redundancy", "2", "willingness", "0");
    HELLO(2, .symmetric = HOSTS(ME, 9));
    bench_run(5.5);
    cr_expect_eq(bench_next_hop(9), 2);
    cr_expect_eq(bench_count_sent(OLSR_TC, NULL), 0);
}

Test(olsr_flooding, a_selector_that_reports_a_lost_link_is_announced_early_with_triggered_tc)
{
    START_OLSR("triggered-tc", "true");
    HELLO(2, .mprs = HOSTS(ME));
    bench_await(OLSR_TC);
    HELLO(3, .mprs = HOSTS(ME), .lost = HOSTS(4));
    bench_run(3);
    cr_expect_eq(COUNTER(OLSR_TC_SENT), 2);
}

static void keep_tcs_near(UNUSED void *context, UNUSED unsigned round, struct olsr_message *tc)
{
    tc->ttl = 3;
    tc->validity = 30 * SECOND;
}

static void ignore_route(UNUSED void *context, UNUSED ipv4 destination, UNUSED ipv4 next_hop)
{
}

static void ignore_calculation(UNUSED void *context)
{
}

static void count_message(void *node, UNUSED ipv4 sender, UNUSED const struct olsr_message *message)
{
    node_count(node, OLSR_COUNTER_COUNT, 1);
}

static void *start_extended(struct node *node, const void *config)
{
    static const struct olsr_hooks hooks = {ignore_route, ignore_calculation,
                                            .shape_tc = keep_tcs_near, .message = count_message};
    return olsr_new(node, config, &hooks, node);
}

Test(olsr_flooding, an_extension_shapes_tcs_and_sees_each_of_its_messages_once)
{
    static struct protocol extended;
    extended = olsr_protocol;
    extended.start = start_extended;
    bench_start(&extended, 0, NULL);
    HELLO(2, .mprs = HOSTS(ME));
    flood(2, 200, 1, 7);
    flood(2, 200, 1, 7);
    cr_expect_eq(COUNTER(OLSR_COUNTER_COUNT), 1);
    struct olsr_message tc = bench_await(OLSR_TC);
    cr_expect(tc.ttl == 3 && tc.validity == 30 * SECOND);
}
