/* One node, given written-out messages. */
#include <criterion/criterion.h>

#include "node/proto/sa_olsr/state.h"
#include "tests/unit/olsr/fixture.h"

enum {
    HEAD = 50,
    OTHER_HEAD = 60,
    FAR_HEAD = 70,
    FAR_MEMBER = 71,
};

static void start(const char *avoid_overdue)
{
    bench_start(&sa_olsr_protocol, 0,
                OPTIONS("route-interval", "0", "avoid-overdue", avoid_overdue));
}

static void start_plain(void)
{
    start("false");
}

TestSuite(sa_olsr_node, .fini = bench_stop);

static void say_place(unsigned sender, const struct writer *body)
{
    bench_message(sender, (struct olsr_message){.type = SA_OLSR_CLUSTER,
                                                .ttl = 1,
                                                .originator = HOST(sender),
                                                .validity = 6 * SECOND,
                                                .body = body->bytes,
                                                .size = body->size});
}

/* A HELLO with these lists, from a node so many hops from its head. */
#define MEMBER(sender, head, distance, ...) \
    member(sender, head, distance, (struct bench_hello){__VA_ARGS__})

static void member(unsigned sender, unsigned head, uint8_t distance, struct bench_hello hello)
{
    bench_hello(sender, hello);
    struct writer body = BODY;
    sa_olsr_place_write(&body, &(struct sa_olsr_place){.head = HOST(head), .distance = distance},
                        3);
    say_place(sender, &body);
}

static struct sa_olsr_place await_place(void)
{
    struct olsr_message message = bench_await(SA_OLSR_CLUSTER);
    struct sa_olsr_place place;
    cr_assert(sa_olsr_place_read(&message, &place));
    return place;
}

static void tc_cluster(unsigned sender, uint16_t sequence, uint8_t hops)
{
    struct writer body = BODY;
    bench_write_set(&body, HOSTS(FAR_HEAD, FAR_MEMBER));
    bench_message(sender, (struct olsr_message){.type = SA_OLSR_TC_CLUSTER,
                                                .ttl = 255 - hops,
                                                .hops = hops,
                                                .sequence = sequence,
                                                .originator = HOST(FAR_HEAD),
                                                .validity = 15 * SECOND,
                                                .body = body.bytes,
                                                .size = body.size});
}

static void meet(const unsigned *neighbours)
{
    for (; *neighbours; neighbours++)
        MEMBER(*neighbours, HEAD, 1, .symmetric = HOSTS(ME));
}

Test(sa_olsr_node, it_joins_the_nearest_head_and_leaves_only_for_a_nearer, .init = start_plain)
{
    MEMBER(2, HEAD, 2, .symmetric = HOSTS(ME));
    MEMBER(3, OTHER_HEAD, 1, .symmetric = HOSTS(ME));
    struct sa_olsr_place place = await_place();
    cr_expect(place.head == HOST(OTHER_HEAD) && place.distance == 2);
    MEMBER(2, HEAD, 1, .symmetric = HOSTS(ME));
    cr_expect_eq(await_place().head, HOST(OTHER_HEAD));
    MEMBER(HEAD, HEAD, 0, .symmetric = HOSTS(ME));
    cr_expect_eq(await_place().head, HOST(HEAD));
}

Test(sa_olsr_node, it_joins_neither_beyond_the_radius_nor_over_a_one_way_link, .init = start_plain)
{
    MEMBER(2, HEAD, 3, .symmetric = HOSTS(ME));
    MEMBER(3, OTHER_HEAD, 1, .heard = NULL);
    cr_expect_eq(await_place().head, 0);
}

Test(sa_olsr_node, the_first_copy_sets_the_next_hop_even_if_a_later_came_a_shorter_way,
     .init = start_plain)
{
    meet(HOSTS(2, 3));
    tc_cluster(2, 10, 6);
    tc_cluster(3, 10, 4);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 2);
    bench_expect_description(
        "clusters", 0,
        "{\"head\": \"10.0.0.70\", \"members\": 2, \"next_hop\": \"10.0.0.2\", \"hops\": 7}");
    tc_cluster(3, 11, 4);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 3);
}

Test(sa_olsr_node, a_message_that_was_overtaken_sets_no_next_hop, .init = start_plain)
{
    meet(HOSTS(2, 3));
    tc_cluster(2, 0, 4);
    tc_cluster(3, UINT16_MAX, 4);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 2);
}

