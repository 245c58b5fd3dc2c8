/* Requests and replies: RFC 3561, sections 6.3 to 6.7. */
#include "tests/unit/aodv/fixture.h"

TestSuite(aodv_discovery, .fini = aodv_bench_stop);

Test(aodv_discovery, rings_widen_then_waits_double_then_the_packet_is_dropped)
{
    static const int ttls[] = {1, 3, 5, 7, 35, 35, 35};
    static const int waits_ms[] = {240, 400, 560, 720, 2800, 5600, 11200};
    AODV_START(WITH_FEEDBACK);
    aodv_give_data(ME, TARGET);
    uint32_t first_id = 0;
    for (size_t i = 0; i < COUNT_OF(ttls); i++) {
        aodv_wait(waits_ms[i] * MILLISECOND - 1);
        const struct aodv_sent *sent = aodv_sent_only(AODV_RREQ);
        cr_expect_eq(sent->peer, IPV4_BROADCAST);
        cr_expect_eq(sent->message.ttl, ttls[i]);
        first_id = i ? first_id : sent->message.request.id;
        cr_expect_eq(sent->message.request.id, first_id + i);
        cr_expect_eq(sent->message.request.originator_sequence, 2 + i);
        cr_expect(sent->message.request.unknown_sequence);
        cr_expect_eq(aodv_bench.drops[DROP_NO_ROUTE], 0);
        aodv_forget();
        aodv_wait(1);
    }
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 0);
    cr_expect_eq(aodv_bench.drops[DROP_NO_ROUTE], 1);
    cr_expect_eq(aodv_bench.stats.counters[AODV_DISCOVERIES_FAILED], 1);
}

Test(aodv_discovery, the_widest_search_goes_as_far_as_the_net_diameter)
{
    AODV_START(WITH_FEEDBACK, "net-diameter", "40");
    aodv_give_data(ME, TARGET);
    aodv_wait(2 * SECOND);
    cr_expect_eq(aodv_sent_at(AODV_RREQ, 4)->message.ttl, 40);
}

Test(aodv_discovery, a_second_search_starts_from_the_last_hop_count_and_a_newer_number)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_fail_data(RIGHT, ME, TARGET);
    const struct aodv_message *message = &aodv_sent_only(AODV_RREQ)->message;
    cr_expect_eq(message->ttl, 4 + 2);
    cr_expect_eq(message->request.destination_sequence, 11);
    cr_expect_not(message->request.unknown_sequence);
}

Test(aodv_discovery, no_second_holds_more_than_ten_requests_and_none_is_lost)
{
    AODV_START(WITH_FEEDBACK, "ttl-start", "35");
    for (ipv4 i = 0; i < 25; i++) {
        aodv_give_data(ME, STRANGER + i);
        aodv_wait(10 * MILLISECOND);
    }
    aodv_wait(2500 * MILLISECOND);
    cr_assert_eq(aodv_sent_count(AODV_RREQ), 25);
    for (size_t i = 10; i < 25; i++)
        cr_expect_geq(aodv_sent_at(AODV_RREQ, i)->at - aodv_sent_at(AODV_RREQ, i - 10)->at, SECOND);
}

Test(aodv_discovery, held_packets_leave_in_order_and_the_oldest_gives_way)
{
    AODV_START(WITH_FEEDBACK, "buffer-packets", "3");
    for (int i = 0; i < 4; i++)
        aodv_give_data(ME, TARGET);
    aodv_give_reply(RIGHT, (struct aodv_reply){.hops = 2, .originator = ME});
    aodv_wait(5 * SECOND);
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 1);
    cr_expect_eq(aodv_bench.drops[DROP_BUFFER_FULL], 1);
    cr_assert_eq(aodv_bench.forwarded.count, 3);
    for (size_t i = 0; i < 3; i++) {
        cr_expect_eq(aodv_bench.forwarded.items[i].next_hop, RIGHT);
        cr_expect_eq(aodv_bench.forwarded.items[i].number, i + 1);
    }
}

