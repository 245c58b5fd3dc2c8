#include "node/lib/clustering/wire.h"

enum {
    FLAG_DETACHED = 0x80,
    FLAG_PARTIAL = 0x40,
};

bool address_list_has(struct address_list list, ipv4 address)
{
    for (size_t i = 0; i < list.count; i++)
        if (address_list_at(list, i) == address)
            return true;
    return false;
}

static struct address_list read_list(struct reader *reader, size_t most)
{
    size_t count = reader_u16(reader);
    const uint8_t *bytes = reader_take(reader, count * sizeof(ipv4));
    reader->failed |= count > most;
    return (struct address_list){bytes, bytes ? count : 0};
}

static void write_list(struct writer *writer, struct address_list list)
{
    writer_u16(writer, list.count);
    writer_bytes(writer, list.bytes, list.count * sizeof(ipv4));
}

static bool is_pace(uint8_t pace)
{
    return pace >= 1 && pace <= CLUSTERING_PACE_MAX;
}

static bool read_place(struct reader *reader, struct cluster_place *place)
{
    place->depth = reader_u8(reader);
    place->survey = reader_u8(reader);
    place->round = reader_u16(reader);
    place->size = reader_u16(reader);
    place->cluster = reader_u32(reader);
    place->parent = reader_u32(reader);
    return ipv4_is_unicast(place->cluster);
}

static bool read_order(struct reader *reader, struct cluster_order *order)
{
    order->kind = reader_u8(reader);
    order->round = reader_u16(reader);
    order->from = reader_u32(reader);
    order->to = reader_u32(reader);
    order->movers = read_list(reader, CLUSTERING_MOVERS_MAX);
    return order->kind >= ORDER_MERGE && order->kind <= ORDER_REPLACE &&
           ipv4_is_unicast(order->from) && ipv4_is_unicast(order->to) && order->from != order->to;
}

static bool read_beacon(struct reader *reader, bool placed, struct cluster_beacon *beacon)
{
    uint8_t flags = reader_u8(reader);
    *beacon = (struct cluster_beacon){.partial = flags & FLAG_PARTIAL, .pace = reader_u8(reader)};
    beacon->place.detached = placed && flags & FLAG_DETACHED;
    if (placed && !read_place(reader, &beacon->place))
        return false;
    beacon->linked = reader_u8(reader);
    beacon->heard = read_list(reader, CLUSTERING_HEARD_MAX);
    if (placed && reader->left && !read_order(reader, &beacon->order))
        return false;
    return is_pace(beacon->pace) && beacon->linked <= beacon->heard.count;
}

static void write_beacon(struct writer *writer, const struct cluster_beacon *beacon)
{
    const struct cluster_place *place = &beacon->place;
    writer_u8(writer, (place->detached ? FLAG_DETACHED : 0) | (beacon->partial ? FLAG_PARTIAL : 0));
    writer_u8(writer, beacon->pace);
    if (place->cluster) {
        writer_u8(writer, place->depth);
        writer_u8(writer, place->survey);
        writer_u16(writer, place->round);
        writer_u16(writer, place->size);
        writer_u32(writer, place->cluster);
        writer_u32(writer, place->parent);
    }
    writer_u8(writer, beacon->linked);
    write_list(writer, beacon->heard);
    if (place->cluster && beacon->order.kind != ORDER_NONE) {
        writer_u8(writer, beacon->order.kind);
        writer_u16(writer, beacon->order.round);
        writer_u32(writer, beacon->order.from);
        writer_u32(writer, beacon->order.to);
        write_list(writer, beacon->order.movers);
    }
}

static bool read_reply(struct reader *reader, struct cluster_reply *reply)
{
    reply->pace = reader_u8(reader);
    reply->cluster = reader_u32(reader);
    reply->members = read_list(reader, CLUSTERING_MEMBERS_MAX);
    reply->border_count = reader_u8(reader);
    if (reply->border_count > CLUSTERING_BORDERS_MAX)
        return false;
    for (size_t i = 0; i < reply->border_count; i++) {
        struct cluster_border *border = &reply->borders[i];
        border->cluster = reader_u32(reader);
        border->size = reader_u16(reader);
        border->distance = reader_u8(reader);
        if (!ipv4_is_unicast(border->cluster) || border->cluster == reply->cluster)
            return false;
    }
    for (size_t i = 0; i < reply->members.count; i++)
        if (!ipv4_is_unicast(address_list_at(reply->members, i)))
            return false;
    return is_pace(reply->pace) && ipv4_is_unicast(reply->cluster);
}

static void write_reply(struct writer *writer, const struct cluster_reply *reply)
{
    writer_u8(writer, reply->pace);
    writer_u32(writer, reply->cluster);
    write_list(writer, reply->members);
    writer_u8(writer, reply->border_count);
    for (size_t i = 0; i < reply->border_count; i++) {
        writer_u32(writer, reply->borders[i].cluster);
        writer_u16(writer, reply->borders[i].size);
        writer_u8(writer, reply->borders[i].distance);
    }
}

static bool read_links(struct reader *reader, struct cluster_links *links)
{
    links->hops_left = reader_u8(reader);
    links->cluster = reader_u32(reader);
    links->member = reader_u32(reader);
    links->adjacent = read_list(reader, CLUSTERING_MEMBERS_MAX);
    return ipv4_is_unicast(links->cluster) && ipv4_is_unicast(links->member);
}

static void write_links(struct writer *writer, const struct cluster_links *links)
{
    writer_u8(writer, links->hops_left);
    writer_u32(writer, links->cluster);
    writer_u32(writer, links->member);
    write_list(writer, links->adjacent);
}

bool clustering_message_read(const uint8_t *bytes, size_t size, struct clustering_message *message)
{
    struct reader reader = reader_of(bytes, size);
    bool valid = false;
    message->type = reader_u8(&reader);
    if (message->type == CLUSTERING_HELLO || message->type == CLUSTERING_MEMBER)
        valid = read_beacon(&reader, message->type == CLUSTERING_MEMBER, &message->beacon);
    else if (message->type == CLUSTERING_REPLY)
        valid = read_reply(&reader, &message->reply);
    else if (message->type == CLUSTERING_LINKS)
        valid = read_links(&reader, &message->links);
    return valid && !reader.failed && !reader.left;
}

void clustering_message_write(struct writer *writer, const struct clustering_message *message)
{
    writer_u8(writer, message->type);
    if (message->type == CLUSTERING_REPLY)
        write_reply(writer, &message->reply);
    else if (message->type == CLUSTERING_LINKS)
        write_links(writer, &message->links);
    else
        write_beacon(writer, &message->beacon);
}

void clustering_inspect(const struct datagram *datagram, struct inspection *inspection)
{
    if (datagram->size && datagram->bytes[0] < CLUSTERING_MESSAGE_TYPE_COUNT)
        inspection_add(inspection, datagram->bytes[0], datagram->size);
}
