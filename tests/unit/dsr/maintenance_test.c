/* Route maintenance: RFC 4728, sections 3.2, 3.4, 4.6 and 8.3. */
#include "tests/unit/dsr/fixture.h"

TestSuite(dsr_maintenance, .fini = dsr_bench_stop);

/* The line 0 to 4, with a way round its link from 2 to 3, by 5. */
static struct graph bypass(void)
{
    struct graph graph = graph_line(5);
    graph.node_count++;
    graph_link(&graph, 2, 5);
    graph_link(&graph, 5, 3);
    return graph;
}

static struct mesh *cut_route_in_use(struct mesh *mesh)
{
    dsr_bench_teach(ROUTE(0, 1, 2, 3, 4));
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), 4);
    mesh_run(mesh, SECOND);
    mesh_cut(mesh, 2, 3);
    dsr_bench_clear();
    return mesh;
}

static struct dsr_packet packet_for_1(void)
{
    struct dsr_packet packet;
    dsr_packet_init(&packet, N(0), N(2));
    packet.path = ROUTE(0, 1, 2);
    packet.position = 1;
    return packet;
}

static struct dsr_error error_in(const struct dsr_sent *sent)
{
    return dsr_error_read(dsr_bench_option(&sent->packet, DSR_ERROR));
}

Test(dsr_maintenance, an_error_takes_the_link_out_of_each_cache_on_its_way_to_the_source)
{
    struct mesh *mesh = cut_route_in_use(BENCH(graph_line(5), FEEDBACK));
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), -1);
    struct dsr_error error = error_in(dsr_bench_nth(KIND_ERROR, 2, 0));
    cr_expect(error.type == DSR_NODE_UNREACHABLE && error.source == N(2) &&
              error.destination == N(0) && error.subject == N(3));
    for (uint32_t node = 0; node < 3; node++)
        cr_expect_not(dsr_bench_knows(node, 3), "node %u", node);
    cr_expect(dsr_bench_knows(0, 2));
    cr_expect_eq(mesh_tally(mesh, 0).drops[DROP_LINK_BROKEN], 1);
    cr_expect_eq(dsr_bench_count(KIND_ACK, NO_NODE), 0);
}

Test(dsr_maintenance, packets_that_fail_together_draw_one_error)
{
    struct mesh *mesh = cut_route_in_use(BENCH(graph_line(5), FEEDBACK));
    for (int i = 0; i < 5; i++)
        mesh_send(mesh, 0, 4, 64);
    mesh_run(mesh, SECOND);
    cr_expect_eq(mesh_tally(mesh, 0).drops[DROP_LINK_BROKEN], 5);
    cr_expect_eq(dsr_bench_count(KIND_ERROR, 2), 1);
}

Test(dsr_maintenance, after_an_error_the_source_uses_another_cached_route)
{
    struct mesh *mesh = cut_route_in_use(BENCH(bypass(), FEEDBACK));
    dsr_bench_teach(ROUTE(0, 1, 2, 5, 3));
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), -1);
    cr_expect_eq(mesh_ping(mesh, 0, 4, SECOND), 5);
    cr_expect_eq(mesh_counter(mesh, "discoveries"), 0);
}

Test(dsr_maintenance, the_next_request_spreads_the_error_so_that_no_stale_route_is_offered)
{
    struct graph graph = bypass();
    graph_link(&graph, 0, graph.node_count++);
    graph_link(&graph, 6, 1);
    struct mesh *mesh = cut_route_in_use(BENCH(graph, FEEDBACK));
    dsr_bench_teach(ROUTE(6, 1, 2, 3, 4));
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), -1);
    cr_expect_geq(mesh_ping(mesh, 0, 4, SECOND), 5);
    cr_expect_eq(error_in(dsr_bench_nth(KIND_REQUEST, 0, 0)).subject, N(3));
    cr_expect_eq(dsr_bench_count(KIND_REPLY, 6), 0);
}

