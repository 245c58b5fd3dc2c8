/* Shortening, errors and local repair (6.3.2), and how a break is noticed. */
#include "tests/unit/cbrp/fixture.h"

TestSuite(cbrp_forward, .fini = cbrp_stage_free);

#define MOMENT (10 * MILLISECOND)

Test(cbrp_forward, a_relay_skips_to_its_furthest_neighbour_and_the_source_is_told)
{
    STAGE("A-b b-C C-d d-e e-F b-d b-e", );
    cbrp_give_route("abcdef");
    cbrp_ping('a', 'f', MOMENT);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), "a>b b>e e>f");
    cr_expect_str_eq(cbrp_trail(CBRP_REPLY), "f>e e>b b>a");
    cr_expect_str_eq(cbrp_known_route('a', 'f'), "abef");
    cr_expect_eq(mesh_counter(stage, "shortenings"), 1);
}

Test(cbrp_forward, an_error_takes_the_broken_link_out_of_the_sources_cache)
{
    STAGE("A-b b-C C-d d-E", .sets = {FEEDBACK});
    cbrp_give_route("abcde");
    cbrp_cut("de");
    cr_expect_eq(cbrp_ping('a', 'e', MOMENT)->reason, DROP_LINK_BROKEN);
    cr_expect_str_eq(cbrp_trail(CBRP_ERROR), "d>c c>b b>a");
    cr_expect_str_empty(cbrp_known_route('a', 'e'));
    cr_expect_str_eq(cbrp_known_route('a', 'd'), "abcd");
}

Test(cbrp_forward, an_error_overrules_the_reporters_last_hello)
{
    STAGE("A-b b-C", .sets = {FEEDBACK});
    cbrp_await_hello("ab");
    cbrp_cut("bc");
    cbrp_ping('a', 'c', MOMENT);
    cr_expect_str_empty(cbrp_known_route('a', 'c'));
}

/* From b, f leads to the hop after next, and g to the next hop. */
static void break_route(struct mesh_setup setup)
{
    cbrp_stage("A-b b-C C-d d-E b-f f-d b-g g-C A-g A-f", setup);
    cbrp_give_route("abcde");
    cbrp_await_hello("bc");
    cbrp_cut("bc");
}

static const char round_c[] = "a>b b>f f>d d>e";

Test(cbrp_forward, a_repair_goes_to_the_hop_after_next_and_the_source_is_told)
{
    break_route((struct mesh_setup){.sets = {FEEDBACK}});
    cbrp_ping('a', 'e', MOMENT);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), round_c);
    cr_expect_str_eq(cbrp_trail(CBRP_ERROR), "b>a");
    cr_expect_str_eq(cbrp_known_route('a', 'e'), "abfde");
    cr_expect_eq(mesh_messages(stage, "ACK"), 0);
}

/* Each break can be bridged only to the next hop. */
static void break_route_twice(const char *limit)
{
    STAGE("A-b b-C C-d d-E b-g g-C d-f f-E", .sets = {FEEDBACK, limit});
    cbrp_give_route("abcde");
    cbrp_cut("bc");
    cbrp_cut("de");
}

Test(cbrp_forward, failing_that_it_goes_to_the_next_hop_and_sends_no_second_error)
{
    break_route_twice(NULL);
    cbrp_ping('a', 'e', MOMENT);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), "a>b b>g g>c c>d d>f f>e");
    cr_expect_str_eq(cbrp_trail(CBRP_ERROR), "b>a");
}

Test(cbrp_forward, a_packets_repairs_are_limited)
{
    break_route_twice("options.cbrp.max-repairs=1");
    cr_expect_eq(cbrp_ping('a', 'e', MOMENT)->dropped_at, cbrp_index('d'));
}

Test(cbrp_forward, without_repair_only_the_error_is_sent)
{
    break_route((struct mesh_setup){.sets = {FEEDBACK, "options.cbrp.repair=false"}});
    cr_expect_eq(cbrp_ping('a', 'e', MOMENT)->delivered_at, NEVER);
    cr_expect_str_eq(cbrp_trail(CBRP_ERROR), "b>a");
}

Test(cbrp_forward, a_repair_does_not_go_back_through_the_route)
{
    STAGE("A-b b-c c-D b-D D-e", .sets = {FEEDBACK, "options.cbrp.shorten=false"});
    cbrp_give_route("abcde");
    cbrp_cut("cd");
    cr_expect_eq(cbrp_ping('a', 'e', MOMENT)->delivered_at, NEVER);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), "a>b b>c");
}

Test(cbrp_forward, three_unacknowledged_transmissions_start_a_repair)
{
    break_route((struct mesh_setup){0});
    const struct packet *packet = cbrp_ping('a', 'e', SECOND);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), round_c);
    cr_expect_eq(packet->delivered_at - packet->sent_at, (50 + 100 + 200) * MILLISECOND);
    cr_expect_eq(mesh_counter(stage, "retransmissions"), 2);
}

Test(cbrp_forward, with_neither_acks_nor_feedback_one_missed_hello_starts_a_detour)
{
    break_route((struct mesh_setup){.sets = {NO_ACKS}});
    cr_expect_eq(cbrp_ping('a', 'e', 2600 * MILLISECOND)->reason, DROP_LINK_CUT);
    cbrp_ping('a', 'e', 2 * SECOND);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), round_c);
    cr_expect_str_empty(cbrp_trail(CBRP_ERROR));
    cr_expect_eq(mesh_messages(stage, "ACK"), 0);
}

Test(cbrp_forward, with_neither_an_expired_neighbour_causes_the_error)
{
    break_route((struct mesh_setup){.sets = {NO_ACKS}});
    mesh_run(stage, 4600 * MILLISECOND);
    cbrp_ping('a', 'e', MOMENT);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), round_c);
    cr_expect_str_eq(cbrp_trail(CBRP_ERROR), "b>a");
}

Test(cbrp_forward, a_source_that_cannot_repair_holds_the_packet_and_asks_again)
{
    STAGE("A-b b-C C-d A-e e-F F-g g-C", );
    cbrp_give_route("abcd");
    cbrp_cut("ab");
    cbrp_ping('a', 'd', 2 * SECOND);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), "a>e e>f f>g g>c c>d");
}

Test(cbrp_forward, a_lost_ack_makes_no_duplicate)
{
    STAGE("A-b b-C", );
    cbrp_lose(CBRP_ACK, 1);
    cbrp_ping('a', 'c', SECOND);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), "a>b b>c a>b");
}

Test(cbrp_forward, a_lost_packet_is_repeated_while_later_ones_are_acknowledged)
{
    STAGE("A-b", );
    cbrp_lose(CBRP_DATA, 1);
    for (int i = 0; i < 10; i++)
        cbrp_ping('a', 'b', MOMENT);
    cr_expect_eq(mesh_tally(stage, 0).delivered, 10);
}

Test(cbrp_forward, the_wait_for_an_ack_grows_on_a_slow_link)
{
    STAGE("A-b", .sets = {"radio.delay=40ms"});
    for (int i = 0; i < 20; i++)
        cbrp_ping('a', 'b', SECOND);
    /* The round trip is 80 ms, and the waits are 50, 3 x 20 and 3 x 35 ms. */
    cr_expect_eq(mesh_counter(stage, "retransmissions"), 2);
}
