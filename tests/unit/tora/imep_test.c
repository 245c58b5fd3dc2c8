/* The layer under TORA: links, and reliable delivery in order. */
#include "node/lib/imep/state.h"
#include "tests/unit/tora/fixture.h"

TestSuite(tora_imep, .fini = room_close);

static struct station *const first = &room.stations[0], *const second = &room.stations[1];

static void say(size_t station, uint32_t number)
{
    uint8_t bytes[IMEP_OBJECT_MAX] = {0};
    wire_store32(bytes, number);
    imep_send(room.stations[station].imep, number, bytes, sizeof bytes);
}

/* Each other station has heard 0, 1, ... count - 1 from this one, and nothing else. */
static void assert_all_heard(size_t sender, uint32_t count)
{
    for (size_t i = 0; i < room.count; i++) {
        uint32_t next = 0;
        ARRAY_EACH (heard, &room.stations[i].heard)
            if (heard->sender == station_address(sender) && wire_load32(heard->bytes) != next++)
                cr_assert_fail("station %zu heard %u out of turn", i, wire_load32(heard->bytes));
        if (i != sender && next != count)
            cr_assert_fail("station %zu heard %u of %u from %zu", i, next, count, sender);
    }
}

static bool is_linked(size_t station, size_t to)
{
    return imep_link_since(room.stations[station].imep, station_address(to)) != NEVER;
}

Test(tora_imep, everything_arrives_once_and_in_order_despite_loss_overtaking_and_wrapping)
{
    room_open(8, false, UINT16_MAX - 50);
    room.settings.imep.neighbour_timeout = room.settings.imep.delivery_timeout = 60 * SECOND;
    room.loss = 0.3;
    room.jitter = 300 * MILLISECOND;
    for (uint32_t number = 0; number < 200; number++) {
        for (size_t i = 0; i < room.count; i++)
            say(i, number);
        room_run(50 * MILLISECOND);
    }
    room_run(20 * SECOND);
    for (size_t i = 0; i < room.count; i++) {
        assert_all_heard(i, 200);
        cr_expect_eq(room.stations[i].downs, 0);
        cr_expect_eq(room.stations[i].imep->objects.count, 0, "all is acknowledged");
    }
}

Test(tora_imep, messages_share_a_packet_and_the_acknowledgement_rides_on_a_beacon)
{
    room_open(2, false, 1);
    room.settings.imep.beacon_interval = 1000 * SECOND;
    room.settings.imep.neighbour_timeout = room.settings.imep.delivery_timeout = 4000 * SECOND;
    room_run(SECOND);
    first->broadcasts = second->broadcasts = 0;
    for (uint32_t number = 0; number < 30; number++)
        say(0, number);
    room_run(5 * SECOND);
    assert_all_heard(0, 30);
    cr_expect_eq(first->broadcasts, 1);
    cr_expect_eq(second->broadcasts + second->unicasts, 0);
    cr_expect_gt(imep_stream_wait(first->imep, map_value_at(&first->imep->links, 0)), 0);
    node_set_timer(&second->node, &second->imep->beacon_timer, 0);
    room_run(100 * MILLISECOND);
    cr_expect_eq(imep_stream_wait(first->imep, map_value_at(&first->imep->links, 0)), 0);
}

/* An acknowledgement for each block would be 200 packets from each station. */
Test(tora_imep, two_hundred_neighbours_acknowledge_each_other_in_a_few_packets)
{
    room_open(201, false, 1);
    for (size_t i = 0; i < room.count; i++) {
        room.stations[i].broadcasts = 0;
        say(i, 0);
    }
    room_run(4 * SECOND);
    assert_all_heard(0, 1);
    assert_all_heard(200, 1);
    unsigned most = 0;
    size_t unacknowledged = 0;
    for (size_t i = 0; i < room.count; i++) {
        most = MAX(most, room.stations[i].broadcasts + room.stations[i].unicasts);
        unacknowledged += room.stations[i].imep->objects.count;
    }
    cr_expect_leq(most, 10);
    cr_expect_eq(unacknowledged, 0);
}

Test(tora_imep, the_wait_for_a_block_grows_with_the_neighbours)
{
    room_open(51, false, 1);
    first->broadcasts = 0;
    for (uint32_t number = 0; number < 200; number++) {
        say(0, number);
        room_run(10 * MILLISECOND);
    }
    cr_expect_leq(first->broadcasts, 10 + 3, "one in each 51 * 8 / 2 ms, and the beacons");
}

