#include <criterion/criterion.h>

#include "emulator/observe/tally.h"

static struct ledger ledger;
static uint32_t id;

static void send_from_node_0(void)
{
    uint8_t payload[16] = {0, 0, 0, 3};
    ledger_init(&ledger);
    id = ledger_send(&ledger, 3, 0, 0, 2, sizeof payload);
    cr_assert_eq(ledger_identify(&ledger, payload, sizeof payload), id);
    cr_assert_eq(ledger_identify(&ledger, payload, 7), NO_PACKET);
}

static void close_ledger(void)
{
    ledger_free(&ledger);
}

TestSuite(ledger, .init = send_from_node_0, .fini = close_ledger);

/* `to` may be NO_NODE, for a frame that collides. */
static void hop(uint32_t from, uint32_t to)
{
    struct frame frame = {.sender = from, .packet = id};
    ledger_transmit(&ledger, &frame);
    cr_assert_neq(ledger_outcome(&ledger, id), PACKET_DROPPED);
    if (to == NO_NODE)
        ledger_lose(&ledger, &frame, DROP_COLLISION);
    else
        ledger_arrive(&ledger, &frame, to, SECOND);
}

static struct tally tally(void)
{
    struct tally sum = {0};
    tally_add(&sum, &ledger, id);
    return sum;
}

Test(ledger, a_packet_sent_again_after_a_loss_counts_as_delivered_with_its_true_hops)
{
    hop(0, 1);
    hop(1, NO_NODE);
    cr_assert_eq(tally().drops[DROP_COLLISION], 1);
    hop(1, 2);
    hop(2, 3);
    ledger_deliver(&ledger, id, 3, 2 * SECOND);
    ledger_deliver(&ledger, id, 3, 3 * SECOND);
    cr_assert_eq(tally().dropped, 0);
    cr_assert_eq(tally().hops_sum, 3);
    cr_assert_eq(tally().stretch_sum, 1.5);
    cr_assert_eq(tally().delay_sum_ms, 2000);
    cr_assert_eq(ledger.flows.items[3].duplicates, 1);
}

Test(ledger, the_copy_that_got_furthest_gives_the_cause)
{
    hop(0, 1);
    ledger_drop(&ledger, id, 1, DROP_BUFFER_FULL);
    hop(0, NO_NODE);
    ledger_drop(&ledger, id, 0, DROP_LINK_BROKEN);
    cr_assert_eq(tally().drops[DROP_BUFFER_FULL], 1);
    cr_assert_eq(ledger.packets.items[id].dropped_at, 1);
}

Test(ledger, a_discarded_copy_is_the_cause_only_while_there_is_no_other)
{
    hop(0, 1);
    hop(0, 1);
    ledger_drop(&ledger, id, 1, DROP_DUPLICATE);
    cr_assert_eq(tally().in_flight, 1, "node 1 still has the first");
    hop(1, 2);
    hop(2, 0);
    hop(0, 1); /* a retransmission, which looks like a second round */
    ledger_drop(&ledger, id, 1, DROP_DUPLICATE);
    cr_assert_eq(tally().drops[DROP_DUPLICATE], 1);
    ledger_drop(&ledger, id, 0, DROP_NO_ROUTE);
    cr_assert_eq(tally().drops[DROP_NO_ROUTE], 1);
}

Test(ledger, a_second_copy_is_neither_a_loop_nor_left_in_flight)
{
    hop(0, 1);
    hop(1, NO_NODE);
    hop(0, 1);
    cr_assert_eq(tally().loops, 0);
    cr_assert_eq(tally().drops[DROP_COLLISION], 1);
}

Test(ledger, coming_back_to_a_node_is_a_loop_and_adds_hops)
{
    hop(0, 1);
    hop(1, 2);
    hop(2, 1);
    hop(1, 3);
    ledger_deliver(&ledger, id, 3, SECOND);
    cr_assert_eq(tally().loops, 1);
    cr_assert_eq(tally().hops_sum, 4);
}

Test(ledger, a_packet_that_went_out_of_sight_has_no_hops)
{
    hop(0, 1);
    ledger_vanish(&ledger, id, DROP_NO_ROUTE);
    hop(2, 3);
    ledger_deliver(&ledger, id, 3, 2 * SECOND);
    cr_assert_eq(tally().delivered, 1);
    cr_assert_eq(tally().hops_count, 0);
    cr_assert_eq(tally().stretch_count, 0);
}

Test(ledger, percentiles_are_nearest_ranks)
{
    for (int delay = 100; delay >= 1; delay--)
        ledger_deliver(&ledger, ledger_send(&ledger, 0, 0, 0, 1, 8), 0, delay * MILLISECOND);
    double delays[3];
    tally_delay_percentiles(&ledger, &SCOPE_WHOLE_RUN, ledger.delivered,
                            (double[]){0.5, 0.95, 0.99}, delays, 3);
    cr_assert_arr_eq(delays, ((double[]){50, 95, 99}), sizeof delays);
}
