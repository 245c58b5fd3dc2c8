/* The places where following RFC 3561 to the letter makes a loop, and restarts. */
#include "tests/unit/aodv/fixture.h"

TestSuite(aodv_loops, .fini = aodv_bench_stop);

static void expect_refused(uint32_t sequence)
{
    aodv_give_reply(LEFT, (struct aodv_reply){.hops = 5, .destination_sequence = sequence});
    cr_expect_eq(aodv_kernel_route(TARGET), 0);
    aodv_give_reply(OTHER, (struct aodv_reply){.hops = 5, .destination_sequence = sequence + 1});
    cr_expect_eq(aodv_kernel_route(TARGET), OTHER);
}

Test(aodv_loops, an_error_never_lowers_a_sequence_number)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_error(RIGHT, TARGET, 3, false);
    expect_refused(10);
}

Test(aodv_loops, an_expired_route_is_not_taken_back_from_a_precursor)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_wait(21 * SECOND);
    expect_refused(10);
}

Test(aodv_loops, hearing_a_neighbour_does_not_erase_its_number)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_request(TARGET, 1, (struct aodv_request){.destination = STRANGER});
    cr_assert_eq(aodv_kernel_route(TARGET), TARGET);
    aodv_fail_data(TARGET, ME, TARGET);
    expect_refused(10);
}

Test(aodv_loops, a_node_keeps_no_route_to_itself)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    uint64_t routes = aodv_bench.stats.table_size;
    aodv_give_reply(RIGHT, (struct aodv_reply){.destination = ME, .destination_sequence = 99});
    cr_expect_eq(aodv_bench.stats.table_size, routes);
    cr_expect_eq(aodv_bench.sent.count, 0);
}

Test(aodv_loops, an_overtaken_request_leaves_the_reverse_route_and_is_still_answered)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_request(OTHER, 5,
                      (struct aodv_request){.destination = STRANGER, .originator_sequence = 2});
    cr_expect_eq(aodv_kernel_route(SOURCE), LEFT);
    aodv_give_reply(RIGHT, (struct aodv_reply){.destination = STRANGER});
    cr_expect_eq(aodv_sent_only(AODV_RREP)->peer, OTHER);
}

Test(aodv_loops, a_request_from_a_restarted_originator_ends_the_old_route_to_it)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_wait(SECOND);
    aodv_give_request(
        OTHER, 5,
        (struct aodv_request){.hops = 2, .destination = STRANGER, .originator_sequence = 2});
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 1);
    cr_expect_eq(aodv_kernel_route(SOURCE), 0);
}

Test(aodv_loops, a_route_is_not_offered_to_its_own_next_hop)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_request(RIGHT, 5,
                      (struct aodv_request){.originator = RIGHT, .unknown_sequence = true});
    cr_expect_eq(aodv_sent_count(AODV_RREP), 0);
    cr_expect_eq(aodv_sent_only(AODV_RREQ)->message.request.destination_sequence, 11);
    cr_expect_not(aodv_sent_only(AODV_RREQ)->message.request.unknown_sequence);
}

Test(aodv_loops, a_route_kept_alive_only_by_data_the_other_way_is_not_offered)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    for (int i = 0; i < 20; i++) {
        aodv_give_data(SOURCE, TARGET);
        aodv_wait(5 * SECOND);
    }
    aodv_give_request(OTHER, 5,
                      (struct aodv_request){.originator = STRANGER, .destination = SOURCE});
    cr_expect_eq(aodv_kernel_route(SOURCE), LEFT);
    cr_expect_eq(aodv_sent_count(AODV_RREP), 0);
    cr_expect_eq(aodv_sent_only(AODV_RREQ)->message.request.destination_sequence, 6);
}

Test(aodv_loops, a_forged_lifetime_is_cut_to_the_delete_period)
{
    AODV_START(WITH_FEEDBACK);
    aodv_give_reply(RIGHT, (struct aodv_reply){.lifetime_ms = UINT32_MAX});
    cr_assert_eq(aodv_kernel_route(TARGET), RIGHT);
    aodv_wait(51 * SECOND);
    cr_expect_eq(aodv_kernel_route(TARGET), 0);
}

Test(aodv_loops, a_request_older_than_the_node_is_relayed_but_leaves_no_route)
{
    AODV_START(WITH_FEEDBACK | JUST_BOOTED);
    aodv_give_request(
        LEFT, 5,
        (struct aodv_request){
            .hops = 2, .destination = STRANGER, .originator = TARGET, .originator_sequence = 10});
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 1);
    expect_refused(10);
}

static bool relays_as_destination_only(void)
{
    aodv_forget();
    aodv_give_request(LEFT, 5, (struct aodv_request){.unknown_sequence = true});
    return aodv_sent_only(AODV_RREQ)->message.request.destination_only;
}

Test(aodv_loops, a_new_node_asks_only_the_destination_for_one_delete_period)
{
    AODV_START(WITHOUT_FEEDBACK | JUST_BOOTED);
    aodv_give_data(ME, STRANGER);
    cr_expect(aodv_sent_only(AODV_RREQ)->message.request.destination_only);
    aodv_wait(15 * SECOND - 1);
    cr_expect(relays_as_destination_only());
    aodv_wait(1);
    cr_expect_not(relays_as_destination_only());
}

Test(aodv_loops, a_new_node_does_not_trust_a_number_that_may_come_from_a_restarted_destination)
{
    AODV_START(WITHOUT_FEEDBACK | JUST_BOOTED);
    aodv_give_hello(TARGET);
    aodv_wait(5 * SECOND);
    cr_expect(relays_as_destination_only());
}

Test(aodv_loops, a_route_that_carried_data_without_a_number_is_replaced_only_by_the_destination)
{
    AODV_START(WITH_FEEDBACK);
    aodv_give_request(TARGET, 1, (struct aodv_request){.destination = STRANGER});
    aodv_fail_data(TARGET, ME, TARGET);
    cr_expect(aodv_sent_only(AODV_RREQ)->message.request.destination_only);
}

Test(aodv_loops, data_on_a_route_from_before_the_restart_begins_that_period_again)
{
    AODV_START(WITHOUT_FEEDBACK | JUST_BOOTED);
    aodv_wait(10 * SECOND);
    aodv_give_data(SOURCE, TARGET);
    cr_expect_eq(aodv_sent_only(AODV_RERR)->peer, IPV4_BROADCAST);
    aodv_wait(15 * SECOND - 1);
    cr_expect(relays_as_destination_only());
    aodv_wait(1);
    cr_expect_not(relays_as_destination_only());
}

Test(aodv_loops, a_destination_only_request_gets_a_number_never_used_before)
{
    AODV_START(WITH_FEEDBACK);
    struct aodv_request request = {.destination = ME, .unknown_sequence = true};
    aodv_give_request(LEFT, 5, request);
    request.destination_only = true;
    aodv_give_request(LEFT, 5, request);
    cr_expect_eq(aodv_sent_at(AODV_RREP, 1)->message.reply.destination_sequence,
                 aodv_sent_at(AODV_RREP, 0)->message.reply.destination_sequence + 1);
}
