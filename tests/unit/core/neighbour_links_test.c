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

Test(neighbour_links, forged_senders_fill_no_more_than_a_bounded_table)
{
    for (ipv4 forged = NEIGHBOUR + 1; forged < NEIGHBOUR + 5000; forged++)
        neighbour_links_hear(&links, forged, RADIO, BOTH, SECOND);
    cr_expect_lt(links.neighbours.count, 5000);
    neighbour_links_hear(&links, NEIGHBOUR - 1, RADIO, BOTH, 100 * SECOND);
    cr_expect_eq(neighbour_links_choose(&links, NEIGHBOUR - 1, BOTH), RADIO);
}
