/* A router that speaks for members and has clusters for neighbours, as a head's does. */
#include "tests/unit/aodv/fixture.h"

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
                                                .search_failed = record_failure});
}

static void stop_head(void)
{
    aodv_router_free(head);
    aodv_bench_stop();
}

TestSuite(aodv_clusters, .init = start_head, .fini = stop_head);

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
    aodv_router_seek(head, SOURCE, MEMBER);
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
    aodv_router_seek(head, SOURCE, TARGET);
    cr_expect_eq(aodv_sent_only(AODV_RERR)->peer, WEST);
    cr_expect_eq(aodv_sent_only(AODV_RREQ)->message.request.destination, TARGET);
}

Test(aodv_clusters, the_search_for_a_node_ends_when_it_joins)
{
    aodv_router_seek(head, MEMBER, TARGET);
    member = TARGET;
    aodv_router_adopt(head, TARGET);
    aodv_wait(30 * SECOND);
    cr_expect_eq(aodv_sent_only(AODV_RREQ)->message.request.originator, ME);
    cr_expect_eq(not_found, 0);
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
