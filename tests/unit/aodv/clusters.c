/* A router that speaks for members and has clusters for neighbours, as a head's does. */
#include "tests/unit/aodv/bench.h"

enum {
    WEST = 7,
    EAST = 8,
    MEMBER = STRANGER,
};

static struct aodv_router *head;
static ipv4 member;
static ipv4 not_found;

static bool speaks_for(UNUSED void *context, ipv4 address)
{
    return address == member;
}

static void record_send(UNUSED void *context, uint32_t cluster, const struct aodv_message *message)
{
    ARRAY_PUSH(NULL, &aodv_bench.sent, (struct aodv_sent){0, cluster, *message});
}

static void record_forward(UNUSED void *context, uint32_t cluster, UNUSED const uint8_t *packet,
                           UNUSED size_t size)
{
    ARRAY_PUSH(NULL, &aodv_bench.forwarded, (struct aodv_forwarded){.next_hop = cluster});
}

static void record_failure(UNUSED void *context, ipv4 destination)
{
    not_found = destination;
}

static void start_head(void)
{
    AODV_START(WITH_FEEDBACK);
    struct aodv_settings settings = aodv_settings_for(aodv_bench.node.config, true);
    settings.repair = AODV_REPAIR_ALWAYS;
    member = MEMBER;
    head = aodv_router_new(&aodv_bench.node, &settings,
                           &(struct aodv_owner){.speaks_for = speaks_for,
                                                .send = record_send,
                                                .forward = record_forward,
                                                .search_failed = record_failure});
}

static void stop_head(void)
{
    aodv_router_free(head);
    aodv_bench_stop();
}

TestSuite(aodv_clusters, .init = start_head, .fini = stop_head);

static void route(ipv4 source, ipv4 destination)
{
    uint8_t packet[LINK_MTU];
    struct ip_packet header = {.source = source, .destination = destination, .ttl = 64};
    aodv_router_route(head, packet, ip_build_udp(packet, &header));
}

static void ask_from_the_west(ipv4 destination, uint32_t sequence)
{
    struct aodv_request request = {
        .destination = destination, .destination_sequence = sequence, .originator = SOURCE};
    aodv_router_receive(head, WEST, &(struct aodv_message){AODV_RREQ, 5, .request = request});
}

Test(aodv_clusters, a_head_answers_for_a_member_and_looks_further_once_it_has_left)
{
    ask_from_the_west(MEMBER, 40);
    cr_expect_eq(aodv_sent_only(AODV_RREP)->peer, WEST);
    cr_expect_eq(aodv_sent_only(AODV_RREP)->message.reply.destination_sequence, 40);
    member = 0;
    aodv_router_disown(head, MEMBER);
    route(SOURCE, MEMBER);
    cr_expect_gt(aodv_sent_only(AODV_RREQ)->message.request.destination_sequence, 40);
}

Test(aodv_clusters, a_break_is_reported_and_repaired_at_once)
{
    ask_from_the_west(TARGET, 0);
    struct aodv_reply reply = {
        .hops = 20, .destination = TARGET, .originator = SOURCE, .lifetime_ms = 5000};
    aodv_router_receive(head, EAST, &(struct aodv_message){AODV_RREP, 1, .reply = reply});
    aodv_forget();
    aodv_router_break_link(head, EAST);
    route(SOURCE, TARGET);
    cr_expect_eq(aodv_sent_only(AODV_RERR)->peer, WEST);
    cr_expect_eq(aodv_sent_only(AODV_RREQ)->message.request.destination, TARGET);
    cr_expect_eq(aodv_bench.drops[DROP_NO_ROUTE], 0);
}

Test(aodv_clusters, packets_held_for_a_node_that_joins_are_delivered_here)
{
    route(MEMBER, TARGET);
    cr_expect_eq(aodv_sent_only(AODV_RREQ)->message.request.originator, ME);
    member = TARGET;
    aodv_router_adopt(head, TARGET);
    cr_assert_eq(aodv_bench.forwarded.count, 1);
    cr_expect_eq(aodv_bench.forwarded.items[0].next_hop, AODV_HERE);
}

Test(aodv_clusters, a_search_for_a_packet_held_elsewhere_runs_to_its_end)
{
    cr_expect_eq(aodv_router_seek(head, MEMBER, TARGET), 0);
    aodv_wait(21 * SECOND);
    cr_expect_eq(aodv_sent_count(AODV_RREQ), 7);
    cr_expect_eq(not_found, 0);
    aodv_wait(SECOND);
    cr_expect_eq(not_found, TARGET);
}
