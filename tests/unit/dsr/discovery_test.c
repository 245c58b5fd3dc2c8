/* Route discovery: RFC 4728, sections 3.1, 3.3 and 8.2. */
#include "tests/unit/dsr/fixture.h"

TestSuite(dsr_discovery, .fini = dsr_bench_stop);

static struct graph line_and_island(uint32_t nodes)
{
    struct graph graph = graph_line(nodes);
    graph.node_count++;
    return graph;
}

static struct dsr_route offered(uint32_t from, size_t n)
{
    const struct dsr_packet *reply = &dsr_bench_nth(KIND_REPLY, from, n)->packet;
    return dsr_reply_read(reply, dsr_bench_option(reply, DSR_REPLY));
}

Test(dsr_discovery, an_idle_network_is_silent)
{
    struct mesh *mesh = BENCH(graph_line(4), NULL);
    cr_assert_eq(mesh_ping(mesh, 0, 3, SECOND), 3);
    mesh_run(mesh, SECOND);
    uint64_t sent = mesh->counters->totals.radio.sent;
    mesh_run(mesh, 100 * SECOND);
    cr_expect_eq(mesh->counters->totals.radio.sent, sent);
    cr_expect_eq(mesh_node(mesh, 0)->stats->table_size, 0);
}

Test(dsr_discovery, a_neighbour_is_found_without_a_flood_and_gets_data_without_a_header)
{
    struct mesh *mesh = BENCH(graph_star(5), FEEDBACK);
    cr_assert_eq(mesh_ping(mesh, 0, 3, SECOND), 1);
    mesh_run(mesh, SECOND);
    cr_expect_eq(dsr_bench_count(KIND_REQUEST, NO_NODE), 1);
    cr_expect_not(dsr_bench_nth(KIND_DATA, 0, 0)->has_header);
}

Test(dsr_discovery, the_route_of_section_3_1_is_recorded_returned_and_followed)
{
    struct mesh *mesh = BENCH(graph_line(5), FEEDBACK);
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), 4);
    cr_expect(dsr_bench_same(&dsr_bench_nth(KIND_REQUEST, 3, 0)->packet.path, ROUTE(0, 1, 2, 3)));
    struct dsr_route route = offered(4, 0);
    cr_expect(dsr_bench_same(&route, ROUTE(0, 1, 2, 3, 4)));
    cr_expect(dsr_bench_same(&dsr_bench_nth(KIND_REPLY, 4, 0)->packet.path, ROUTE(4, 3, 2, 1, 0)));
    const struct dsr_packet *last_hop = &dsr_bench_nth(KIND_DATA, 3, 0)->packet;
    cr_expect(dsr_bench_same(&last_hop->path, route) && last_hop->ttl == 64 - 3);
    cr_expect_eq(mesh->counters->totals.header_bytes, 4 * (4 + 4 + 3 * 4));
}

Test(dsr_discovery, each_node_floods_a_request_once_and_the_target_answers_every_copy)
{
    struct mesh *mesh = BENCH(graph_grid(4, 4), FEEDBACK, OPTION("nonprop-request-timeout=0"));
    mesh_send(mesh, 0, 10, 64);
    mesh_run(mesh, SECOND);
    for (uint32_t node = 0; node < 16; node++)
        cr_expect_eq(dsr_bench_count(KIND_REQUEST, node), node != 10, "node %u", node);
    cr_expect_eq(dsr_bench_count(KIND_REPLY, 10), 4);
}

Test(dsr_discovery, neighbours_pass_a_request_on_at_different_times_within_the_jitter)
{
    struct mesh *mesh = BENCH(graph_star(4), OPTION("nonprop-request-timeout=0"));
    mesh_ping(mesh, 0, 3, SECOND);
    mesh_run(mesh, SECOND);
    nanos start = dsr_bench_nth(KIND_REQUEST, 0, 0)->at;
    nanos first = dsr_bench_nth(KIND_REQUEST, 1, 0)->at,
          second = dsr_bench_nth(KIND_REQUEST, 2, 0)->at;
    cr_expect(first != second && MAX(first, second) < start + 10 * MILLISECOND);
}

