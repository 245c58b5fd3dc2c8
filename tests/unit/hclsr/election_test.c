/* Sections III-B to III-D: heads at every level, and gateways. */
#include "tests/unit/hclsr/fixture.h"

/* A peer is {address, {head, degree, size}}. */
#define PEERS(...) \
    (struct hclsr_peer[]){__VA_ARGS__}, COUNT_OF(((struct hclsr_peer[]){__VA_ARGS__}))
#define ELECT(head, degree, ...) \
    hclsr_elect((struct hclsr_peer){5, {head, degree, 1}}, PEERS(__VA_ARGS__), true)

Test(hclsr_rules, the_best_connected_node_founds_a_cluster_and_the_others_wait)
{
    cr_expect_eq(ELECT(0, 4, {2, {0, 3, 0}}, {9, {0, 1, 0}}), 5);
    cr_expect_eq(ELECT(0, 4, {2, {0, 3, 0}}, {9, {0, 5, 0}}), 0);
}

Test(hclsr_rules, equal_connectivity_goes_to_the_least_address)
{
    cr_expect_eq(ELECT(0, 4, {6, {0, 4, 0}}), 5);
    cr_expect_eq(ELECT(0, 4, {4, {0, 4, 0}}), 0);
}

Test(hclsr_rules, a_better_neighbour_that_has_joined_elsewhere_is_not_waited_for)
{
    cr_expect_eq(ELECT(0, 1, {2, {7, 9, 0}}), 5);
}

Test(hclsr_rules, a_node_joins_the_largest_cluster_and_then_the_least_address)
{
    cr_expect_eq(ELECT(0, 20, {2, {2, 9, 3}}, {8, {8, 4, 5}}, {3, {3, 9, 4}}), 8);
    cr_expect_eq(ELECT(0, 20, {8, {8, 9, 5}}, {7, {7, 4, 5}}, {9, {9, 9, 5}}), 7);
}

Test(hclsr_rules, of_two_heads_that_meet_the_less_connected_gives_way)
{
    cr_expect_eq(ELECT(5, 4, {9, {9, 5, 1}}), 9);
    cr_expect_eq(ELECT(5, 4, {2, {2, 3, 9}}), 5);
    cr_expect_eq(ELECT(5, 4, {2, {5, 30, 0}}), 5, "a member is no rival");
}

Test(hclsr_rules, a_member_stays_until_its_head_is_lost_or_resigns)
{
    cr_expect_eq(ELECT(2, 4, {8, {8, 9, 9}}, {2, {2, 1, 2}}), 2);
    cr_expect_eq(ELECT(2, 4, {8, {8, 9, 9}}), 8);
    cr_expect_eq(ELECT(2, 4, {8, {8, 9, 9}}, {2, {7, 1, 0}}), 8);
}

TestSuite(hclsr_election, .fini = bench_stop);

Test(hclsr_election, a_new_node_listens_for_three_hello_intervals_before_it_decides)
{
    START_HCLSR();
    bench_run(1);
    TELL_HELLO(2, .head = 2, .size = 2);
    bench_run(4.9);
    cr_expect_eq(own_head(0), 0);
    TELL_HELLO(3, .head = 3, .size = 6);
    bench_run(0.4);
    cr_expect_eq(own_head(0), 3);
}

Test(hclsr_election, a_member_that_loses_its_head_waits_and_then_founds_a_cluster)
{
    START_HCLSR();
    bench_run(5);
    TELL_HELLO(2, .head = 2);
    bench_run(5.9);
    cr_expect_eq(own_head(0), 2);
    bench_run(4);
    cr_expect_eq(own_head(0), 0);
    bench_run(0.7);
    cr_expect_eq(own_head(0), ME);
}

Test(hclsr_election, a_change_of_state_brings_the_next_hello_forward)
{
    START_HCLSR();
    become_head();
    bench_await(HCLSR_HELLO);
    nanos last = node_now(&bench.node);
    TELL_HELLO(2, .head = 2, .degree = 9);
    struct olsr_message hello = bench_await(HCLSR_HELLO);
    cr_expect_eq(wire_load32(hello.body), HOST(2));
    cr_expect_leq(node_now(&bench.node) - last, SECOND, "periodic ones are 1.5 s apart at least");
}

