/* Section 4.4: acknowledgements, local repair and route errors. */
#include "tests/unit/vsr/fixture.h"

#define NO_REPAIR "options.vsr.repair=false"

static const struct vsr_place places[] = {{"S", "S", NULL, true}, {"A", "A", "S", true},
                                          {"B", "B", "A", true},  {"b", "B", "B", false},
                                          {"C", "C", "B", true},  {"d", "C", "C", false},
                                          {"E", "E", "A", true},  {"F", "F", "E", true},
                                          {"G", "G", "F", true},  {0}};

/* S reaches d through A, B and C. A can also enter cluster B at b, or go round by E, F and G. */
static struct mesh *staged(struct mesh_setup setup)
{
    struct mesh *mesh = vsr_stage(places, "S-A A-B A-b b-B B-C C-d A-E E-F F-G G-C", setup);
    vsr_give_route(mesh, "S", "d", "S A B C");
    return mesh;
}
#define STAGED(...) staged((struct mesh_setup){__VA_ARGS__})

static void cut(struct mesh *mesh, const char *a, const char *b)
{
    mesh_cut(mesh, mesh_index(mesh, a), mesh_index(mesh, b));
}

static nanos delay_of(const struct packet *packet)
{
    cr_assert_neq(packet->delivered_at, NEVER);
    return packet->delivered_at - packet->sent_at;
}

Test(vsr_repair, each_hop_is_acknowledged_once)
{
    struct mesh *mesh = STAGED();
    cr_expect_eq(vsr_send_one(mesh, "S", "d", SECOND)->hops, 4);
    cr_expect_eq(mesh_messages(mesh, "ACK"), 4);
    cr_expect_eq(mesh_counter(mesh, "retransmissions"), 0);
    vsr_stage_free(mesh);
}

Test(vsr_repair, a_lost_packet_is_sent_again_after_50_ms_and_then_100_ms)
{
    struct mesh *mesh = STAGED();
    vsr_lose(mesh, VSR_DATA, 2);
    cr_expect_eq(delay_of(vsr_send_one(mesh, "S", "d", SECOND)), (50 + 100 + 4) * MILLISECOND);
    cr_expect_eq(mesh_counter(mesh, "repairs"), 0);
    vsr_stage_free(mesh);
}

Test(vsr_repair, a_lost_acknowledgement_makes_no_duplicate)
{
    struct mesh *mesh = STAGED();
    vsr_lose(mesh, VSR_ACK, 1);
    vsr_send_one(mesh, "S", "d", SECOND);
    cr_expect_str_eq(vsr_trail(mesh, VSR_DATA), "S>A A>B B>C C>d S>A");
    vsr_stage_free(mesh);
}

Test(vsr_repair, after_three_transmissions_the_next_hop_is_dead_and_another_is_tried)
{
    struct mesh *mesh = STAGED();
    cut(mesh, "A", "B");
    cr_expect_eq(delay_of(vsr_send_one(mesh, "S", "d", SECOND)),
                 (50 + 100 + 200 + 5) * MILLISECOND);
    cr_expect_str_eq(vsr_trail(mesh, VSR_DATA), "S>A A>b b>B B>C C>d");
    cr_expect_eq(delay_of(vsr_send_one(mesh, "S", "d", SECOND)), 5 * MILLISECOND);
    cr_expect_eq(mesh_counter(mesh, "repairs"), 1);
    cr_expect_eq(mesh_messages(mesh, "RREQ"), 0);
    vsr_stage_free(mesh);
}

Test(vsr_repair, link_feedback_repairs_without_acknowledgements)
{
    struct mesh *mesh = STAGED(.sets = {"options.vsr.acks=false", "radio.link-feedback=true"});
    cut(mesh, "A", "B");
    cr_expect_lt(delay_of(vsr_send_one(mesh, "S", "d", SECOND)), 50 * MILLISECOND);
    cr_expect_eq(mesh_messages(mesh, "ACK"), 0);
    vsr_stage_free(mesh);
}