Test(dsr_discovery, a_request_stops_at_the_hop_limit)
{
    struct mesh *mesh = BENCH(graph_line(6), OPTION("discovery-hop-limit=3"));
    cr_expect_eq(mesh_ping(mesh, 0, 4, 2 * SECOND), -1);
    cr_expect_eq(dsr_bench_count(KIND_REQUEST, 3), 0);
    cr_expect_eq(mesh_ping(mesh, 0, 3, 2 * SECOND), 3);
}

Test(dsr_discovery, the_longest_route_has_63_hops)
{
    struct mesh *mesh = BENCH(graph_line(65), FEEDBACK);
    cr_expect_eq(mesh_ping(mesh, 0, 63, 3 * SECOND), 63);
    cr_expect_eq(mesh_ping(mesh, 0, 64, 3 * SECOND), -1);
    cr_expect_eq(mesh_counter(mesh, "malformed"), 0);
}

Test(dsr_discovery, the_wait_doubles_up_to_its_limit_however_many_packets_come)
{
    static const double waits_s[] = {0.03, 0.5, 1, 2, 4, 8, 10, 10};
    struct mesh *mesh = BENCH(line_and_island(2), OPTION("jitter=0"));
    for (int i = 0; i < 400; i++, mesh_run(mesh, 100 * MILLISECOND))
        mesh_send(mesh, 0, 2, 64);
    for (size_t i = 0; i < COUNT_OF(waits_s); i++) {
        const struct dsr_sent *request = dsr_bench_nth(KIND_REQUEST, 0, i);
        cr_expect_eq(request->packet.ttl, i ? 255 : 1);
        cr_expect_eq(dsr_bench_nth(KIND_REQUEST, 0, i + 1)->at - request->at,
                     nanos_from_seconds(waits_s[i]), "request %zu", i);
    }
}

Test(dsr_discovery, a_reply_ends_the_back_off)
{
    struct mesh *mesh = BENCH(graph_line(3), FEEDBACK);
    mesh_cut(mesh, 1, 2);
    cr_assert_eq(mesh_ping(mesh, 0, 2, 5 * SECOND), -1);
    mesh_mend(mesh, 1, 2);
    cr_assert_eq(mesh_ping(mesh, 0, 2, 5 * SECOND), 2);
    mesh_cut(mesh, 1, 2);
    cr_assert_eq(mesh_ping(mesh, 0, 2, 100 * MILLISECOND), -1);
    mesh_mend(mesh, 1, 2);
    cr_expect_eq(mesh_ping(mesh, 0, 2, 100 * MILLISECOND), 2);
}

/* Section 4.3. Its neighbour still remembers the requests that it made before. */
Test(dsr_discovery, a_node_that_restarts_is_heard_at_once)
{
    struct mesh *mesh = BENCH(graph_line(3), FEEDBACK);
    mesh_cut(mesh, 1, 2);
    cr_assert_eq(mesh_ping(mesh, 0, 2, 5 * SECOND), -1);
    mesh_stop(mesh, 0);
    mesh_mend(mesh, 1, 2);
    mesh_start(mesh, 0);
    cr_expect_eq(mesh_ping(mesh, 0, 2, 100 * MILLISECOND), 2);
}

Test(dsr_discovery, a_search_fails_after_its_retries_and_drops_its_packets)
{
    struct mesh *mesh = BENCH(line_and_island(2), OPTION("request-retries=2"));
    mesh_send(mesh, 0, 2, 64);
    mesh_run(mesh, 4 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "floods"), 3);
    cr_expect_eq(mesh_counter(mesh, "discoveries_failed"), 1);
    cr_expect_eq(mesh_tally(mesh, 0).drops[DROP_NO_ROUTE], 1);
}

