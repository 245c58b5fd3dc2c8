#include "node/lib/aodv_router/wire.h"

#include "base/ip.h"

enum {
    REQUEST_GRATUITOUS = 0x2000,
    REQUEST_DESTINATION_ONLY = 0x1000,
    REQUEST_UNKNOWN_SEQUENCE = 0x0800,
    REPLY_ACKNOWLEDGE = 0x4000,
    ERROR_NO_DELETE = 0x8000,

    EXTENSION_HELLO_INTERVAL = 1,
    EXTENSION_FIRST_MANDATORY = 128,
};

/* A hop count of 255 is refused, because its receiver has to add one. */
static bool read_request(struct reader *reader, struct aodv_request *request)
{
    uint16_t flags = reader_u16(reader);
    request->gratuitous = flags & REQUEST_GRATUITOUS;
    request->destination_only = flags & REQUEST_DESTINATION_ONLY;
    request->unknown_sequence = flags & REQUEST_UNKNOWN_SEQUENCE;
    request->hops = reader_u8(reader);
    request->id = reader_u32(reader);
    request->destination = reader_u32(reader);
    request->destination_sequence = reader_u32(reader);
    request->originator = reader_u32(reader);
    request->originator_sequence = reader_u32(reader);
    return request->hops < UINT8_MAX && ipv4_is_unicast(request->destination) &&
           ipv4_is_unicast(request->originator);
}

/* Section 6.9 gives a HELLO no originator, so any is accepted. */
static bool read_reply(struct reader *reader, struct aodv_reply *reply)
{
    reply->acknowledge = reader_u16(reader) & REPLY_ACKNOWLEDGE;
    reply->hops = reader_u8(reader);
    reply->destination = reader_u32(reader);
    reply->destination_sequence = reader_u32(reader);
    reply->originator = reader_u32(reader);
    reply->lifetime_ms = reader_u32(reader);
    reply->hello_interval_ms = 0;
    return reply->hops < UINT8_MAX && ipv4_is_unicast(reply->destination);
}

static bool read_error(struct reader *reader, struct aodv_error *error)
{
    error->no_delete = reader_u16(reader) & ERROR_NO_DELETE;
    error->count = reader_u8(reader);
    if (error->count == 0 || error->count > AODV_UNREACHABLE_MAX)
        return false;
    for (size_t i = 0; i < error->count; i++) {
        error->unreachable[i].destination = reader_u32(reader);
        error->unreachable[i].sequence = reader_u32(reader);
    }
    return true;
}

static bool read_extensions(struct reader *reader, struct aodv_message *message)
{
    while (reader->left) {
        uint8_t type = reader_u8(reader);
        struct reader data = reader_split(reader, reader_u8(reader));
        if (type >= EXTENSION_FIRST_MANDATORY)
            return false;
        if (type == EXTENSION_HELLO_INTERVAL && message->type == AODV_RREP) {
            if (data.left != sizeof(uint32_t))
                return false;
            message->reply.hello_interval_ms = reader_u32(&data);
        }
    }
    return true;
}

static bool read_body(struct reader *reader, struct aodv_message *message)
{
    switch (message->type) {
    case AODV_RREQ:
        return read_request(reader, &message->request) && read_extensions(reader, message);
    case AODV_RREP:
        return read_reply(reader, &message->reply) && read_extensions(reader, message);
    case AODV_RERR:
        return read_error(reader, &message->error);
    case AODV_RREP_ACK:
        /* AODV-UU sends more than the RFC's one reserved byte. */
        reader_take(reader, MAX(reader->left, 1));
        return true;
    }
    return false;
}

bool aodv_message_read(const uint8_t *bytes, size_t size, uint8_t ttl, struct aodv_message *message)
{
    struct reader reader = reader_of(bytes, size);
    message->type = reader_u8(&reader);
    message->ttl = ttl;
    return read_body(&reader, message) && !reader.failed && !reader.left;
}

static void write_request(struct writer *writer, const struct aodv_request *request)
{
    writer_u16(writer, (request->gratuitous ? REQUEST_GRATUITOUS : 0) |
                           (request->destination_only ? REQUEST_DESTINATION_ONLY : 0) |
                           (request->unknown_sequence ? REQUEST_UNKNOWN_SEQUENCE : 0));
    writer_u8(writer, request->hops);
    writer_u32(writer, request->id);
    writer_u32(writer, request->destination);
    writer_u32(writer, request->destination_sequence);
    writer_u32(writer, request->originator);
    writer_u32(writer, request->originator_sequence);
}

static void write_reply(struct writer *writer, const struct aodv_reply *reply)
{
    writer_u16(writer, reply->acknowledge ? REPLY_ACKNOWLEDGE : 0);
    writer_u8(writer, reply->hops);
    writer_u32(writer, reply->destination);
    writer_u32(writer, reply->destination_sequence);
    writer_u32(writer, reply->originator);
    writer_u32(writer, reply->lifetime_ms);
    if (reply->hello_interval_ms) {
        writer_u8(writer, EXTENSION_HELLO_INTERVAL);
        writer_u8(writer, sizeof(uint32_t));
        writer_u32(writer, reply->hello_interval_ms);
    }
}

static void write_error(struct writer *writer, const struct aodv_error *error)
{
    writer_u16(writer, error->no_delete ? ERROR_NO_DELETE : 0);
    writer_u8(writer, error->count);
    for (size_t i = 0; i < error->count; i++) {
        writer_u32(writer, error->unreachable[i].destination);
        writer_u32(writer, error->unreachable[i].sequence);
    }
}

void aodv_message_write(struct writer *writer, const struct aodv_message *message)
{
    writer_u8(writer, message->type);
    switch (message->type) {
    case AODV_RREQ:
        write_request(writer, &message->request);
        break;
    case AODV_RREP:
        write_reply(writer, &message->reply);
        break;
    case AODV_RERR:
        write_error(writer, &message->error);
        break;
    case AODV_RREP_ACK:
        writer_u8(writer, 0);
        break;
    }
}
