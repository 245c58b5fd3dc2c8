/* One-way links, HELLOs and silent neighbours: RFC 3561, sections 6.8 to 6.10. */
#include "tests/unit/aodv/fixture.h"

TestSuite(aodv_link, .fini = aodv_bench_stop);

static size_t count_replies_to(ipv4 peer)
{
    size_t count = 0;
    ARRAY_EACH (sent, &aodv_bench.sent)
        count += sent->message.type == AODV_RREP && sent->peer == peer;
    return count;
}

static bool relays_requests_from(ipv4 neighbour)
{
    size_t before = aodv_sent_count(AODV_RREQ);
    aodv_give_request(neighbour, 5, (struct aodv_request){.destination = STRANGER});
    return aodv_sent_count(AODV_RREQ) > before;
}

/* Four packets a second along the route, with or without HELLOs from its next hop. */
static void carry_data(int seconds, bool hellos)
{
    for (int i = 0; i < 4 * seconds; i++) {
        if (hellos && i % 4 == 0)
            aodv_give_hello(RIGHT);
        aodv_give_data(SOURCE, TARGET);
        aodv_wait(250 * MILLISECOND);
    }
}

Test(aodv_link, a_reply_that_asks_for_it_is_acknowledged)
{
    AODV_START(WITH_FEEDBACK);
    aodv_give_reply(RIGHT, (struct aodv_reply){.acknowledge = false});
    aodv_give_reply(OTHER, (struct aodv_reply){.acknowledge = true});
    cr_expect_eq(aodv_sent_only(AODV_RREP_ACK)->peer, OTHER);
}

Test(aodv_link, a_reply_has_the_ttl_to_cross_relays_that_lower_it)
{
    AODV_START(WITH_FEEDBACK);
    aodv_give_request(LEFT, 5, (struct aodv_request){.destination = ME});
    cr_expect_eq(aodv_sent_only(AODV_RREP)->message.ttl, 35);
}

Test(aodv_link, a_neighbour_that_acknowledges_is_not_blacklisted)
{
    AODV_START(WITHOUT_FEEDBACK);
    aodv_give_request(LEFT, 5, (struct aodv_request){.destination = ME});
    aodv_give_ack(LEFT);
    aodv_wait(SECOND);
    cr_expect(aodv_sent_only(AODV_RREP)->message.reply.acknowledge);
    cr_expect(relays_requests_from(LEFT));
}

Test(aodv_link, a_neighbour_that_never_acknowledges_is_ignored_for_the_blacklist_timeout)
{
    AODV_START(WITHOUT_FEEDBACK, "ttl-start", "1");
    aodv_give_request(LEFT, 5, (struct aodv_request){.destination = ME});
    aodv_wait((50 + 50 + 100 + 200) * MILLISECOND);
    cr_expect_eq(aodv_bench.stats.counters[AODV_BLACKLISTINGS], 1);
    cr_expect(relays_requests_from(OTHER));
    aodv_wait(((7 - 1) / 2 + 1 + 2) * 2800 * MILLISECOND - 1);
    cr_expect_not(relays_requests_from(LEFT));
    aodv_wait(1);
    cr_expect(relays_requests_from(LEFT));
}

Test(aodv_link, a_reply_that_the_radio_gives_up_blacklists_until_a_probe_is_answered)
{
    AODV_START(WITH_FEEDBACK);
    aodv_give_request(LEFT, 5, (struct aodv_request){.destination = ME});
    cr_expect_not(aodv_sent_only(AODV_RREP)->message.reply.acknowledge);
    aodv_fail_message(aodv_sent_only(AODV_RREP));
    aodv_forget();
    cr_expect_not(relays_requests_from(LEFT));
    cr_expect_not(relays_requests_from(LEFT));
    cr_expect(aodv_sent_only(AODV_RREP)->message.reply.acknowledge);
    aodv_give_ack(LEFT);
    cr_expect(relays_requests_from(LEFT));
}

/* The timers are stepped one by one, so that a check that never ends fails instead of hanging. */
Test(aodv_link, probing_ends_even_if_the_link_is_already_blacklisted)
{
    AODV_START(WITHOUT_FEEDBACK);
    struct aodv *aodv = aodv_bench.node.instance;
    aodv_link_blacklist(aodv, RIGHT);
    aodv_link_use(aodv, RIGHT);
    for (int steps = 0; timer_queue_step(&aodv_bench.node.timers, NEVER); steps++)
        cr_assert_lt(steps, 20, "the node never comes to rest");
    cr_expect_eq(count_replies_to(RIGHT), 3);
    cr_expect_eq(aodv_bench.stats.counters[AODV_BLACKLISTINGS], 1);
}

Test(aodv_link, data_waits_until_a_neighbour_shows_that_it_hears)
{
    AODV_START(WITHOUT_FEEDBACK);
    aodv_give_hello(RIGHT);
    aodv_give_data(ME, RIGHT);
    aodv_wait(MILLISECOND);
    cr_expect_eq(aodv_bench.forwarded.count, 0);
    cr_expect_eq(count_replies_to(RIGHT), 1);
    aodv_give_ack(RIGHT);
    cr_expect_eq(aodv_bench.forwarded.count, 1);
    cr_expect_eq(aodv_kernel_route(RIGHT), RIGHT);
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 0);
}