Test(vsr_repair, with_repair_off_nothing_is_acknowledged_or_sent_again)
{
    struct mesh *mesh = STAGED(.sets = {NO_REPAIR, "radio.link-feedback=true"});
    cut(mesh, "A", "B");
    cr_expect_eq(vsr_send_one(mesh, "S", "d", SECOND)->delivered_at, NEVER);
    cr_expect_eq(vsr_send_one(mesh, "S", "d", SECOND)->hops, 5, "feedback still spares the next");
    cr_expect_eq(mesh_messages(mesh, "ACK"), 0);
    vsr_stage_free(mesh);
}

Test(vsr_repair, too_many_repairs_drop_the_packet_and_send_a_route_error)
{
    struct mesh *mesh = STAGED(.sets = {"options.vsr.max-repairs=1"});
    cut(mesh, "A", "B");
    cut(mesh, "A", "b");
    cr_expect_eq(vsr_send_one(mesh, "S", "d", SECOND)->reason, DROP_LINK_BROKEN);
    cr_expect_str_eq(vsr_trail(mesh, VSR_ERROR), "A>S");
    cr_expect_str_eq(vsr_cached_route(mesh, "S", "d"), "");
    vsr_stage_free(mesh);
}

Test(vsr_repair, a_head_with_no_gateway_sends_an_error_that_clears_the_caches_on_its_way)
{
    struct mesh *mesh = STAGED(.sets = {NO_REPAIR});
    cut(mesh, "B", "C");
    mesh_run(mesh, 24 * SECOND);
    vsr_give_route(mesh, "S", "d", "S A B C");
    vsr_give_route(mesh, "A", "d", "A B C");
    cr_expect_eq(vsr_send_one(mesh, "S", "d", SECOND)->reason, DROP_NO_ROUTE);
    cr_expect_str_eq(vsr_trail(mesh, VSR_ERROR), "B>A A>S");
    cr_expect_str_eq(vsr_cached_route(mesh, "A", "d"), "");
    cr_expect_eq(vsr_send_one(mesh, "S", "d", SECOND)->hops, 6);
    cr_expect_str_eq(vsr_cached_route(mesh, "S", "d"), "S A E F G C");
    vsr_stage_free(mesh);
}

Test(vsr_repair, at_a_dead_end_the_packet_waits_for_a_new_route)
{
    struct mesh *mesh = STAGED();
    cut(mesh, "A", "B");
    cut(mesh, "A", "b");
    vsr_send_one(mesh, "S", "d", SECOND);
    /* C still believes that B is a gateway to A, but the reply retraces the request. */
    cr_expect_null(strstr(vsr_trail(mesh, VSR_REPLY), "C>B"));
    cr_expect_str_eq(vsr_trail(mesh, VSR_DATA), "S>A A>E E>F F>G G>C C>d");
    cr_expect_eq(mesh_counter(mesh, "rediscoveries"), 1);
    vsr_stage_free(mesh);
}

Test(vsr_repair, a_burst_queued_on_a_slow_link_is_not_taken_for_lost)
{
    struct mesh *mesh = STAGED(.sets = {"radio.rate=1Mbit"});
    for (int i = 0; i < 20; i++) /* 9 ms each */
        mesh_send(mesh, mesh_index(mesh, "S"), mesh_index(mesh, "A"), 1000);
    mesh_run(mesh, SECOND);
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 20);
    cr_expect_eq(mesh_counter(mesh, "retransmissions"), 0);
    vsr_stage_free(mesh);
}

Test(vsr_repair, only_the_oldest_packet_for_a_dead_next_hop_is_polled_for_and_all_are_repaired)
{
    struct mesh *mesh = STAGED();
    cut(mesh, "A", "B");
    for (int i = 0; i < 5; i++)
        vsr_send_one(mesh, "S", "d", 10 * MILLISECOND);
    mesh_run(mesh, SECOND);
    cr_expect_eq(mesh_messages(mesh, "POLL"), 2);
    cr_expect_eq(mesh_counter(mesh, "retransmissions"), 0);
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 5);
    vsr_stage_free(mesh);
}