Test(dsr_maintenance, a_packet_is_salvaged_after_its_source_is_told)
{
    struct mesh *mesh = cut_route_in_use(BENCH(bypass(), FEEDBACK));
    dsr_bench_teach(ROUTE(2, 5, 3));
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), 5);
    const struct dsr_sent *salvaged = dsr_bench_nth(KIND_DATA, 2, 1);
    cr_expect(dsr_bench_same(&salvaged->packet.path, ROUTE(2, 5, 3, 4)));
    cr_expect(salvaged->packet.salvage == 1 && salvaged->packet.source == N(0));
    cr_expect_lt(dsr_bench_nth(KIND_ERROR, 2, 0), salvaged);
}

Test(dsr_maintenance, the_error_about_a_salvaged_packet_goes_to_the_node_that_salvaged_it)
{
    struct mesh *mesh = cut_route_in_use(BENCH(bypass(), FEEDBACK));
    dsr_bench_teach(ROUTE(2, 5, 3));
    mesh_cut(mesh, 5, 3);
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), -1);
    struct dsr_error error = error_in(dsr_bench_nth(KIND_ERROR, 5, 0));
    cr_expect(error.destination == N(2) && error.salvage == 1);
}

Test(dsr_maintenance, a_packet_is_salvaged_only_so_often)
{
    struct graph graph = graph_line(5);
    graph.node_count = 12;
    struct mesh *mesh = cut_route_in_use(BENCH(graph, FEEDBACK, OPTION("max-salvages=3")));
    for (uint32_t absent = 5; absent < 12; absent++)
        dsr_bench_teach(ROUTE(2, absent, 4));
    cr_assert_eq(mesh_ping(mesh, 0, 4, SECOND), -1);
    cr_expect_eq(mesh_counter(mesh, "salvages"), 3);
}

Test(dsr_maintenance, a_packet_is_not_salvaged_back_the_way_that_it_came)
{
    struct mesh *mesh = cut_route_in_use(BENCH(graph_ring(9), FEEDBACK));
    dsr_bench_teach(ROUTE(2, 1, 0, 8, 7, 6, 5, 4));
    cr_expect_eq(mesh_ping(mesh, 0, 4, SECOND), -1);
}

Test(dsr_maintenance, an_error_that_is_lost_draws_no_error)
{
    struct mesh *mesh = BENCH(graph_line(3), FEEDBACK);
    struct dsr_packet packet = packet_for_1();
    dsr_packet_add_error(&packet, &(struct dsr_error){DSR_NODE_UNREACHABLE, 0, N(0), N(2), N(8)});
    mesh_cut(mesh, 1, 2);
    dsr_bench_inject(1, &packet);
    mesh_run(mesh, SECOND);
    cr_expect(mesh->counters->totals.radio.sent == 1 && mesh_counter(mesh, "link_breaks") == 1);
}

Test(dsr_maintenance, a_source_whose_first_hop_fails_holds_the_packet_and_searches)
{
    struct mesh *mesh = BENCH(graph_ring(5), FEEDBACK);
    dsr_bench_teach(ROUTE(0, 1, 2));
    dsr_bench_teach(ROUTE(4, 0));
    mesh_cut(mesh, 0, 1);
    cr_expect_eq(mesh_ping(mesh, 0, 2, SECOND), 3);
    mesh_mend(mesh, 0, 1);
    mesh_cut(mesh, 0, 4);
    cr_expect_eq(mesh_ping(mesh, 4, 0, SECOND), 4);
}

Test(dsr_maintenance, an_unsupported_option_is_reported_and_may_stop_the_packet)
{
    struct mesh *mesh = BENCH(graph_line(3), FEEDBACK);
    static const uint8_t option[] = {0xe5, 0};
    struct dsr_packet packet = packet_for_1();
    dsr_packet_add_option(&packet, (struct dsr_option){option[0], option, sizeof option});
    dsr_bench_inject(1, &packet);
    mesh_run(mesh, SECOND);
    struct dsr_error error = error_in(dsr_bench_nth(KIND_ERROR, 1, 0));
    cr_expect(error.type == DSR_OPTION_NOT_SUPPORTED && error.subject == 0xe5);
    cr_expect_eq(mesh->counters->totals.radio.sent, 1);
}

