/* OLSR's packets and messages (RFC 3626, sections 3.3, 5.1, 6.1, 9.1 and 12.1). */
#pragma once

#include "base/wire.h"
#include "node/core/protocol.h"

enum {
    OLSR_PORT = 698,
    OLSR_PACKET_HEADER_SIZE = 4,
    OLSR_MESSAGE_HEADER_SIZE = 12,
    OLSR_HELLO_HEADER_SIZE = 4,
    OLSR_LINK_HEADER_SIZE = 4,
    OLSR_TC_HEADER_SIZE = 4,
    OLSR_ADDRESS_SIZE = 4,
    OLSR_TTL_MAX = 255,
};

enum olsr_message_type {
    OLSR_HELLO = 1,
    OLSR_TC,
    OLSR_MID,
    OLSR_HNA,
    OLSR_OWN_TYPES = 128, /* a protocol numbers its further types from here */
    OLSRD_LQ_HELLO = 201, /* olsrd sends these by default, in place of the RFC's */
    OLSRD_LQ_TC,
};
enum olsr_link_type {
    OLSR_UNSPEC_LINK,
    OLSR_ASYM_LINK,
    OLSR_SYM_LINK,
    OLSR_LOST_LINK
};
enum olsr_neighbour_type {
    OLSR_NOT_NEIGH,
    OLSR_SYM_NEIGH,
    OLSR_MPR_NEIGH
};
enum olsr_willingness {
    OLSR_WILL_NEVER = 0,
    OLSR_WILL_ALWAYS = 7
};

struct olsr_message {
    uint8_t type;
    uint8_t ttl;
    uint8_t hops;
    uint16_t sequence;
    ipv4 originator;
    nanos validity;
    const uint8_t *body;
    size_t size; /* of the body */
};

struct olsr_packet {
    uint16_t sequence;
    struct reader messages;
};

/* The addresses that a HELLO lists under one link code. */
struct olsr_link_block {
    enum olsr_link_type link;
    enum olsr_neighbour_type neighbour;
    struct reader addresses;
};

/* The RFC's constant C is 1/16 s, and the mantissa counts sixteenths of that. */
#define OLSR_TIME_STEP (SECOND / 256)

/* Section 18.3's mantissa and exponent. Encoding rounds up, within 62.5 ms to 3968 s. */
uint8_t olsr_time_encode(nanos time);

static inline nanos olsr_time_decode(uint8_t code)
{
    return (16 + (code >> 4)) * OLSR_TIME_STEP << (code & 15);
}

/* False unless the bytes are one or more whole messages, the RFC's types well formed. */
bool olsr_packet_open(const uint8_t *bytes, size_t size, struct olsr_packet *packet);

static inline bool olsr_packet_next(struct olsr_packet *packet, struct olsr_message *message)
{
    if (!packet->messages.left)
        return false;
    const uint8_t *header = reader_take(&packet->messages, OLSR_MESSAGE_HEADER_SIZE);
    if (!header)
        return false;
    /* A size below the header's wraps round, and fails the reader like any other overrun. */
    size_t size = (size_t)wire_load16(header + 2) - OLSR_MESSAGE_HEADER_SIZE;
    *message = (struct olsr_message){
        .type = header[0],
        .validity = olsr_time_decode(header[1]),
        .originator = wire_load32(header + 4),
        .ttl = header[8],
        .hops = header[9],
        .sequence = wire_load16(header + 10),
        .body = reader_take(&packet->messages, size),
        .size = size,
    };
    return message->body != NULL;
}

void olsr_message_write(struct writer *writer, const struct olsr_message *message);

static inline uint8_t olsr_link_code(enum olsr_link_type link, enum olsr_neighbour_type neighbour)
{
    return (uint8_t)(neighbour << 2 | link);
}

/* What follows the fixed part of a HELLO or a TC from an opened packet. */
static inline struct reader olsr_message_after(const struct olsr_message *message, size_t fixed)
{
    return reader_of(message->body + fixed, message->size - fixed);
}

/* The Htime of a HELLO from an opened packet. */
static inline nanos olsr_hello_interval(const struct olsr_message *hello)
{
    return olsr_time_decode(hello->body[2]);
}

/* Passes over blocks with an invalid link code. A block that is cut short fails the reader. */
static inline bool olsr_link_block_next(struct reader *blocks, struct olsr_link_block *block)
{
    while (blocks->left) {
        const uint8_t *header = blocks->at;
        size_t size = blocks->left < OLSR_LINK_HEADER_SIZE ? 0 : wire_load16(header + 2);
        if (!reader_take(blocks, size && size % OLSR_ADDRESS_SIZE == 0 ? size : SIZE_MAX))
            return false;
        block->addresses = reader_of(header + OLSR_LINK_HEADER_SIZE, size - OLSR_LINK_HEADER_SIZE);
        block->link = header[0] & 3;
        block->neighbour = header[0] >> 2;
        if (block->neighbour <= OLSR_MPR_NEIGH &&
            header[0] != olsr_link_code(OLSR_SYM_LINK, OLSR_NOT_NEIGH))
            return true;
    }
    return false;
}

/* A fingerprint of the body, never 0, by which a repeated message is known without decoding it. */
uint64_t olsr_message_digest(const struct olsr_message *message);

/* The first of a protocol's `message_types`. Its own follow, in the order of their numbers. */
#define OLSR_MESSAGE_NAMES "OTHER", "HELLO", "TC", "MID", "HNA"

/* Counts the messages under those names. `last_type` is the protocol's highest. */
void olsr_packet_inspect(const uint8_t *bytes, size_t size, uint8_t last_type,
                         struct inspection *inspection);
