#include "node/lib/olsr/wire.h"

uint8_t olsr_time_encode(nanos time)
{
    for (int exponent = 0; exponent < 16; exponent++) {
        nanos step = OLSR_TIME_STEP << exponent;
        if (time <= 31 * step)
            return (uint8_t)(MAX((time + step - 1) / step - 16, 0) << 4 | exponent);
    }
    return UINT8_MAX;
}

static bool hello_is_well_formed(const struct olsr_message *message)
{
    if (message->size < OLSR_HELLO_HEADER_SIZE)
        return false;
    struct reader blocks = olsr_message_after(message, OLSR_HELLO_HEADER_SIZE);
    struct olsr_link_block block;
    while (olsr_link_block_next(&blocks, &block))
        continue;
    return !blocks.failed;
}

static bool is_well_formed(const struct olsr_message *message)
{
    switch (message->type) {
    case OLSR_HELLO:
        return hello_is_well_formed(message);
    case OLSR_TC:
        return message->size >= OLSR_TC_HEADER_SIZE && message->size % OLSR_ADDRESS_SIZE == 0;
    case OLSR_MID:
        return message->size % OLSR_ADDRESS_SIZE == 0;
    case OLSR_HNA:
        return message->size % (2 * (size_t)OLSR_ADDRESS_SIZE) == 0;
    default:
        return true;
    }
}

bool olsr_packet_open(const uint8_t *bytes, size_t size, struct olsr_packet *packet)
{
    if (size < OLSR_PACKET_HEADER_SIZE + OLSR_MESSAGE_HEADER_SIZE || wire_load16(bytes) != size)
        return false;
    packet->sequence = wire_load16(bytes + 2);
    packet->messages = reader_of(bytes + OLSR_PACKET_HEADER_SIZE, size - OLSR_PACKET_HEADER_SIZE);
    struct olsr_packet trial = *packet;
    struct olsr_message message;
    while (olsr_packet_next(&trial, &message))
        if (!is_well_formed(&message))
            return false;
    return !trial.messages.failed;
}

static unsigned name_index(uint8_t type, uint8_t last_type)
{
    if (type >= OLSR_OWN_TYPES && type <= last_type)
        return OLSR_HNA + 1u + type - OLSR_OWN_TYPES;
    return type <= OLSR_HNA ? type : 0;
}

void olsr_packet_inspect(const uint8_t *bytes, size_t size, uint8_t last_type,
                         struct inspection *inspection)
{
    struct olsr_packet packet;
    if (!olsr_packet_open(bytes, size, &packet))
        return;
    for (struct olsr_message message; olsr_packet_next(&packet, &message);)
        inspection_add(inspection, name_index(message.type, last_type),
                       OLSR_MESSAGE_HEADER_SIZE + message.size);
}

void olsr_message_write(struct writer *writer, const struct olsr_message *message)
{
    writer_u8(writer, message->type);
    writer_u8(writer, olsr_time_encode(message->validity));
    writer_u16(writer, OLSR_MESSAGE_HEADER_SIZE + message->size);
    writer_u32(writer, message->originator);
    writer_u8(writer, message->ttl);
    writer_u8(writer, message->hops);
    writer_u16(writer, message->sequence);
    writer_bytes(writer, message->body, message->size);
}

static uint64_t digest_mix(uint64_t digest, uint64_t word)
{
    digest = (digest ^ word) * 0x9e3779b97f4a7c15u;
    return digest ^ digest >> 29;
}

uint64_t olsr_message_digest(const struct olsr_message *message)
{
    uint64_t digest = digest_mix(0, message->size);
    size_t at = 0;
    for (uint64_t word; at + sizeof word <= message->size; at += sizeof word) {
        memcpy(&word, message->body + at, sizeof word);
        digest = digest_mix(digest, word);
    }
    uint64_t tail = 0;
    for (; at < message->size; at++)
        tail = tail << 8 | message->body[at];
    return digest_mix(digest, tail) | 1;
}
