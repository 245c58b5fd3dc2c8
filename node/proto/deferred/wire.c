#include "node/proto/deferred/wire.h"

struct piece_name piece_name_read(struct reader *reader)
{
    uint16_t view = reader_u16(reader);
    return (struct piece_name){view, reader_u32(reader)};
}

void piece_name_write(struct writer *writer, struct piece_name name)
{
    writer_u16(writer, name.view);
    writer_u32(writer, name.leader);
}

bool gateway_entry_read(struct reader *reader, struct gateway_entry *entry)
{
    const uint8_t *fixed = reader->left ? reader_take(reader, DEFERRED_ENTRY_SIZE) : NULL;
    if (!fixed)
        return false;
    *entry = (struct gateway_entry){
        .piece = {wire_load16(fixed), wire_load32(fixed + 2)},
        .digest = wire_load32(fixed + 6),
        .gateway = wire_load32(fixed + 10),
        .gateway_hops = fixed[14],
        .node_hops = fixed[15],
        .age = fixed[16],
        .path_length = fixed[17],
    };
    bool possible = entry->age && entry->path_length <= DEFERRED_PATH_MAX &&
                    entry->gateway_hops + entry->path_length < entry->node_hops;
    entry->path = reader_take(reader, possible ? entry->path_length * sizeof(ipv4) : SIZE_MAX);
    return !reader->failed;
}

void gateway_entry_write(struct writer *writer, const struct gateway_entry *entry)
{
    piece_name_write(writer, entry->piece);
    writer_u32(writer, entry->digest);
    writer_u32(writer, entry->gateway);
    writer_u8(writer, entry->gateway_hops);
    writer_u8(writer, entry->node_hops);
    writer_u8(writer, entry->age);
    writer_u8(writer, entry->path_length);
    writer_bytes(writer, entry->path, entry->path_length * sizeof(ipv4));
}
