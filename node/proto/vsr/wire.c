/* Telling messages apart, and the layouts of all but the two hellos. */
#include "node/proto/vsr/wire.h"

enum {
    FLAG_WANTS_ACK = 1,
    FLAG_PARTIAL = 2,
    NUMBER_SHIFT = 2
};

uint16_t vsr_port_of(enum vsr_type type)
{
    if (type == VSR_HELLO)
        return VSR_HELLO_PORT;
    return type == VSR_DATA ? VSR_DATA_PORT : VSR_CONTROL_PORT;
}

enum vsr_type vsr_type_of(const struct datagram *datagram)
{
    if (!datagram->size || datagram->size > UDP_PAYLOAD_MAX)
        return VSR_NO_TYPE;
    unsigned type = datagram->bytes[0] - 1u;
    return type < VSR_NO_TYPE && vsr_port_of(type) == datagram->port ? type : VSR_NO_TYPE;
}

void vsr_inspect(const struct datagram *datagram, struct inspection *inspection)
{
    enum vsr_type type = vsr_type_of(datagram);
    struct vsr_packet packet;
    if (type < VSR_DATA || type == VSR_POLL) {
        inspection_add(inspection, type == VSR_POLL ? VSR_POLL_COUNTED : type, datagram->size);
    } else if (type == VSR_DATA && vsr_read_packet(datagram, &packet)) {
        inspection->inner = packet.payload;
        inspection->inner_size = packet.payload_size;
    }
}

static void write_addresses(struct writer *writer, const ipv4 *addresses, size_t count)
{
    for (size_t i = 0; i < count; i++)
        writer_u32(writer, addresses[i]);
}

static bool read_addresses(struct reader *reader, ipv4 *addresses, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        addresses[i] = reader_u32(reader);
        if (!ipv4_is_unicast(addresses[i]))
            return false;
    }
    return true;
}

void vsr_write_join(struct writer *writer, const struct vsr_join *join)
{
    writer_u8(writer, join->type + 1);
    writer_u8(writer, join->attempt);
    writer_u8(writer, join->claim.orphan);
    writer_u8(writer, join->count);
    writer_u32(writer, join->id);
    writer_u32(writer, join->claim.leader);
    writer_u16(writer, join->claim.beat);
    write_addresses(writer, join->path, join->count);
}

bool vsr_read_join(const struct datagram *datagram, struct vsr_join *join)
{
    struct reader reader = reader_of(datagram->bytes, datagram->size);
    join->type = reader_u8(&reader) - 1;
    join->attempt = reader_u8(&reader);
    join->claim.orphan = reader_u8(&reader);
    join->count = reader_u8(&reader);
    join->id = reader_u32(&reader);
    join->claim.leader = reader_u32(&reader);
    join->claim.beat = reader_u16(&reader);
    return join->count >= 1 && join->count <= VSR_JOIN_PATH_MAX &&
           read_addresses(&reader, join->path, join->count) && !reader.left;
}

static bool has_target(enum vsr_type type)
{
    return type == VSR_REPLY || type == VSR_ERROR;
}

void vsr_write_packet(struct writer *writer, const struct vsr_packet *packet)
{
    writer_u8(writer, packet->type + 1);
    writer_u8(writer, (packet->wants_ack ? FLAG_WANTS_ACK : 0) |
                          (packet->route.partial ? FLAG_PARTIAL : 0) |
                          packet->number << NUMBER_SHIFT);
    writer_u8(writer, packet->hops);
    writer_u8(writer, packet->tries);
    writer_u8(writer, packet->route.count);
    writer_u8(writer, packet->route.position);
    writer_u32(writer, packet->id);
    writer_u32(writer, packet->source);
    if (packet->type == VSR_DATA)
        writer_u32(writer, packet->visited);
    if (packet->type == VSR_REPLY)
        writer_u32(writer, packet->request);
    if (packet->type != VSR_DATA)
        writer_u32(writer, packet->destination);
    if (has_target(packet->type))
        writer_u32(writer, packet->target);
    write_addresses(writer, packet->route.clusters, packet->route.count);
    writer_bytes(writer, packet->payload, packet->payload_size);
}