Test(vsr_repair, late_acknowledgements_lengthen_the_wait)
{
    struct mesh *mesh = VSR_MESH(graph_line(2), 20 * SECOND, .sets = {"radio.delay=90ms"});
    for (int i = 0; i < 20; i++) {
        mesh_send(mesh, 0, 1, 64);
        mesh_run(mesh, SECOND);
    }
    /* With a round trip of 180 ms, a fixed wait would send each packet again at 50 and 150 ms. */
    cr_expect_leq(mesh_counter(mesh, "retransmissions"), 8);
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 20);
    mesh_free(mesh);
}

Test(vsr_repair, a_repaired_packet_follows_the_reply_and_not_stale_hellos)
{
    struct mesh *mesh = STAGED();
    struct vsr *a = vsr_named(mesh, "A");
    struct vsr_route route = {.count = 2, .clusters = {a->self.head, vsr_address(mesh, "B")}};
    struct vsr_packet data = {.type = VSR_DATA,
                              .tries = 1,
                              .source = a->node->address,
                              .destination = vsr_address(mesh, "d"),
                              .route = route};
    vsr_cache_learn(a, data.destination, &route, vsr_address(mesh, "E"));
    vsr_forward(a, &data, &(struct vsr_avoid){0});
    data.tries = 0;
    vsr_forward(a, &data, &(struct vsr_avoid){0});
    cr_expect_eq(a->unacked.items[0].next_hop, vsr_address(mesh, "E"));
    cr_expect_eq(vsr_neighbour(a, a->unacked.items[1].next_hop)->status.head, route.clusters[1]);
    vsr_stage_free(mesh);
}

/* Three nodes have all lost d, and each believes that another still hears it. */
Test(vsr_repair, a_packet_that_comes_round_again_is_given_up_and_reported)
{
    const struct vsr_place triangle[] = {{"H", "H", NULL, true},
                                         {"a", "H", "H", false},
                                         {"b", "H", "H", false},
                                         {"d", "H", "H", false},
                                         {0}};
    struct mesh *mesh = VSR_STAGE(triangle, "H-a a-b b-H H-d a-d b-d", .sets = {NO_REPAIR});
    for (size_t i = 0; i < 3; i++)
        vsr_neighbour_failed(vsr_named(mesh, triangle[i].name), vsr_address(mesh, "d"));
    const struct packet *packet = vsr_send_one(mesh, "H", "d", 100 * MILLISECOND);
    cr_expect(packet->looped);
    cr_expect_eq(packet->hops, 3);
    cr_expect_eq(mesh_tally(mesh, 0).drops[DROP_NO_ROUTE], 1);
    vsr_stage_free(mesh);
}

Test(vsr_repair, a_last_packet_that_asked_for_no_acknowledgement_is_still_repaired)
{
    struct mesh *mesh = STAGED();
    vsr_named(mesh, "A")->ack_queueing = 20 * MILLISECOND; /* as on a loaded channel */
    delay_of(vsr_send_one(mesh, "S", "d", 100 * MILLISECOND));
    cut(mesh, "A", "B");
    cr_expect_gt(delay_of(vsr_send_one(mesh, "S", "d", 5 * SECOND)), SECOND);
    cr_expect_eq(mesh_counter(mesh, "repairs"), 1);
    vsr_stage_free(mesh);
}

/* S gives A a packet every 100 ms for 2 s, of which the third and fourth are lost. */
static struct mesh *lose_two_under_load(nanos queueing)
{
    struct mesh *mesh = STAGED();
    for (int i = 0; i < 20; i++) {
        vsr_named(mesh, "S")->ack_queueing = queueing;
        vsr_lose(mesh, VSR_DATA, i == 2 || i == 3);
        vsr_send_one(mesh, "S", "A", 100 * MILLISECOND);
    }
    return mesh;
}