Test(tora_imep, a_message_that_has_not_left_is_replaced_by_one_with_its_key)
{
    room_open(2, false, 1);
    imep_send(first->imep, 0, (const uint8_t *)"stale", 5);
    say(0, 0);
    room_run(SECOND);
    assert_all_heard(0, 1);
}

static void lose_one_block(size_t deaf_count)
{
    room_open(6, false, 1);
    for (size_t i = 1; i <= deaf_count; i++)
        room.stations[i].deaf = true;
    say(0, 0);
    room_run(100 * MILLISECOND);
    for (size_t i = 1; i <= deaf_count; i++)
        room.stations[i].deaf = false;
}

Test(tora_imep, a_gap_is_reported_at_once_and_mended_by_unicast)
{
    lose_one_block(2);
    say(0, 1);
    room_run(200 * MILLISECOND);
    assert_all_heard(0, 2);
    cr_expect_eq(first->unicasts, 2);
}

Test(tora_imep, a_lost_last_block_shows_in_the_next_beacon_and_many_share_one_repair)
{
    lose_one_block(5);
    room.settings.imep.block_delay = 100 * MILLISECOND;
    node_set_timer(&first->node, &first->imep->beacon_timer, 0);
    room_run(3 * SECOND);
    assert_all_heard(0, 1);
    cr_expect_lt(first->stats.counters[IMEP_RETRANSMISSIONS], 5);
}

Test(tora_imep, a_neighbour_that_acts_on_old_news_is_told_again_without_asking)
{
    lose_one_block(1);
    second->mute = true;
    imep_hurry(first->imep, station_address(1));
    room_run(100 * MILLISECOND);
    assert_all_heard(0, 1);
}

Test(tora_imep, a_silent_neighbour_is_lost_after_the_timeout)
{
    room_open(2, false, 1);
    second->mute = true;
    room_run(2 * SECOND);
    cr_expect(is_linked(0, 1));
    room_run(2 * SECOND);
    cr_expect_not(is_linked(0, 1));
}

Test(tora_imep, a_link_that_becomes_one_way_is_given_up_by_the_end_that_still_hears)
{
    room_open(2, false, 1);
    second->deaf = true;
    room_run(18 * SECOND); /* twice neighbour-timeout, and delivery-timeout */
    cr_expect_not(is_linked(0, 1));
    room_run(20 * SECOND);
    cr_expect_eq(first->ups, 1);
}

Test(tora_imep, a_quiet_link_lasts)
{
    room_open(2, false, 1);
    room_run(60 * SECOND);
    cr_expect(first->ups == 1 && first->downs == 0 && second->downs == 0);
}

Test(tora_imep, two_failed_unicasts_end_the_link_at_both_ends_and_it_comes_back)
{
    room_open(2, false, 1);
    imep_note_failure(first->imep, station_address(1));
    imep_note_heard(first->imep, station_address(1));
    imep_note_failure(first->imep, station_address(1));
    cr_expect(is_linked(0, 1));
    imep_note_failure(first->imep, station_address(1));
    cr_expect_not(is_linked(0, 1));
    room_run(3 * SECOND);
    cr_expect(second->downs == 1 && second->ups == 2 && first->ups == 2);
    say(0, 0);
    room_run(SECOND);
    assert_all_heard(0, 1);
}

Test(tora_imep, a_restart_is_noticed_although_no_beacon_was_missed)
{
    room_open(2, false, 1);
    room_restart(1);
    room_run(3 * SECOND);
    cr_expect(first->downs == 1 && first->ups == 2);
}

Test(tora_imep, a_full_queue_ends_the_link_instead_of_leaving_a_hole)
{
    room_open(2, false, 1);
    for (uint32_t number = 0; number <= IMEP_OBJECTS_MAX; number++)
        say(0, number);
    cr_expect_eq(first->imep->objects.count, IMEP_OBJECTS_MAX);
    room_run(4 * SECOND);
    cr_expect_eq(second->downs, 1);
    cr_expect(is_linked(1, 0));
}

Test(tora_imep, forged_senders_fill_a_bounded_table)
{
    room_open(1, false, 1);
    for (uint32_t i = 1; i < 3 * IMEP_NEIGHBOURS_MAX; i++)
        imep_receive(first->imep, station_address(i), &(struct imep_packet){0});
    cr_expect_eq(first->imep->links.count, IMEP_NEIGHBOURS_MAX);
    room_run(5 * SECOND);
    cr_expect_eq(first->imep->links.count, 0);
}
