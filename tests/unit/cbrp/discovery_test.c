/* Route discovery (6.3.1), and one-way links (6.2). */
#include "tests/unit/cbrp/fixture.h"

TestSuite(cbrp_discovery, .fini = cbrp_stage_free);

#define MOMENT (100 * MILLISECOND)

/* The draft's pattern S, CH1, G1, CH2, G2, G3, CH3 ... D, with bystanders j to m. */
static const char chain[] = "a-B B-c c-D D-e e-f f-G G-h h-i B-j D-k i-L a-m m-B m-c";

Test(cbrp_discovery, a_request_visits_only_heads_and_gateways)
{
    STAGE(chain, );
    cr_expect_eq(cbrp_ping('a', 'i', MOMENT)->hops, 8);
    cr_expect_str_eq(cbrp_trail(CBRP_REQUEST), "a>* b>* c>d d>* e>f f>g g>h h>i");
    cr_expect_str_eq(cbrp_trail(CBRP_REPLY), "i>h h>g g>f f>e e>d d>c c>b b>a");
}

Test(cbrp_discovery, heads_that_the_last_one_named_are_skipped)
{
    STAGE("A-d d-B A-e e-C B-f f-C g-H", );
    cbrp_ping('a', 'g', MOMENT);
    cr_expect_eq(mesh_messages(stage, "RREQ"), 3, "%s", cbrp_trail(CBRP_REQUEST));
}

Test(cbrp_discovery, a_head_forwards_a_request_once)
{
    /* D gets a copy from each side, and would pass both on to E. */
    STAGE("A-f f-B A-g g-C B-h h-D C-i i-D D-j j-E k-L", );
    cbrp_ping('a', 'k', MOMENT);
    const char *first = strstr(cbrp_trail(CBRP_REQUEST), "d>*");
    cr_assert_not_null(first);
    cr_expect_null(strstr(first + 1, "d>*"));
}

Test(cbrp_discovery, a_member_hands_a_request_to_its_neighbour_the_target)
{
    STAGE("A-b b-c c-D c-e D-e", );
    cbrp_ping('a', 'e', MOMENT);
    cr_expect_str_eq(cbrp_trail(CBRP_REQUEST), "a>* b>c c>e");
    cr_expect_str_eq(cbrp_known_route('a', 'e'), "abce");
}

Test(cbrp_discovery, a_head_leaves_itself_out_if_its_gateways_hear_each_other)
{
    /* Of C's two gateways to A, only g hears d. */
    STAGE("A-b b-C A-g g-C C-d g-d d-i i-E E-f f-H", .sets = {"options.cbrp.shorten=false"});
    cbrp_await_hello("cb");
    cbrp_ping('a', 'h', MOMENT);
    cr_expect_str_eq(cbrp_trail(CBRP_REPLY), "h>f f>e e>i i>d d>c c>g g>a");
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), "a>g g>d d>i i>e e>f f>h");
}

Test(cbrp_discovery, two_hops_need_no_request)
{
    STAGE(chain, );
    cr_expect_eq(cbrp_ping('c', 'e', MOMENT)->hops, 2);
    cr_expect_eq(mesh_messages(stage, "RREQ"), 0);
}

Test(cbrp_discovery, a_cached_route_serves_its_relays_and_the_way_back_until_it_lies_unused)
{
    STAGE(chain, );
    cbrp_ping('a', 'i', MOMENT);
    cr_expect_eq(cbrp_ping('a', 'f', MOMENT)->hops, 5);
    cr_expect_eq(cbrp_ping('i', 'a', MOMENT)->hops, 8);
    for (int i = 0; i < 3; i++)
        cbrp_ping('a', 'i', 9 * SECOND);
    cr_expect_eq(mesh_counter(stage, "discoveries"), 1);
    mesh_run(stage, 2 * SECOND);
    cr_expect_str_empty(cbrp_known_route('a', 'i'));
}