Test(sa_olsr_node, a_list_from_an_impossible_head_makes_no_route, .init = start_plain)
{
    meet(HOSTS(2));
    struct writer body = BODY;
    bench_write_set(&body, HOSTS(FAR_MEMBER));
    const ipv4 heads[] = {0, IPV4_BROADCAST};
    for (size_t i = 0; i < COUNT_OF(heads); i++) {
        for (uint8_t ttl = 1; ttl <= 2; ttl++) {
            bench_message(2, (struct olsr_message){SA_OLSR_TC_CLUSTER, ttl, 0, ttl, heads[i],
                                                   15 * SECOND, body.bytes, body.size});
            cr_expect_eq(bench_next_hop(FAR_MEMBER), 0);
        }
    }
}

Test(sa_olsr_node, a_way_outlasts_its_link_and_ends_with_its_message, .init = start_plain)
{
    meet(HOSTS(2, 3));
    tc_cluster(2, 10, 4);
    tc_cluster(3, 10, 4);
    bench_run(5);
    meet(HOSTS(3));
    bench_run(2);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 2);
    bench_run(10);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 0);
}

Test(sa_olsr_node, avoid_overdue_falls_back_on_a_copy_that_had_come_no_further)
{
    start("true");
    meet(HOSTS(2));
    bench_run(1);
    meet(HOSTS(3, 4));
    tc_cluster(2, 10, 4);
    tc_cluster(3, 10, 5);
    tc_cluster(4, 10, 4);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 2);
    bench_run(1.3);
    cr_expect_eq(bench_next_hop(FAR_MEMBER), 4);
}

Test(sa_olsr_node, a_mate_is_the_mpr_for_all_that_it_reaches_though_an_outsider_covers_more,
     .init = start_plain)
{
    MEMBER(2, HEAD, 1, .symmetric = HOSTS(ME, 10));
    MEMBER(3, OTHER_HEAD, 2, .symmetric = HOSTS(ME, 10, 11));
    MEMBER(4, OTHER_HEAD, 2, .symmetric = HOSTS(ME, 10));
    await_place();
    await_place();
    cr_expect(bench_link_code(2) == CODE_MPR && bench_link_code(3) == CODE_MPR);
    cr_expect_eq(bench_link_code(4), CODE_SYMMETRIC);
}

Test(sa_olsr_node, a_route_through_an_outsider_ends_at_its_neighbours, .init = start_plain)
{
    meet(HOSTS(2));
    MEMBER(3, OTHER_HEAD, 2, .symmetric = HOSTS(ME, 10));
    await_place();
    bench_tc(2, 10, 1, 1, HOSTS(11));
    cr_expect(bench_next_hop(10) == 3 && bench_next_hop(11) == 0);
}

Test(sa_olsr_node, a_node_that_changes_cluster_withdraws_its_tc_and_forgets_the_others,
     .init = start_plain)
{
    MEMBER(2, HEAD, 2, .mprs = HOSTS(ME), .symmetric = HOSTS(10));
    await_place();
    MEMBER(2, HEAD, 2, .mprs = HOSTS(ME), .symmetric = HOSTS(10));
    cr_assert_eq(bench_await(OLSR_TC).size, OLSR_TC_HEADER_SIZE + OLSR_ADDRESS_SIZE);
    bench_tc(2, 10, 1, 1, HOSTS(11));
    cr_assert_eq(bench_next_hop(11), 2);
    MEMBER(3, OTHER_HEAD, 1, .symmetric = HOSTS(ME, 10));
    await_place();
    struct olsr_message tc;
    cr_assert_gt(bench_count_sent(OLSR_TC, &tc), 0);
    cr_expect(tc.originator == HOST(ME) && tc.size == OLSR_TC_HEADER_SIZE);
    bench_run(0);
    cr_expect_eq(bench_next_hop(11), 0);
}

Test(sa_olsr_node, a_place_of_the_wrong_length_or_an_impossible_one_is_malformed,
     .init = start_plain)
{
    HELLO(2, .symmetric = HOSTS(ME));
    struct writer body = BODY;
    sa_olsr_place_write(&body, &(struct sa_olsr_place){.head = HOST(HEAD), .distance = 1}, 3);
    body.size--;
    say_place(2, &body);
    body.size += 2;
    say_place(2, &body);
    MEMBER(2, HEAD, 0, .symmetric = HOSTS(ME));
    cr_expect_eq(COUNTER(OLSR_MALFORMED), 3);
    cr_expect_eq(await_place().head, 0);
}
