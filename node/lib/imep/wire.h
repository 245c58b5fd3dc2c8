/* Beacons and blocks. docs/protocols/tora.md has their layout. */
#pragma once

#include "base/wire.h"

enum {
    IMEP_HEADER_SIZE = 5, /* after the type, which the carrier writes in its own way */
    IMEP_ENTRY_SIZE = 11,
    IMEP_OBJECT_MAX = 36,
};

enum imep_packet_type {
    IMEP_BEACON,
    IMEP_BLOCK,
    IMEP_PACKET_TYPE_COUNT,
};

/* What the sender has to say to one neighbour. */
struct imep_entry {
    uint32_t neighbour;
    uint8_t token;   /* names the sender's end of this life of the link; never 0 */
    uint8_t echo;    /* the neighbour's token, or 0 while the sender's end is not up */
    bool following;  /* the sender follows the neighbour's stream, so `wanted` means something */
    bool missing;    /* and has seen a gap in it */
    bool asking;     /* it wants an entry in return */
    uint16_t wanted; /* the next object of the neighbour's stream: the acknowledgement */
    uint16_t owed;   /* the first of its own that the neighbour has not acknowledged */
};

struct imep_packet {
    uint8_t type;
    uint16_t next;  /* the number of the first object that has never been sent */
    uint16_t first; /* the number of the first one here */
    uint8_t entry_count;
    const uint8_t *entries;
    const uint8_t *objects; /* each is its size (1) and its bytes */
    size_t objects_size;
};

/* False unless the bytes are exactly one packet, which then points into them. */
bool imep_packet_read(uint8_t type, const uint8_t *bytes, size_t size, struct imep_packet *packet);
void imep_packet_write(struct writer *writer, const struct imep_packet *packet);

void imep_entry_write(struct writer *writer, const struct imep_entry *entry);
bool imep_entry_find(const struct imep_packet *packet, uint32_t neighbour,
                     struct imep_entry *entry);

/* Takes the next object from a reader over `objects`. */
static inline struct reader imep_object_take(struct reader *objects)
{
    return reader_split(objects, reader_u8(objects));
}
