/* The layouts of the hello and the leader hello. */
#include "node/proto/vsr/wire.h"

enum {
    STATUS_ROLE = 0x03,
    STATUS_LEAF = 0x04,
    STATUS_LONE = 0x08,
    LINK_SYMMETRIC = 0x80,
    LINK_DOUBTFUL = 0x40,
    LINK_CLUSTER = 0x3f, /* an index into the list of clusters; all ones for none */
    ADJACENCY_SIZE = 5,
};

static void write_status(struct writer *writer, const struct vsr_status *status)
{
    writer_u16(writer, status->serial);
    writer_u8(writer,
              status->role | (status->leaf ? STATUS_LEAF : 0) | (status->lone ? STATUS_LONE : 0));
    writer_u8(writer, status->weight);
    writer_u8(writer, status->changes);
    writer_u8(writer, status->distance);
    writer_u8(writer, status->reach);
    writer_u8(writer, status->head_distance);
    writer_u8(writer, status->beat_age);
    writer_u16(writer, status->beat);
    writer_u32(writer, status->parent);
    writer_u32(writer, status->head);
    writer_u32(writer, status->leader);
    writer_u32(writer, status->rival);
}

static ipv4 read_node_or_none(struct reader *reader)
{
    ipv4 address = reader_u32(reader);
    if (address && !ipv4_is_unicast(address))
        reader->failed = true;
    return address;
}

static void read_status(struct reader *reader, struct vsr_status *status)
{
    status->serial = reader_u16(reader);
    uint8_t flags = reader_u8(reader);
    status->role = flags & STATUS_ROLE;
    status->leaf = flags & STATUS_LEAF;
    status->lone = flags & STATUS_LONE;
    status->weight = reader_u8(reader);
    status->changes = reader_u8(reader);
    status->distance = reader_u8(reader);
    status->reach = reader_u8(reader);
    status->head_distance = reader_u8(reader);
    status->beat_age = reader_u8(reader);
    status->beat = reader_u16(reader);
    status->parent = read_node_or_none(reader);
    status->head = read_node_or_none(reader);
    status->leader = read_node_or_none(reader);
    status->rival = read_node_or_none(reader);
}

void vsr_write_leader_hello(struct writer *writer, const struct vsr_status *status)
{
    writer_u8(writer, VSR_LEADER_HELLO + 1);
    write_status(writer, status);
}

bool vsr_read_leader_hello(const struct datagram *datagram, struct vsr_status *status)
{
    struct reader reader = reader_of(datagram->bytes, datagram->size);
    reader_u8(&reader);
    read_status(&reader, status);
    return !reader.failed && !reader.left;
}

static size_t link_size(bool short_addresses)
{
    return short_addresses ? 3 : 5;
}

static uint8_t link_flags(const struct vsr_link *link, const struct vsr_adjacency *clusters,
                          size_t cluster_count)
{
    size_t index = 0;
    while (index < cluster_count && clusters[index].head != link->head)
        index++;
    return (link->symmetric ? LINK_SYMMETRIC : 0) | (link->doubtful ? LINK_DOUBTFUL : 0) |
           (index < cluster_count ? index : LINK_CLUSTER);
}

static void write_contenders(struct writer *writer, const struct vsr_hello *hello)
{
    size_t count = COUNT_OF(hello->contenders);
    while (count && !hello->contenders[count - 1].address)
        count--;
    writer_u8(writer, count);
    for (size_t i = 0; i < count; i++) {
        writer_u8(writer, hello->contenders[i].weight);
        writer_u32(writer, hello->contenders[i].address);
    }
}

