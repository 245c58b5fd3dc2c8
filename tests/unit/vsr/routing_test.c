/* Sections 4.2 and 4.3, on staged structures. */
#include <stdio.h>

#include "tests/unit/vsr/fixture.h"

/* Figure 4, rebuilt from the text of section 4.3.4. */
static struct mesh *figure_4(void)
{
    const struct vsr_place places[] = {
        {"1", "1", NULL, true},   {"1.1", "1", "1", false},  {"1.2", "1", "1", false},
        {"1.3", "1", "1", true},  {"2.1", "2", "1.3", true}, {"2", "2", "2.1", true},
        {"2.2", "2", "2", false}, {"3.1", "3", "2", true},   {"3", "3", "3.1", true},
        {"3.2", "3", "3", false}, {"3.3", "3", "3", false},  {0}};
    struct mesh *mesh = VSR_STAGE(places,
                                  "1-1.1 1-1.2 1-1.3 1.3-2.1 2.1-2 2-2.2 2.2-1.3 2-3.1 3.1-3 "
                                  "3.1-3.3 3-3.3 3-3.2 3.2-1.2",
                                  .sets = {"options.vsr.k-cluster=1"});
    /* 2.1 is a gateway to cluster 1 as well. The one heard last is chosen. */
    vsr_hello_broadcast(vsr_named(mesh, "2.2"));
    mesh_run(mesh, SECOND / 2);
    return mesh;
}

Test(vsr_routing, the_worked_example_of_section_4_3_4)
{
    struct mesh *mesh = figure_4();
    const struct packet *packet = vsr_send_one(mesh, "1.1", "3.3", SECOND);
    cr_expect_str_eq(vsr_trail(mesh, VSR_REQUEST), "1.1>1 1>* 1.3>* 2.1>* 2>*");
    cr_expect_str_eq(vsr_last_route(mesh, VSR_REQUEST), "1 2");
    cr_expect_str_eq(vsr_trail(mesh, VSR_REPLY), "3.1>2 2>2.2 2.2>1.3 1.3>1 1>1.1");
    cr_expect_str_eq(vsr_last_route(mesh, VSR_REPLY), "3 2 1");
    cr_expect_str_eq(vsr_cached_route(mesh, "1.1", "3.3"), "1 2 3");
    cr_expect_str_eq(vsr_trail(mesh, VSR_DATA), "1.1>1 1>1.2 1.2>3.2 3.2>3 3>3.3");
    cr_expect_str_eq(vsr_last_route(mesh, VSR_DATA), "1 3");
    cr_expect_neq(packet->delivered_at, NEVER);
    vsr_stage_free(mesh);
}

Test(vsr_routing, relays_of_a_reply_and_the_destination_learn_routes_for_10_s)
{
    struct mesh *mesh = figure_4();
    vsr_send_one(mesh, "1.1", "3.3", 9900 * MILLISECOND);
    cr_expect_str_eq(vsr_cached_route(mesh, "2.2", "3.3"), "2 3");
    cr_expect_str_eq(vsr_cached_route(mesh, "2.2", "1.1"), "2 1");
    cr_expect_str_eq(vsr_cached_route(mesh, "3.3", "1.1"), "3 1");
    mesh_run(mesh, 300 * MILLISECOND);
    cr_expect_str_eq(vsr_cached_route(mesh, "1.1", "3.3"), "");
    vsr_stage_free(mesh);
}

Test(vsr_routing, a_reply_that_skips_a_cluster_brings_the_shorter_route)
{
    const struct vsr_place places[] = {{"A", "A", NULL, true}, {"B", "B", "A", true},
                                       {"C", "C", "B", true},  {"D", "D", "C", true},
                                       {"a", "A", "A", false}, {"d", "D", "D", false},
                                       {"s", "A", "A", false}, {0}};
    struct mesh *mesh = VSR_STAGE(places, "A-B B-C C-D A-a a-C D-d A-s");
    vsr_send_one(mesh, "s", "d", SECOND);
    cr_expect_str_eq(vsr_last_route(mesh, VSR_REQUEST), "A B C");
    cr_expect_str_eq(vsr_cached_route(mesh, "s", "d"), "A C D");
    cr_expect_eq(mesh_counter(mesh, "shortenings"), 1);
    vsr_stage_free(mesh);
}