Test(dsr_maintenance, a_packet_with_flow_state_is_refused_with_an_error)
{
    struct mesh *mesh = BENCH(graph_line(3), FEEDBACK);
    dsr_bench_teach(ROUTE(1, 0));
    uint8_t bytes[LINK_MTU];
    size_t size =
        dsr_bench_bytes("45000018 00004000 ff300000 0a000001 0a000003  11 81 0001", bytes);
    mesh_inject(mesh, 1, &(struct datagram){.port = PORT_RAW, .bytes = bytes, .size = size});
    mesh_run(mesh, SECOND);
    cr_expect_eq(error_in(dsr_bench_nth(KIND_ERROR, 1, 0)).type, DSR_FLOW_STATE_NOT_SUPPORTED);
    cr_expect_eq(mesh->counters->totals.radio.sent, 1);
}

Test(dsr_maintenance, a_nodes_own_error_that_comes_back_inside_another_is_sent_again)
{
    struct mesh *mesh = BENCH(graph_line(4), FEEDBACK);
    dsr_bench_teach(ROUTE(2, 3));
    struct dsr_packet packet = packet_for_1();
    dsr_packet_add_error(&packet, &(struct dsr_error){DSR_NODE_UNREACHABLE, 0, N(0), N(2), N(8)});
    dsr_packet_add_error(&packet, &(struct dsr_error){DSR_NODE_UNREACHABLE, 0, N(2), N(3), N(9)});
    dsr_bench_inject(1, &packet);
    mesh_run(mesh, SECOND);
    const struct dsr_sent *again = dsr_bench_nth(KIND_ERROR, 2, 0);
    cr_expect(again->to == 3 && error_in(again).subject == N(9));
}

Test(dsr_maintenance, a_packet_whose_ttl_runs_out_goes_no_further)
{
    struct mesh *mesh = BENCH(graph_line(3), FEEDBACK);
    struct dsr_packet packet = packet_for_1();
    for (packet.ttl = 1; packet.ttl <= 2; packet.ttl++) {
        dsr_bench_inject(1, &packet);
        cr_expect_eq(mesh->counters->totals.radio.sent, packet.ttl - 1u);
    }
}

/* ---- Without link feedback ---- */

Test(dsr_maintenance, a_silent_next_hop_is_tried_three_times_and_then_reported)
{
    struct mesh *mesh = cut_route_in_use(BENCH(graph_line(5), NULL));
    cr_assert_eq(mesh_ping(mesh, 0, 4, 2 * SECOND), -1);
    cr_assert_eq(dsr_bench_count(KIND_DATA, 2), 3);
    nanos first = dsr_bench_nth(KIND_DATA, 2, 0)->at;
    cr_expect_eq(dsr_bench_nth(KIND_DATA, 2, 1)->at - first, 100 * MILLISECOND);
    cr_expect_eq(dsr_bench_nth(KIND_DATA, 2, 2)->at - first, 300 * MILLISECOND);
    cr_expect_eq(dsr_bench_nth(KIND_ERROR, 2, 0)->at - first, 700 * MILLISECOND);
}

Test(dsr_maintenance, a_neighbour_that_has_just_answered_is_not_asked_again)
{
    struct mesh *mesh = BENCH(graph_line(2), NULL);
    dsr_bench_teach(ROUTE(0, 1));
    for (int i = 0; i < 9; i++, mesh_run(mesh, 100 * MILLISECOND))
        mesh_send(mesh, 0, 1, 64);
    cr_expect_eq(dsr_bench_count(KIND_ACK, 1), 3); /* at 0, 0.3 and 0.6 s */
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 9);
}

static bool lose_first_ack(struct mesh *mesh, const struct frame *frame, uint32_t receiver)
{
    if (frame->kind != FRAME_CONTROL || receiver != 0)
        return true;
    mesh->filter = NULL;
    return false;
}

Test(dsr_maintenance, a_retransmission_is_acknowledged_but_not_passed_on_twice)
{
    struct mesh *mesh = BENCH(graph_line(3), NULL);
    dsr_bench_teach(ROUTE(0, 1, 2));
    mesh->filter = lose_first_ack;
    mesh_send(mesh, 0, 2, 64);
    mesh_run(mesh, 2 * SECOND);
    cr_expect(dsr_bench_count(KIND_DATA, 0) == 2 && dsr_bench_count(KIND_ACK, 1) == 2);
    cr_expect_eq(dsr_bench_count(KIND_DATA, 1), 1);
}

