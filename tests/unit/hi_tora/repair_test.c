/* Route creation, and the three cases of section 4.2.2. */
#include "node/lib/tora_router/state.h"
#include "node/proto/hi_tora/hi_tora.h"
#include "tests/support/hi_four_clusters.h"

#define OPTION "options.hi-tora."

static struct mesh *mesh;

/* The spare node holds the middle cluster together when its head stops. */
static void start(void)
{
    struct graph graph = four_clusters_graph();
    graph.node_count++;
    graph_link(&graph, 4, SPARE);
    graph_link(&graph, SPARE, 5);
    mesh =
        hi_mesh_new(graph, (struct mesh_setup){.protocol = "hi-tora",
                                               .sets = {OPTION "lower-bound=1",
                                                        OPTION "shortcuts=false", LINK_FEEDBACK}});
    four_clusters_arrange(mesh, 8 * SECOND);
}

static void stop(void)
{
    mesh_free(mesh);
}

TestSuite(hi_tora, .init = start, .fini = stop);

static struct tora_router *router_at(uint32_t head)
{
    return hi_instance(mesh, head)->router;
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

Test(hi_tora, a_query_gives_heights_to_heads_and_zero_to_the_destinations)
{
    cr_expect_eq(mesh_ping(mesh, SOURCE, DESTINATION, SECOND / 5), 8);
    cr_expect(has_first_level(DESTINATION_HEAD, 0));
    cr_expect(has_first_level(MIDDLE_HEAD, 1));
    cr_expect(has_first_level(SOURCE_HEAD, 2));
    cr_expect_null(hi_instance(mesh, DESTINATION)->router);
}

Test(hi_tora, a_source_that_changes_cluster_follows_the_heights_that_are_there)
{
    four_clusters_flow(mesh, 3 * SECOND);
    uint64_t messages = mesh_messages(mesh, "QRY") + mesh_messages(mesh, "UPD");
    four_clusters_move_to_detour(mesh, SOURCE);
    four_clusters_flow(mesh, 8 * SECOND);
    cr_expect_eq(hi_head_of(mesh, SOURCE), DETOUR_HEAD);
    cr_expect_eq(mesh_messages(mesh, "QRY") + mesh_messages(mesh, "UPD"), messages);
    cr_expect_eq(mesh_ping(mesh, SOURCE, DESTINATION, SECOND), 5);
    hi_expect_nothing_lost(mesh);
}

Test(hi_tora, the_new_head_of_a_destination_announces_zero_and_the_old_one_rises)
{
    four_clusters_flow(mesh, 3 * SECOND);
    uint64_t queries = mesh_messages(mesh, "QRY");
    four_clusters_move_to_detour(mesh, DESTINATION);
    four_clusters_flow(mesh, 10 * SECOND);
    cr_assert_eq(hi_head_of(mesh, DESTINATION), DETOUR_HEAD);
    cr_expect(has_first_level(DETOUR_HEAD, 0));
    cr_expect_gt(height_at(DESTINATION_HEAD).tau, 0);
    cr_expect_eq(next_head(DESTINATION_HEAD), DETOUR_HEAD);
    cr_expect_eq(next_head(MIDDLE_HEAD), DETOUR_HEAD);
    cr_expect_eq(mesh_messages(mesh, "QRY"), queries);
    hi_expect_nothing_lost(mesh);
}

Test(hi_tora, the_graph_is_reorganised_when_a_cluster_on_the_way_gets_another_head)
{
    four_clusters_flow(mesh, 3 * SECOND);
    mesh_stop(mesh, MIDDLE_HEAD);
    four_clusters_flow(mesh, 15 * SECOND);
    uint32_t next = next_head(SOURCE_HEAD);
    cr_assert(next != MIDDLE_HEAD && next == hi_head_of(mesh, 4));
    cr_expect(height_at(next).known);
    hi_expect_nothing_lost(mesh);
}

Test(hi_tora, a_lost_border_is_passed_round_with_no_new_query)
{
    four_clusters_flow(mesh, 3 * SECOND);
    uint64_t queries = mesh_messages(mesh, "QRY");
    mesh_cut(mesh, 5, 7);
    four_clusters_flow(mesh, 8 * SECOND);
    cr_expect_eq(next_head(MIDDLE_HEAD), DETOUR_HEAD);
    cr_expect_eq(mesh_messages(mesh, "QRY"), queries);
    hi_expect_nothing_lost(mesh);
}

Test(hi_tora, the_heights_of_a_destination_that_has_gone_are_erased)
{
    four_clusters_flow(mesh, 3 * SECOND);
    mesh_stop(mesh, DESTINATION);
    mesh_run(mesh, 10 * SECOND);
    cr_expect_gt(mesh_counter(mesh, "partitions_detected"), 0);
    for (uint32_t head = SOURCE_HEAD; head <= DETOUR_HEAD; head += 3)
        cr_expect_not(height_at(head).known, "head %u", head);
}

/* Head 3 is made to think that head 0 has the destination. */
Test(hi_tora, a_loop_between_heads_is_noticed_and_undone)
{
    four_clusters_flow(mesh, 6 * SECOND);
    struct tora_router *router = router_at(MIDDLE_HEAD);
    ipv4 wrong = address_of_node(SOURCE_HEAD);
    tora_set_neighbour_height(router, tora_table_put(router, address_of_node(DESTINATION)), wrong,
                              tora_height_zero(wrong));
    cr_assert_eq(next_head(MIDDLE_HEAD), SOURCE_HEAD);
    four_clusters_flow(mesh, 10 * SECOND);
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
    hi_expect_nothing_lost(mesh);
}
