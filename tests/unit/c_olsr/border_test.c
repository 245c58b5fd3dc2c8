/* One border node, given written-out messages. */
#include <criterion/criterion.h>

#include "node/proto/c_olsr/state.h"
#include "tests/unit/olsr/fixture.h"

/* The node under test is SELF, in HOME. Each other cluster is led by the host of its number. */
enum {
    SELF = 5,
    HOME = 7,
    FAR_MEMBER = 99,
};

static uint16_t sequence;

static void start(const char *avoid_overdue)
{
    bench_start_as(SELF, &c_olsr_protocol, HOME,
                   OPTIONS("route-interval", "0", "avoid-overdue", avoid_overdue));
    bench_run(9); /* until it has named its piece */
}

static void start_plain(void)
{
    start("false");
}

TestSuite(c_olsr_border, .fini = bench_stop);

static void say(unsigned sender, uint8_t type, const struct writer *body)
{
    bench_message(sender, (struct olsr_message){.type = type,
                                                .ttl = type == C_OLSR_BORDER_HELLO ? 1 : 255,
                                                .sequence = sequence++,
                                                .originator = HOST(sender),
                                                .validity = 15 * SECOND,
                                                .body = body->bytes,
                                                .size = body->size});
}

static void peer_hello(unsigned peer, uint32_t cluster, const unsigned *heard)
{
    bench.sender_cluster = cluster;
    HELLO(peer, .heard = NULL);
    struct writer body = BODY;
    writer_u32(&body, HOST(cluster));
    writer_u8(&body, 0);
    bench_write_set(&body, heard);
    say(peer, C_OLSR_BORDER_HELLO, &body);
}

static c_olsr_name name_of(uint32_t cluster)
{
    return map_pair_key(cluster, HOST(cluster));
}

static void report(unsigned peer, uint32_t cluster, uint8_t type, const unsigned *listed)
{
    bench.sender_cluster = cluster;
    struct writer body = BODY;
    c_olsr_report_begin(&body, name_of(cluster), 0);
    if (type == C_OLSR_C_MID)
        bench_write_set(&body, listed);
    for (; type != C_OLSR_C_MID && *listed; listed++)
        c_olsr_name_write(&body, name_of(*listed));
    say(peer, type, &body);
}

static void mate_borders(unsigned mate, uint32_t cluster)
{
    bench.sender_cluster = HOME;
    HELLO(mate, .symmetric = HOSTS(SELF));
    struct writer body = BODY;
    c_olsr_name_write(&body, name_of(cluster));
    say(mate, C_OLSR_BORDER, &body);
}

/* Makes the host of the cluster's number a peer, and FAR_MEMBER a member there. */
static void meet(uint32_t cluster)
{
    peer_hello(cluster, cluster, HOSTS(SELF));
    report(cluster, cluster, C_OLSR_C_MID, HOSTS(FAR_MEMBER));
}

static void adjoin(uint32_t cluster, const unsigned *its_neighbours)
{
    meet(cluster);
    report(cluster, cluster, C_OLSR_C_HELLO, its_neighbours);
}

static void expect_c_mprs(const unsigned *clusters)
{
    struct olsr_message message = bench_await(C_OLSR_C_HELLO);
    struct c_olsr_report hello;
    cr_assert(c_olsr_report_read(&message, &hello));
    size_t count = 0;
    for (; clusters[count]; count++)
        cr_expect_eq(c_olsr_name_read(&hello.names), name_of(clusters[count]));
    cr_expect_eq(hello.mpr_count, count);
}

Test(c_olsr_border, the_c_mpr_is_the_cluster_that_covers_most, .init = start_plain)
{
    adjoin(10, HOSTS(20, 21, 11, 13));
    adjoin(11, HOSTS(22, 23, 10));
    adjoin(12, HOSTS(20, 21, 22, 23));
    meet(13);
    expect_c_mprs(HOSTS(12));
}

Test(c_olsr_border, a_c_mpr_that_later_ones_make_redundant_is_dropped, .init = start_plain)
{
    adjoin(10, HOSTS(20, 21, 22, 23));
    adjoin(11, HOSTS(20, 21, 24));
    adjoin(12, HOSTS(22, 23, 25));
    adjoin(13, HOSTS(24));
    adjoin(14, HOSTS(25));
    expect_c_mprs(HOSTS(11, 12));
}