Test(aodv_discovery, a_request_is_relayed_once_and_leaves_a_reverse_route)
{
    AODV_START(WITH_FEEDBACK);
    aodv_give_request(LEFT, 5, (struct aodv_request){.id = 7, .hops = 2});
    aodv_give_request(OTHER, 5, (struct aodv_request){.id = 7, .hops = 1});
    aodv_give_request(LEFT, 1, (struct aodv_request){.id = 8, .hops = 2});
    const struct aodv_message *message = &aodv_sent_only(AODV_RREQ)->message;
    cr_expect_eq(message->ttl, 4);
    cr_expect_eq(message->request.hops, 3);
    cr_expect_eq(aodv_kernel_route(OTHER), OTHER);
    aodv_wait((5600 - 2 * 3 * 40) * MILLISECOND - 1);
    cr_expect_eq(aodv_kernel_route(SOURCE), LEFT);
    aodv_wait(501 * MILLISECOND);
    cr_expect_eq(aodv_kernel_route(SOURCE), 0);
}

Test(aodv_discovery, relayed_requests_are_spread_over_the_jitter)
{
    AODV_START(WITH_FEEDBACK, "jitter", "10ms");
    for (int i = 0; i < 100; i++)
        aodv_give_request(LEFT, 5, (struct aodv_request){0});
    aodv_wait(5 * MILLISECOND);
    cr_expect(aodv_sent_count(AODV_RREQ) > 30 && aodv_sent_count(AODV_RREQ) < 70);
    aodv_wait(5 * MILLISECOND);
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 100);
}

Test(aodv_discovery, the_destination_answers_with_the_later_of_two_numbers)
{
    static const uint32_t asked[] = {0, 2, 0x7fffffff, 0xfffffffe, 3, 0xffffffff};
    static const uint32_t answered[] = {1, 2, 0x7fffffff, 0xfffffffe, 3, 3};
    AODV_START(WITH_FEEDBACK);
    for (size_t i = 0; i < COUNT_OF(asked); i++) {
        aodv_give_request(
            LEFT, 5, (struct aodv_request){.destination = ME, .destination_sequence = asked[i]});
        const struct aodv_sent *sent = aodv_sent_at(AODV_RREP, i);
        cr_expect_eq(sent->peer, LEFT);
        cr_expect_eq(sent->message.reply.destination_sequence, answered[i]);
        cr_expect_eq(sent->message.reply.hops, 0);
        cr_expect_eq(sent->message.reply.lifetime_ms, 20000);
    }
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 0);
}

Test(aodv_discovery, a_fresh_route_answers_for_the_destination_and_tells_it_if_asked_to)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_wait(SECOND);
    struct aodv_request request = {
        .hops = 1, .destination_sequence = 10, .originator = STRANGER, .originator_sequence = 3};
    aodv_give_request(OTHER, 5, request);
    const struct aodv_sent *sent = aodv_sent_only(AODV_RREP);
    cr_expect_eq(sent->peer, OTHER);
    cr_expect_eq(sent->message.reply.hops, 4);
    cr_expect_eq(sent->message.reply.lifetime_ms, 19000);

    request.gratuitous = true;
    aodv_give_request(OTHER, 5, request);
    sent = aodv_sent_at(AODV_RREP, 2);
    cr_expect_eq(sent->peer, RIGHT);
    cr_expect_eq(sent->message.reply.hops, 2);
    cr_expect_eq(sent->message.reply.destination, STRANGER);
    cr_expect_eq(sent->message.reply.destination_sequence, 3);
    cr_expect_eq(sent->message.reply.originator, TARGET);
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 0);
}

Test(aodv_discovery, a_gratuitous_reply_follows_the_route_to_its_addressee)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_reply(LEFT,
                    (struct aodv_reply){.hops = 2, .destination = STRANGER, .originator = TARGET});
    cr_expect_eq(aodv_sent_only(AODV_RREP)->peer, RIGHT);
    cr_expect_eq(aodv_sent_only(AODV_RREP)->message.reply.hops, 3);
}