/* Cluster H has two arms. Each rule's way from s to cluster T needs its own extra link. */
static struct mesh *two_arms(const char *extra_links)
{
    const struct vsr_place places[] = {{"H", "H", NULL, true},
                                       {"p", "H", "H", true},
                                       {"s", "H", "p", false},
                                       {"q", "H", "H", true},
                                       {"g", "H", "q", false},
                                       {"m", "H", "p", false},
                                       {"n", "H", "p", false},
                                       {"X", "X", NULL, true},
                                       {"t", "T", "T", false},
                                       {"T", "T", NULL, true},
                                       {"u", "T", "T", true},
                                       {"d", "T", "u", false},
                                       {0}};
    char links[200];
    snprintf(links, sizeof links, "H-p p-s H-q q-g g-t p-m p-n t-T T-u u-d X-t %s", extra_links);
    return VSR_STAGE(places, links);
}

static void check_trail(struct mesh *mesh, const char *trail)
{
    vsr_give_route(mesh, "s", "d", "H T");
    vsr_send_one(mesh, "s", "d", SECOND);
    cr_expect_str_eq(vsr_trail(mesh, VSR_DATA), trail);
    cr_expect_eq(mesh_counter(mesh, "repairs"), 0);
    cr_expect_eq(mesh_messages(mesh, "RREQ"), 0);
    vsr_stage_free(mesh);
}

static void check_rule(const char *extra_links, const char *trail)
{
    check_trail(two_arms(extra_links), trail);
}

/* The neighbour leaves s, and has missed one hello when the packet is sent. */
static void check_rule_after_leaving(const char *extra_links, const char *leaver, const char *trail)
{
    struct mesh *mesh = two_arms(extra_links);
    mesh_cut(mesh, mesh_index(mesh, "s"), mesh_index(mesh, leaver));
    mesh_run(mesh, 4 * SECOND);
    struct vsr *s = vsr_named(mesh, "s");
    /* Otherwise p would still offer s its own link back. */
    vsr_hello_broadcast(s);
    mesh_run(mesh, SECOND / 2);
    vsr_hello_broadcast(vsr_named(mesh, "p"));
    mesh_run(mesh, SECOND / 2);
    const struct vsr_record *record = vsr_neighbour(s, vsr_address(mesh, leaver));
    cr_assert(record && vsr_is_doubtful(s, record));
    check_trail(mesh, trail);
}

Test(vsr_routing, rule_1_takes_a_neighbour_in_the_next_cluster)
{
    check_rule("s-t s-X s-m m-g", "s>t t>T T>u u>d");
}

Test(vsr_routing, rule_2_takes_a_neighbour_that_is_a_gateway_whatever_its_cluster)
{
    check_rule("s-X s-m m-g", "s>X X>t t>T T>u u>d");
}

Test(vsr_routing, rule_3_heads_for_the_nearest_gateway_in_the_cluster)
{
    check_rule("s-m m-g", "s>m m>g g>t t>T T>u u>d");
}

Test(vsr_routing, rule_4_falls_back_on_the_head)
{
    check_rule("s-m m-n", "s>p p>H H>q q>g g>t t>T T>u u>d");
}

Test(vsr_routing, a_sound_way_to_the_head_comes_before_a_doubtful_link_to_the_next_cluster)
{
    check_rule_after_leaving("s-t", "t", "s>p p>H H>q q>g g>t t>T T>u u>d");
}

Test(vsr_routing, rule_4_goes_round_a_doubtful_link_to_the_head)
{
    check_rule_after_leaving("s-H", "H", "s>p p>H H>q q>g g>t t>T T>u u>d");
}

