/* The bytes are laid out by hand from section 6 of RFC 4728. Node n is 10.0.0.(n + 1). */
#include "tests/unit/dsr/fixture.h"

static uint8_t input[LINK_MTU];

static bool read_hex(const char *hex, uint32_t destination, struct dsr_packet *packet)
{
    dsr_packet_init(packet, N(0), destination);
    return dsr_header_read(input, dsr_bench_bytes(hex, input), packet);
}

static void expect_header(const struct dsr_packet *packet, const char *hex)
{
    uint8_t expected[DSR_HEADER_MAX], written[DSR_HEADER_MAX];
    struct writer writer = writer_of(written, sizeof written);
    dsr_header_write(&writer, packet);
    cr_assert_eq(writer.size, dsr_bench_bytes(hex, expected), "%s", hex);
    cr_expect_arr_eq(written, expected, writer.size, "%s", hex);
}

Test(dsr_wire, a_request_records_the_nodes_after_its_initiator)
{
    const char *hex = "3b 00 000c  01 0a 1234 0a000009 0a000002";
    struct dsr_packet packet;
    cr_assert(read_hex(hex, IPV4_BROADCAST, &packet));
    cr_expect(packet.is_request && packet.request_id == 0x1234 && packet.target == N(8));
    cr_expect(dsr_bench_same(&packet.path, ROUTE(0, 1)));
    cr_expect_eq(dsr_packet_previous_hop(&packet), N(1));
    expect_header(&packet, hex);
}

Test(dsr_wire, a_replys_route_starts_at_the_packets_destination)
{
    const char *hex = "3b 00 000b  02 09 80 0a000001 0a000007";
    struct dsr_packet packet;
    cr_assert(read_hex(hex, N(3), &packet));
    struct dsr_route route = dsr_reply_read(&packet, dsr_bench_option(&packet, DSR_REPLY));
    cr_expect(dsr_bench_same(&route, ROUTE(3, 0, 6)) && route.last_external);
    packet.carried_size = 0;
    dsr_packet_add_reply(&packet, &route);
    expect_header(&packet, hex);
}

Test(dsr_wire, errors_and_acknowledgements_have_the_rfcs_layout)
{
    struct dsr_packet packet;
    dsr_packet_init(&packet, N(0), N(1));
    dsr_packet_add_error(&packet, &(struct dsr_error){DSR_NODE_UNREACHABLE, 5, N(0), N(1), N(2)});
    dsr_packet_add_error(&packet,
                         &(struct dsr_error){DSR_OPTION_NOT_SUPPORTED, 0, N(0), N(1), 0x85});
    dsr_packet_add_ack(&packet, (struct dsr_ack){0xbeef, N(0), N(1)});
    expect_header(&packet, "3b 00 0029  03 0e 01 05 0a000001 0a000002 0a000003"
                           "03 0b 03 00 0a000001 0a000002 85  20 0a beef 0a000001 0a000002");
}

Test(dsr_wire, segments_left_counts_the_listed_nodes_still_to_be_visited)
{
    const char *hex = "11 00 0010  a0 02 0007  60 0a 0001 0a000002 0a000003";
    struct dsr_packet packet;
    cr_assert(read_hex(hex, N(3), &packet));
    cr_expect(dsr_bench_same(&packet.path, ROUTE(0, 1, 2, 3)));
    cr_expect_eq(packet.path.hops[packet.position], N(2));
    cr_expect(packet.wants_ack && packet.ack_id == 7 && packet.next_header == IP_PROTOCOL_UDP);
    expect_header(&packet, hex);
}

Test(dsr_wire, a_salvaged_route_starts_at_its_first_address)
{
    const char *hex = "11 00 000c  60 0a 40c1 0a000006 0a000003";
    struct dsr_packet packet;
    cr_assert(read_hex(hex, N(3), &packet));
    cr_expect(dsr_bench_same(&packet.path, ROUTE(5, 2, 3)) && packet.path.last_external);
    cr_expect(packet.salvage == 3 && packet.position == 1);
    expect_header(&packet, hex);
}

