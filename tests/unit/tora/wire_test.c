/* The layouts are those of section 4.6 of the draft. */
#include <criterion/criterion.h>

#include "node/proto/tora/tora.h"

/* clang-format off */
static const uint8_t query[] = {1, 1, 0, 0,  10, 0, 0, 9};
static const uint8_t update[] = {1, 2, 0, 0,  10, 0, 0, 9,  255, 255, 255, 255,  0, 0, 0, 7,
                                 5, 0, 0x03, 0xe8,  0, 0, 1, 0,  10, 0, 0, 3,  1, 255, 255, 254,
                                 10, 0, 0, 4};
static const uint8_t clear[] = {1, 3, 0, 0,  10, 0, 0, 9,  255, 255, 255, 255,  0, 0, 1, 0,
                                10, 0, 0, 3,  10, 0, 0, 4};
/* clang-format on */

static struct tora_message read_and_write_back(const uint8_t *bytes, size_t size)
{
    struct tora_message message, cut;
    uint8_t again[IMEP_OBJECT_MAX];
    struct writer writer = writer_of(again, sizeof again);
    cr_assert(tora_message_read(bytes, size, &message));
    tora_message_write(&writer, &message);
    cr_expect(writer.size == size && memcmp(again, bytes, size) == 0);
    cr_expect_not(tora_message_read(bytes, size - 1, &cut));
    return message;
}

Test(tora_wire, messages_have_the_drafts_layout)
{
    cr_expect_eq(read_and_write_back(query, sizeof query).destination, 0x0a000009);
    struct tora_message read = read_and_write_back(update, sizeof update);
    cr_expect(read.mode.sequence == 7 && read.mode.period_ms == 1000 && read.mode.proactive &&
              read.mode.optimization == TORA_OPTIMIZE_PARTIAL);
    cr_expect(read.height.tau == 256 && read.height.oid == 0x0a000003 && read.height.reflected &&
              read.height.delta == -2 && read.height.id == 0x0a000004);
    read = read_and_write_back(clear, sizeof clear);
    cr_expect(read.height.tau == 256 && read.height.oid == 0x0a000003 && read.height.reflected);
}

Test(tora_wire, a_wrong_version_type_address_mask_mode_or_r_is_refused)
{
    static const uint8_t faults[][2] = {{0, 2},  {1, 0},  {1, 5}, {4, 224},
                                        {11, 0}, {16, 3}, {28, 2}};
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        uint8_t bytes[sizeof update];
        struct tora_message message;
        memcpy(bytes, update, sizeof bytes);
        bytes[faults[i][0]] = faults[i][1];
        cr_expect_not(tora_message_read(bytes, sizeof bytes, &message), "fault %zu", i);
    }
}

Test(tora_wire, the_messages_of_a_block_are_counted_apart_unless_it_is_cut)
{
    uint8_t bytes[100];
    struct writer writer = writer_of(bytes, sizeof bytes);
    writer_bytes(&writer, (uint8_t[]){IMEP_BLOCK, 0, 3, 0, 1, 0, sizeof query}, 7);
    writer_bytes(&writer, query, sizeof query);
    writer_u8(&writer, sizeof clear);
    writer_bytes(&writer, clear, sizeof clear);
    struct inspection whole = {0}, cut = {0};
    tora_protocol.inspect(&(struct datagram){.bytes = bytes, .size = writer.size}, &whole);
    tora_protocol.inspect(&(struct datagram){.bytes = bytes, .size = writer.size - 1}, &cut);
    static const uint32_t expected[] = {0, 8, 8, 0, 24, 0};
    for (size_t type = 0; type < COUNT_OF(expected); type++) {
        cr_expect_eq(whole.by_type[type].bytes, expected[type], "%zu", type);
        cr_expect_eq(cut.by_type[type].messages, 0);
    }
}
