/* The options that a packet carries from end to end. wire.c has checked their lengths. */
#include <assert.h>

#include "node/lib/dsr_router/wire.h"

enum {
    REPLY_LAST_EXTERNAL = 0x80,
};

bool dsr_option_next(const struct dsr_packet *packet, struct dsr_option *option)
{
    const uint8_t *at = option->bytes ? option->bytes + option->size : packet->carried;
    if (at == packet->carried + packet->carried_size)
        return false;
    *option = (struct dsr_option){at[0], at, 2 + (size_t)at[1]};
    return true;
}

bool dsr_packet_carries(const struct dsr_packet *packet, enum dsr_option_type type)
{
    DSR_EACH_OPTION (option, packet)
        if (option.type == type)
            return true;
    return false;
}

static struct reader read_data(struct dsr_option option)
{
    return reader_of(option.bytes + 2, option.size - 2);
}

struct dsr_route dsr_reply_read(const struct dsr_packet *packet, struct dsr_option option)
{
    struct reader reader = read_data(option);
    struct dsr_route route = {.count = 1, .hops = {packet->destination}};
    route.last_external = reader_u8(&reader) & REPLY_LAST_EXTERNAL;
    while (reader.left)
        route.hops[route.count++] = reader_u32(&reader);
    return route;
}

struct dsr_error dsr_error_read(struct dsr_option option)
{
    struct reader reader = read_data(option);
    struct dsr_error error = {.type = reader_u8(&reader)};
    error.salvage = reader_u8(&reader) & DSR_SALVAGE_MAX;
    error.source = reader_u32(&reader);
    error.destination = reader_u32(&reader);
    error.subject =
        error.type == DSR_OPTION_NOT_SUPPORTED ? reader_u8(&reader) : reader_u32(&reader);
    return error;
}

struct dsr_ack dsr_ack_read(struct dsr_option option)
{
    const uint8_t *data = option.bytes + 2;
    return (struct dsr_ack){wire_load16(data), wire_load32(data + 2), wire_load32(data + 6)};
}

/* Returns a writer for the option's data. */
static struct writer append(struct dsr_packet *packet, uint8_t type, size_t data_size)
{
    assert(packet->carried_size + 2 + data_size <= DSR_CARRIED_MAX);
    uint8_t *at = packet->carried + packet->carried_size;
    at[0] = type;
    at[1] = data_size;
    packet->carried_size += 2 + data_size;
    return writer_of(at + 2, data_size);
}

void dsr_packet_add_reply(struct dsr_packet *packet, const struct dsr_route *route)
{
    struct writer writer = append(packet, DSR_REPLY, 1 + 4 * (route->count - 1));
    writer_u8(&writer, route->last_external ? REPLY_LAST_EXTERNAL : 0);
    for (size_t i = 1; i < route->count; i++)
        writer_u32(&writer, route->hops[i]);
}

void dsr_packet_add_error(struct dsr_packet *packet, const struct dsr_error *error)
{
    size_t subject_size = error->type == DSR_FLOW_STATE_NOT_SUPPORTED ? 0
                          : error->type == DSR_OPTION_NOT_SUPPORTED   ? 1
                                                                      : 4;
    struct writer writer = append(packet, DSR_ERROR, 10 + subject_size);
    writer_u8(&writer, error->type);
    writer_u8(&writer, error->salvage);
    writer_u32(&writer, error->source);
    writer_u32(&writer, error->destination);
    if (subject_size == 1)
        writer_u8(&writer, error->subject);
    else if (subject_size)
        writer_u32(&writer, error->subject);
}

void dsr_packet_add_ack(struct dsr_packet *packet, struct dsr_ack ack)
{
    struct writer writer = append(packet, DSR_ACK, 10);
    writer_u16(&writer, ack.id);
    writer_u32(&writer, ack.source);
    writer_u32(&writer, ack.destination);
}

void dsr_packet_add_option(struct dsr_packet *packet, struct dsr_option option)
{
    struct writer writer = append(packet, option.type, option.size - 2);
    writer_bytes(&writer, option.bytes + 2, option.size - 2);
}

void dsr_packet_remove_options(struct dsr_packet *packet, enum dsr_option_type type)
{
    size_t kept = 0;
    DSR_EACH_OPTION (option, packet) {
        if (option.type != type) {
            memmove(packet->carried + kept, option.bytes, option.size);
            kept += option.size;
        }
    }
    packet->carried_size = kept;
}
