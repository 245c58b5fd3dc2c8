#include "node/core/neighbour_links.h"

#include <criterion/criterion.h>

enum {
    WIRE,
    RADIO,
    BOTH = 1 << WIRE | 1 << RADIO,
    NEIGHBOUR = 0x0a000002,
};

static struct neighbour_links links;

static void hear(unsigned interface, double seconds)
{
    neighbour_links_hear(&links, NEIGHBOUR, interface, BOTH, nanos_from_seconds(seconds));
}

static unsigned choice(void)
{
    return neighbour_links_choose(&links, NEIGHBOUR, BOTH);
}

static void meet_on_both(void)
{
    neighbour_links_init(&links);
    hear(RADIO, 0);
    cr_assert_eq(choice(), RADIO);
    hear(WIRE, 0.001);
}

static void part(void)
{
    neighbour_links_free(&links);
}

TestSuite(neighbour_links, .init = meet_on_both, .fini = part);

Test(neighbour_links, the_wire_stays_chosen_though_each_copy_comes_by_radio_first)
{
    for (int second = 1; second < 10; second++) {
        for (int burst = 0; burst < 5; burst++)
            hear(RADIO, second);
        cr_expect_eq(choice(), WIRE);
        hear(WIRE, second + 0.1);
    }
}

Test(neighbour_links, an_interface_is_given_up_at_the_second_miss_and_taken_back_at_once)
{
    hear(RADIO, 2);
    cr_expect_eq(choice(), WIRE);
    hear(RADIO, 4);
    cr_expect_eq(choice(), RADIO);
    hear(WIRE, 6);
    cr_expect_eq(choice(), WIRE);
}

Test(neighbour_links, nothing_counts_as_missed_on_an_interface_that_is_down)
{
    for (int second = 1; second < 10; second++)
        neighbour_links_hear(&links, NEIGHBOUR, RADIO, 1 << RADIO, second * SECOND);
    cr_expect_eq(neighbour_links_choose(&links, NEIGHBOUR, 1 << RADIO), RADIO);
    cr_expect_eq(choice(), WIRE);
}

Test(neighbour_links, only_a_failure_of_the_last_interface_is_the_protocols_to_know)
{
    cr_expect(neighbour_links_fail(&links, NEIGHBOUR, WIRE, BOTH));
    cr_expect(neighbour_links_fail(&links, NEIGHBOUR, WIRE, BOTH), "a second frame was queued");
    cr_expect_eq(choice(), RADIO);
    cr_expect_not(neighbour_links_fail(&links, NEIGHBOUR, RADIO, BOTH));
    cr_expect_eq(choice(), RADIO);
}

static struct due_probes hear_both(int second)
{
    hear(RADIO, second);
    hear(WIRE, second);
    return neighbour_links_take_probes(&links, NEIGHBOUR, BOTH, second * SECOND);
}

static bool probed(unsigned interface, uint8_t probe, int second)
{
    return neighbour_links_probed(&links, NEIGHBOUR, interface, probe, second * SECOND);
}

Test(neighbour_links, a_link_that_works_both_ways_costs_one_probe_in_30_seconds)
{
    cr_expect_eq(hear_both(1).ask, BOTH);
    cr_expect_not(probed(WIRE, PROBE_ASK | PROBE_ANSWER, 1));
    for (int second = 2; second <= 31; second++)
        cr_expect_eq(hear_both(second).ask, second == 31 ? 1 << WIRE : 0, "at %d s", second);
}

Test(neighbour_links, a_neighbour_that_never_answers_is_reached_as_heard_and_seldom_asked)
{
    int asked = 0;
    for (int second = 1; second < 100; second++)
        asked += hear_both(second).ask == BOTH;
    cr_expect_eq(asked, 4 + 3);
    cr_expect_eq(choice(), WIRE);
}