/* The route may grow on its way, so the payload must leave room for the longest header. */
static bool read_payload(const struct reader *reader, struct vsr_packet *packet)
{
    struct ip_packet inner;
    if (packet->route.count > VSR_DATA_ROUTE_MAX ||
        reader->left > UDP_PAYLOAD_MAX - VSR_DATA_HEADER_MAX ||
        !ip_parse(reader->at, reader->left, &inner) || inner.size != reader->left)
        return false;
    packet->destination = inner.destination;
    packet->payload = reader->at;
    packet->payload_size = reader->left;
    return ipv4_is_unicast(inner.destination);
}

bool vsr_read_packet(const struct datagram *datagram, struct vsr_packet *packet)
{
    struct reader reader = reader_of(datagram->bytes, datagram->size);
    struct vsr_route *route = &packet->route;
    packet->type = reader_u8(&reader) - 1;
    uint8_t flags = reader_u8(&reader);
    packet->wants_ack = flags & FLAG_WANTS_ACK;
    route->partial = flags & FLAG_PARTIAL;
    packet->number = flags >> NUMBER_SHIFT;
    packet->hops = reader_u8(&reader);
    packet->tries = reader_u8(&reader);
    route->count = reader_u8(&reader);
    route->position = reader_u8(&reader);
    packet->id = reader_u32(&reader);
    packet->target = 0;
    packet->payload = NULL;
    packet->payload_size = 0;
    packet->source = reader_u32(&reader);
    packet->visited = packet->type == VSR_DATA ? reader_u32(&reader) : 0;
    packet->request = packet->type == VSR_REPLY ? reader_u32(&reader) : 0;
    if (reader.failed || !ipv4_is_unicast(packet->source) ||
        !read_addresses(&reader, &packet->destination, packet->type != VSR_DATA) ||
        !read_addresses(&reader, &packet->target, has_target(packet->type)) ||
        !read_addresses(&reader, route->clusters, route->count) ||
        route->position >= MAX(route->count, 1))
        return false;
    return packet->type == VSR_DATA ? read_payload(&reader, packet) : !reader.left;
}

static void write_name(struct writer *writer, enum vsr_type type, struct vsr_ack name)
{
    writer_u8(writer, type + 1);
    writer_u32(writer, name.id);
    writer_u32(writer, name.source);
}

static bool read_name(struct reader *reader, struct vsr_ack *name)
{
    reader_u8(reader);
    *name = (struct vsr_ack){.id = reader_u32(reader)};
    return read_addresses(reader, &name->source, 1);
}

void vsr_write_ack(struct writer *writer, struct vsr_ack ack)
{
    write_name(writer, VSR_ACK, ack);
    if (ack.missing)
        writer_u16(writer, ack.missing);
}

bool vsr_read_ack(const struct datagram *datagram, struct vsr_ack *ack)
{
    struct reader reader = reader_of(datagram->bytes, datagram->size);
    if (!read_name(&reader, ack))
        return false;
    ack->missing = reader.left ? reader_u16(&reader) : 0;
    return !reader.failed && !reader.left;
}

void vsr_write_poll(struct writer *writer, struct vsr_ack poll)
{
    write_name(writer, VSR_POLL, poll);
    writer_u8(writer, poll.number);
}

bool vsr_read_poll(const struct datagram *datagram, struct vsr_ack *poll)
{
    struct reader reader = reader_of(datagram->bytes, datagram->size);
    if (!read_name(&reader, poll))
        return false;
    poll->number = reader_u8(&reader);
    return poll->number < VSR_NUMBERS && !reader.failed && !reader.left;
}
