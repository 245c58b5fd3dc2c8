/* Discovery (section 5.2.1), and the repairs of section 5.2.2. */
#include "node/lib/tree_routing/wire.h"
#include "node/proto/hi_dsr/hi_dsr.h"
#include "tests/support/hi_four_clusters.h"

#define OPTION "options.hi-dsr."

static struct mesh *mesh;
static struct tree_route last_route; /* of the data that last left the source */

static bool watch(UNUSED struct mesh *watched, const struct frame *frame, UNUSED uint32_t receiver)
{
    struct tree_frame read;
    if (frame->kind == FRAME_DATA && frame->sender == SOURCE &&
        tree_frame_read(frame->ip.payload, frame->ip.payload_size, &read))
        last_route = read.data.route;
    return true;
}

static void start_on(struct graph graph, const char *option)
{
    mesh = hi_mesh_new(
        graph, (struct mesh_setup){.protocol = "hi-dsr",
                                   .sets = {OPTION "lower-bound=1", OPTION "shortcuts=false",
                                            LINK_FEEDBACK, option}});
    mesh->filter = watch;
}

static void start(const char *option)
{
    struct graph graph = four_clusters_graph();
    graph_link(&graph, 4, 5);
    start_on(graph, option);
    mesh_cut(mesh, 4, 5);
    four_clusters_arrange(mesh, 5 * SECOND);
}

static void stop(void)
{
    mesh_free(mesh);
}

TestSuite(hi_dsr, .fini = stop);

static uint64_t discoveries_at(uint32_t head)
{
    return hi_counter(mesh, head, HI_FIRST_COUNTER + DSR_DISCOVERIES);
}

/* The heads of the clusters, as digits. */
static void expect_route(const char *heads)
{
    char digits[TREE_ROUTE_MAX + 1] = "";
    for (size_t i = 0; i < last_route.count; i++)
        digits[i] = '0' + address_to_node(last_route.clusters[i]);
    cr_expect_str_eq(digits, heads);
}

/* Figure 4, with S, B, C and D as the clusters of 0, 2, 4 and 6. */
Test(hi_dsr, the_destinations_head_answers_each_of_the_three_requests_of_figure_4)
{
    static const uint32_t links[][2] = {{0, 1}, {2, 3}, {4, 5}, {6, 7}, {0, 6},
                                        {0, 2}, {2, 6}, {0, 4}, {4, 6}};
    start_on(graph_of_links(links, COUNT_OF(links)), NULL);
    hi_arrange(mesh, (uint32_t[]){0, 0, 2, 2, 4, 4, 6, 6});
    mesh_run(mesh, 5 * SECOND);
    hi_stream(mesh, SOURCE, 7, 3 * SECOND);
    hi_expect_nothing_lost(mesh);
    expect_route("06");
    cr_expect_eq(mesh_messages(mesh, "RREQ"), 3 + 2);
    cr_expect_eq(mesh_messages(mesh, "RREP"), 1 + 2 + 2);
    cr_expect_eq(dsr_router_table_size(hi_instance(mesh, 0)->router), 5 + 1,
                 "five links, and where node 7 is");
}

Test(hi_dsr, data_carries_its_clusters_so_that_only_the_source_asks_a_head)
{
    start(NULL);
    four_clusters_flow(mesh, 30 * SECOND);
    hi_expect_nothing_lost(mesh);
    expect_route("036");
    cr_expect_eq(mesh_packet(mesh, 0)->hops, 8);
    cr_expect_eq(mesh_counter(mesh, "discoveries"), 1, "a route in use does not expire");
    cr_expect_eq(mesh_messages(mesh, "ANSWER"), 1);
    cr_expect_eq(mesh->counters->totals.header_bytes, 120 * 8 * (TREE_HEADER_SIZE + 1 + 3 * 4));
}

Test(hi_dsr, after_a_forwarding_error_the_source_takes_another_route_from_its_cache)
{
    start(NULL);
    four_clusters_flow(mesh, SECOND);
    mesh_cut(mesh, 5, 7);
    four_clusters_flow(mesh, 8 * SECOND);
    expect_route("0396");
    cr_expect_gt(mesh_messages(mesh, "FORWARDING_ERROR"), 0);
    cr_expect_eq(mesh_messages(mesh, "DESTINATION_ERROR"), 0);
    cr_expect_eq(mesh_counter(mesh, "discoveries"), 1);
    hi_expect_nothing_lost(mesh);
}

