/*
 * Route creation and the three cases of section 4.2.2, on four clusters whose heads are starred:
 *
 *   1 - 0* - 2  =  4 - 3* - 5  =  7 - 6* - 8
 *                  |        |\\   //
 *                  +-- 12 --+ 10 - 9* - 11
 *
 * Node 1 sends to node 8. Either can move next to node 9. Node 12 holds cluster 3 together.
 */
#include "node/proto/hi_tora/hi_tora.h"
#include "node/proto/tora_router/state.h"
#include "tests/support/hi_mesh.h"

#define OPTION "options.hi-tora."

enum {
    SOURCE = 1,
    DESTINATION = 8,
    SOURCE_HEAD = 0,
    MIDDLE_HEAD = 3,
    DESTINATION_HEAD = 6,
    DETOUR_HEAD = 9,
};

static struct mesh *mesh;

static void start(void)
{
    static const uint32_t links[][2] = {{1, 0},  {0, 2},  {2, 4},  {4, 3},  {3, 5},  {5, 7},
                                        {7, 6},  {6, 8},  {5, 10}, {10, 9}, {9, 11}, {11, 7},
                                        {4, 12}, {12, 5}, {1, 9},  {8, 9}};
    struct graph graph = {.node_count = 13};
    for (size_t i = 0; i < COUNT_OF(links); i++)
        graph_link(&graph, links[i][0], links[i][1]);
    mesh =
        hi_mesh_new(graph, (struct mesh_setup){.protocol = "hi-tora",
                                               .sets = {OPTION "lower-bound=1",
                                                        OPTION "shortcuts=false", LINK_FEEDBACK}});
    mesh_cut(mesh, SOURCE, DETOUR_HEAD);
    mesh_cut(mesh, DESTINATION, DETOUR_HEAD);
    hi_arrange(mesh, (uint32_t[]){0, 0, 0, 3, 3, 3, 6, 6, 6, 9, 9, 9, 3});
    mesh_run(mesh, 8 * SECOND);
}

static void stop(void)
{
    mesh_free(mesh);
}

TestSuite(hi_tora, .init = start, .fini = stop);

static struct tora_router *router_at(uint32_t head)
{
    return ((struct hi_tora_head *)hi_instance(mesh, head)->head)->router;
}

static struct tora_height height_at(uint32_t head)
{
    return tora_router_height(router_at(head), address_of_node(DESTINATION), address_of_node(head));
}

static bool has_first_level(uint32_t head, int32_t delta)
{
    struct tora_height height = height_at(head);
    return height.known && height.tau == 0 && height.delta == delta;
}

static uint32_t next_head(uint32_t head)
{
    return address_to_node(tora_router_next_hop(router_at(head), address_of_node(DESTINATION)));
}

static void flow(nanos duration)
{
    hi_stream(mesh, SOURCE, DESTINATION, duration);
}

static void move_to_detour(uint32_t node)
{
    mesh_cut(mesh, node, hi_head_of(mesh, node));
    mesh_mend(mesh, node, DETOUR_HEAD);
}

static bool nothing_was_lost(void)
{
    struct tally tally = mesh_tally(mesh, 0);
    return tally.delivered == tally.sent;
}

Test(hi_tora, a_query_gives_heights_to_heads_and_zero_to_the_destinations)
{
    cr_expect_eq(mesh_ping(mesh, SOURCE, DESTINATION, SECOND / 5), 8);
    cr_expect(has_first_level(DESTINATION_HEAD, 0));
    cr_expect(has_first_level(MIDDLE_HEAD, 1));
    cr_expect(has_first_level(SOURCE_HEAD, 2));
    cr_expect_null(hi_instance(mesh, DESTINATION)->head);
}

Test(hi_tora, a_source_that_changes_cluster_follows_the_heights_that_are_there)
{
    flow(3 * SECOND);
    uint64_t messages = mesh_messages(mesh, "QRY") + mesh_messages(mesh, "UPD");
    move_to_detour(SOURCE);
    flow(8 * SECOND);
    cr_expect_eq(hi_head_of(mesh, SOURCE), DETOUR_HEAD);
    cr_expect_eq(mesh_messages(mesh, "QRY") + mesh_messages(mesh, "UPD"), messages);
    cr_expect_eq(mesh_ping(mesh, SOURCE, DESTINATION, SECOND), 5);
    cr_expect(nothing_was_lost());
}

