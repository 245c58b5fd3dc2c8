#include <criterion/criterion.h>

#include "base/wire.h"
#include "node/core/packet_buffer.h"

Test(wire, a_readers_first_failure_sticks)
{
    struct reader reader = reader_of((uint8_t[]){1, 2, 3}, 3);
    cr_assert_eq(reader_u16(&reader), 0x0102);
    cr_assert_eq(reader_u16(&reader), 0);
    cr_assert_eq(reader_u8(&reader), 0);
    cr_assert(reader.failed);
    cr_assert(reader_split(&reader, 0).failed);
}

Test(wire, a_writer_never_passes_its_capacity)
{
    uint8_t bytes[6] = {0};
    struct writer writer = writer_of(bytes, 5);
    writer_u32(&writer, 0x01020304);
    writer_u16(&writer, 0xffff);
    writer_u8(&writer, 0xff);
    cr_assert(writer.failed);
    cr_assert_arr_eq(bytes, ((uint8_t[]){1, 2, 3, 4, 0, 0}), 6);
}

static size_t build_sample(uint8_t *bytes, uint8_t ttl)
{
    return ip_build_udp(bytes, &(struct ip_packet){.source = 0x0a000001,
                                                   .destination = 0x0a000002,
                                                   .ttl = ttl,
                                                   .source_port = 9,
                                                   .destination_port = 9,
                                                   .payload = (const uint8_t *)"abc",
                                                   .payload_size = 3});
}

Test(ip, checksums_match_the_sums_worked_out_word_by_word)
{
    uint8_t bytes[64];
    cr_assert_eq(build_sample(bytes, 64), 31);
    /* 4500 + 001f + 4000 + 4011 + 0a00 + 0001 + 0a00 + 0002 = d933 */
    cr_assert_eq(wire_load16(bytes + 10), 0x26cc);
    /* 0a00 + 0001 + 0a00 + 0002 + 0011 + 000b + 0009 + 0009 + 000b + 6162 + 6300 = d89e */
    cr_assert_eq(wire_load16(bytes + 26), 0x2761);
    cr_assert(ip_decrement_ttl(bytes));
    cr_assert_eq(wire_load16(bytes + 10), 0x27cc);
    build_sample(bytes, 1);
    cr_assert_not(ip_decrement_ttl(bytes));
}

Test(ip, a_cut_packet_does_not_parse)
{
    uint8_t bytes[64];
    size_t size = build_sample(bytes, 64);
    struct ip_packet packet;
    for (size_t cut = 0; cut < size; cut++)
        cr_assert_not(ip_parse(bytes, cut, &packet));
    cr_assert(ip_parse(bytes, size + 5, &packet));
    cr_assert_eq(packet.payload_size, 3);
    cr_assert_str_eq(ipv4_format(packet.destination).text, "10.0.0.2");
}

/* Each test packet is one letter; these collect the letters. */
struct fates {
    char sent[8];
    char dropped[DROP_REASON_COUNT][8];
};

static void note_sent(void *context, const uint8_t *packet, size_t size)
{
    strncat(((struct fates *)context)->sent, (const char *)packet, size);
}

static void note_drop(void *context, const uint8_t *packet, size_t size, enum drop_reason reason)
{
    strncat(((struct fates *)context)->dropped[reason], (const char *)packet, size);
}

Test(packet_buffer, every_held_packet_is_sent_in_order_or_dropped_with_its_reason)
{
    struct fates fates = {0};
    struct node node = {.host = &(struct node_host){.drop = note_drop}, .host_context = &fates};
    struct packet_buffer buffer;
    packet_buffer_init(&buffer, &node, 4, SECOND);
    static const ipv4 destinations[] = {1, 1, 2, 1, 3};
    for (size_t i = 0; i < COUNT_OF(destinations); i++)
        packet_buffer_hold(&buffer, destinations[i], (const uint8_t *)&"abcde"[i], 1);
    packet_buffer_release(&buffer, 1, note_sent, &fates);
    packet_buffer_drop(&buffer, 2, DROP_LINK_BROKEN);
    timer_queue_run(&node.timers, SECOND - 1);
    cr_assert(packet_buffer_has(&buffer, 3));
    timer_queue_run(&node.timers, SECOND);

    cr_assert_str_eq(fates.dropped[DROP_BUFFER_FULL], "a");
    cr_assert_str_eq(fates.sent, "bd");
    cr_assert_str_eq(fates.dropped[DROP_LINK_BROKEN], "c");
    cr_assert_str_eq(fates.dropped[DROP_NO_ROUTE], "e");
    packet_buffer_free(&buffer);
    timer_queue_free(&node.timers);
    cr_assert_eq(node.memory.bytes, 0);
}

static void hold_again(void *buffer, const uint8_t *packet, size_t size)
{
    packet_buffer_hold(buffer, 1, packet, size);
}

Test(packet_buffer, a_packet_that_is_held_again_keeps_its_deadline)
{
    struct fates fates = {0};
    struct node node = {.host = &(struct node_host){.drop = note_drop}, .host_context = &fates};
    struct packet_buffer buffer;
    packet_buffer_init(&buffer, &node, 4, SECOND);
    packet_buffer_hold(&buffer, 1, (const uint8_t *)"a", 1);
    timer_queue_run(&node.timers, SECOND / 2);
    packet_buffer_hold(&buffer, 2, (const uint8_t *)"b", 1);
    packet_buffer_release(&buffer, 1, hold_again, &buffer);
    timer_queue_run(&node.timers, SECOND);
    cr_assert_str_eq(fates.dropped[DROP_NO_ROUTE], "a");
    packet_buffer_free(&buffer);
    timer_queue_free(&node.timers);
}

Test(node, only_a_whole_packet_within_the_mtu_for_one_other_node_needs_a_route)
{
    struct fates fates = {0};
    struct protocol protocol = {.header_size = LINK_MTU - 31};
    struct node node = {.protocol = &protocol,
                        .host = &(struct node_host){.deliver = note_sent, .drop = note_drop},
                        .host_context = &fates};
    uint8_t bytes[64];
    size_t size = build_sample(bytes, 64);
    struct ip_packet packet;
    cr_expect(node_must_route(&node, bytes, size, &packet));
    cr_expect_not(node_must_route(&node, bytes, size - 1, &packet));
    node.address = 0x0a000002;
    cr_expect_not(node_must_route(&node, bytes, size, &packet));
    wire_store32(bytes + 16, IPV4_BROADCAST);
    cr_expect_not(node_must_route(&node, bytes, size, &packet));
    protocol.header_size++;
    cr_expect_not(node_must_route(&node, bytes, size, &packet));

    /* As text, an IP packet is an E. */
    cr_expect_str_eq(fates.sent, "E");
    cr_expect_str_eq(fates.dropped[DROP_NO_ROUTE], "E");
    cr_expect_str_eq(fates.dropped[DROP_MALFORMED], "EE");
}
