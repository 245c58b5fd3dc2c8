#include "node/lib/imep/wire.h"

enum {
    FLAG_FOLLOWING = 0x80,
    FLAG_MISSING = 0x40,
    FLAG_ASKING = 0x20,
};

bool imep_packet_read(uint8_t type, const uint8_t *bytes, size_t size, struct imep_packet *packet)
{
    struct reader reader = reader_of(bytes, size);
    packet->type = type;
    packet->next = reader_u16(&reader);
    packet->first = reader_u16(&reader);
    packet->entry_count = reader_u8(&reader);
    packet->entries = reader_take(&reader, (size_t)packet->entry_count * IMEP_ENTRY_SIZE);
    packet->objects = reader.at;
    packet->objects_size = reader.left;
    while (reader.left) {
        size_t object_size = imep_object_take(&reader).left;
        if (!object_size || object_size > IMEP_OBJECT_MAX)
            return false;
    }
    return type < IMEP_PACKET_TYPE_COUNT && !reader.failed;
}

void imep_packet_write(struct writer *writer, const struct imep_packet *packet)
{
    writer_u16(writer, packet->next);
    writer_u16(writer, packet->first);
    writer_u8(writer, packet->entry_count);
    writer_bytes(writer, packet->entries, (size_t)packet->entry_count * IMEP_ENTRY_SIZE);
    writer_bytes(writer, packet->objects, packet->objects_size);
}

void imep_entry_write(struct writer *writer, const struct imep_entry *entry)
{
    writer_u32(writer, entry->neighbour);
    writer_u8(writer, entry->token);
    writer_u8(writer, entry->echo);
    writer_u8(writer, (entry->following ? FLAG_FOLLOWING : 0) |
                          (entry->missing ? FLAG_MISSING : 0) | (entry->asking ? FLAG_ASKING : 0));
    writer_u16(writer, entry->wanted);
    writer_u16(writer, entry->owed);
}

static bool read_entry(struct reader reader, struct imep_entry *entry)
{
    entry->neighbour = reader_u32(&reader);
    entry->token = reader_u8(&reader);
    entry->echo = reader_u8(&reader);
    uint8_t flags = reader_u8(&reader);
    entry->following = flags & FLAG_FOLLOWING;
    entry->missing = flags & FLAG_MISSING;
    entry->asking = flags & FLAG_ASKING;
    entry->wanted = reader_u16(&reader);
    entry->owed = reader_u16(&reader);
    return entry->token != 0;
}

bool imep_entry_find(const struct imep_packet *packet, uint32_t neighbour, struct imep_entry *entry)
{
    for (size_t i = 0; i < packet->entry_count; i++) {
        const uint8_t *at = packet->entries + i * IMEP_ENTRY_SIZE;
        if (wire_load32(at) == neighbour)
            return read_entry(reader_of(at, IMEP_ENTRY_SIZE), entry);
    }
    return false;
}