void vsr_write_hello(struct writer *writer, const struct vsr_hello *hello,
                     const struct vsr_adjacency *clusters, size_t cluster_count,
                     const struct vsr_link *links, size_t link_count)
{
    bool short_addresses = true;
    for (size_t i = 0; i < link_count; i++)
        short_addresses &= links[i].address >> 16 == hello->origin >> 16;
    writer_u8(writer, VSR_HELLO + 1);
    writer_u8(writer, hello->relays_left);
    writer_u32(writer, hello->origin);
    write_status(writer, &hello->status);
    write_contenders(writer, hello);
    writer_u8(writer, short_addresses);
    writer_u8(writer, cluster_count);
    size_t room = writer_room(writer) - 2 - cluster_count * ADJACENCY_SIZE;
    link_count = MIN(link_count, room / link_size(short_addresses));
    writer_u16(writer, link_count);
    for (size_t i = 0; i < cluster_count; i++) {
        writer_u32(writer, clusters[i].head);
        writer_u8(writer, clusters[i].hops);
    }
    for (size_t i = 0; i < link_count; i++) {
        writer_u8(writer, link_flags(&links[i], clusters, cluster_count));
        if (short_addresses)
            writer_u16(writer, (uint16_t)links[i].address);
        else
            writer_u32(writer, links[i].address);
    }
}

void vsr_write_relayed_hello(struct writer *writer, const struct datagram *hello)
{
    writer_u8(writer, VSR_HELLO + 1);
    writer_u8(writer, hello->bytes[1] - 1);
    writer_bytes(writer, hello->bytes + 2, hello->size - 2);
}

static bool read_lists(struct reader *reader, struct vsr_lists *lists)
{
    lists->short_addresses = reader_u8(reader);
    lists->cluster_count = reader_u8(reader);
    lists->link_count = reader_u16(reader);
    lists->bytes = reader->at;
    lists->size = reader->left;
    if (reader->failed || lists->cluster_count > VSR_HELLO_CLUSTERS_MAX ||
        lists->size != lists->cluster_count * (size_t)ADJACENCY_SIZE +
                           lists->link_count * link_size(lists->short_addresses))
        return false;
    for (size_t i = 0; i < lists->cluster_count; i++)
        if (!ipv4_is_unicast(vsr_lists_cluster_at(lists, i).head))
            return false;
    return true;
}

bool vsr_read_hello(const struct datagram *datagram, struct vsr_hello *hello)
{
    struct reader reader = reader_of(datagram->bytes, datagram->size);
    *hello = (struct vsr_hello){0};
    reader_u8(&reader);
    hello->relays_left = reader_u8(&reader);
    hello->origin = hello->lists.origin = reader_u32(&reader);
    read_status(&reader, &hello->status);
    size_t contenders = reader_u8(&reader);
    if (!ipv4_is_unicast(hello->origin) || contenders > COUNT_OF(hello->contenders))
        return false;
    for (size_t i = 0; i < contenders; i++) {
        hello->contenders[i].weight = reader_u8(&reader);
        hello->contenders[i].address = read_node_or_none(&reader);
    }
    return read_lists(&reader, &hello->lists);
}

struct vsr_adjacency vsr_lists_cluster_at(const struct vsr_lists *lists, size_t index)
{
    const uint8_t *at = lists->bytes + index * ADJACENCY_SIZE;
    return (struct vsr_adjacency){wire_load32(at), at[4]};
}

static const uint8_t *link_bytes(const struct vsr_lists *lists, size_t index)
{
    return lists->bytes + lists->cluster_count * ADJACENCY_SIZE +
           index * link_size(lists->short_addresses);
}

static ipv4 link_address(const struct vsr_lists *lists, size_t index)
{
    const uint8_t *at = link_bytes(lists, index) + 1;
    return lists->short_addresses ? (lists->origin & 0xffff0000) | wire_load16(at)
                                  : wire_load32(at);
}

struct vsr_link vsr_lists_link_at(const struct vsr_lists *lists, size_t index)
{
    uint8_t flags = *link_bytes(lists, index);
    size_t cluster = flags & LINK_CLUSTER;
    return (struct vsr_link){
        .address = link_address(lists, index),
        .head = cluster < lists->cluster_count ? vsr_lists_cluster_at(lists, cluster).head : 0,
        .symmetric = flags & LINK_SYMMETRIC,
        .doubtful = flags & LINK_DOUBTFUL,
    };
}

bool vsr_lists_find_link(const struct vsr_lists *lists, ipv4 address, struct vsr_link *link)
{
    for (size_t low = 0, high = lists->link_count; low < high;) {
        size_t middle = (low + high) / 2;
        ipv4 found = link_address(lists, middle);
        if (found == address) {
            *link = vsr_lists_link_at(lists, middle);
            return true;
        }
        if (found < address)
            low = middle + 1;
        else
            high = middle;
    }
    return false;
}
