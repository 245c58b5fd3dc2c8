/* One node of cluster 7, given written-out advertisements. Host 99 stands for the far view 2. */
#include <criterion/criterion.h>

#include "base/address_range.h"
#include "node/core/cluster_tree.h"
#include "node/proto/deferred/deferred.h"
#include "node/proto/deferred/wire.h"
#include "tests/unit/olsr/fixture.h"

TestSuite(deferred_gateway, .fini = bench_stop);

enum {
    FAR = 99
};

/* A peer that is its cluster's leader, and what it says of its way to the view `view`. */
struct advertisement {
    unsigned host;
    uint32_t cluster;
    bool deaf;
    uint16_t view;    /* 0 stands for 2 */
    unsigned leader;  /* 0 stands for FAR */
    unsigned gateway; /* 0 for itself */
    uint8_t gateway_hops;
    uint8_t node_hops; /* 0 if it has no way */
    uint8_t age;       /* 0 stands for 128 */
    const unsigned *path;
};

#define ADVERTISE(number, ...) advertise((struct advertisement){.host = (number), __VA_ARGS__})

static void start_with(const char *const *options)
{
    bench_start(&deferred_protocol, 7, options);
    bench_run(6);
}

static void start(void)
{
    start_with(OPTIONS("route-interval", "0"));
}

static void give(unsigned host, uint8_t type, const struct writer *body)
{
    bench_message(host, (struct olsr_message){type, 1, 0, 0, HOST(host), 6 * SECOND, body->bytes,
                                              body->size});
}

/* The digest of `count` hosts from `first` on, which are also written if there is a writer. */
static uint32_t write_hosts(struct writer *writer, unsigned first, unsigned count)
{
    struct address_set set = {0};
    for (unsigned i = 0; i < count; i++)
        address_set_add(NULL, &set, HOST(first + i));
    if (writer)
        address_range_write(&set, 0, writer);
    uint32_t digest = set.digest;
    address_set_free(&set);
    return digest;
}

static void give_members(unsigned host, uint16_t view, unsigned count, uint32_t damage)
{
    struct writer body = BODY;
    piece_name_write(&body, (struct piece_name){view, HOST(FAR)});
    writer_u32(&body, write_hosts(NULL, FAR, count) ^ damage);
    write_hosts(&body, FAR, count);
    give(host, DEFERRED_MEMBERS, &body);
}

static void write_way(struct writer *body, const struct advertisement *peer)
{
    uint8_t bytes[40];
    struct writer path = writer_of(bytes, sizeof bytes);
    for (const unsigned *host = peer->path; host && *host; host++)
        writer_u32(&path, HOST(*host));
    gateway_entry_write(
        body, &(struct gateway_entry){
                  .piece = {peer->view ? peer->view : 2, HOST(peer->leader ? peer->leader : FAR)},
                  .digest = write_hosts(NULL, FAR, 100),
                  .gateway = HOST(peer->gateway ? peer->gateway : peer->host),
                  .gateway_hops = peer->gateway_hops,
                  .node_hops = peer->node_hops,
                  .age = peer->age ? peer->age : 128,
                  .path_length = path.size / 4,
                  .path = bytes,
              });
}

static void advertise_without_members(struct advertisement peer)
{
    bench.sender_cluster = peer.cluster;
    struct writer body = BODY;
    write_hosts(&body, bench.node.address - HOST(0), !peer.deaf);
    give(peer.host, DEFERRED_HEARD, &body);

    body.size = 0;
    bool is_far = cluster_contains(2, peer.cluster);
    for (unsigned level = 1; level <= cluster_level(peer.cluster); level++) {
        writer_u32(&body, HOST(is_far ? FAR : peer.host));
        writer_u32(&body, is_far ? write_hosts(NULL, FAR, 100) : 0);
    }
    if (peer.node_hops)
        write_way(&body, &peer);
    give(peer.host, DEFERRED_CONNECTIVITY, &body);
}

