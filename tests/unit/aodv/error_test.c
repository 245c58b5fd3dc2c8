/* Errors and local repair: RFC 3561, sections 6.11 and 6.12. */
#include "tests/unit/aodv/fixture.h"

TestSuite(aodv_error, .fini = aodv_bench_stop);

static void expect_error(const struct aodv_sent *sent, ipv4 peer, uint32_t sequence, bool no_delete)
{
    const struct aodv_error *error = &sent->message.error;
    cr_expect_eq(sent->peer, peer);
    cr_expect_eq(sent->message.ttl, 1);
    cr_expect_eq(error->no_delete, no_delete);
    cr_assert_eq(error->count, 1);
    cr_expect_eq(error->unreachable[0].destination, TARGET);
    cr_expect_eq(error->unreachable[0].sequence, sequence);
}

Test(aodv_error, one_precursor_is_told_by_unicast)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_error(RIGHT, TARGET, 15, false);
    cr_expect_eq(aodv_kernel_route(TARGET), 0);
    expect_error(aodv_sent_only(AODV_RERR), LEFT, 15, false);
}

Test(aodv_error, two_precursors_are_told_by_broadcast)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_request(OTHER, 5, (struct aodv_request){.originator = STRANGER});
    aodv_give_error(RIGHT, TARGET, 11, false);
    expect_error(aodv_sent_only(AODV_RERR), IPV4_BROADCAST, 11, false);
}

Test(aodv_error, an_error_from_another_than_the_next_hop_is_ignored)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_error(OTHER, TARGET, 11, false);
    cr_expect_eq(aodv_kernel_route(TARGET), RIGHT);
    cr_expect_eq(aodv_bench.sent.count, 0);
}

Test(aodv_error, a_no_delete_error_is_passed_on_and_the_route_stays)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_error(RIGHT, TARGET, 11, true);
    cr_expect_eq(aodv_kernel_route(TARGET), RIGHT);
    expect_error(aodv_sent_only(AODV_RERR), LEFT, 10, true);
}

Test(aodv_error, data_without_a_route_is_dropped_and_reported_within_the_rate_limit)
{
    AODV_START(WITH_FEEDBACK);
    aodv_give_data(SOURCE, TARGET);
    aodv_give_data(SOURCE, TARGET);
    expect_error(aodv_sent_only(AODV_RERR), IPV4_BROADCAST, 0, false);
    for (ipv4 i = 0; i < 20; i++)
        aodv_give_data(SOURCE, STRANGER + i);
    cr_expect_eq(aodv_sent_count(AODV_RERR), 10);
    cr_expect_eq(aodv_bench.drops[DROP_NO_ROUTE], 22);
    aodv_wait(SECOND);
    aodv_give_data(SOURCE, TARGET);
    cr_expect_eq(aodv_sent_count(AODV_RERR), 11);
}

Test(aodv_error, a_route_that_has_just_expired_carries_one_packet_and_stays_out_of_the_kernel)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_wait(20500 * MILLISECOND);
    aodv_give_data(SOURCE, TARGET);
    aodv_give_data(SOURCE, TARGET);
    cr_assert_eq(aodv_bench.forwarded.count, 1);
    cr_expect_eq(aodv_bench.forwarded.items[0].next_hop, RIGHT);
    cr_expect_eq(aodv_bench.drops[DROP_NO_ROUTE], 1);
    cr_expect_eq(aodv_kernel_route(TARGET), 0);
    expect_error(aodv_sent_only(AODV_RERR), IPV4_BROADCAST, 11, false);
}

Test(aodv_error, a_break_reports_every_route_through_it_without_fragments)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    for (ipv4 i = 0; i < 300; i++)
        aodv_give_reply(RIGHT, (struct aodv_reply){.destination = STRANGER + i});
    aodv_fail_data(RIGHT, SOURCE, TARGET);
    size_t reported = 0;
    for (size_t i = 0; i < aodv_sent_count(AODV_RERR); i++)
        reported += aodv_sent_at(AODV_RERR, i)->message.error.count;
    cr_expect_eq(reported, 300);
}

