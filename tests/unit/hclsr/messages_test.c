/* HELLOs and CTCs: their form, their pace, and who relays them. */
#include "tests/unit/hclsr/fixture.h"

TestSuite(hclsr_messages, .fini = bench_stop);

Test(hclsr_messages, a_hello_lists_neighbours_under_their_clusters)
{
    START_HCLSR();
    become_head();
    TELL_HELLO(3, .head = ME, .degree = 1);
    TELL_HELLO(4, .head = 9, .degree = 7, .deaf = true);
    TELL_HELLO(2, .head = ME, .degree = 2);
    static const char expected[] = "\x0a\0\0\x01\x02\x03\0\x01"
                                   "\x0a\0\0\x01\x02"
                                   "\x0a\0\0\x02\x02\x01"
                                   "\x0a\0\0\x03\x01\x01"
                                   "\x0a\0\0\x09\x01"
                                   "\x0a\0\0\x04\x07\0";
    struct olsr_message hello = bench_await(HCLSR_HELLO);
    cr_assert_eq(hello.size, sizeof expected - 1);
    cr_expect_arr_eq(hello.body, expected, hello.size);
}

Test(hclsr_messages, a_ctc_has_the_parent_the_level_the_neighbour_heads_and_the_members)
{
    START_HCLSR();
    become_head();
    TELL_HELLO(2, .head = ME, .others = LISTED({3, 9, 1}));
    TELL_CTC(2, .from = 9, .level = 1, .hops = 2, .parent = 9);
    static const char expected[] = "\x0a\0\0\x09\x01\0\0\x01\x01\0\x01"
                                   "\x0a\0\0\x09\x03"
                                   "\x0a\0\0\x01\0\x01\x0a\0\0\x02";
    struct olsr_message ctc = bench_await(HCLSR_CTC);
    cr_assert_eq(ctc.size, sizeof expected - 1);
    cr_expect_arr_eq(ctc.body, expected, ctc.size);
}

Test(hclsr_messages, a_ctc_carries_three_to_the_k_hops_and_the_top_one_everywhere)
{
    START_HCLSR("levels", "5");
    bench_run(200);
    static const uint8_t ttls[] = {3, 9, 27, 81, 255};
    for (unsigned level = 1; level <= 5; level++) {
        struct olsr_message ctc;
        cr_assert_gt(count_ctcs(ME, level, &ctc), 0);
        cr_expect_eq(ctc.ttl, ttls[level - 1]);
    }
}

Test(hclsr_messages, each_level_speaks_half_as_often_as_the_one_below)
{
    START_HCLSR("levels", "5");
    bench_run(200);
    bench.sent.count = 0;
    bench_run(1280);
    for (unsigned level = 1; level <= 5; level++) {
        /* Jitter takes 0.25 s off an interval on average. */
        double expected = 1280 / ((2 << level) - 0.25);
        cr_expect_float_eq((double)count_ctcs(ME, level, NULL), expected, 3, "level %u", level);
    }
}

static double seconds_to_ctc_after_a_new_member(void)
{
    become_head();
    bench_await(HCLSR_CTC);
    nanos last = node_now(&bench.node);
    TELL_HELLO(2, .head = ME);
    bench_await(HCLSR_CTC);
    return nanos_to_seconds(node_now(&bench.node) - last);
}

Test(hclsr_messages, a_changed_ctc_leaves_early_only_on_request)
{
    START_HCLSR("levels", "1");
    cr_expect_geq(seconds_to_ctc_after_a_new_member(), 3.5);
    bench_stop();
    START_HCLSR("levels", "1", "triggered-ctc", "true");
    cr_expect_leq(seconds_to_ctc_after_a_new_member(), 1.5);
}

static size_t relays_of(unsigned sender, struct told_ctc ctc)
{
    bench.sent.count = 0;
    tell_ctc(sender, ctc);
    bench_run(0.5);
    return count_ctcs(ctc.from, ctc.level, NULL);
}