Test(vsr_routing, rule_4_does_not_reach_the_head_through_another_cluster)
{
    const struct vsr_place places[] = {{"H", "H", NULL, true}, {"p", "H", "H", true},
                                       {"s", "H", "p", false}, {"d", "H", "H", false},
                                       {"X", "X", "H", true},  {0}};
    struct mesh *mesh = VSR_STAGE(places, "H-p p-s H-d s-X X-H");
    vsr_hello_broadcast(vsr_named(mesh, "X"));
    mesh_run(mesh, SECOND / 2);
    vsr_give_route(mesh, "s", "d", "H");
    vsr_send_one(mesh, "s", "d", SECOND);
    cr_expect_str_eq(vsr_trail(mesh, VSR_DATA), "s>p p>H H>d");
    vsr_stage_free(mesh);
}

static const struct vsr_place row[] = {
    {"A", "A", NULL, true}, {"B", "B", "A", true},  {"C", "C", "B", true},  {"D", "D", "C", true},
    {"a", "A", "A", false}, {"b", "A", "A", false}, {"z", "z", NULL, true}, {0}};
#define ROW_LINKS "A-B B-C C-D A-a A-b"

Test(vsr_routing, a_destination_in_the_neighbourhood_needs_no_request)
{
    struct mesh *mesh = VSR_STAGE(row, ROW_LINKS);
    cr_expect_eq(vsr_send_one(mesh, "a", "b", SECOND)->hops, 2);
    cr_expect_eq(mesh_messages(mesh, "RREQ"), 0);
    vsr_stage_free(mesh);
}

Test(vsr_routing, dominatees_never_relay_a_flooded_request_and_data_waits_2_s)
{
    struct mesh *mesh = VSR_STAGE(row, ROW_LINKS, .sets = {"options.vsr.request-retries=3"});
    vsr_send_one(mesh, "D", "z", 1900 * MILLISECOND);
    cr_expect_eq(mesh_tally(mesh, 0).in_flight, 1);
    mesh_run(mesh, 200 * MILLISECOND);
    cr_expect_eq(mesh_tally(mesh, 0).drops[DROP_NO_ROUTE], 1);
    cr_expect_str_eq(vsr_trail(mesh, VSR_REQUEST),
                     "D>* C>* B>* A>* D>* C>* B>* A>* D>* C>* B>* A>* D>* C>* B>* A>*");
    cr_expect_eq(mesh_counter(mesh, "failed_discoveries"), 1);
    vsr_stage_free(mesh);
}

/* The five waits are 0.2, 0.4, 0.6, 0.8 and 1 s. */
Test(vsr_routing, a_discovery_fails_after_four_retries)
{
    struct mesh *mesh = VSR_STAGE(row, ROW_LINKS, .sets = {"options.vsr.buffer-time=10s"});
    vsr_send_one(mesh, "D", "z", 2900 * MILLISECOND);
    cr_expect_eq(mesh_counter(mesh, "failed_discoveries"), 0);
    mesh_run(mesh, 200 * MILLISECOND);
    cr_expect_eq(mesh_counter(mesh, "failed_discoveries"), 1);
    vsr_stage_free(mesh);
}

Test(vsr_routing, a_destination_that_its_dominator_has_lost_answers_a_repeated_request)
{
    struct mesh *mesh = VSR_STAGE(row, ROW_LINKS);
    vsr_neighbour_failed(vsr_named(mesh, "A"), vsr_address(mesh, "a"));
    vsr_send_one(mesh, "D", "a", SECOND / 2);
    cr_expect_str_eq(vsr_trail(mesh, VSR_REPLY), "a>A A>B B>C C>D");
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 1);
    vsr_stage_free(mesh);
}

static bool lose_broadcast_requests(UNUSED struct mesh *mesh, const struct frame *frame,
                                    UNUSED uint32_t receiver)
{
    struct datagram datagram = frame_datagram(frame);
    return frame->addressee != FRAME_BROADCAST || vsr_type_of(&datagram) != VSR_REQUEST;
}

