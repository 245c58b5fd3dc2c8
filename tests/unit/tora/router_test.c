/* The events of section 4.7 of the draft: one router, and neighbours that follow a script. */
#include "node/lib/tora_router/state.h"
#include "tests/unit/tora/fixture.h"

#define SELF station_address(0)
#define FAR station_address(99) /* the destination */
#define OTHER station_address(50)
#define HEIGHT(tau, oid, r, delta) ((struct tora_height){tau, oid, delta, 0, r, true})
#define NULL_HEIGHT ((struct tora_height){0})

enum {
    A = 1,
    B,
    C,
};

static struct tora_router *router;

static void open_room(void)
{
    room_open(4, true, 1);
    router = room.stations[0].router;
}

TestSuite(tora_router, .init = open_room, .fini = room_close);

static void forget_said(void)
{
    room.stations[C].heard.count = 0;
}

static void say(size_t station, struct tora_message message)
{
    uint8_t bytes[IMEP_OBJECT_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    if (!message.height.id)
        message.height.id = station_address(station);
    if (!message.destination)
        message.destination = FAR;
    tora_message_write(&writer, &message);
    forget_said();
    imep_send(room.stations[station].imep, 0, bytes, writer.size);
    room_run(200 * MILLISECOND);
}

static void query(size_t station)
{
    say(station, (struct tora_message){.type = TORA_QRY});
}

static void update(size_t station, struct tora_height height)
{
    say(station, (struct tora_message){TORA_UPD, .height = height});
}

static void clear(size_t station, uint32_t tau, uint32_t oid)
{
    say(station, (struct tora_message){TORA_CLR, .height = HEIGHT(tau, oid, 1, 0)});
}

static void lose(size_t station)
{
    forget_said();
    room.stations[station].mute = true;
    imep_forget(room.stations[0].imep, station_address(station));
    room_run(200 * MILLISECOND);
}

static void regain(size_t station)
{
    forget_said();
    room.stations[station].mute = false;
    room_run(2 * SECOND);
}

/* What the router has sent since the last of those events: one message, or one of type 0. */
static struct tora_message said(void)
{
    struct tora_message message = {0};
    ARRAY_EACH (heard, &room.stations[C].heard) {
        if (heard->sender != SELF)
            continue;
        cr_assert_eq(message.type, 0, "it sent more than one message");
        cr_assert(tora_message_read(heard->bytes, heard->size, &message));
    }
    return message;
}

static bool is_same(struct tora_height a, struct tora_height b)
{
    return a.known == b.known && (!a.known || (!tora_level_compare(&a, &b) && a.delta == b.delta));
}

static bool moved_to(struct tora_height height)
{
    return is_same(tora_router_height(router, FAR, SELF), height) && said().type == TORA_UPD &&
           is_same(said().height, height);
}

static uint64_t count(enum tora_counter counter)
{
    return room.stations[0].stats.counters[counter];
}

/* The router has the height (0,0,0,2), with A below it and B above. */
static void stand_between(void)
{
    query(B);
    update(A, HEIGHT(0, 0, 0, 1));
    update(B, HEIGHT(0, 0, 0, 3));
}

/* ---- Creating routes ---- */

Test(tora_router, a_source_asks_once_and_takes_the_height_above_the_answer)
{
    cr_expect_eq(tora_router_seek(router, FAR), 0);
    room_run(SECOND);
    cr_expect_eq(tora_router_seek(router, FAR), 0);
    room_run(SECOND);
    cr_expect(said().type == TORA_QRY && !said().repeated);
    update(A, HEIGHT(0, 0, 0, 4));
    cr_expect(moved_to(HEIGHT(0, 0, 0, 5)));
    cr_expect_eq(tora_router_seek(router, FAR), station_address(A));
}

Test(tora_router, a_query_is_passed_on_once)
{
    query(A);
    cr_expect_eq(said().type, TORA_QRY);
    room_run(20 * SECOND);
    query(B);
    cr_expect_eq(said().type, 0);
}

Test(tora_router, a_source_asks_again_after_the_interval_and_that_query_is_passed_on)
{
    tora_router_seek(router, FAR);
    room_run(10 * SECOND);
    forget_said();
    tora_router_seek(router, FAR);
    room_run(SECOND);
    cr_expect(said().type == TORA_QRY && said().repeated);
    say(A, (struct tora_message){TORA_QRY, .repeated = true});
    cr_expect_eq(said().type, 0, "it is the echo of its own");
    room_run(5 * SECOND);
    say(A, (struct tora_message){TORA_QRY, .repeated = true});
    cr_expect(said().type == TORA_QRY && said().repeated);
}

Test(tora_router, a_neighbour_of_the_destination_answers_for_it)
{
    say(B, (struct tora_message){.type = TORA_QRY, .destination = station_address(A)});
    cr_expect(said().type == TORA_UPD && is_same(said().height, HEIGHT(0, 0, 0, 1)));
}

Test(tora_router, an_update_that_nobody_asked_for_gives_a_way_down_but_no_height)
{
    update(A, HEIGHT(0, 0, 0, 7));
    update(B, HEIGHT(0, 0, 0, 3));
    cr_expect_eq(said().type, 0);
    cr_expect_eq(tora_router_next_hop(router, FAR), station_address(B), "the lowest");
    query(A);
    cr_expect(moved_to(HEIGHT(0, 0, 0, 4)));
}

Test(tora_router, a_reflected_height_is_no_answer)
{
    query(B);
    update(A, HEIGHT(1, OTHER, 1, 0));
    cr_expect_eq(said().type, 0);
    cr_expect_not(tora_router_height(router, FAR, SELF).known);
}

Test(tora_router, a_query_is_answered_only_if_its_sender_cannot_have_heard_the_height)
{
    stand_between();
    query(B);
    cr_expect_eq(said().type, 0);
    lose(B);
    regain(B);
    cr_expect_eq(said().type, 0, "a new link is left undirected");
    query(B);
    cr_expect(moved_to(HEIGHT(0, 0, 0, 2)));
    clear(B, 9, OTHER);
    query(B);
    cr_expect(moved_to(HEIGHT(0, 0, 0, 2)), "B erased what it had heard");
}

Test(tora_router, an_open_query_is_sent_again_over_a_new_link)
{
    lose(A);
    query(B);
    regain(A);
    cr_expect_eq(said().type, TORA_QRY);
}

Test(tora_router, a_new_link_to_the_destination_ends_an_open_query)
{
    lose(A);
    say(B, (struct tora_message){.type = TORA_QRY, .destination = station_address(A)});
    regain(A);
    cr_expect(said().type == TORA_UPD && is_same(said().height, HEIGHT(0, 0, 0, 1)));
}

/* ---- Maintaining routes ---- */

Test(tora_router, a_loss_that_leaves_a_downstream_link_needs_no_message)
{
    stand_between();
    update(B, HEIGHT(0, 0, 0, 1));
    lose(A);
    cr_expect_eq(said().type, 0);
    cr_expect_eq(tora_router_next_hop(router, FAR), station_address(B));
}

Test(tora_router, case_1_the_loss_of_the_last_downstream_link_generates_a_level)
{
    stand_between();
    lose(A);
    cr_expect(moved_to(HEIGHT(1, SELF, 0, 0)));
    cr_expect_eq(tora_router_next_hop(router, FAR), station_address(B));
    cr_expect_eq(count(TORA_GENERATED), 1);
}

Test(tora_router, case_1_with_nobody_upstream_gives_the_null_height)
{
    stand_between();
    lose(B);
    lose(A);
    cr_expect(moved_to(NULL_HEIGHT));
}

Test(tora_router, a_neighbour_that_takes_the_null_height_is_a_lost_link)
{
    stand_between();
    update(A, NULL_HEIGHT);
    cr_expect(moved_to(HEIGHT(1, SELF, 0, 0)));
}

Test(tora_router, a_new_level_is_above_a_neighbour_whose_clock_is_far_ahead)
{
    stand_between();
    update(B, HEIGHT(4000000000, OTHER, 0, 0));
    lose(A);
    cr_expect(moved_to(HEIGHT(4000000001, SELF, 0, 0)));
}

Test(tora_router, a_height_that_would_overflow_becomes_null)
{
    stand_between();
    update(B, HEIGHT(UINT32_MAX, OTHER, 0, 0));
    update(A, NULL_HEIGHT);
    cr_expect(moved_to(NULL_HEIGHT));
    update(A, HEIGHT(0, 0, 0, TORA_DELTA_MAX));
    query(B);
    cr_expect(moved_to(NULL_HEIGHT));
}

Test(tora_router, case_2_the_highest_level_is_propagated_below_its_lowest_neighbour)
{
    stand_between();
    update(C, HEIGHT(5, OTHER, 0, -3));
    update(A, HEIGHT(5, OTHER, 0, -1));
    cr_expect(moved_to(HEIGHT(5, OTHER, 0, -4)));
    cr_expect_eq(tora_router_next_hop(router, FAR), station_address(B));
    cr_expect_eq(count(TORA_PROPAGATED), 1);
}

static void reflect(void)
{
    stand_between();
    update(B, HEIGHT(5, OTHER, 0, -2));
    update(A, HEIGHT(5, OTHER, 0, -1));
}

Test(tora_router, case_3_a_level_that_comes_from_all_sides_is_reflected)
{
    reflect();
    cr_expect(moved_to(HEIGHT(5, OTHER, 1, 0)));
    cr_expect_eq(count(TORA_REFLECTED), 1);
}

Test(tora_router, case_4_its_own_level_reflected_from_all_sides_is_a_partition)
{
    stand_between();
    lose(A);
    update(B, HEIGHT(1, SELF, 1, 0));
    cr_expect(said().type == TORA_CLR && is_same(said().height, HEIGHT(1, SELF, 1, 0)));
    cr_expect_not(tora_router_height(router, FAR, SELF).known);
    cr_expect_eq(tora_router_next_hop(router, FAR), 0);
    cr_expect_eq(count(TORA_DETECTED), 1);
}

Test(tora_router, case_5_another_routers_level_reflected_from_all_sides_generates_a_level)
{
    stand_between();
    update(A, HEIGHT(5, OTHER, 0, 0));
    lose(A);
    cr_expect_eq(said().type, 0);
    update(B, HEIGHT(5, OTHER, 1, 0));
    cr_expect(moved_to(HEIGHT(6, SELF, 0, 0)));
    cr_expect_eq(count(TORA_REGENERATED), 1);
}

Test(tora_router, a_new_neighbour_that_rises_is_offered_a_lower_height_if_the_option_allows)
{
    stand_between();
    update(B, HEIGHT(1, OTHER, 0, 0));
    cr_expect_eq(said().type, 0, "B knows it");
    lose(B);
    regain(B);
    room.settings.offer_heights = false;
    update(B, HEIGHT(2, OTHER, 0, 0));
    cr_expect_eq(said().type, 0);
    room.settings.offer_heights = true;
    update(B, HEIGHT(3, OTHER, 0, 0));
    cr_expect(moved_to(HEIGHT(0, 0, 0, 2)));
}

/* ---- Erasing routes ---- */

Test(tora_router, a_clear_of_its_own_level_erases_every_height_and_is_passed_on)
{
    reflect();
    clear(A, 5, OTHER);
    cr_expect(said().type == TORA_CLR && is_same(said().height, HEIGHT(5, OTHER, 1, 0)));
    cr_expect_not(tora_router_height(router, FAR, SELF).known);
    cr_expect_not(tora_router_height(router, FAR, station_address(B)).known);
    cr_expect_eq(count(TORA_ERASED), 1);
}

Test(tora_router, a_clear_of_another_level_erases_only_the_neighbours_on_it)
{
    stand_between();
    update(C, HEIGHT(5, OTHER, 1, 0));
    clear(B, 5, OTHER);
    cr_expect_eq(said().type, 0);
    cr_expect_not(tora_router_height(router, FAR, station_address(B)).known);
    cr_expect_not(tora_router_height(router, FAR, station_address(C)).known);
    cr_expect_eq(tora_router_next_hop(router, FAR), station_address(A));
}

Test(tora_router, a_clear_that_takes_the_last_downstream_link_is_case_1)
{
    stand_between();
    clear(A, 5, OTHER);
    cr_expect(moved_to(HEIGHT(1, SELF, 0, 0)));
}

/* ---- Optimizing routes ---- */

static void optimize(size_t station, uint32_t sequence, enum tora_optimization optimization)
{
    say(station, (struct tora_message){TORA_OPT, .mode = {sequence, 1000, optimization, false},
                                       .height = HEIGHT(0, 0, 0, 6)});
}

Test(tora_router, an_optimization_resets_the_level_once_for_each_sequence_number)
{
    reflect();
    optimize(A, UINT32_MAX, TORA_OPTIMIZE_PARTIAL);
    cr_expect(said().type == TORA_OPT && is_same(said().height, HEIGHT(0, 0, 0, 7)));
    optimize(B, UINT32_MAX, TORA_OPTIMIZE_PARTIAL);
    cr_expect_eq(said().type, 0);
    optimize(B, 0, TORA_OPTIMIZE_PARTIAL);
    cr_expect_eq(said().type, TORA_OPT);
}

Test(tora_router, only_a_full_optimization_gives_a_height_to_a_router_without_one)
{
    optimize(A, 1, TORA_OPTIMIZE_PARTIAL);
    cr_expect_eq(said().type, 0);
    optimize(A, 2, TORA_OPTIMIZE_FULL);
    cr_expect(said().type == TORA_OPT && is_same(said().height, HEIGHT(0, 0, 0, 7)));
}

/* ---- Bad input ---- */

Test(tora_router, a_height_in_the_name_of_another_router_is_ignored)
{
    update(A, (struct tora_height){.delta = 1, .id = OTHER, .known = true});
    cr_expect_eq(tora_router_next_hop(router, FAR), 0);
}

Test(tora_router, a_full_table_refuses_destinations_until_some_have_long_been_unused)
{
    stand_between();
    for (ipv4 i = 1; i < TORA_DESTINATIONS_MAX; i++)
        tora_table_put(router, FAR + i);
    cr_expect_eq(tora_router_seek(router, station_address(A)), 0);
    cr_expect_eq(tora_router_table_size(router), TORA_DESTINATIONS_MAX);
    room_run(120 * SECOND);
    forget_said();
    cr_expect_eq(tora_router_seek(router, station_address(A)), station_address(A));
    room_run(SECOND);
    cr_expect(moved_to(NULL_HEIGHT), "the neighbours are told");
}