Test(dsr_wire, a_header_with_a_payload_is_padded_to_four_bytes)
{
    struct dsr_packet packet;
    cr_assert(read_hex("11 00 0008  e0  02 05 00 0a000001  aa", N(3), &packet));
    cr_expect_eq(packet.payload_size, 1);
    expect_header(&packet, "11 00 0008  02 05 00 0a000001  e0");
    cr_assert(read_hex("11 00 0008  00 01 00  05 03 010203", N(3), &packet));
    expect_header(&packet, "11 00 0008  05 03 010203  00 01 00");
}

Test(dsr_wire, unknown_options_are_kept_removed_or_marked_as_their_types_say)
{
    struct dsr_packet packet;
    cr_assert(read_hex("3b 00 0009  05 01 11  25 01 22  45 01 33", N(3), &packet));
    cr_expect(!packet.must_drop && !packet.unsupported);
    expect_header(&packet, "3b 00 0006  05 01 11  45 01 b3");
    cr_assert(read_hex("3b 00 0002  e5 00", N(3), &packet));
    cr_expect(packet.must_drop && packet.unsupported == 0xe5);
}

Test(dsr_wire, malformed_headers_are_refused)
{
    static const char *const unicast[] = {
        "3b 00 00",
        "3b 00 0004  a0 02 00",                       /* cut short */
        "3b 00 0003  a0 02 00 07",                    /* an option overruns */
        "3b 00 0008  a0 02 0007 a0 02 0008",          /* two requests for an ACK */
        "3b 00 0008  60 06 0002 0a000002",            /* too many segments left */
        "3b 00 0008  60 06 0001 e0000001",            /* multicast */
        "3b 00 0007  60 05 0000 0a0000",              /* part of an address */
        "3b 00 0004  60 02 0040",                     /* salvaged by no one */
        "3b 00 0003  02 01 00",                       /* a reply with no route */
        "3b 00 000c  03 0a 01 00 0a000001 0a000002",  /* no unreachable node */
        "3b 00 0004  20 02 0001",                     /* a short ACK */
        "3b 00 0008  01 06 0001 0a000009",            /* a request to one node */
        "3b 00 000c  60 02 0000 01 06 0001 0a000009", /* with a source route */
    };
    struct dsr_packet packet;
    for (size_t i = 0; i < COUNT_OF(unicast); i++)
        cr_expect_not(read_hex(unicast[i], N(3), &packet), "%s", unicast[i]);
    cr_expect_not(read_hex("3b 00 0000", IPV4_BROADCAST, &packet));
}

static size_t make_datagram(uint8_t *out, ipv4 source)
{
    return ip_build_udp(out, &(struct ip_packet){source, N(3), .ttl = 64, .destination_port = 9,
                                                 .payload = (uint8_t[8]){1}, .payload_size = 8});
}

/* Returns the bytes that DSR added on a route of three hops. */
static size_t send_and_restore(const uint8_t *original, size_t size)
{
    uint8_t sent[LINK_MTU], restored[LINK_MTU];
    struct dsr_packet packet;
    dsr_packet_wrap(original, N(0), &packet);
    packet.path = ROUTE(0, 1, 2, 3);
    packet.position = 1;
    size_t sent_size = dsr_packet_write(&packet, sent);
    cr_expect(sent[9] == 48 && ip_checksum_holds(sent));
    cr_assert(dsr_packet_read(sent, sent_size, &packet));
    cr_assert_eq(dsr_packet_unwrap(&packet, restored), size);
    cr_expect_arr_eq(restored, original, size);
    return sent_size - size;
}

Test(dsr_wire, data_shares_its_ip_header_unless_it_is_a_fragment_or_a_strangers)
{
    uint8_t bytes[LINK_MTU];
    cr_expect_eq(send_and_restore(bytes, make_datagram(bytes, N(0))), 16);
    cr_expect_eq(send_and_restore(bytes, make_datagram(bytes, 0xc0000201)), 16 + IP_HEADER_SIZE);
    size_t size = make_datagram(bytes, N(0));
    bytes[6] = 0x20; /* more fragments */
    cr_expect_eq(send_and_restore(bytes, size), 16 + IP_HEADER_SIZE);
}