static void advertise(struct advertisement peer)
{
    advertise_without_members(peer);
    give_members(peer.host, peer.view ? peer.view : 2, 100, 0);
}

static void join_cluster(unsigned host, const unsigned *neighbours)
{
    bench.sender_cluster = 7;
    HELLO(host, .heard = HOSTS(ME), .symmetric = neighbours);
}

/* The next hop to FAR, after the update that comes with a HELLO. */
static unsigned chosen(void)
{
    bench_await(OLSR_HELLO);
    return bench_next_hop(FAR);
}

/* How many gateway entries the next advertisement has for view 2, and the last of them. */
static size_t advertised(struct gateway_entry *way)
{
    struct olsr_message message = bench_await(DEFERRED_CONNECTIVITY);
    struct reader body = olsr_message_after(&message, 3 * (size_t)DEFERRED_SUMMARY_SIZE);
    size_t count = 0;
    for (struct gateway_entry entry; gateway_entry_read(&body, &entry);) {
        count += entry.piece.view == 2;
        if (entry.piece.view == 2)
            *way = entry;
    }
    return count;
}

Test(deferred_gateway, only_a_link_that_works_both_ways_makes_a_gateway, .init = start)
{
    ADVERTISE(FAR, 6, .deaf = true);
    cr_expect_eq(chosen(), 0);
    ADVERTISE(FAR, 6);
    cr_expect_eq(bench_next_hop(FAR), FAR);
    cr_expect_eq(COUNTER(DEFERRED_GATEWAYS), 1);
    ADVERTISE(FAR, 6, .deaf = true);
    cr_expect_eq(bench_next_hop(FAR), 0);
}

Test(deferred_gateway, olsr_ignores_other_clusters, .init = start)
{
    bench.sender_cluster = 8;
    HELLO(2, .symmetric = HOSTS(ME));
    cr_expect_eq(bench_next_hop(2), 0);
    join_cluster(2, NULL);
    cr_expect_eq(bench_next_hop(2), 2);
}

Test(deferred_gateway, a_neighbour_that_changes_cluster_leaves_olsr_at_once, .init = start)
{
    join_cluster(2, NULL);
    ADVERTISE(2, 7);
    ADVERTISE(2, 8);
    cr_expect_eq(COUNTER(OLSR_NEIGHBOUR_DELETIONS), 1);
}

Test(deferred_gateway, an_overheard_way_is_advertised_with_one_more_cluster_hop, .init = start)
{
    ADVERTISE(2, 8, .node_hops = 4, .path = HOSTS(30));
    struct gateway_entry way = {0};
    cr_assert_eq(advertised(&way), 1);
    cr_expect(way.gateway == HOST(ME) && way.gateway_hops == 0 && way.node_hops == 5);
    cr_assert_eq(way.path_length, 2);
    cr_expect(wire_load32(way.path) == HOST(2) && wire_load32(way.path + 4) == HOST(30));
    cr_expect_eq(way.age, 1, "the new link is younger than the way beyond it");
}

Test(deferred_gateway, a_room_full_of_gateways_is_advertised_as_one, .init = start)
{
    for (unsigned host = FAR; host < FAR + 100; host++)
        ADVERTISE(host, 6);
    struct gateway_entry way;
    cr_expect_eq(advertised(&way), 1);
}

/* Algorithm 4's two conditions, either of which is enough. */
Test(deferred_gateway, detail_from_inside_the_senders_view_is_ignored, .init = start)
{
    ADVERTISE(2, 9, .view = 10, .node_hops = 1);
    ADVERTISE(3, 9, .view = 8, .node_hops = 1);
    cr_expect_eq(chosen(), 0);
}

Test(deferred_gateway, a_way_to_this_nodes_own_view_is_ignored)
{
    bench_start_as(FAR, &deferred_protocol, 7, NULL);
    ADVERTISE(2, 9, .view = 3, .node_hops = 1);
    chosen();
    cr_expect_eq(bench_next_hop(FAR + 1), 0);
}