Test(vsr_repair, under_load_a_few_acknowledgements_name_the_packets_to_send_again)
{
    struct mesh *mesh = lose_two_under_load(20 * MILLISECOND);
    cr_expect_eq(mesh_messages(mesh, "ACK"), 3, "for the first, the 8th and the 16th");
    cr_expect_eq(mesh_counter(mesh, "retransmissions"), 2);
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 20);
    vsr_stage_free(mesh);
}

Test(vsr_repair, a_full_channel_is_asked_less_often_and_given_nothing_again)
{
    struct mesh *mesh = lose_two_under_load(150 * MILLISECOND); /* one every 3 s */
    cr_expect_eq(mesh_messages(mesh, "ACK"), 1);
    mesh_run(mesh, SECOND);
    vsr_send_one(mesh, "S", "A", SECOND);
    cr_expect_eq(mesh_messages(mesh, "ACK"), 2);
    cr_expect_eq(mesh_counter(mesh, "retransmissions"), 0);
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 19);
    vsr_stage_free(mesh);
}

static struct mesh *send_two_and_lose_both(enum vsr_type lost)
{
    struct mesh *mesh = STAGED();
    vsr_lose(mesh, lost, 2);
    vsr_send_one(mesh, "S", "A", 10 * MILLISECOND);
    vsr_send_one(mesh, "S", "A", SECOND);
    cr_expect_geq(mesh_messages(mesh, "POLL"), 1);
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 2);
    return mesh;
}

Test(vsr_repair, a_poll_tells_a_lost_packet_from_a_lost_acknowledgement)
{
    struct mesh *mesh = send_two_and_lose_both(VSR_DATA);
    cr_expect_eq(mesh_counter(mesh, "retransmissions"), 2);
    vsr_stage_free(mesh);
    mesh = send_two_and_lose_both(VSR_ACK);
    cr_expect_leq(mesh_counter(mesh, "retransmissions"), 1, "only the one that is left alone");
    vsr_stage_free(mesh);
}

Test(vsr_repair, the_numbers_of_a_link_wrap_round)
{
    struct mesh *mesh = STAGED();
    for (int i = 0; i < 320; i++) {
        vsr_named(mesh, "S")->ack_queueing = 20 * MILLISECOND;
        vsr_lose(mesh, VSR_DATA, i < 300 && i % 10 == 3);
        vsr_send_one(mesh, "S", "A", 101 * MILLISECOND);
    }
    cr_expect_eq(mesh_counter(mesh, "retransmissions"), 30);
    cr_expect_eq(mesh_tally(mesh, 0).delivered, 320);
    vsr_stage_free(mesh);
}

/* The intervals are off the beat of the time-outs, on which an acknowledgement would seem late. */
Test(vsr_repair, an_idle_channel_loses_nothing_on_a_lossy_link_that_has_a_way_round)
{
    const char *const intervals[] = {"traffic.0.interval=23ms", "traffic.0.interval=103ms"};
    for (size_t i = 0; i < COUNT_OF(intervals); i++) {
        struct mesh *mesh = MESH(.protocol = "vsr", .sets = {intervals[i], "seed=3"},
                                 .yaml = "duration: 120s\nnodes: [a, b, c]\n"
                                         "links: [{from: a, to: b, loss: 30%}, {from: b, to: a},\n"
                                         "        {between: [a, c]}, {between: [c, b]}]\n"
                                         "traffic: [{from: a, to: b, start: 20s, stop: 110s}]\n");
        mesh_run(mesh, 119 * SECOND);
        cr_expect_gt(mesh_counter(mesh, "retransmissions"), 20);
        cr_expect_eq(mesh_tally(mesh, 0).delivered, mesh_tally(mesh, 0).sent, "%s", intervals[i]);
        mesh_free(mesh);
    }
}
