/* The expected bytes are worked out from the figures in RFC 3561, sections 5 and 9. */
#include <criterion/criterion.h>

#include "node/proto/aodv/aodv.h"

#define BYTES(...) ((const uint8_t[]){__VA_ARGS__}), sizeof((const uint8_t[]){__VA_ARGS__})
#define REPLY_BYTES 2, 0x40, 0, 3, 10, 0, 0, 2, 0, 0, 1, 2, 10, 0, 0, 1, 0, 0, 0x17, 0x70

static const struct aodv_reply reply = {true, 3, 0x0a000002, 258, 0x0a000001, 6000, 0};

static void expect_written(const struct aodv_message *message, const uint8_t *bytes, size_t size)
{
    uint8_t written[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(written, sizeof written);
    aodv_message_write(&writer, message);
    cr_assert_eq(writer.size, size);
    cr_expect_arr_eq(written, bytes, size);
}

static void expect_layout(const struct aodv_message *message, const uint8_t *bytes, size_t size)
{
    struct aodv_message read;
    expect_written(message, bytes, size);
    cr_assert(aodv_message_read(bytes, size, 1, &read));
    expect_written(&read, bytes, size);
    cr_expect_not(aodv_message_read(bytes, size - 1, 1, &read));
}

static bool is_valid(const uint8_t *bytes, size_t size)
{
    struct aodv_message message;
    return aodv_message_read(bytes, size, 1, &message);
}

Test(aodv_wire, a_request_has_each_flag_and_field_in_its_place)
{
    static const uint8_t flags[] = {0x20, 0x10, 0x08};
    for (size_t i = 0; i < COUNT_OF(flags); i++) {
        struct aodv_request request = {i == 0,     i == 1, i == 2,     7, 9,
                                       0x0a000002, 258,    0x0a000001, 4};
        expect_layout(
            &(struct aodv_message){AODV_RREQ, 1, .request = request},
            BYTES(1, flags[i], 0, 7, 0, 0, 0, 9, 10, 0, 0, 2, 0, 0, 1, 2, 10, 0, 0, 1, 0, 0, 0, 4));
    }
}

Test(aodv_wire, a_reply_has_twenty_bytes_and_its_extension_six_more)
{
    struct aodv_message message = {AODV_RREP, 1, .reply = reply};
    expect_layout(&message, BYTES(REPLY_BYTES));
    message.reply.hello_interval_ms = 500;
    expect_layout(&message, BYTES(REPLY_BYTES, 1, 4, 0, 0, 1, 0xf4));
}

Test(aodv_wire, an_error_lists_addresses_with_their_numbers)
{
    struct aodv_error error = {true, 2, {{0x0a000002, 5}, {0x0a000003, 6}}};
    expect_layout(&(struct aodv_message){AODV_RERR, 1, .error = error},
                  BYTES(3, 0x80, 0, 2, 10, 0, 0, 2, 0, 0, 0, 5, 10, 0, 0, 3, 0, 0, 0, 6));
}

Test(aodv_wire, an_acknowledgement_has_two_bytes)
{
    expect_layout(&(struct aodv_message){.type = AODV_RREP_ACK}, BYTES(4, 0));
}

Test(aodv_wire, an_acknowledgement_may_be_longer_but_not_shorter)
{
    cr_expect(is_valid(BYTES(4, 0, 0, 0)));
    cr_expect(is_valid(BYTES(4, 0, 200, 9, 0)));
    cr_expect_not(is_valid(BYTES(4)));
}

Test(aodv_wire, only_unknown_extensions_below_128_are_skipped)
{
    cr_expect(is_valid(BYTES(REPLY_BYTES, 127, 2, 0, 0)));
    cr_expect_not(is_valid(BYTES(REPLY_BYTES, 128, 2, 0, 0)));
    cr_expect_not(is_valid(BYTES(REPLY_BYTES, 127, 3, 0, 0)));
    cr_expect_not(is_valid(BYTES(REPLY_BYTES, 1, 2, 0, 0)));
}

Test(aodv_wire, impossible_messages_are_refused)
{
    cr_expect_not(is_valid(BYTES(5, 0)), "an unknown type");
    cr_expect_not(is_valid(BYTES(3, 0, 0, 0)), "an error about nothing");
    cr_expect_not(is_valid(BYTES(2, 0, 0, 255, 10, 0, 0, 2, 0, 0, 0, 1, 10, 0, 0, 1, 0, 0, 0, 9)),
                  "a hop count that would wrap");
    cr_expect_not(is_valid(BYTES(2, 0, 0, 1, 224, 0, 0, 2, 0, 0, 0, 1, 10, 0, 0, 1, 0, 0, 0, 9)),
                  "a multicast destination");
}

Test(aodv_wire, a_broadcast_reply_is_counted_as_a_hello)
{
    for (int broadcast = 0; broadcast < 2; broadcast++) {
        struct inspection inspection = {0};
        aodv_protocol.inspect(&(struct datagram){0, AODV_PORT, 1, broadcast, BYTES(REPLY_BYTES), 0},
                              &inspection);
        for (size_t type = 0; aodv_protocol.message_types[type]; type++) {
            bool it = !strcmp(aodv_protocol.message_types[type], broadcast ? "HELLO" : "RREP");
            cr_expect_eq(inspection.by_type[type].bytes, it ? 20 : 0);
        }
    }
}
