/* Discovery, and the three repairs of section 6.2.2. */
#include "node/lib/clustering/state.h"
#include "node/lib/tree_routing/wire.h"
#include "tests/support/hi_four_clusters.h"
#include "tests/unit/hi_aodv/fixture.h"

static struct mesh *mesh;

static void start(const char *option)
{
    mesh = HI_MESH(four_clusters_graph(), ANY_SIZE, TREES_ONLY, LINK_FEEDBACK, option);
    four_clusters_arrange(mesh, 5 * SECOND);
}

static void stop(void)
{
    mesh_free(mesh);
}

TestSuite(hi_repair, .fini = stop);

static uint64_t count_at(uint32_t head, enum aodv_counter counter)
{
    return hi_counter(mesh, head, TREE_COUNTER_COUNT + counter);
}

static struct aodv_router *router_at(uint32_t head)
{
    return hi_instance(mesh, head)->router;
}

static uint32_t next_head(uint32_t head)
{
    const struct aodv_router *router = router_at(head);
    return address_to_node(aodv_router_next_hop(router, address_of_node(DESTINATION)));
}

Test(hi_repair, a_discovery_sets_the_next_cluster_at_each_head_on_the_way)
{
    start(NULL);
    cr_expect_eq(mesh_ping(mesh, SOURCE, DESTINATION, 2 * SECOND), 8);
    cr_expect_eq(count_at(SOURCE_HEAD, AODV_DISCOVERIES), 1);
    cr_expect_eq(next_head(SOURCE_HEAD), MIDDLE_HEAD);
    cr_expect_eq(next_head(MIDDLE_HEAD), DESTINATION_HEAD);
    cr_expect_null(hi_instance(mesh, SOURCE)->router);
    cr_expect_eq(mesh_messages(mesh, "RREP"), 6, "one for each link from head 6 to head 0");
}

Test(hi_repair, a_request_shares_the_way_to_two_clusters_and_is_not_sent_back)
{
    start(HI_OPTION "ttl-start=2");
    cr_assert_gt(mesh_ping(mesh, SOURCE, DESTINATION, SECOND), 0);
    cr_expect_eq(mesh_messages(mesh, "RREQ"), 8, "0-2-4-3, 3-5, 5-7-6 and 5-10-9");
}

Test(hi_repair, a_route_in_use_outlives_its_timeout_although_data_may_bypass_the_head)
{
    start(NULL);
    hi_stream(mesh, 2, DESTINATION, 40 * SECOND);
    hi_expect_nothing_lost(mesh);
    cr_expect_eq(mesh_counter(mesh, "discoveries") + mesh_counter(mesh, "repairs"), 1);
    cr_expect_eq(mesh_messages(mesh, "ANSWER"), 3, "one each for nodes 2, 4 and 7");
    mesh_run(mesh, 12 * SECOND);
    cr_expect_geq(next_head(SOURCE_HEAD), mesh->node_count);
}

Test(hi_repair, a_source_that_changes_cluster_has_its_new_head_discover_a_route)
{
    start(NULL);
    four_clusters_flow(mesh, 3 * SECOND);
    four_clusters_move_to_detour(mesh, SOURCE);
    four_clusters_flow(mesh, 8 * SECOND);
    cr_expect_eq(hi_head_of(mesh, SOURCE), DETOUR_HEAD);
    cr_expect_eq(count_at(DETOUR_HEAD, AODV_DISCOVERIES), 1);
    cr_expect_eq(mesh_ping(mesh, SOURCE, DESTINATION, SECOND), 5);
    hi_expect_nothing_lost(mesh);
}

Test(hi_repair, a_source_that_changes_cluster_forgets_its_old_heads_answer)
{
    start(HI_OPTION "refresh-interval=5s");
    four_clusters_flow(mesh, 3 * SECOND);
    const struct tree_routing *routing = hi_instance(mesh, SOURCE)->routing;
    cr_assert_eq(tree_routing_table_size(routing), 1);
    four_clusters_move_to_detour(mesh, SOURCE);
    mesh_run(mesh, 5 * SECOND);
    cr_assert_eq(hi_head_of(mesh, SOURCE), DETOUR_HEAD);
    cr_expect_eq(tree_routing_table_size(routing), 0);
}

Test(hi_repair, a_source_that_changes_cluster_uses_a_route_that_its_new_head_has)
{
    start(NULL);
    four_clusters_flow(mesh, 3 * SECOND);
    cr_assert_gt(mesh_ping(mesh, 10, DESTINATION, SECOND), 0);
    uint64_t requests = mesh_messages(mesh, "RREQ");
    four_clusters_move_to_detour(mesh, SOURCE);
    four_clusters_flow(mesh, 8 * SECOND);
    cr_expect_eq(hi_head_of(mesh, SOURCE), DETOUR_HEAD);
    cr_expect_eq(mesh_messages(mesh, "RREQ"), requests);
    hi_expect_nothing_lost(mesh);
}

Test(hi_repair, a_head_that_loses_the_next_cluster_repairs_and_also_tells_the_source)
{
    start(NULL);
    four_clusters_flow(mesh, 3 * SECOND);
    mesh_cut(mesh, 5, 7);
    four_clusters_flow(mesh, 8 * SECOND);
    cr_expect_eq(count_at(MIDDLE_HEAD, AODV_LINK_BREAKS), 1);
    cr_expect_eq(count_at(MIDDLE_HEAD, AODV_REPAIRS), 1);
    cr_expect_eq(next_head(MIDDLE_HEAD), DETOUR_HEAD);
    cr_expect_eq(count_at(SOURCE_HEAD, AODV_DISCOVERIES), 2, "the error made it look again");
    cr_expect_eq(mesh_ping(mesh, SOURCE, DESTINATION, SECOND), 11);
    hi_expect_nothing_lost(mesh);
}