/* Algorithm 2: the parent of 5 does not contain 7, so 5 is no view of this node's. */
Test(deferred_gateway, detail_from_inside_a_third_view_is_ignored, .init = start)
{
    ADVERTISE(2, 9, .view = 5, .node_hops = 1);
    chosen();
    cr_expect_eq(bench.stats.table_size, 1, "only the route to view 4");
}

Test(deferred_gateway, of_too_many_pieces_as_many_are_advertised_as_fit_whole, .init = start)
{
    for (unsigned host = 100; host < 200; host++) {
        unsigned leader = host + 100;
        advertise_without_members(
            (struct advertisement){.host = host, .cluster = 8, .leader = leader, .node_hops = 1});
        struct writer body = BODY;
        piece_name_write(&body, (struct piece_name){2, HOST(leader)});
        writer_u32(&body, write_hosts(NULL, leader, 1));
        write_hosts(&body, leader, 1);
        give(host, DEFERRED_MEMBERS, &body);
    }
    /* Of 1,472 bytes, headers take 20 and three summaries 24. An entry with one leader takes 22. */
    cr_expect_eq(bench_await(DEFERRED_CONNECTIVITY).size, 24 + 64 * 22);
}

Test(deferred_gateway, a_way_that_crosses_this_cluster_is_refused, .init = start)
{
    ADVERTISE(2, 8, .node_hops = 4, .path = HOSTS(30, ME));
    cr_expect_eq(chosen(), 0);
}

Test(deferred_gateway, a_way_within_the_cluster_cannot_stray_from_olsrs_path, .init = start)
{
    join_cluster(2, HOSTS(3));
    join_cluster(3, HOSTS(2));
    ADVERTISE(2, 7, .gateway = 3, .gateway_hops = 1, .node_hops = 2);
    cr_expect_eq(bench_next_hop(FAR), 2);
    ADVERTISE(2, 7, .gateway = 3, .gateway_hops = 2, .node_hops = 3);
    cr_expect_eq(bench_next_hop(FAR), 0);
    ADVERTISE(2, 7, .gateway = 4, .gateway_hops = 1, .node_hops = 2);
    cr_expect_eq(bench_next_hop(FAR), 0, "OLSR cannot reach that gateway");
    ADVERTISE(2, 7, .gateway = ME, .gateway_hops = 1, .node_hops = 2);
    cr_expect_eq(bench_next_hop(FAR), 0);
}

/* Two mates that are gateways; host 2 speaks first, and so is chosen first. */
static unsigned choice_between(struct advertisement first, struct advertisement second)
{
    first.host = 2;
    second.host = 3;
    first.cluster = second.cluster = 7;
    join_cluster(2, NULL);
    join_cluster(3, NULL);
    advertise(first);
    advertise(second);
    return chosen();
}

#define WAY(...) ((struct advertisement){__VA_ARGS__})

Test(deferred_gateway, fewer_cluster_hops_outweigh_a_node_hop, .init = start)
{
    cr_expect_eq(choice_between(WAY(.node_hops = 2, .path = HOSTS(30)), WAY(.node_hops = 3)), 3);
}

Test(deferred_gateway, fewer_node_hops_win_among_equals, .init = start)
{
    cr_expect_eq(choice_between(WAY(.node_hops = 3), WAY(.node_hops = 2)), 3);
}

Test(deferred_gateway, age_can_outweigh_a_cluster_hop, .init = start)
{
    cr_expect_eq(
        choice_between(WAY(.node_hops = 2, .age = 1), WAY(.node_hops = 2, .path = HOSTS(30))), 3);
}

Test(deferred_gateway, a_slightly_better_gateway_does_not_displace_the_present_one, .init = start)
{
    cr_expect_eq(choice_between(WAY(.node_hops = 2, .age = 64), WAY(.node_hops = 2)), 2);
}

Test(deferred_gateway, a_link_into_the_view_is_used_however_young, .init = start)
{
    choice_between(WAY(.node_hops = 1), WAY(.node_hops = 1));
    ADVERTISE(FAR, 6);
    cr_expect_eq(chosen(), FAR);
}