Test(hi_tora, the_new_head_of_a_destination_announces_zero_and_the_old_one_rises)
{
    flow(3 * SECOND);
    uint64_t queries = mesh_messages(mesh, "QRY");
    move_to_detour(DESTINATION);
    flow(10 * SECOND);
    cr_assert_eq(hi_head_of(mesh, DESTINATION), DETOUR_HEAD);
    cr_expect(has_first_level(DETOUR_HEAD, 0));
    cr_expect_gt(height_at(DESTINATION_HEAD).tau, 0);
    cr_expect_eq(next_head(DESTINATION_HEAD), DETOUR_HEAD);
    cr_expect_eq(next_head(MIDDLE_HEAD), DETOUR_HEAD);
    cr_expect_eq(mesh_messages(mesh, "QRY"), queries);
    cr_expect(nothing_was_lost());
}

Test(hi_tora, the_graph_is_reorganised_when_a_cluster_on_the_way_gets_another_head)
{
    flow(3 * SECOND);
    mesh_stop(mesh, MIDDLE_HEAD);
    flow(15 * SECOND);
    uint32_t next = next_head(SOURCE_HEAD);
    cr_assert(next != MIDDLE_HEAD && next == hi_head_of(mesh, 4));
    cr_expect(height_at(next).known);
    cr_expect(nothing_was_lost());
}

Test(hi_tora, a_lost_border_is_passed_round_with_no_new_query)
{
    flow(3 * SECOND);
    uint64_t queries = mesh_messages(mesh, "QRY");
    mesh_cut(mesh, 5, 7);
    flow(8 * SECOND);
    cr_expect_eq(next_head(MIDDLE_HEAD), DETOUR_HEAD);
    cr_expect_eq(mesh_messages(mesh, "QRY"), queries);
    cr_expect(nothing_was_lost());
}

Test(hi_tora, the_heights_of_a_destination_that_has_gone_are_erased)
{
    flow(3 * SECOND);
    mesh_stop(mesh, DESTINATION);
    mesh_run(mesh, 10 * SECOND);
    cr_expect_gt(mesh_counter(mesh, "partitions_detected"), 0);
    for (uint32_t head = SOURCE_HEAD; head <= DETOUR_HEAD; head += 3)
        cr_expect_not(height_at(head).known, "head %u", head);
}

/* Head 3 is made to think that head 0 has the destination. */
Test(hi_tora, a_loop_between_heads_is_noticed_and_undone)
{
    flow(6 * SECOND);
    struct tora_router *router = router_at(MIDDLE_HEAD);
    ipv4 wrong = address_of_node(SOURCE_HEAD);
    tora_set_neighbour_height(router, tora_table_put(router, address_of_node(DESTINATION)), wrong,
                              tora_height_zero(wrong));
    cr_assert_eq(next_head(MIDDLE_HEAD), SOURCE_HEAD);
    flow(10 * SECOND);
    cr_expect_eq(next_head(MIDDLE_HEAD), DESTINATION_HEAD);
    cr_expect_eq(hi_stream(mesh, SOURCE, DESTINATION, SECOND).delivered, 4);
}

static bool lose_blocks(struct mesh *unused UNUSED, const struct frame *frame,
                        uint32_t receiver UNUSED)
{
    struct datagram datagram = frame_datagram(frame);
    return datagram.port != HI_TORA_ROUTING_PORT ||
           datagram.bytes[0] != HI_FIRST_MESSAGE_TYPE + IMEP_BLOCK;
}

Test(hi_tora, a_query_that_is_lost_between_heads_is_sent_again)
{
    mesh->filter = lose_blocks;
    mesh_send(mesh, SOURCE, DESTINATION, 64);
    mesh_run(mesh, SECOND);
    mesh->filter = NULL;
    mesh_run(mesh, 5 * SECOND);
    cr_expect_gt(mesh_counter(mesh, "retransmissions"), 0);
    cr_expect_eq(mesh_counter(mesh, "discoveries"), 1);
    cr_expect(nothing_was_lost());
}