Test(aodv_discovery, a_route_does_not_answer_a_newer_or_destination_only_request)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    aodv_give_request(OTHER, 5, (struct aodv_request){.destination_sequence = 11});
    aodv_give_request(OTHER, 5, (struct aodv_request){.destination_only = true});
    cr_expect_eq(aodv_sent_count(AODV_RREP), 0);
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 2);
}

Test(aodv_discovery, options_set_the_flags_of_a_request)
{
    AODV_START(WITH_FEEDBACK, "destination-only", "true", "gratuitous-replies", "false");
    aodv_give_data(ME, TARGET);
    cr_expect(aodv_sent_only(AODV_RREQ)->message.request.destination_only);
    cr_expect_not(aodv_sent_only(AODV_RREQ)->message.request.gratuitous);
}

Test(aodv_discovery, only_a_newer_or_shorter_route_replaces_one_and_is_passed_on)
{
    static const struct {
        uint32_t sequence;
        uint8_t hops;
        ipv4 from, next_hop;
        size_t passed_on;
    } steps[] = {{9, 1, OTHER, RIGHT, 0},
                 {10, 3, OTHER, RIGHT, 0},
                 {10, 2, OTHER, OTHER, 1},
                 {11, 9, RIGHT, RIGHT, 2}};
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        aodv_give_reply(
            steps[i].from,
            (struct aodv_reply){.destination_sequence = steps[i].sequence, .hops = steps[i].hops});
        cr_expect_eq(aodv_kernel_route(TARGET), steps[i].next_hop);
        cr_expect_eq(aodv_sent_count(AODV_RREP), steps[i].passed_on);
    }
}

Test(aodv_discovery, a_reply_that_is_no_news_here_still_reaches_its_originator)
{
    AODV_START(WITH_FEEDBACK);
    aodv_give_request(OTHER, 5, (struct aodv_request){.originator = STRANGER});
    aodv_join_route(4);
    aodv_give_reply(
        RIGHT, (struct aodv_reply){.hops = 3, .destination_sequence = 10, .originator = STRANGER});
    cr_expect_eq(aodv_sent_only(AODV_RREP)->peer, OTHER);
}

Test(aodv_discovery, data_keeps_both_directions_alive_and_silence_ends_them)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    for (int i = 0; i < 20; i++) {
        aodv_give_data(SOURCE, TARGET);
        aodv_wait(9 * SECOND);
    }
    cr_expect_eq(aodv_kernel_route(TARGET), RIGHT);
    cr_expect_eq(aodv_kernel_route(RIGHT), RIGHT);
    cr_expect_eq(aodv_kernel_route(SOURCE), LEFT);
    cr_expect_eq(aodv_bench.stats.table_size, 3);
    aodv_wait(1500 * MILLISECOND);
    cr_expect_eq(aodv_bench.node.routes.count, 0);
    cr_expect_eq(aodv_bench.stats.table_size, 0);
    cr_expect_eq(aodv_bench.sent.count, 0);
    aodv_wait(51 * SECOND);
    cr_expect_eq(node_next_timer(&aodv_bench.node), NEVER, "an idle node still wakes up");
}

Test(aodv_discovery, forged_addresses_cannot_grow_memory_without_limit)
{
    AODV_START(WITHOUT_FEEDBACK);
    size_t bytes[2];
    for (ipv4 round = 0, address = STRANGER; round < 2; round++) {
        for (int i = 0; i < 17000; i++, address++) {
            aodv_give_request(address, 5, (struct aodv_request){.originator = address});
            aodv_give_hello(address);
            aodv_forget();
        }
        bytes[round] = aodv_bench.node.memory.bytes;
    }
    cr_expect_eq(bytes[0], bytes[1]);
}