Test(hclsr_election, heads_elect_the_next_level_from_their_ctcs)
{
    START_HCLSR();
    become_head();
    TELL_HELLO(2, .head = 3);
    TELL_CTC(2, .from = 3, .level = 1, .hops = 1, .degree = 5);
    bench_run(9);
    cr_expect_eq(own_head(1), 0, "it waits for the better connected head");
    TELL_HELLO(2, .head = 3);
    TELL_CTC(2, .from = 3, .level = 1, .sequence = 1, .hops = 1, .degree = 5, .parent = 3);
    cr_expect_eq(own_head(1), 3);
    TELL_CTC(2, .from = 3, .level = 1, .sequence = 2, .hops = 1, .resigned = true);
    cr_expect_eq(own_head(1), 0);
}

Test(hclsr_election, a_head_that_gives_way_resigns_from_every_level)
{
    START_HCLSR("levels", "3");
    bench_run(60);
    cr_assert_eq(own_head(2), ME);
    TELL_HELLO(2, .head = 2, .degree = 9);
    bench.sent.count = 0;
    bench_run(5);
    for (unsigned level = 1; level <= 3; level++) {
        struct olsr_message message;
        struct hclsr_ctc ctc;
        cr_assert_eq(count_ctcs(ME, level, &message), 1);
        cr_expect(hclsr_ctc_open(&message, &ctc) && ctc.resigned);
        cr_expect_eq(COUNTER(HCLSR_HEADS + level - 1), 0);
    }
}

static void start_as_head(void)
{
    START_HCLSR();
    become_head();
}

TestSuite(hclsr_gateways, .init = start_as_head, .fini = bench_stop);

static bool is_chosen(unsigned host)
{
    const struct hclsr *hclsr = bench.node.instance;
    return hclsr_symmetric_neighbour(hclsr, HOST(host))->gateway;
}

Test(hclsr_gateways, one_node_between_two_heads_is_the_best_connected_and_then_the_least)
{
    TELL_HELLO(2, .head = ME, .degree = 3, .others = LISTED({9, 9, 1}));
    TELL_HELLO(4, .head = ME, .degree = 5, .others = LISTED({9, 9, 1}));
    TELL_HELLO(3, .head = 9, .degree = 5, .others = LISTED({9, 9, 1}));
    cr_expect_eq(next_hello_flags(3), HCLSR_SYMMETRIC | HCLSR_GATEWAY);
    cr_expect(!is_chosen(2) && !is_chosen(4));
}

Test(hclsr_gateways, of_several_pairs_the_one_with_the_best_node_is_taken)
{
    TELL_HELLO(2, .head = ME, .degree = 6, .others = LISTED({7, 9, 6}));
    TELL_HELLO(3, .head = ME, .degree = 2, .others = LISTED({8, 9, 7}));
    TELL_HELLO(4, .head = ME, .degree = 3, .others = LISTED({8, 9, 7}));
    bench_await(HCLSR_HELLO);
    cr_expect(is_chosen(4) && !is_chosen(2) && !is_chosen(3));
}

Test(hclsr_gateways, one_node_is_preferred_to_any_pair)
{
    TELL_HELLO(2, .head = ME, .degree = 20, .others = LISTED({7, 9, 20}));
    TELL_HELLO(3, .head = ME, .degree = 2, .others = LISTED({9, 9, 1}));
    bench_await(HCLSR_HELLO);
    cr_expect(is_chosen(3) && !is_chosen(2));
}

Test(hclsr_gateways, clusters_that_do_not_touch_need_no_gateway)
{
    TELL_HELLO(2, .head = 8, .degree = 2, .others = LISTED({8, 8, 1}));
    TELL_HELLO(3, .head = 8, .degree = 1, .others = LISTED({9, 9, 1}));
    bench_await(HCLSR_HELLO);
    cr_expect(is_chosen(2) && !is_chosen(3));
}
