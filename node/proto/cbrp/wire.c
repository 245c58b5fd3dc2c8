/* The messages of the routing port (6.2, 6.3). */
#include "node/proto/cbrp/wire.h"

static ipv4 read_node(struct reader *reader)
{
    ipv4 node = reader_u32(reader);
    reader->failed |= !ipv4_is_unicast(node);
    return node;
}

static void add_node(struct reader *reader, struct cbrp_route *route, ipv4 node)
{
    reader->failed |= !ipv4_is_unicast(node) || cbrp_route_find(route, node) >= 0 ||
                      !cbrp_route_append(route, node);
}

static void read_route(struct reader *reader, struct cbrp_route *route)
{
    for (unsigned count = reader_u8(reader); count && !reader->failed; count--)
        add_node(reader, route, reader_u32(reader));
}

static void write_nodes(struct writer *writer, const ipv4 *nodes, size_t count)
{
    writer_u8(writer, count);
    for (size_t i = 0; i < count; i++)
        writer_u32(writer, nodes[i]);
}

static void write_route(struct writer *writer, const struct cbrp_route *route)
{
    write_nodes(writer, route->nodes, route->count);
}

static void read_search(struct reader *reader, struct cbrp_message *message)
{
    message->id = reader_u16(reader);
    message->source = read_node(reader);
    message->target = read_node(reader);
}

static void write_search(struct writer *writer, const struct cbrp_message *message)
{
    writer_u16(writer, message->id);
    writer_u32(writer, message->source);
    writer_u32(writer, message->target);
}

static bool read_request(struct reader *reader, struct cbrp_message *request)
{
    read_search(reader, request);
    request->stop = reader_u32(reader);
    request->reach = reader_u8(reader);
    request->pair_count = reader_u8(reader);
    request->pairs = reader->at;
    for (size_t i = 0; i < 2 * (size_t)request->pair_count; i++)
        read_node(reader);
    read_route(reader, &request->clusters);
    return request->pair_count <= CBRP_ADJACENT_MAX && request->reach >= 1 &&
           request->reach <= CBRP_REACH;
}

static void write_request(struct writer *writer, const struct cbrp_message *request)
{
    write_search(writer, request);
    writer_u32(writer, request->stop);
    writer_u8(writer, request->reach);
    writer_u8(writer, request->pair_count);
    writer_bytes(writer, request->pairs, 8 * (size_t)request->pair_count);
    write_route(writer, &request->clusters);
}

static bool is_on_route(const struct cbrp_message *message)
{
    return message->position >= 1 && message->position < message->route.count;
}

static bool read_reply(struct reader *reader, struct cbrp_message *reply)
{
    if (reply->flags & CBRP_GRATUITOUS) {
        reply->position = reader_u8(reader);
        read_route(reader, &reply->route);
        return is_on_route(reply);
    }
    reply->id = reader_u16(reader);
    reply->source = read_node(reader);
    reply->reach = reader_u8(reader);
    read_route(reader, &reply->clusters);
    read_route(reader, &reply->route);
    return reply->route.count && reply->reach >= 1 && reply->reach <= CBRP_REACH;
}

static void write_reply(struct writer *writer, const struct cbrp_message *reply)
{
    if (reply->flags & CBRP_GRATUITOUS) {
        writer_u8(writer, reply->position);
    } else {
        writer_u16(writer, reply->id);
        writer_u32(writer, reply->source);
        writer_u8(writer, reply->reach);
        write_route(writer, &reply->clusters);
    }
    write_route(writer, &reply->route);
}

static bool read_error(struct reader *reader, struct cbrp_message *error)
{
    error->position = reader_u8(reader);
    read_route(reader, &error->route);
    error->target = read_node(reader);
    return is_on_route(error);
}

static bool read_link_message(struct reader *reader, struct cbrp_message *message)
{
    read_search(reader, message);
    read_route(reader, &message->route);
    if (message->type == CBRP_LINK_REPLY)
        read_route(reader, &message->clusters);
    return message->route.count < CBRP_REACH && message->clusters.count < CBRP_REACH;
}

static bool read_data(struct reader *reader, struct cbrp_message *data)
{
    struct cbrp_route relays = {0};
    struct ip_packet inner;
    data->position = reader_u8(reader);
    read_route(reader, &relays);
    data->payload_size = reader->left;
    data->payload = reader_take(reader, reader->left);
    if (!data->payload || !ip_parse(data->payload, data->payload_size, &inner) ||
        inner.size != data->payload_size || inner.size > UDP_PAYLOAD_MAX - CBRP_DATA_HEADER_MAX)
        return false;
    add_node(reader, &data->route, inner.source);
    for (size_t i = 0; i < relays.count; i++)
        add_node(reader, &data->route, relays.nodes[i]);
    add_node(reader, &data->route, inner.destination);
    return is_on_route(data);
}

static bool read_body(struct reader *reader, struct cbrp_message *message)
{
    switch (message->type) {
    case CBRP_REQUEST:
        return read_request(reader, message);
    case CBRP_REPLY:
        return read_reply(reader, message);
    case CBRP_ERROR:
        return read_error(reader, message);
    case CBRP_LINK_SEARCH:
    case CBRP_LINK_REPLY:
        return read_link_message(reader, message);
    case CBRP_DATA:
        return read_data(reader, message);
    default:
        return message->type == CBRP_ACK;
    }
}

bool cbrp_read_message(const uint8_t *bytes, size_t size, struct cbrp_message *message)
{
    struct reader reader = reader_of(bytes, size);
    *message = (struct cbrp_message){.type = reader_u8(&reader) - 1};
    message->flags = reader_u8(&reader);
    message->repairs = reader_u8(&reader);
    message->serial = reader_u16(&reader);
    return read_body(&reader, message) && !reader.failed && !reader.left;
}

void cbrp_write_message(struct writer *writer, const struct cbrp_message *message)
{
    writer_u8(writer, message->type + 1);
    writer_u8(writer, message->flags);
    writer_u8(writer, message->repairs);
    writer_u16(writer, message->serial);
    switch (message->type) {
    case CBRP_REQUEST:
        write_request(writer, message);
        break;
    case CBRP_REPLY:
        write_reply(writer, message);
        break;
    case CBRP_ERROR:
        writer_u8(writer, message->position);
        write_route(writer, &message->route);
        writer_u32(writer, message->target);
        break;
    case CBRP_LINK_SEARCH:
    case CBRP_LINK_REPLY:
        write_search(writer, message);
        write_route(writer, &message->route);
        if (message->type == CBRP_LINK_REPLY)
            write_route(writer, &message->clusters);
        break;
    case CBRP_DATA:
        writer_u8(writer, message->position);
        write_nodes(writer, message->route.nodes + 1, message->route.count - 2);
        writer_bytes(writer, message->payload, message->payload_size);
        break;
    default:
        break;
    }
}

void cbrp_inspect(const struct datagram *datagram, struct inspection *inspection)
{
    struct cbrp_message message;
    if (datagram->port == CBRP_HELLO_PORT) {
        inspection_add(inspection, CBRP_HELLO, datagram->size);
    } else if (!cbrp_read_message(datagram->bytes, datagram->size, &message)) {
        return;
    } else if (message.type == CBRP_DATA) {
        inspection->inner = message.payload;
        inspection->inner_size = message.payload_size;
    } else {
        inspection_add(inspection, message.type, datagram->size);
    }
}