Test(cbrp_discovery, unanswered_requests_back_off_until_the_data_is_given_up)
{
    STAGE("a-B c-D", );
    const struct packet *packet = cbrp_ping('a', 'c', 20 * MILLISECOND);
    const int waits_ms[] = {200, 400, 800, 1600};
    for (size_t i = 0; i < COUNT_OF(waits_ms); i++) {
        mesh_run(stage, (waits_ms[i] - 30) * MILLISECOND);
        cr_expect_eq(mesh_messages(stage, "RREQ"), i + 1);
        mesh_run(stage, 30 * MILLISECOND);
        cr_expect_eq(mesh_messages(stage, "RREQ"), i + 2);
    }
    mesh_run(stage, 3 * SECOND);
    cr_expect_eq(mesh_tally(stage, 0).drops[DROP_NO_ROUTE], 1);
    cr_expect_eq(packet->dropped_at, 0);
    cr_expect_eq(mesh_counter(stage, "failed_discoveries"), 1);
}

Test(cbrp_discovery, a_reply_takes_another_gateway_if_the_first_has_gone)
{
    STAGE("A-b b-C A-g g-C C-d d-E E-f", .sets = {FEEDBACK});
    cbrp_await_hello("cb");
    cbrp_cut("bc");
    cbrp_neighbour(cbrp_at('a'), cbrp_address('b'))->failed = true;
    cr_expect_eq(cbrp_ping('a', 'f', MOMENT)->hops, 5);
    cr_expect_str_eq(cbrp_trail(CBRP_REPLY), "f>e e>d d>c c>g g>a");
}

Test(cbrp_discovery, a_route_has_at_most_forty_hops)
{
    cbrp_stage_graph(graph_line(42), (struct mesh_setup){0});
    mesh_run(stage, 30 * SECOND);
    cr_expect_eq(mesh_ping(stage, 0, 41, 6 * SECOND), -1);
    uint32_t id = mesh_send(stage, 0, 40, protocol_mtu(stage->protocol) - 28);
    mesh_run(stage, SECOND);
    cr_expect_eq(mesh_packet(stage, id)->hops, 40);
    cr_expect_eq(mesh_tally(stage, 0).delivered, 1);
}

/* Figure 2, whose nodes 1 to 6 are a to f, with one more member on each side. */
static const char figure_2[] = "A-c c>d d-B B-e e>f f-A A-g B-h";

Test(cbrp_discovery, opposite_one_way_links_join_two_clusters)
{
    STAGE(figure_2, );
    cbrp_ping('g', 'h', MOMENT);
    cr_expect_str_eq(cbrp_trail(CBRP_REPLY), "h>b b>e e>f f>a a>g");
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), "g>a a>c c>d d>b b>h");
    cbrp_ping('h', 'g', MOMENT);
    cr_expect_str_eq(cbrp_trail(CBRP_DATA), "h>b b>e e>f f>a a>g");
    mesh_run(stage, 60 * SECOND);
    cr_expect_eq(mesh_counter(stage, "one_way_links"), 2);
    cr_expect_eq(mesh_counter(stage, "retransmissions"), 0);
}

static void expect_all_pairs_deliver(const char *links, struct mesh_setup setup)
{
    cbrp_stage(links, setup);
    for (uint32_t from = 0; from < stage->node_count; from++)
        for (uint32_t to = 0; to < stage->node_count; to++)
            cr_expect(from == to || mesh_ping(stage, from, to, 2 * SECOND) > 0, "%s: %c to %c",
                      links, 'a' + from, 'a' + to);
    cr_expect_eq(mesh_tally(stage, 0).loops, 0, "%s", links);
    cbrp_stage_free();
}