Test(aodv_error, a_repair_holds_data_and_tells_nobody_when_the_route_is_no_longer)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_fail_data(RIGHT, SOURCE, TARGET);
    aodv_give_data(SOURCE, TARGET);
    const struct aodv_message *message = &aodv_sent_only(AODV_RREQ)->message;
    cr_expect_eq(message->ttl, 4 + 2);
    cr_expect_eq(message->request.originator, ME);
    cr_expect_eq(message->request.destination_sequence, 11);
    aodv_give_reply(OTHER,
                    (struct aodv_reply){.hops = 3, .destination_sequence = 11, .originator = ME});
    cr_assert_eq(aodv_bench.forwarded.count, 2);
    cr_expect_eq(aodv_bench.forwarded.items[0].next_hop, OTHER);
    cr_expect_eq(aodv_sent_count(AODV_RERR), 0);
}

Test(aodv_error, a_repair_far_from_the_source_searches_half_way_back)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(2);
    aodv_give_request(LEFT, 1, (struct aodv_request){.hops = 11, .originator_sequence = 6});
    aodv_fail_data(RIGHT, SOURCE, TARGET);
    cr_expect_eq(aodv_sent_only(AODV_RREQ)->message.ttl, 12 / 2 + 2);
}

Test(aodv_error, a_repair_that_lengthens_the_route_sends_a_no_delete_error)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_fail_data(RIGHT, SOURCE, TARGET);
    aodv_give_reply(OTHER,
                    (struct aodv_reply){.hops = 4, .destination_sequence = 11, .originator = ME});
    expect_error(aodv_sent_only(AODV_RERR), LEFT, 11, true);
}

Test(aodv_error, a_repair_that_fails_drops_its_data_and_reports)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_fail_data(RIGHT, SOURCE, TARGET);
    aodv_wait(2 * 40 * (6 + 2) * MILLISECOND - 1);
    cr_expect_eq(aodv_sent_count(AODV_RERR), 0);
    aodv_wait(1);
    expect_error(aodv_sent_only(AODV_RERR), IPV4_BROADCAST, 11, false);
    cr_expect_eq(aodv_bench.drops[DROP_NO_ROUTE], 1);
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 1);
}

static void expect_no_repair(ipv4 told)
{
    aodv_fail_data(RIGHT, SOURCE, TARGET);
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 0);
    expect_error(aodv_sent_only(AODV_RERR), told, 11, false);
    cr_expect_eq(aodv_bench.drops[DROP_NO_ROUTE], 1);
}

Test(aodv_error, a_destination_beyond_three_tenths_of_the_diameter_is_not_repaired)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(11);
    aodv_give_request(LEFT, 1, (struct aodv_request){.hops = 20, .originator_sequence = 6});
    expect_no_repair(LEFT);
}

Test(aodv_error, a_break_no_nearer_the_destination_than_the_source_is_not_repaired)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(5);
    expect_no_repair(IPV4_BROADCAST);
}

Test(aodv_error, a_reply_that_the_radio_gives_up_breaks_no_route)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_request(RIGHT, 5, (struct aodv_request){.destination = ME, .originator = STRANGER});
    aodv_fail_message(aodv_sent_only(AODV_RREP));
    cr_expect_eq(aodv_kernel_route(TARGET), RIGHT);
    aodv_give_error(RIGHT, TARGET, 11, false);
    cr_expect_eq(aodv_kernel_route(TARGET), 0, "a blacklisted neighbour's errors still count");
}

Test(aodv_error, local_repair_can_be_turned_off)
{
    AODV_START(WITH_FEEDBACK, "local-repair", "false");
    aodv_join_route(4);
    expect_no_repair(LEFT);
}