Test(hi_repair, the_former_head_of_a_destination_that_left_finds_it_and_passes_packets_on)
{
    start(NULL);
    four_clusters_flow(mesh, 3 * SECOND);
    four_clusters_move_to_detour(mesh, DESTINATION);
    four_clusters_flow(mesh, 8 * SECOND);
    cr_expect_eq(hi_head_of(mesh, DESTINATION), DETOUR_HEAD);
    cr_expect_eq(count_at(DESTINATION_HEAD, AODV_REPAIRS), 1);
    cr_expect_eq(next_head(DESTINATION_HEAD), DETOUR_HEAD);
    cr_expect_eq(next_head(MIDDLE_HEAD), DETOUR_HEAD);
    hi_expect_nothing_lost(mesh);
}

Test(hi_repair, packets_are_dropped_as_soon_as_the_search_fails)
{
    start(HI_OPTION "rreq-retries=0");
    mesh_stop(mesh, DESTINATION);
    mesh_run(mesh, 5 * SECOND);
    uint32_t id = mesh_send(mesh, SOURCE, DESTINATION, 64);
    mesh_run(mesh, 5 * SECOND); /* rings of 1, 3, 5 and 7 take 1.92 s, and the last request 2.8 s */
    cr_expect_eq(mesh_tally(mesh, id).drops[DROP_NO_ROUTE], 1);
    cr_expect_eq(mesh_packet(mesh, id)->dropped_at, SOURCE);
}

Test(hi_repair, another_head_answers_from_its_table_only_when_allowed)
{
    for (int allowed = 0; allowed <= 1; allowed++) {
        if (allowed)
            stop();
        start(allowed ? HI_OPTION "destination-only=false" : NULL);
        mesh_run(mesh, 60 * SECOND); /* a new router trusts no table for a delete period */
        hi_stream(mesh, 4, DESTINATION, SECOND);
        cr_assert_gt(mesh_ping(mesh, SOURCE, DESTINATION, SECOND), 0);
        cr_expect_eq(count_at(MIDDLE_HEAD, AODV_INTERMEDIATE_REPLIES), (uint64_t)allowed);
    }
}

/* Its first term is spent in a search for nobody, with five requests. */
static nanos delay_in_second_term(nanos pause)
{
    start(NULL);
    aodv_router_seek(router_at(SOURCE_HEAD), address_of_node(SOURCE), address_of_node(SPARE));
    mesh_run(mesh, 2 * SECOND);
    cluster_tree_become_head(hi_instance(mesh, SOURCE_HEAD)->clustering);
    mesh_run(mesh, pause);
    nanos sent_at = mesh->queue.now;
    cr_assert_gt(mesh_ping(mesh, SOURCE, DESTINATION, 10 * SECOND), 0);
    return mesh_packet(mesh, 0)->delivered_at - sent_at;
}

/* A limit that the manual states: the ids start again, and others remember them for 5.6 s. */
Test(hi_repair, a_head_that_is_elected_again_repeats_no_request_id)
{
    cr_expect_eq(delay_in_second_term(7 * SECOND), 240 * MILLISECOND, "the second ring");
    stop();
    cr_expect_eq(delay_in_second_term(2 * SECOND), 240 * MILLISECOND,
                 "while the old ids are remembered");
}

/* Head 3 is asked by head 0 for its member 5. */
static void give_request_labelled(uint8_t type)
{
    struct aodv_request request = {
        .id = type, .destination = address_of_node(5), .originator = address_of_node(SOURCE_HEAD)};
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    struct tree_envelope envelope = {
        .origin = request.originator, .target_count = 1, .targets = {address_of_node(MIDDLE_HEAD)}};
    tree_frame_write(&writer, &(struct tree_frame){type, 1, .envelope = envelope});
    writer_u8(&writer, 1);
    aodv_message_write(&writer, &(struct aodv_message){AODV_RREQ, .request = request});
    mesh_inject(mesh, MIDDLE_HEAD,
                &(struct datagram){.peer = address_of_node(4),
                                   .port = HI_AODV_ROUTING_PORT,
                                   .bytes = bytes,
                                   .size = writer.size});
    mesh_run(mesh, SECOND);
}

Test(hi_repair, a_message_whose_envelope_names_another_type_is_ignored)
{
    start(NULL);
    give_request_labelled(7);
    give_request_labelled(200);
    cr_expect_eq(mesh_messages(mesh, "RREP"), 0);
    give_request_labelled(6);
    cr_expect_eq(mesh_messages(mesh, "RREP"), 3, "3-4-2-0");
}

/* A reply that is false and fresher than any points head 3 back at head 0. */
Test(hi_repair, a_loop_between_heads_is_noticed_and_undone)
{
    start(NULL);
    four_clusters_flow(mesh, SECOND);
    struct aodv_message reply = {AODV_RREP, 1,
                                 .reply = {.destination = address_of_node(DESTINATION),
                                           .destination_sequence = 1000,
                                           .originator = address_of_node(MIDDLE_HEAD),
                                           .lifetime_ms = 20000}};
    aodv_router_receive(router_at(MIDDLE_HEAD), address_of_node(SOURCE_HEAD), &reply);
    cr_assert_eq(next_head(MIDDLE_HEAD), SOURCE_HEAD);
    four_clusters_flow(mesh, 10 * SECOND);
    cr_expect_gt(mesh_counter(mesh, "returns"), 0);
    cr_expect_eq(next_head(MIDDLE_HEAD), DESTINATION_HEAD);
    cr_expect_eq(hi_stream(mesh, SOURCE, DESTINATION, SECOND).delivered, 4);
}