Test(cbrp_discovery, one_way_links_may_start_or_end_at_heads)
{
    const char *shapes[] = {figure_2, "A-c B-d A>d B>c", "A-c B-d c>B d>A", "A-c B-d A>B d>c",
                            "A-c c>d d-B B-e e>f f-A B-g g-H A-i i-j j-K"};
    for (size_t i = 0; i < COUNT_OF(shapes); i++)
        expect_all_pairs_deliver(shapes[i], (struct mesh_setup){0});
}

Test(cbrp_discovery, one_way_links_work_although_the_radio_reports_them_failed)
{
    expect_all_pairs_deliver(figure_2,
                             (struct mesh_setup){.sets = {"radio.profile=80211b", FEEDBACK}});
}

Test(cbrp_discovery, a_single_one_way_link_joins_nothing)
{
    STAGE("A-c c>d d-B", );
    cr_expect_eq(cbrp_ping('a', 'b', 6 * SECOND)->delivered_at, NEVER);
    cr_expect_gt(mesh_messages(stage, "LINK_SEARCH"), 0);
    cr_expect_eq(mesh_messages(stage, "LINK_REPLY"), 0);
}

Test(cbrp_discovery, a_head_with_a_two_way_link_to_the_searcher_does_not_answer)
{
    STAGE("A-c c-B", );
    cbrp_send(cbrp_at('a'), IPV4_BROADCAST,
              &(struct cbrp_message){CBRP_LINK_SEARCH, .source = cbrp_address('a'),
                                     .target = cbrp_address('b')});
    sim_leave(&stage->sim->nodes[0]);
    mesh_run(stage, MOMENT);
    cr_expect_str_eq(cbrp_trail(CBRP_LINK_SEARCH), "a>* c>b");
    cr_expect_str_empty(cbrp_trail(CBRP_LINK_REPLY));
}

Test(cbrp_discovery, random_one_way_links_cost_no_packet)
{
    enum {
        NODES = 24
    };
    uint64_t outlets = 0;
    for (uint64_t seed = 1; seed <= 8; seed++) {
        struct graph graph = graph_random(seed, NODES, 4);
        struct rng rng = rng_stream(seed, "one-way links", 0);
        for (int i = 0; i < 12; i++) {
            uint32_t a = rng_below(&rng, NODES), b = rng_below(&rng, NODES);
            if (a != b && !graph_has_link(&graph, a, b))
                ARRAY_PUSH(NULL, &graph.edges, (struct graph_edge){a, b, true});
        }
        cbrp_stage_graph(graph, (struct mesh_setup){0});
        mesh_run(stage, 60 * SECOND);
        for (uint32_t from = 0; from < NODES; from++)
            for (uint32_t to = 0; to < NODES; to++)
                cr_assert(from == to || mesh_ping(stage, from, to, 6 * SECOND) > 0,
                          "seed %lu: %u to %u", seed, from, to);
        outlets += mesh_counter(stage, "one_way_links");
        cbrp_stage_free();
    }
    cr_expect_gt(outlets, 0);
}

Test(cbrp_discovery, one_way_links_can_be_turned_off)
{
    STAGE(figure_2, .sets = {"options.cbrp.one-way-links=false"});
    cr_expect_eq(cbrp_ping('a', 'b', 6 * SECOND)->delivered_at, NEVER);
    cr_expect_eq(mesh_messages(stage, "LINK_SEARCH"), 0);
}

Test(cbrp_discovery, a_route_over_a_one_way_link_expires_even_in_use)
{
    STAGE(figure_2, );
    for (int second = 0; second < 15; second++)
        cbrp_ping('g', 'h', SECOND);
    cr_expect_eq(mesh_tally(stage, 0).delivered, 15);
    cr_expect_eq(mesh_counter(stage, "discoveries"), 2);
}

Test(cbrp_discovery, a_copy_overheard_one_way_does_not_spoil_a_discovery)
{
    STAGE("A-b b-C C-d d-E E-f f-G G-h A>E", );
    cr_expect_eq(cbrp_ping('a', 'h', MOMENT)->hops, 7);
}