static void hear_only_host_3(int half_seconds)
{
    for (int i = 0; i < half_seconds; i++) {
        bench_run(0.5);
        join_cluster(3, NULL);
        ADVERTISE(3, 7, .node_hops = 2);
    }
}

Test(deferred_gateway, a_gateway_is_left_as_its_validity_runs_down, .init = start)
{
    cr_assert_eq(choice_between(WAY(.node_hops = 2), WAY(.node_hops = 2)), 2);
    join_cluster(2, NULL);
    ADVERTISE(2, 7, .node_hops = 2);
    hear_only_host_3(10);
    cr_expect_eq(bench_next_hop(FAR), 3);
    cr_expect_eq(bench_next_hop(2), 2, "the link itself has not expired yet");
}

Test(deferred_gateway, avoid_overdue_leaves_even_a_direct_link_after_one_missed_hello)
{
    start_with(OPTIONS("route-interval", "0", "avoid-overdue", "true"));
    ADVERTISE(FAR, 6);
    hear_only_host_3(3);
    cr_expect_eq(bench_next_hop(FAR), FAR);
    bench_run(0.75);
    cr_expect_eq(bench_next_hop(FAR), 3);
}

Test(deferred_gateway, one_update_moves_a_whole_view_after_a_link_failure, .init = start)
{
    cr_assert_eq(choice_between(WAY(.node_hops = 2), WAY(.node_hops = 3)), 2);
    bench.route_changes = 0;
    deferred_protocol.link_failed(bench.node.instance, HOST(2), NULL, 0);
    bench_run(0);
    cr_expect(bench_next_hop(FAR) == 3 && bench_next_hop(FAR + 99) == 3);
    cr_expect_eq(bench.route_changes, 2, "the route to host 2, and the view's group");
    cr_expect_eq(COUNTER(DEFERRED_GATEWAY_CHANGES), 1);
}

Test(deferred_gateway, among_many_peers_a_lost_way_is_replaced_by_the_best_left, .init = start)
{
    for (unsigned host = 2; host < 90; host++) {
        join_cluster(host, NULL);
        ADVERTISE(host, 7, .node_hops = host == 20 ? 2 : host == 57 ? 3 : 5);
    }
    cr_assert_eq(chosen(), 20);
    ADVERTISE(20, 7);
    cr_expect_eq(bench_next_hop(FAR), 57);
}

Test(deferred_gateway, members_are_asked_for_until_the_digest_matches, .init = start)
{
    advertise_without_members(WAY(.host = FAR, .cluster = 6));
    const uint8_t expected[] = {10, 0, 0, FAR, 0, 2, 10, 0, 0, FAR};
    cr_expect_arr_eq(bench_await(DEFERRED_REQUEST).body, expected, sizeof expected);
    give_members(FAR, 2, 100, 1);
    cr_expect(COUNTER(OLSR_MALFORMED) == 1 && COUNTER(DEFERRED_MAPPINGS) == 0);
    bench_await(DEFERRED_REQUEST);
    give_members(FAR, 2, 100, 0);
    cr_expect_eq(COUNTER(DEFERRED_MAPPINGS), 100);
    bench_await(DEFERRED_MEMBERS);
    cr_expect_eq(bench_count_sent(DEFERRED_REQUEST, NULL), 0);
}

Test(deferred_gateway, only_the_next_hop_can_change_a_list, .init = start)
{
    ADVERTISE(FAR, 6);
    give_members(FAR + 1, 2, 110, 0);
    cr_expect_eq(bench_next_hop(FAR + 105), 0);
    give_members(FAR, 2, 110, 0);
    cr_expect_eq(bench_next_hop(FAR + 105), FAR);
}

static uint32_t cluster_digest_after(int seconds)
{
    for (int i = 0; i < seconds; i++) {
        bench_run(1);
        join_cluster(2, NULL);
    }
    return wire_load32(bench_await(DEFERRED_CONNECTIVITY).body + 20);
}

