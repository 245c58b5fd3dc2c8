/* The header as a whole, and the options that change from hop to hop. */
#include "node/lib/dsr_router/wire.h"

#include "base/ip.h"

enum {
    FIXED_SIZE = 4,
    FLOW_STATE_FLAG = 0x80,

    FIRST_EXTERNAL = 0x8000,
    LAST_EXTERNAL = 0x4000,
    SALVAGE_SHIFT = 6,
    SEGMENTS_MASK = 0x3f,

    /* What an option's type says to a node that does not know it. */
    UNKNOWN_REPORT = 0x80,
    UNKNOWN_ACTION = 0x60,
    UNKNOWN_REMOVE = 0x20,
    UNKNOWN_MARK = 0x40,
    UNKNOWN_DROP = 0x60,
    MARK = 0x80,
};

void dsr_packet_init(struct dsr_packet *packet, uint32_t source, uint32_t destination)
{
    memset(packet, 0, offsetof(struct dsr_packet, carried));
    packet->source = source;
    packet->destination = destination;
    packet->ttl = IP_DEFAULT_TTL;
    packet->next_header = DSR_NO_NEXT_HEADER;
}

/* ---- Reading ---- */

static bool extend_route(struct dsr_route *route, uint32_t name)
{
    if (route->count == DSR_ROUTE_MAX || !ipv4_is_unicast(name))
        return false;
    route->hops[route->count++] = name;
    return true;
}

static bool read_addresses(struct reader *data, struct dsr_route *route)
{
    while (data->left)
        if (!extend_route(route, reader_u32(data)))
            return false;
    return !data->failed;
}

static bool read_request(struct reader *data, struct dsr_packet *packet)
{
    packet->is_request = true;
    packet->request_id = reader_u16(data);
    packet->target = reader_u32(data);
    bool valid = ipv4_is_unicast(packet->target) && extend_route(&packet->path, packet->source) &&
                 read_addresses(data, &packet->path);
    packet->position = packet->path.count;
    return valid;
}

/* After a salvage the route starts at the first address, and not at the packet's source. */
static bool read_source_route(struct reader *data, struct dsr_packet *packet)
{
    struct dsr_route *path = &packet->path;
    uint16_t fields = reader_u16(data);
    int segments_left = fields & SEGMENTS_MASK;
    path->first_external = fields & FIRST_EXTERNAL;
    path->last_external = fields & LAST_EXTERNAL;
    packet->salvage = fields >> SALVAGE_SHIFT & DSR_SALVAGE_MAX;
    if ((!packet->salvage && !extend_route(path, packet->source)) || !read_addresses(data, path) ||
        !extend_route(path, packet->destination) || segments_left > path->count - 2)
        return false;
    packet->position = path->count - 1 - segments_left;
    return true;
}

static bool reply_is_valid(struct reader data)
{
    struct dsr_route route = {.count = 1};
    reader_u8(&data);
    return read_addresses(&data, &route) && route.count > 1;
}

/* Whatever follows the part that the type calls for is an extension. */
static bool error_is_valid(struct dsr_option option)
{
    if (option.size < 12)
        return false;
    struct dsr_error error = dsr_error_read(option);
    if (!ipv4_is_unicast(error.source) || !ipv4_is_unicast(error.destination))
        return false;
    if (error.type == DSR_NODE_UNREACHABLE || error.type == DSR_MEMBER_UNREACHABLE)
        return ipv4_is_unicast(error.subject);
    return error.type != DSR_OPTION_NOT_SUPPORTED || option.size > 12;
}

static bool carry(struct dsr_packet *packet, struct dsr_option option)
{
    if (packet->carried_size + option.size > DSR_CARRIED_MAX)
        return false;
    dsr_packet_add_option(packet, option);
    return true;
}

static bool read_unknown(struct dsr_option option, struct dsr_packet *packet)
{
    unsigned action = option.type & UNKNOWN_ACTION;
    if (option.type & UNKNOWN_REPORT && !packet->unsupported)
        packet->unsupported = option.type;
    packet->must_drop |= action == UNKNOWN_DROP;
    if (action == UNKNOWN_REMOVE || action == UNKNOWN_DROP)
        return true;
    size_t start = packet->carried_size;
    if (!carry(packet, option))
        return false;
    if (action == UNKNOWN_MARK && option.size > 2)
        packet->carried[start + 2] |= MARK;
    return true;
}