static void send_four_into_silence(struct mesh *mesh)
{
    for (int i = 0; i < 4; i++, mesh_run(mesh, 60 * MILLISECOND))
        mesh_send(mesh, 0, 4, 64);
}

Test(dsr_maintenance, packets_wait_behind_a_retransmission_and_follow_its_acknowledgement)
{
    struct mesh *mesh = cut_route_in_use(BENCH(graph_line(5), NULL));
    send_four_into_silence(mesh);
    cr_expect_eq(dsr_bench_count(KIND_DATA, 2), 3); /* the first two, and the first again */
    mesh_mend(mesh, 2, 3);
    mesh_run(mesh, SECOND);
    cr_expect_eq(mesh_tally(mesh, 1).delivered, 4);
}

Test(dsr_maintenance, all_that_waits_for_a_broken_link_is_salvaged_at_once)
{
    struct mesh *mesh = cut_route_in_use(BENCH(bypass(), NULL));
    dsr_bench_teach(ROUTE(2, 5, 3));
    send_four_into_silence(mesh);
    mesh_run(mesh, 500 * MILLISECOND);
    cr_expect_eq(mesh_tally(mesh, 1).delivered, 4);
    cr_expect_eq(dsr_bench_count(KIND_ERROR, 2), 1);
}

Test(dsr_maintenance, the_timeout_follows_a_slow_link)
{
    struct mesh *mesh = BENCH(graph_line(2), "radio.delay=120ms");
    dsr_bench_teach(ROUTE(0, 1));
    for (int i = 0; i < 10; i++, mesh_run(mesh, SECOND))
        mesh_send(mesh, 0, 1, 64);
    cr_expect_eq(mesh_counter(mesh, "retransmissions"), 1);
}

/* ---- One-way links ---- */

/* Node 3 hears node 0 directly, but cannot answer that way. */
static struct mesh *start_one_way(const char *feedback)
{
    struct graph graph = graph_line(6);
    ARRAY_PUSH(NULL, &graph.edges, (struct graph_edge){0, 3, true});
    return BENCH(graph, feedback, OPTION("cached-replies=false"));
}

Test(dsr_maintenance, requests_over_a_one_way_link_are_ignored_once_a_reply_has_failed)
{
    static const char *const radios[] = {FEEDBACK, "radio.link-feedback=false"};
    for (size_t i = 0; i < COUNT_OF(radios); i++) {
        struct mesh *mesh = start_one_way(radios[i]);
        cr_expect_eq(mesh_ping(mesh, 0, 5, 3 * SECOND), 5, "%s", radios[i]);
        cr_expect_eq(mesh_counter(mesh, "blacklistings"), 1);
        char *state = node_describe(mesh_node(mesh, 3));
        cr_expect(strstr(state, "\"blacklisted\""), "%s", state);
        memory_free(state);
    }
}

Test(dsr_maintenance, a_questionable_neighbour_that_does_not_answer_a_probe_stays_ignored)
{
    struct mesh *mesh = start_one_way(FEEDBACK);
    cr_assert_eq(mesh_ping(mesh, 0, 5, 3 * SECOND), 5);
    mesh_run(mesh, 30 * SECOND);
    dsr_bench_clear();
    cr_expect_eq(mesh_ping(mesh, 0, 5, 300 * MILLISECOND), 5);
    const struct dsr_sent *probe = dsr_bench_nth(KIND_REQUEST, 3, 0);
    cr_expect(probe->to == 0 && probe->packet.ttl == 1 && probe->packet.target == N(0));
}

Test(dsr_maintenance, a_questionable_neighbour_that_answers_has_its_request_passed_on)
{
    struct mesh *mesh = BENCH(graph_line(4), FEEDBACK, OPTION("nonprop-request-timeout=0"));
    dsr_blacklist_add(mesh_node(mesh, 1)->instance, N(0));
    mesh_run(mesh, 5 * SECOND);
    cr_expect_eq(mesh_ping(mesh, 0, 3, 300 * MILLISECOND), 3);
    cr_expect(mesh_counter(mesh, "probes") == 1 && mesh_counter(mesh, "floods") == 1);
}