Test(deferred_gateway, a_mate_that_olsr_loses_stays_listed_for_a_hello_and_two_tcs, .init = start)
{
    join_cluster(2, HOSTS(3));
    HELLO(2, .symmetric = HOSTS(ME), .lost = HOSTS(3));
    cr_expect_eq(cluster_digest_after(9), write_hosts(NULL, ME, 3));
    cr_expect_eq(cluster_digest_after(3), write_hosts(NULL, ME, 2));
}

Test(deferred_gateway, an_old_name_of_a_piece_that_has_merged_is_not_passed_on, .init = start)
{
    ADVERTISE(FAR, 6);
    ADVERTISE(2, 8, .leader = FAR + 5, .node_hops = 1);
    chosen();
    cr_expect_eq(bench.stats.table_size, 2, "views 2 and 8");
    ADVERTISE(2, 8, .leader = FAR + 500, .node_hops = 1);
    cr_expect_eq(bench.stats.table_size, 3);
}

Test(deferred_gateway, a_lone_node_sends_the_documented_bytes, .init = start)
{
    bench_await(OLSR_HELLO);
    const uint8_t header[] = {1, 0, 0, 7, 0, 4 + 16 + 20 + 36};
    cr_expect_arr_eq(bench.sent.items[0].bytes, header, sizeof header);
    struct olsr_message message = {0};
    cr_assert_eq(bench_count_sent(129, &message), 1);
    for (size_t level = 0; level < 3; level++)
        cr_expect_eq(wire_load32(message.body + 8 * level), HOST(ME));
    cr_expect_eq(bench_count_sent(128, NULL), 1);
}

Test(deferred_gateway, the_description_shows_foreign_neighbours_and_gateways, .init = start)
{
    ADVERTISE(FAR, 6);
    bench_expect_description("neighbours", 0,
                             "{\"address\": \"10.0.0.99\", \"link\": \"symmetric\", \"view\": 2}");
    bench_expect_description(
        "gateways", 0,
        "{\"view\": 2, \"leader\": \"10.0.0.99\", \"members\": 100, \"gateway\": \"10.0.0.1\", "
        "\"next_hop\": \"10.0.0.99\", \"cluster_hops\": 1, \"node_hops\": 1, \"age\": 1}");
}

static struct outline outline_now(void)
{
    struct outline outline = {0};
    deferred_protocol.outline(bench.node.instance, &outline);
    return outline;
}

static const char *role(void)
{
    return deferred_protocol.roles[outline_now().role];
}

Test(deferred_gateway, a_gateway_that_only_serves_itself_keeps_its_olsr_role, .init = start)
{
    ADVERTISE(FAR, 6);
    cr_expect_str_eq(role(), "node");
    bench.sender_cluster = 7;
    HELLO(2, .mprs = HOSTS(ME));
    ADVERTISE(2, 7, .node_hops = 1);
    cr_expect_str_eq(role(), "mpr");
    struct outline outline = outline_now();
    cr_expect(outline.in_cluster && outline.cluster == 7 && outline.link_count == 0);
    cr_expect_eq(COUNTER(DEFERRED_GATEWAYS), 1);
}

static void serve_host_2(unsigned gateway, int seconds)
{
    for (int i = 0; i < seconds; i++) {
        ADVERTISE(FAR, 6);
        join_cluster(2, NULL);
        ADVERTISE(2, 7, .gateway = gateway, .gateway_hops = gateway == ME, .node_hops = 2);
        bench_run(1);
    }
}

Test(deferred_gateway, the_gateway_role_lasts_while_a_mate_names_this_node, .init = start)
{
    serve_host_2(ME, 10);
    cr_expect_str_eq(role(), "gateway");
    struct outline outline = outline_now();
    cr_expect(outline.link_count == 1 && outline.links[0] == HOST(FAR));
    serve_host_2(2, 6);
    cr_expect_str_eq(role(), "node");
}