Test(vsr_routing, a_repeated_request_is_sent_along_tree_links_that_lost_it)
{
    struct mesh *mesh = VSR_STAGE(row, ROW_LINKS);
    mesh->filter = lose_broadcast_requests;
    const struct packet *packet = vsr_send_one(mesh, "a", "D", SECOND);
    cr_assert_neq(packet->delivered_at, NEVER);
    cr_expect_geq(packet->delivered_at - packet->sent_at, (200 + 400) * MILLISECOND);
    vsr_stage_free(mesh);
}

Test(vsr_routing, a_packet_never_goes_back_to_an_earlier_cluster_of_its_route)
{
    struct mesh *mesh = VSR_STAGE(row, ROW_LINKS);
    struct vsr_route route = {.count = 3, .position = 1};
    const char *const clusters[] = {"A", "B", "z"};
    for (size_t i = 0; i < COUNT_OF(clusters); i++)
        route.clusters[i] = vsr_address(mesh, clusters[i]);
    cr_expect_eq(
        vsr_next_hop(vsr_named(mesh, "B"), vsr_address(mesh, "z"), &route, &(struct vsr_avoid){0}),
        0);
    vsr_stage_free(mesh);
}

Test(vsr_routing, entering_a_cluster_keeps_the_route_a_true_record_of_the_way)
{
    struct vsr_route route = {.count = 4, .clusters = {1, 2, 3, 4}};
    cr_expect_not(vsr_route_enter(&route, 9));
    cr_expect_arr_eq(route.clusters, ((ipv4[]){1, 9, 2, 3, 4}), 5 * sizeof(ipv4));
    cr_expect(vsr_route_enter(&route, 3));
    cr_expect_arr_eq(route.clusters, ((ipv4[]){1, 9, 3, 4}), 4 * sizeof(ipv4));
    cr_expect_eq(route.position, 2);
    cr_expect_not(vsr_route_enter(&route, 9));
    cr_expect_arr_eq(route.clusters, ((ipv4[]){1, 9, 4}), 3 * sizeof(ipv4));
    cr_expect_eq(route.position, 1);
    cr_expect_eq(route.count, 3);
}

Test(vsr_routing, of_two_replies_that_meet_only_the_first_goes_on)
{
    const struct vsr_place places[] = {{"S", "S", NULL, true}, {"A", "A", "S", true},
                                       {"B", "B", "A", true},  {"C", "C", "A", true},
                                       {"d", "B", "B", false}, {0}};
    struct mesh *mesh = VSR_STAGE(places, "S-A A-B A-C B-d C-d");
    vsr_send_one(mesh, "S", "d", SECOND);
    cr_expect_eq(mesh_messages(mesh, "RREP"), 3);
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 1);
    vsr_stage_free(mesh);
}

Test(vsr_routing, a_node_describes_its_place_its_gateways_and_its_routes)
{
    struct mesh *mesh = VSR_STAGE(row, ROW_LINKS);
    vsr_send_one(mesh, "a", "D", SECOND);
    struct outline outline = {0};
    vsr_outline(vsr_named(mesh, "a"), &outline);
    cr_expect_str_eq(vsr_roles[outline.role], "dominatee");
    cr_expect_eq(outline.cluster, vsr_address(mesh, "A"));
    cr_expect_eq(outline.links[0], vsr_address(mesh, "A"));

    struct description description = {0};
    vsr_describe(vsr_named(mesh, "a"), &description);
    ARRAY_PUSH(NULL, &description.text, '\0');
    const char *text = description.text.items;
    cr_expect(strstr(text, "\"gateway_to\":[\"10.0.0.2\"]"), "%s", text);
    cr_expect(strstr(text, "\"clusters\":[\"10.0.0.1\",\"10.0.0.2\",\"10.0.0.3\",\"10.0.0.4\"]"),
              "%s", text);
    ARRAY_FREE(&description.text);
    vsr_stage_free(mesh);
}