Test(dsr_discovery, a_search_ends_when_its_last_packet_has_waited_too_long)
{
    struct mesh *mesh = BENCH(line_and_island(2), OPTION("buffer-time=3s"));
    mesh_send(mesh, 0, 2, 64);
    mesh_run(mesh, 60 * SECOND);
    cr_expect_eq(mesh_counter(mesh, "floods"), 3); /* at 0, 0.5 and 1.5 s */
    cr_expect_eq(mesh_tally(mesh, 0).drops[DROP_NO_ROUTE], 1);
}

Test(dsr_discovery, held_packets_leave_when_any_packet_brings_a_route)
{
    struct mesh *mesh = BENCH(graph_line(3), FEEDBACK, OPTION("buffer-packets=4"));
    mesh_cut(mesh, 1, 2);
    for (int i = 0; i < 6; i++)
        mesh_send(mesh, 0, 2, 64);
    mesh_run(mesh, 5 * SECOND);
    mesh_mend(mesh, 1, 2);
    cr_assert_eq(mesh_ping(mesh, 2, 0, 200 * MILLISECOND), 2);
    struct tally tally = mesh_tally(mesh, 0);
    cr_expect(tally.delivered == 5 && tally.drops[DROP_BUFFER_FULL] == 2);
}

Test(dsr_discovery, nodes_learn_from_the_data_that_they_forward)
{
    struct mesh *mesh = BENCH(graph_line(5), FEEDBACK);
    dsr_bench_teach(ROUTE(0, 1, 2, 3, 4));
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), 4);
    cr_expect(dsr_bench_knows(2, 4) && dsr_bench_knows(2, 0) && dsr_bench_knows(4, 0));
}

Test(dsr_discovery, nodes_learn_from_requests)
{
    struct mesh *mesh = BENCH(line_and_island(4), FEEDBACK);
    mesh_ping(mesh, 0, 4, SECOND);
    cr_expect(dsr_bench_knows(3, 0));
}

Test(dsr_discovery, a_reply_teaches_only_the_links_that_it_has_crossed)
{
    struct mesh *mesh = BENCH(graph_line(5), FEEDBACK, OPTION("cache-requests=false"));
    struct dsr_route route = ROUTE(0, 1, 2, 3, 4);
    struct dsr_packet reply;
    dsr_packet_init(&reply, N(4), N(0));
    dsr_packet_add_reply(&reply, &route);
    reply.path = ROUTE(4, 3, 2, 1, 0);
    reply.position = 2;
    dsr_bench_inject(2, &reply);
    mesh_run(mesh, SECOND);
    cr_expect(dsr_bench_knows(2, 4) && dsr_bench_knows(0, 4));
    cr_expect_not(dsr_bench_knows(2, 1));
}

Test(dsr_discovery, a_node_with_a_route_answers_and_passes_nothing_on)
{
    struct mesh *mesh = BENCH(graph_line(6), FEEDBACK);
    dsr_bench_teach(ROUTE(2, 3, 4, 5));
    cr_assert_eq(mesh_ping(mesh, 0, 5, SECOND), 5);
    cr_expect_eq(mesh_counter(mesh, "cached_replies"), 1);
    cr_expect_eq(dsr_bench_count(KIND_REQUEST, 2), 0);
}

/* The figure of section 3.3.2: A, B, C, D, E are 0 to 4, and F is 5. */
Test(dsr_discovery, a_cached_route_that_would_repeat_a_node_is_not_offered)
{
    struct graph graph = graph_line(5);
    graph.node_count++;
    graph_link(&graph, 2, 5);
    struct mesh *mesh = BENCH(graph, FEEDBACK);
    dsr_bench_teach(ROUTE(5, 2, 3, 4));
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), 4);
    mesh_run(mesh, SECOND);
    cr_expect(dsr_bench_count(KIND_REPLY, 5) == 0 && dsr_bench_count(KIND_REQUEST, 5) == 1);
}