Test(hi_dsr, after_a_forwarding_error_a_source_with_no_other_route_discovers_one)
{
    start(NULL);
    four_clusters_flow(mesh, 15 * SECOND);
    mesh_cut(mesh, 5, 7);
    four_clusters_flow(mesh, 10 * SECOND);
    expect_route("0396");
    cr_expect_eq(discoveries_at(SOURCE_HEAD), 2);
    hi_expect_nothing_lost(mesh);
}

Test(hi_dsr, a_destination_that_has_left_is_sought_by_its_former_head_and_by_the_sources)
{
    start(NULL);
    four_clusters_flow(mesh, SECOND);
    mesh_cut(mesh, DESTINATION, DESTINATION_HEAD);
    mesh_mend(mesh, DESTINATION, DETOUR_HEAD);
    four_clusters_flow(mesh, 12 * SECOND);
    cr_assert_eq(hi_head_of(mesh, DESTINATION), DETOUR_HEAD);
    cr_expect_gt(mesh_messages(mesh, "DESTINATION_ERROR"), 0);
    cr_expect_eq(mesh_messages(mesh, "FORWARDING_ERROR"), 0);
    cr_expect_eq(discoveries_at(DESTINATION_HEAD), 1);
    cr_expect_eq(discoveries_at(SOURCE_HEAD), 2, "its second route to that cluster goes too");
    expect_route("039");
    hi_expect_nothing_lost(mesh);
}

/* Section 3.2: the cluster is still there, but the way to it inside this one has changed. */
Test(hi_dsr, a_packet_that_waits_for_a_tree_to_be_mended_keeps_its_route)
{
    start(NULL);
    four_clusters_flow(mesh, 15 * SECOND);
    mesh_cut(mesh, 3, 5);
    mesh_run(mesh, 100 * MILLISECOND);
    four_clusters_flow(mesh, 250 * MILLISECOND);
    mesh_mend(mesh, 3, 5);
    four_clusters_flow(mesh, 5 * SECOND);
    cr_assert_gt(mesh_counter(mesh, "dead_ends"), 0);
    cr_expect_eq(mesh_counter(mesh, "discoveries"), 1);
    hi_expect_nothing_lost(mesh);
}

/* Section 3.3. */
Test(hi_dsr, a_flow_recovers_when_a_head_on_its_way_is_replaced)
{
    start(NULL);
    four_clusters_flow(mesh, SECOND);
    mesh_mend(mesh, 4, 5);
    mesh_stop(mesh, MIDDLE_HEAD);
    four_clusters_flow(mesh, 20 * SECOND);
    cr_expect_eq(mesh_tally(mesh, mesh->ledger->packets.count - 20).delivered, 20);
    for (size_t i = 0; i < last_route.count; i++)
        cr_expect_neq(last_route.clusters[i], address_of_node(MIDDLE_HEAD));
}

Test(hi_dsr, a_head_on_the_way_answers_from_its_cache_only_if_that_is_allowed)
{
    for (uint64_t allowed = 0; allowed <= 1; allowed++) {
        if (allowed)
            stop();
        start(allowed ? OPTION "cached-replies=true" : NULL);
        cr_assert_gt(mesh_ping(mesh, 4, DESTINATION, SECOND), 0);
        cr_assert_eq(mesh_ping(mesh, SOURCE, DESTINATION, SECOND), 8);
        cr_expect_eq(mesh_counter(mesh, "cached_replies"), allowed);
    }
}

Test(hi_dsr, a_search_that_fails_has_the_member_drop_its_packets)
{
    start(OPTION "request-retries=1");
    mesh_stop(mesh, DESTINATION);
    mesh_run(mesh, 5 * SECOND);
    mesh_send(mesh, SOURCE, DESTINATION, 64);
    mesh_run(mesh, 2 * SECOND);
    cr_expect_eq(mesh_tally(mesh, 0).drops[DROP_NO_ROUTE], 1);
    cr_expect_eq(mesh_counter(mesh, "discoveries_failed"), 1);
}
