#include "node/lib/tree_routing/wire.h"

static bool read_route(struct reader *reader, bool present, struct tree_route *route)
{
    route->count = present ? reader_u8(reader) : 0;
    if (present && (route->count < 2 || route->count > TREE_ROUTE_MAX))
        return false;
    for (size_t i = 0; i < route->count; i++) {
        route->clusters[i] = reader_u32(reader);
        if (!ipv4_is_unicast(route->clusters[i]))
            return false;
    }
    return true;
}

static void write_route(struct writer *writer, const struct tree_route *route)
{
    if (route->count)
        writer_u8(writer, route->count);
    for (size_t i = 0; i < route->count; i++)
        writer_u32(writer, route->clusters[i]);
}

static bool read_data(struct reader *reader, bool routed, struct tree_data *data)
{
    struct ip_packet parsed;
    data->descending = reader_u8(reader) & 1;
    data->cluster = reader_u32(reader);
    data->target = reader_u32(reader);
    if (!read_route(reader, routed, &data->route))
        return false;
    data->size = reader->left;
    data->packet = reader_take(reader, data->size);
    return data->packet && ip_parse(data->packet, data->size, &parsed) && parsed.size == data->size;
}

static void write_data(struct writer *writer, const struct tree_data *data)
{
    writer_u8(writer, data->descending);
    writer_u32(writer, data->cluster);
    writer_u32(writer, data->target);
    write_route(writer, &data->route);
    writer_bytes(writer, data->packet, data->size);
}

static bool read_question(struct reader *reader, struct tree_question *question)
{
    question->looping = reader_u8(reader) & 1;
    question->cluster = reader_u32(reader);
    question->asker = reader_u32(reader);
    question->source = reader_u32(reader);
    question->destination = reader_u32(reader);
    question->target = reader_u32(reader);
    return read_route(reader, reader->left, &question->route) &&
           ipv4_is_unicast(question->cluster) && ipv4_is_unicast(question->asker) &&
           ipv4_is_unicast(question->destination);
}

static void write_question(struct writer *writer, const struct tree_question *question)
{
    writer_u8(writer, question->looping);
    writer_u32(writer, question->cluster);
    writer_u32(writer, question->asker);
    writer_u32(writer, question->source);
    writer_u32(writer, question->destination);
    writer_u32(writer, question->target);
    write_route(writer, &question->route);
}

static bool read_envelope(struct reader *reader, uint8_t type, struct tree_envelope *envelope)
{
    envelope->origin = reader_u32(reader);
    envelope->target_count = reader_u16(reader);
    if (envelope->target_count > CLUSTERING_BORDERS_MAX)
        return false;
    for (size_t i = 0; i < envelope->target_count; i++) {
        envelope->targets[i] = reader_u32(reader);
        if (!ipv4_is_unicast(envelope->targets[i]) || envelope->targets[i] == envelope->origin)
            return false;
    }
    size_t size = reader->left;
    envelope->message = (struct tree_message){type, reader_take(reader, size), size};
    return ipv4_is_unicast(envelope->origin) && size <= TREE_PAYLOAD_MAX;
}

static void write_envelope(struct writer *writer, const struct tree_envelope *envelope)
{
    writer_u32(writer, envelope->origin);
    writer_u16(writer, envelope->target_count);
    for (size_t i = 0; i < envelope->target_count; i++)
        writer_u32(writer, envelope->targets[i]);
    writer_bytes(writer, envelope->message.bytes, envelope->message.size);
}

bool tree_frame_read(const uint8_t *bytes, size_t size, struct tree_frame *frame)
{
    struct reader reader = reader_of(bytes, size);
    bool valid = false;
    uint8_t type = reader_u8(&reader);
    frame->type = type == TREE_ROUTED_DATA ? TREE_DATA : type;
    frame->hops_left = frame->type == TREE_DATA ? 0 : reader_u8(&reader);
    if (frame->type == TREE_DATA)
        valid = read_data(&reader, type == TREE_ROUTED_DATA, &frame->data);
    else if (frame->type == TREE_QUERY || frame->type == TREE_ANSWER)
        valid = read_question(&reader, &frame->question);
    else if (frame->type >= TREE_MESSAGE_TYPE_COUNT)
        valid = read_envelope(&reader, frame->type, &frame->envelope);
    return valid && !reader.failed && !reader.left && size <= UDP_PAYLOAD_MAX;
}

void tree_frame_write(struct writer *writer, const struct tree_frame *frame)
{
    if (frame->type == TREE_DATA) {
        writer_u8(writer, frame->data.route.count ? TREE_ROUTED_DATA : TREE_DATA);
        write_data(writer, &frame->data);
        return;
    }
    writer_u8(writer, frame->type);
    writer_u8(writer, frame->hops_left);
    if (frame->type == TREE_QUERY || frame->type == TREE_ANSWER)
        write_question(writer, &frame->question);
    else
        write_envelope(writer, &frame->envelope);
}

void tree_routing_inspect(const struct datagram *datagram, unsigned type_count,
                          struct inspection *inspection)
{
    struct tree_frame frame;
    if (!tree_frame_read(datagram->bytes, datagram->size, &frame))
        return;
    if (frame.type == TREE_DATA) {
        inspection->inner = frame.data.packet;
        inspection->inner_size = frame.data.size;
    } else if (frame.type < type_count) {
        inspection_add(inspection, frame.type, datagram->size);
    }
}