Test(aodv_link, data_for_a_one_way_neighbour_finds_another_route)
{
    AODV_START(WITHOUT_FEEDBACK);
    aodv_give_hello(RIGHT);
    aodv_give_data(ME, RIGHT);
    aodv_wait(400 * MILLISECOND);
    cr_expect_eq(aodv_sent_only(AODV_RREQ)->message.request.destination, RIGHT);
    aodv_give_reply(
        OTHER, (struct aodv_reply){
                   .hops = 1, .destination = RIGHT, .destination_sequence = 2, .originator = ME});
    aodv_give_hello(RIGHT);
    cr_assert_eq(aodv_bench.forwarded.count, 1);
    cr_expect_eq(aodv_bench.forwarded.items[0].next_hop, OTHER);
    cr_expect_eq(aodv_kernel_route(RIGHT), OTHER);
}

Test(aodv_link, hellos_are_sent_only_while_data_flows_and_at_most_a_second_apart)
{
    AODV_START(WITHOUT_FEEDBACK);
    aodv_join_route(4);
    aodv_wait(SECOND);
    cr_expect_eq(aodv_bench.sent.count, 0);
    carry_data(10, true);
    aodv_wait(3 * SECOND);
    cr_assert_geq(count_replies_to(IPV4_BROADCAST), 12);
    nanos least = NEVER, most = 0;
    for (size_t i = 1; i < 10; i++) {
        const struct aodv_sent *hello = aodv_sent_at(AODV_RREP, i);
        nanos gap = hello->at - aodv_sent_at(AODV_RREP, i - 1)->at;
        cr_expect(gap >= 750 * MILLISECOND && gap <= SECOND);
        least = MIN(least, gap);
        most = MAX(most, gap);
        cr_expect_eq(hello->message.ttl, 1);
        cr_expect_eq(hello->message.reply.destination, ME);
        cr_expect_eq(hello->message.reply.lifetime_ms, 2000);
        cr_expect_eq(hello->message.reply.hello_interval_ms, 0);
    }
    cr_expect_gt(most - least, 100 * MILLISECOND, "the gaps are jittered");
    aodv_forget();
    aodv_wait(10 * SECOND);
    cr_expect_eq(count_replies_to(IPV4_BROADCAST), 0);
}

Test(aodv_link, another_broadcast_stands_in_for_a_hello)
{
    AODV_START(WITHOUT_FEEDBACK);
    for (int i = 0; i < 10; i++) {
        cr_assert(relays_requests_from(LEFT));
        aodv_give_data(SOURCE, ME);
        aodv_wait(500 * MILLISECOND);
    }
    cr_expect_eq(count_replies_to(IPV4_BROADCAST), 0);
}

Test(aodv_link, link_feedback_replaces_hellos_and_probes)
{
    AODV_START(WITH_FEEDBACK);
    aodv_join_route(4);
    carry_data(10, false);
    cr_expect_eq(aodv_bench.sent.count, 0);
    cr_expect_eq(aodv_kernel_route(TARGET), RIGHT);
}

Test(aodv_link, link_feedback_can_be_refused_and_another_interval_is_advertised)
{
    AODV_START(WITH_FEEDBACK, "use-link-feedback", "false", "hello-interval", "500ms");
    aodv_give_data(SOURCE, ME);
    aodv_wait(200 * MILLISECOND);
    cr_expect_eq(aodv_sent_only(AODV_RREP)->message.reply.hello_interval_ms, 500);
}

Test(aodv_link, a_silent_next_hop_is_probed_and_then_given_up)
{
    AODV_START(WITHOUT_FEEDBACK, "hellos", "false");
    aodv_join_route(4);
    carry_data(2, false);
    cr_expect_eq(count_replies_to(RIGHT), 1);
    aodv_give_ack(RIGHT);
    carry_data(2, false);
    cr_expect_eq(aodv_kernel_route(TARGET), RIGHT);
    aodv_wait(350 * MILLISECOND);
    cr_expect_eq(aodv_kernel_route(TARGET), 0);
    cr_expect_eq(count_replies_to(IPV4_BROADCAST), 0);
}

Test(aodv_link, a_next_hop_that_stops_hearing_is_found_out_despite_its_hellos)
{
    AODV_START(WITHOUT_FEEDBACK);
    aodv_join_route(4);
    carry_data(14, true);
    cr_expect_eq(count_replies_to(RIGHT), 0);
    carry_data(2, true);
    cr_expect_eq(aodv_kernel_route(TARGET), 0);
}

Test(aodv_link, idle_routes_end_when_a_neighbour_misses_two_of_its_advertised_hellos)
{
    AODV_START(WITHOUT_FEEDBACK);
    aodv_join_route(4);
    struct aodv_reply hello = {.destination = RIGHT, .hello_interval_ms = 3000};
    aodv_give(RIGHT, true, &(struct aodv_message){AODV_RREP, 1, .reply = hello});
    aodv_wait(6 * SECOND - 1);
    cr_expect_eq(aodv_kernel_route(TARGET), RIGHT);
    aodv_wait(1);
    cr_expect_eq(aodv_kernel_route(TARGET), 0);
    cr_expect_eq(aodv_sent_only(AODV_RERR)->peer, LEFT);
}

Test(aodv_link, hellos_too_slow_to_keep_a_route_are_refused)
{
    struct error error;
    AODV_START(WITHOUT_FEEDBACK, "hello-interval", "1.5s");
    cr_assert_not(aodv_protocol.check_config(aodv_bench.node.config, &error));
    cr_expect_str_eq(error.text, "active-route-timeout (3s) must be longer than "
                                 "allowed-hello-loss times hello-interval (3s)");
}