#define RELAYS_OF(sender, ...) relays_of(sender, (struct told_ctc){.from = 9, __VA_ARGS__})

Test(hclsr_messages, a_member_relays_only_while_it_is_a_gateway)
{
    START_HCLSR();
    bench_run(5);
    TELL_HELLO(2, .head = 2);
    cr_expect_eq(RELAYS_OF(2, .level = 2, .sequence = 1, .ttl = 200), 0);
    TELL_HELLO(2, .head = 2, .chooses = true);
    cr_expect_eq(RELAYS_OF(2, .level = 2, .sequence = 2, .ttl = 200), 1);
    for (int hello = 0; hello < 3; hello++) {
        bench_run(2);
        TELL_HELLO(2, .head = 2);
    }
    cr_expect_eq(RELAYS_OF(2, .level = 2, .sequence = 3, .ttl = 200), 0);
}

Test(hclsr_messages, a_head_relays_each_ctc_once_while_it_has_hops_left)
{
    START_HCLSR();
    become_head();
    TELL_HELLO(2, .head = ME);
    TELL_HELLO(3, .head = ME, .deaf = true);
    cr_expect_eq(RELAYS_OF(3, .level = 2, .sequence = 0xffff, .ttl = 200), 0, "one-way link");
    cr_expect_eq(RELAYS_OF(2, .level = 2, .sequence = 0xffff, .ttl = 200, .hops = 55), 1);
    struct olsr_message copy;
    count_ctcs(9, 2, &copy);
    cr_expect(copy.ttl == 199 && copy.hops == 56);
    cr_expect_eq(RELAYS_OF(2, .level = 2, .sequence = 0xffff, .ttl = 250), 0, "a copy");
    cr_expect_eq(RELAYS_OF(2, .level = 2, .sequence = 0xfffe, .ttl = 200), 0, "an older one");
    cr_expect_eq(RELAYS_OF(2, .level = 2, .sequence = 0, .ttl = 200), 1, "after wrapping");
    cr_expect_eq(RELAYS_OF(2, .level = 1, .sequence = 1, .ttl = 1, .hops = 2), 0);
}

Test(hclsr_messages, below_the_top_a_copy_that_came_a_shorter_way_is_relayed_again)
{
    START_HCLSR("levels", "3");
    become_head();
    TELL_HELLO(2, .head = ME);
    cr_expect_eq(RELAYS_OF(2, .level = 2, .ttl = 3, .hops = 6), 1);
    cr_expect_eq(RELAYS_OF(2, .level = 2, .ttl = 3, .hops = 6), 0);
    cr_expect_eq(RELAYS_OF(2, .level = 2, .ttl = 5, .hops = 4), 1);
}

/* How many entries, or members, the messages of this type in `bench.sent` list in all. */
static size_t count_listed(uint8_t type)
{
    size_t count = 0;
    ARRAY_EACH (sent, &bench.sent) {
        struct olsr_packet packet;
        struct hclsr_hello hello;
        struct hclsr_ctc ctc;
        cr_assert(olsr_packet_open(sent->bytes, sent->size, &packet));
        for (struct olsr_message message; olsr_packet_next(&packet, &message);) {
            if (message.type != type)
                continue;
            if (type == HCLSR_HELLO && hclsr_hello_open(&message, &hello))
                for (struct hclsr_entry entry; hclsr_entry_next(&hello, &entry);)
                    count++;
            if (type == HCLSR_CTC && hclsr_ctc_open(&message, &ctc))
                for (struct hclsr_group group; hclsr_group_next(&ctc.groups, &group);)
                    count += group.members.left / OLSR_ADDRESS_SIZE;
        }
    }
    return count;
}

