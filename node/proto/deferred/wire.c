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