static bool read_option(struct reader *options, struct dsr_packet *packet)
{
    const uint8_t *start = options->at;
    uint8_t type = reader_u8(options);
    if (type == DSR_PAD1)
        return true;
    struct reader data = reader_split(options, reader_u8(options));
    if (data.failed)
        return false;
    struct dsr_option option = {type, start, 2 + data.left};
    switch (type) {
    case DSR_PADN:
        return true;
    case DSR_REQUEST:
        return !packet->path.count && read_request(&data, packet);
    case DSR_SOURCE_ROUTE:
        return !packet->path.count && read_source_route(&data, packet);
    case DSR_ACK_REQUEST:
        if (packet->wants_ack)
            return false;
        packet->wants_ack = true;
        packet->ack_id = reader_u16(&data);
        return !data.failed;
    case DSR_REPLY:
        return reply_is_valid(data) && carry(packet, option);
    case DSR_ERROR:
        return error_is_valid(option) && carry(packet, option);
    case DSR_ACK:
        return data.left == 10 && carry(packet, option);
    default:
        return read_unknown(option, packet);
    }
}

bool dsr_header_read(const uint8_t *bytes, size_t size, struct dsr_packet *packet)
{
    struct reader reader = reader_of(bytes, size);
    uint8_t next_header = reader_u8(&reader);
    packet->has_flow_state = packet->must_drop = reader_u8(&reader) & FLOW_STATE_FLAG;
    uint16_t length = reader_u16(&reader);
    struct reader options = reader_split(&reader, packet->has_flow_state ? 0 : length);
    if (options.failed || !ipv4_is_unicast(packet->source))
        return false;
    while (options.left)
        if (!read_option(&options, packet))
            return false;
    if (!packet->has_flow_state && next_header != DSR_NO_NEXT_HEADER) {
        packet->next_header = next_header;
        packet->payload = reader.at;
        packet->payload_size = reader.left;
    }
    if (packet->path.count)
        return !packet->is_request || packet->destination == IPV4_BROADCAST;
    packet->position = 1;
    return extend_route(&packet->path, packet->source) &&
           extend_route(&packet->path, packet->destination);
}

/* ---- Writing ---- */

static void write_request(struct writer *writer, const struct dsr_packet *packet)
{
    writer_u8(writer, DSR_REQUEST);
    writer_u8(writer, 6 + 4 * (packet->path.count - 1));
    writer_u16(writer, packet->request_id);
    writer_u32(writer, packet->target);
    for (size_t i = 1; i < packet->path.count; i++)
        writer_u32(writer, packet->path.hops[i]);
}

static void write_source_route(struct writer *writer, const struct dsr_packet *packet)
{
    const struct dsr_route *path = &packet->path;
    size_t first = packet->salvage ? 0 : 1, last = path->count - 1;
    writer_u8(writer, DSR_SOURCE_ROUTE);
    writer_u8(writer, 2 + 4 * (last - first));
    writer_u16(writer, (path->first_external ? FIRST_EXTERNAL : 0) |
                           (path->last_external ? LAST_EXTERNAL : 0) |
                           packet->salvage << SALVAGE_SHIFT | (last - packet->position));
    for (size_t i = first; i < last; i++)
        writer_u32(writer, path->hops[i]);
}

static void write_padding(struct writer *writer, size_t size)
{
    if (size == 1) {
        writer_u8(writer, DSR_PAD1);
    } else if (size) {
        writer_u8(writer, DSR_PADN);
        writer_u8(writer, size - 2);
        for (size_t i = 2; i < size; i++)
            writer_u8(writer, 0);
    }
}

/* Section 8.1.1. */
static bool needs_source_route(const struct dsr_packet *packet)
{
    return packet->path.count > 2 || packet->salvage || packet->wants_ack;
}

bool dsr_packet_has_options(const struct dsr_packet *packet)
{
    return packet->is_request || packet->carried_size || needs_source_route(packet);
}

void dsr_header_write(struct writer *writer, const struct dsr_packet *packet)
{
    size_t start = writer->size;
    writer_u8(writer, packet->next_header);
    writer_u8(writer, 0);
    writer_u16(writer, 0);
    /* Options take effect in their order, and an error must come before the request it is for. */
    writer_bytes(writer, packet->carried, packet->carried_size);
    if (packet->wants_ack) {
        writer_u8(writer, DSR_ACK_REQUEST);
        writer_u8(writer, 2);
        writer_u16(writer, packet->ack_id);
    }
    if (packet->is_request)
        write_request(writer, packet);
    else if (needs_source_route(packet))
        write_source_route(writer, packet);
    if (packet->payload)
        write_padding(writer, -(writer->size - start) % 4);
    writer_patch16(writer, start + 2, writer->size - start - FIXED_SIZE);
}