Test(hclsr_messages, lists_too_long_for_a_packet_go_in_parts)
{
    START_HCLSR("levels", "1");
    become_head();
    for (unsigned host = 2; host < 702; host++)
        TELL_HELLO(host, .head = ME);
    bench_await(HCLSR_HELLO);
    cr_expect_eq(count_listed(HCLSR_HELLO), 700);
    bench_await(HCLSR_CTC);
    cr_expect_eq(count_listed(HCLSR_CTC), 700);
}

static void tell_bytes(uint8_t type, const char *body, size_t size)
{
    bench_message(2, (struct olsr_message){.type = type,
                                           .ttl = 1,
                                           .originator = HOST(2),
                                           .validity = 6 * SECOND,
                                           .body = (const uint8_t *)body,
                                           .size = size});
}

#define TELL_BYTES(type, body) tell_bytes(type, body, sizeof(body) - 1)

Test(hclsr_messages, a_hello_in_parts_is_put_together)
{
    START_HCLSR();
    TELL_BYTES(HCLSR_HELLO, "\0\0\0\0\0\0\x01\x02\0\0\0\0\x02\x0a\0\0\x01\0\x01\x0a\0\0\x03\0\x01");
    TELL_BYTES(HCLSR_HELLO, "\0\0\0\0\0\0\0\x02\0\0\0\0\x01\x0a\0\0\x04\0\x01");
    cr_expect(bench_next_hop(2) == 2 && bench_next_hop(3) == 2 && bench_next_hop(4) == 2);
}

Test(hclsr_messages, a_damaged_message_is_counted_and_changes_nothing)
{
    START_HCLSR();
    TELL_HELLO(2, .others = LISTED({3, 0, 1}));
    TELL_BYTES(HCLSR_HELLO, "\0\0\0\0\0\0\0\x01\0\0\0\0\x02\x0a\0\0\x04\0\x01"); /* one of two */
    TELL_BYTES(HCLSR_HELLO, "\0\0\0\0\0\0\x01\x01");                             /* part 1 of 1 */
    TELL_BYTES(HCLSR_CTC, "\0\0\0\0\0\0\0\x01\0\0\0");                           /* level 0 */
    TELL_BYTES(HCLSR_CTC, "\0\0\0\0\0\0\0\x01\x03\0\0");                         /* above L */
    TELL_BYTES(HCLSR_CTC, "\0\0\0\0\0\0\0\x01\x01\0\0\x0a\0\0\x02\0\x02\x0a\0\0\x04");
    cr_expect_eq(COUNTER(HCLSR_MALFORMED), 5);
    cr_expect(bench_next_hop(3) == 2 && bench_next_hop(4) == 0);
}

Test(hclsr_messages, a_flood_of_addresses_fills_the_tables_only_to_their_limits)
{
    START_HCLSR("route-interval", "60s");
    bench_run(2);
    for (unsigned host = 2; host < 1200; host++)
        TELL_HELLO(host, .deaf = host > 2);
    for (unsigned head = 2000; head < 42000; head += 4)
        TELL_CTC(2, .from = head, .level = 2, .members = HOSTS(head + 1, head + 2));
    const struct hclsr *hclsr = bench.node.instance;
    cr_expect_eq(hclsr->neighbours.count, HCLSR_NEIGHBOURS_MAX);
    cr_expect_eq(hclsr->records.count, HCLSR_RECORDS_MAX);
    cr_expect_eq(hclsr->locations.count, HCLSR_LOCATIONS_MAX);
    bench_run(40);
    cr_expect_eq(hclsr->records.count + hclsr->clusters.count + bench.node.routes.count, 0);
}

Test(hclsr_options, a_hold_time_that_no_message_can_express_is_refused)
{
    struct hclsr_config config = {.levels = 5, .ctc_interval = 82 * SECOND, .hold_intervals = 3};
    struct error error;
    cr_expect(hclsr_protocol.check_config(&config, &error), "3,936 s is within 3,968 s");
    config.ctc_interval = 83 * SECOND;
    cr_expect_not(hclsr_protocol.check_config(&config, &error));
}