Test(dsr_discovery, an_external_hop_is_used_but_never_offered)
{
    struct mesh *mesh = BENCH(graph_line(4), FEEDBACK);
    struct dsr_route route = ROUTE(1, 2, 3);
    route.last_external = true;
    dsr_bench_teach(route);
    cr_assert_eq(mesh_ping(mesh, 1, 3, SECOND), 2);
    cr_expect(dsr_bench_nth(KIND_DATA, 1, 0)->packet.path.last_external);
    cr_assert_eq(mesh_ping(mesh, 0, 3, SECOND), 3);
    cr_expect_eq(mesh_counter(mesh, "cached_replies"), 0);
}

/* After section 8.2.5: node 0 asks for 4, which its neighbour 1 reaches in one hop and 2 in three.
 */
static struct mesh *start_storm(void)
{
    static const uint32_t links[][2] = {{0, 1}, {0, 2}, {1, 4}, {2, 5}, {5, 6}, {6, 4}};
    struct mesh *mesh =
        BENCH(graph_of_links(links, COUNT_OF(links)), FEEDBACK, OPTION("reply-slot=5ms"));
    dsr_bench_teach(ROUTE(1, 4));
    dsr_bench_teach(ROUTE(2, 5, 6, 4));
    return mesh;
}

Test(dsr_discovery, a_cached_reply_waits_a_slot_for_each_hop_after_the_first)
{
    struct mesh *mesh = start_storm();
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), 2);
    mesh_run(mesh, SECOND);
    nanos asked = dsr_bench_nth(KIND_REQUEST, 0, 0)->at;
    cr_expect_eq((dsr_bench_nth(KIND_REPLY, 1, 0)->at - asked) / (5 * MILLISECOND), 2 - 1);
    cr_expect_eq((dsr_bench_nth(KIND_REPLY, 2, 0)->at - asked) / (5 * MILLISECOND), 4 - 1);
}

Test(dsr_discovery, a_waiting_reply_is_cancelled_by_data_on_a_route_as_short)
{
    struct mesh *mesh = start_storm();
    mesh_cut(mesh, 0, 1);
    mesh_send(mesh, 0, 4, 64);
    mesh_run(mesh, 11 * MILLISECOND);
    dsr_bench_teach(ROUTE(0, 2, 5, 6, 4));
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), 4);
    mesh_run(mesh, 20 * MILLISECOND);
    cr_expect_eq(mesh_counter(mesh, "replies_cancelled"), 1);
    cr_expect_eq(dsr_bench_count(KIND_REPLY, 2), 0);
}

static void inject_request(uint32_t initiator, uint16_t id)
{
    struct dsr_packet request;
    dsr_packet_init(&request, N(initiator), IPV4_BROADCAST);
    request.is_request = true;
    request.request_id = id;
    request.target = N(999);
    request.path = ROUTE(initiator);
    dsr_bench_inject(0, &request);
}

Test(dsr_discovery, the_request_table_forgets_its_oldest_id_and_its_least_recent_initiator)
{
    static const struct {
        uint32_t initiator, id;
        bool is_new;
    } requests[] = {{5, 1, true}, {5, 2, true},  {5, 1, false}, {5, 3, true},  {5, 1, true},
                    {6, 1, true}, {5, 1, false}, {7, 1, true},  {5, 1, false}, {6, 1, true}};
    struct mesh *mesh =
        BENCH(graph_line(2), OPTION("request-table-size=2"), OPTION("request-table-ids=2"));
    for (size_t i = 0; i < COUNT_OF(requests); i++) {
        dsr_bench_clear();
        inject_request(requests[i].initiator, requests[i].id);
        mesh_run(mesh, 100 * MILLISECOND);
        cr_expect_eq(dsr_bench_count(KIND_REQUEST, 0), requests[i].is_new, "request %zu", i);
    }
}