Test(c_olsr_border, a_peer_is_used_only_while_it_hears_this_node, .init = start_plain)
{
    peer_hello(10, 10, HOSTS(2));
    cr_expect_eq(bench_next_hop(10), 0);
    meet(10);
    cr_expect(bench_next_hop(10) == 10 && bench_next_hop(FAR_MEMBER) == 10);
    bench_expect_description("clusters", 0,
                             "{\"cluster\": 10, \"leader\": \"10.0.0.10\", \"members\": 1,"
                             "\"cluster_hops\": 1, \"border\": \"10.0.0.5\", \"c_mpr\": false,"
                             "\"next_hop\": \"10.0.0.10\", \"c_mpr_selector\": false}");
    peer_hello(10, 10, HOSTS(2));
    cr_expect(bench_next_hop(10) == 0 && bench_next_hop(FAR_MEMBER) == 0);
}

Test(c_olsr_border, a_silent_peer_is_used_until_its_hello_expires, .init = start_plain)
{
    meet(10);
    bench_run(5.9);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 10);
    bench_run(0.4);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 0);
}

Test(c_olsr_border, link_feedback_moves_the_exit_at_once_and_the_mates_are_told,
     .init = start_plain)
{
    meet(10);
    mate_borders(6, 10);
    bench_await(C_OLSR_BORDER);
    bench_run(0.6);
    cr_assert_eq(bench_next_hop(FAR_MEMBER), 10);
    bench.sent.count = 0;
    c_olsr_protocol.link_failed(bench.node.instance, HOST(10), NULL, 0);
    bench_run(0);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 6);
    bench_run(0.5);
    struct olsr_message border;
    cr_assert_gt(bench_count_sent(C_OLSR_BORDER, &border), 0);
    cr_expect_eq(border.size, 0);
}

Test(c_olsr_border, avoid_overdue_takes_another_peer_or_a_border_node_with_a_lower_address)
{
    start("true");
    meet(10);
    bench_run(1);
    peer_hello(30, 10, HOSTS(SELF));
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 10);
    bench_run(1.3);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 30);
    mate_borders(SELF + 1, 10);
    bench_run(1);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 30, "a higher address could hand it back");
    mate_borders(SELF - 1, 10);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), SELF - 1);
}

Test(c_olsr_border, a_leader_that_olsr_loses_briefly_still_names_the_piece, .init = start_plain)
{
    const struct c_olsr *c_olsr = bench.node.instance;
    mate_borders(2, 10);
    bench_run(6 + 11);
    cr_expect_eq(c_olsr->leader, HOST(2));
    bench_run(4);
    cr_expect_eq(c_olsr->leader, HOST(SELF));
}

Test(c_olsr_border, a_report_that_is_cut_short_or_impossible_changes_nothing, .init = start_plain)
{
    meet(10);
    struct writer body = BODY;
    c_olsr_report_begin(&body, name_of(11), 2);
    c_olsr_name_write(&body, name_of(12));
    size_t whole = body.size;
    for (body.size = 1; body.size <= whole; body.size++)
        say(10, C_OLSR_C_HELLO, &body);
    cr_expect_eq(COUNTER(OLSR_MALFORMED), whole, "the whole has two C-MPRs and one name");
    cr_expect_eq(((struct c_olsr *)bench.node.instance)->pieces.count, 1);
}

Test(c_olsr_border, forged_peers_and_clusters_fill_the_tables_only_to_their_limits)
{
    bench_start_as(SELF, &c_olsr_protocol, HOME, NULL);
    for (uint32_t cluster = 10; cluster < 20 + C_OLSR_PEERS_MAX; cluster++)
        meet(cluster);
    bench_run(4);
    const struct c_olsr *c_olsr = bench.node.instance;
    cr_expect_eq(c_olsr->peers.count, C_OLSR_PEERS_MAX);
    cr_expect_eq(c_olsr->pieces.count, C_OLSR_PIECES_MAX);
    cr_expect_eq(c_olsr->adjacent_count, C_OLSR_ADJACENT_MAX);
}
