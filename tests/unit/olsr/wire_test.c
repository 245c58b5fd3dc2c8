#include <criterion/criterion.h>

#include "node/proto/olsr/olsr.h"
#include "tests/unit/olsr/fixture.h"

TestSuite(olsr_wire);

Test(olsr_wire, times_are_coded_as_in_section_18_3)
{
    cr_expect_eq(olsr_time_encode(2 * SECOND), 0 << 4 | 5);
    cr_expect_eq(olsr_time_encode(6 * SECOND), 8 << 4 | 6);
    cr_expect_eq(olsr_time_encode(15 * SECOND), 14 << 4 | 7);
    cr_expect_eq(olsr_time_encode(30 * SECOND), 14 << 4 | 8);
    cr_expect_eq(olsr_time_decode(0xe7), 15 * SECOND);
}

Test(olsr_wire, times_round_up)
{
    for (unsigned code = 0; code < 255; code++) {
        nanos time = olsr_time_decode(code);
        cr_assert_eq(olsr_time_encode(time), code);
        cr_assert_eq(olsr_time_encode(time - 1), code);
        cr_assert_gt(olsr_time_decode(olsr_time_encode(time + 1)), time);
    }
}

Test(olsr_wire, a_hello_has_the_layout_of_the_rfc, .fini = bench_stop)
{
    START_OLSR();
    HELLO(2, .heard = HOSTS(ME));
    bench_await(OLSR_HELLO);
    const uint8_t expected[] = {0, 28, 0, 1, 1, 0x86, 0, 24, 10, 0, 0,  1, 1, 0,
                                0, 1,  0, 0, 5, 3,    6, 0,  0,  8, 10, 0, 0, 2};
    cr_assert_eq(bench.sent.items[0].size, sizeof expected);
    cr_expect_arr_eq(bench.sent.items[0].bytes, expected, sizeof expected);
}

Test(olsr_wire, a_tc_has_the_layout_of_the_rfc, .fini = bench_stop)
{
    START_OLSR();
    HELLO(2, .mprs = HOSTS(ME));
    struct olsr_message tc = bench_await(OLSR_TC);
    const uint8_t header[] = {2, 0xe7, 0, 20, 10, 0, 0, 1, 255, 0};
    const uint8_t body[] = {0, 2, 0, 0, 10, 0, 0, 2};
    cr_expect_arr_eq(tc.body - OLSR_MESSAGE_HEADER_SIZE, header, sizeof header);
    cr_expect_arr_eq(tc.body, body, sizeof body);
}

Test(olsr_wire, a_packet_with_a_bad_message_changes_nothing, .fini = bench_stop)
{
    START_OLSR();
    uint8_t packet[] = {0, 44, 0,  1, 1, 0x86, 0, 24, 10, 0,  0, 2, 1, 0, 0,
                        1, 0,  0,  5, 3, 6,    0, 0,  8,  10, 0, 0, 1, 2, 0xe7,
                        0, 16, 10, 0, 0, 2,    9, 0,  0,  2,  0, 1, 0, 0};
    for (size_t size = 0; size < sizeof packet; size++)
        bench_receive(2, packet, size);
    const struct {
        size_t offset;
        uint8_t value;
    } faults[] = {{7, 0}, {7, 11}, {23, 0}, {23, 7}, {23, 12}, {31, 12}, {31, 20}, {28, OLSR_HNA}};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        uint8_t damaged[sizeof packet];
        memcpy(damaged, packet, sizeof packet);
        damaged[faults[i].offset] = faults[i].value;
        bench_receive(2, damaged, sizeof damaged);
    }
    cr_expect_eq(COUNTER(OLSR_MALFORMED), sizeof packet + COUNT_OF(faults));
    cr_expect_eq(bench_next_hop(2), 0);
    bench_receive(2, packet, sizeof packet);
    cr_expect_eq(bench_next_hop(2), 2);
}

Test(olsr_wire, links_under_an_invalid_code_are_discarded, .fini = bench_stop)
{
    START_OLSR();
    const uint8_t codes[] = {2, 14, 22, CODE_SYMMETRIC};
    for (size_t i = 0; i < COUNT_OF(codes); i++) {
        const uint8_t body[] = {0, 0, 5, 3, codes[i], 0, 0, 8, 10, 0, 0, ME};
        bench_message(2, (struct olsr_message){OLSR_HELLO, 1, 0, 0, HOST(2), SECOND, body, 12});
        cr_expect_eq(bench_next_hop(2) != 0, codes[i] == CODE_SYMMETRIC);
    }
}

Test(olsr_wire, hellos_and_tcs_are_split_to_fit_the_mtu, .fini = bench_stop)
{
    enum {
        NEIGHBOURS = 500
    };
    bench_start(&olsr_protocol, 0, NULL);
    for (unsigned host = 2; host < 2 + NEIGHBOURS; host++)
        HELLO(host, .mprs = HOSTS(ME));
    bench_await(OLSR_HELLO);
    cr_expect_eq(bench_count_sent(OLSR_HELLO, NULL), 2);
    for (unsigned host = 2; host < 2 + NEIGHBOURS; host++)
        cr_assert_eq(bench_link_code(host), CODE_SYMMETRIC);
    /* 1472 bytes less 20 of headers hold 363 addresses. */
    struct olsr_message last = bench_await(OLSR_TC);
    cr_expect_eq(bench_count_sent(OLSR_TC, NULL), 2);
    cr_expect_eq(last.size, 4 + 4 * (NEIGHBOURS - 363));
}