Test(neighbour_links, three_unanswered_probes_pass_an_interface_over_until_one_comes_by_it)
{
    probed(WIRE, PROBE_ASK, 0);
    for (int second = 1; second < 33; second++)
        cr_expect_not(hear_both(second).ask & 1 << RADIO, "at %d s", second);
    cr_expect_eq(hear_both(33).ask, BOTH);
    probed(RADIO, PROBE_ASK | PROBE_ANSWER, 33);
    cr_expect_eq(choice(), RADIO);
    cr_expect(probed(WIRE, PROBE_ASK, 34));
    cr_expect_eq(choice(), WIRE);
}

Test(neighbour_links, a_loss_is_told_until_it_is_answered)
{
    probed(WIRE, PROBE_ASK, 0);
    hear(RADIO, 2);
    for (int second = 4; second < 8; second++) {
        hear(RADIO, second);
        if (second == 6)
            probed(RADIO, PROBE_LOST | PROBE_ANSWER, second);
        struct due_probes due =
            neighbour_links_take_probes(&links, NEIGHBOUR, BOTH, second * SECOND);
        cr_expect(!due.ask && due.lost == (second < 6 ? 1 << RADIO : 0), "at %d s", second);
    }
}

Test(neighbour_links, a_neighbour_that_tells_of_a_loss_is_followed_at_once)
{
    probed(WIRE, PROBE_ASK, 0);
    cr_expect_not(probed(RADIO, 3, 1), "an unknown probe");
    cr_expect_eq(choice(), WIRE);
    cr_expect(probed(RADIO, PROBE_LOST, 1));
    cr_expect_eq(choice(), RADIO);
}

Test(neighbour_links, a_loss_that_was_overtaken_is_checked_at_once)
{
    probed(WIRE, PROBE_ASK, 1);
    probed(RADIO, PROBE_LOST, 1);
    cr_expect_eq(hear_both(2).ask, 1 << WIRE);
}

static void find_the_wire_deaf(void)
{
    hear_both(1);
    probed(RADIO, PROBE_ASK | PROBE_ANSWER, 1);
    cr_assert_eq(choice(), RADIO);
}

Test(neighbour_links, a_loss_is_told_of_an_interface_that_was_asked_on_but_never_used)
{
    find_the_wire_deaf();
    hear(RADIO, 2);
    hear(RADIO, 4);
    cr_expect_eq(neighbour_links_take_probes(&links, NEIGHBOUR, BOTH, 4 * SECOND).lost, 1 << RADIO);
}

Test(neighbour_links, the_only_two_way_interface_is_taken_back_as_soon_as_it_is_heard)
{
    find_the_wire_deaf();
    hear(WIRE, 2);
    hear(WIRE, 4);
    hear(RADIO, 4.001);
    cr_expect_eq(choice(), RADIO);
}

Test(neighbour_links, a_deaf_interface_does_not_hide_a_failure_from_the_protocol)
{
    find_the_wire_deaf();
    cr_expect_not(neighbour_links_fail(&links, NEIGHBOUR, RADIO, BOTH));
    cr_expect_eq(choice(), RADIO);
}

Test(neighbour_links, a_lost_interface_must_prove_itself_again_once_another_has)
{
    probed(WIRE, PROBE_ASK, 0);
    hear(RADIO, 2);
    hear(RADIO, 4);
    probed(RADIO, PROBE_LOST | PROBE_ANSWER, 4);
    cr_expect_eq(hear_both(6).ask, 1 << WIRE);
    cr_expect_eq(choice(), RADIO);
}

Test(neighbour_links, forged_senders_fill_no_more_than_a_bounded_table)
{
    for (ipv4 forged = NEIGHBOUR + 1; forged < NEIGHBOUR + 5000; forged++)
        neighbour_links_hear(&links, forged, RADIO, BOTH, SECOND);
    cr_expect_lt(links.neighbours.count, 5000);
    neighbour_links_hear(&links, NEIGHBOUR - 1, RADIO, BOTH, 100 * SECOND);
    cr_expect_eq(neighbour_links_choose(&links, NEIGHBOUR - 1, BOTH), RADIO);
}
