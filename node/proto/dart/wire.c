#include "node/proto/dart/wire.h"

enum {
    FLAG_ADDRESSED = 0x01,
    FLAG_PARTIAL = 0x02,
    FLAG_GUEST = 0x04,
    FLAG_RENUMBER = 0x08,
    FLAG_HAS_SOURCE = 0x01,
    NO_VACANCY = UINT8_MAX,
};

static void require(struct reader *in, bool condition)
{
    in->failed |= !condition;
}

static dart_address read_address(struct reader *in, int bits)
{
    dart_address address = (dart_address)reader_u32(in) << 32;
    address |= reader_u32(in);
    require(in, address <= dart_low_bits(bits));
    return address;
}

static void write_address(struct writer *out, dart_address address)
{
    writer_u32(out, address >> 32);
    writer_u32(out, (uint32_t)address);
}

static ipv4 read_id(struct reader *in)
{
    ipv4 id = reader_u32(in);
    require(in, ipv4_is_unicast(id));
    return id;
}

static void read_table(struct reader *in, int bits, struct dart_update *update)
{
    uint8_t vacancy = reader_u8(in);
    update->status.vacancy = vacancy == NO_VACANCY ? DART_NO_LEVEL : vacancy;
    update->route_count = reader_u8(in);
    update->grant_count = reader_u8(in);
    require(in, update->status.vacancy < bits && update->route_count <= (size_t)bits &&
                    update->grant_count <= DART_GRANTS_MAX);
    for (size_t i = 0; i < update->route_count && !in->failed; i++) {
        struct dart_label *route = &update->routes[i];
        route->level = reader_u8(in);
        route->hops = reader_u8(in);
        route->sequence = reader_u16(in);
        route->id = read_id(in);
        require(in, route->hops && route->level < bits && (!i || route->level > route[-1].level));
    }
    for (size_t i = 0; i < update->grant_count && !in->failed; i++) {
        struct dart_grant *grant = &update->grants[i];
        grant->child = read_id(in);
        grant->first = read_address(in, bits);
        grant->last = read_address(in, bits);
        require(in, grant->first <= grant->last);
    }
}

static void write_table(struct writer *out, const struct dart_update *update)
{
    writer_u8(out, update->status.vacancy == DART_NO_LEVEL ? NO_VACANCY : update->status.vacancy);
    writer_u8(out, update->route_count);
    writer_u8(out, update->grant_count);
    for (size_t i = 0; i < update->route_count; i++) {
        writer_u8(out, update->routes[i].level);
        writer_u8(out, update->routes[i].hops);
        writer_u16(out, update->routes[i].sequence);
        writer_u32(out, update->routes[i].id);
    }
    for (size_t i = 0; i < update->grant_count; i++) {
        writer_u32(out, update->grants[i].child);
        write_address(out, update->grants[i].first);
        write_address(out, update->grants[i].last);
    }
}

static void read_waiting(struct reader *in, int bits, struct dart_status *status)
{
    status->group.leader = read_id(in);
    status->group.parent = reader_u32(in);
    status->group.distance = reader_u16(in);
    status->group.size = reader_u16(in);
    status->rival = reader_u32(in);
    status->lost_level = reader_u8(in);
    require(in, status->lost_level < bits);
}

static void write_waiting(struct writer *out, const struct dart_status *status)
{
    writer_u32(out, status->group.leader);
    writer_u32(out, status->group.parent);
    writer_u16(out, status->group.distance);
    writer_u16(out, status->group.size);
    writer_u32(out, status->rival);
    writer_u8(out, status->lost_level);
}

bool dart_read_update(const struct datagram *datagram, int bits, struct dart_update *update)
{
    struct reader in = reader_of(datagram->bytes, datagram->size);
    require(&in, reader_u8(&in) == DART_UPDATE + 1 && datagram->port == DART_UPDATE_PORT);
    uint8_t flags = reader_u8(&in);
    update->status = (struct dart_status){.addressed = flags & FLAG_ADDRESSED,
                                          .guest = flags & FLAG_GUEST,
                                          .renumber = flags & FLAG_RENUMBER,
                                          .vacancy = DART_NO_LEVEL};
    update->partial = flags & FLAG_PARTIAL;
    update->route_count = update->grant_count = 0;
    update->sequence = reader_u16(&in);
    update->status.address = read_address(&in, bits);
    if (update->status.addressed)
        read_table(&in, bits, update);
    else
        read_waiting(&in, bits, &update->status);
    update->heard = reader_split(&in, reader_u16(&in) * sizeof(ipv4));
    return !in.failed && !in.left;
}

size_t dart_write_update(struct writer *out, const struct dart_update *update, const ipv4 *heard,
                         size_t heard_count)
{
    const struct dart_status *status = &update->status;
    writer_u8(out, DART_UPDATE + 1);
    uint8_t *flags = writer_take(out, 1);
    writer_u16(out, update->sequence);
    write_address(out, status->address);
    if (status->addressed)
        write_table(out, update);
    else
        write_waiting(out, status);
    size_t listed = MIN(heard_count, (writer_room(out) - sizeof(uint16_t)) / sizeof(ipv4));
    writer_u16(out, listed);
    for (size_t i = 0; i < listed; i++)
        writer_u32(out, heard[i]);
    if (flags)
        *flags = (status->addressed ? FLAG_ADDRESSED : 0) | (status->guest ? FLAG_GUEST : 0) |
                 (status->renumber ? FLAG_RENUMBER : 0) | (listed < heard_count ? FLAG_PARTIAL : 0);
    return listed;
}

bool dart_read_message(const struct datagram *datagram, int bits, struct dart_message *message)
{
    struct reader in = reader_of(datagram->bytes, datagram->size);
    int type = reader_u8(&in) - 1;
    if (type < DART_PUBLISH || type > DART_REPLY || datagram->port != DART_ROUTED_PORT)
        return false;
    *message = (struct dart_message){.type = type, .hops_left = reader_u8(&in)};
    if (type != DART_REPLY)
        message->level = reader_u8(&in);
    if (type != DART_PUBLISH) {
        message->asker = read_id(&in);
        message->asker_address = read_address(&in, bits);
    }
    message->record.id = read_id(&in);
    if (type != DART_REQUEST)
        message->record.address = read_address(&in, bits);
    message->record.age_ms = reader_u32(&in);
    return !in.failed && !in.left && message->level <= bits;
}

void dart_write_message(struct writer *out, const struct dart_message *message)
{
    writer_u8(out, message->type + 1);
    writer_u8(out, message->hops_left);
    if (message->type != DART_REPLY)
        writer_u8(out, message->level);
    if (message->type != DART_PUBLISH) {
        writer_u32(out, message->asker);
        write_address(out, message->asker_address);
    }
    writer_u32(out, message->record.id);
    if (message->type != DART_REQUEST)
        write_address(out, message->record.address);
    writer_u32(out, message->record.age_ms);
}

bool dart_read_data(const struct datagram *datagram, int bits, struct dart_data *data)
{
    struct reader in = reader_of(datagram->bytes, datagram->size);
    require(&in, reader_u8(&in) == DART_DATA + 1 && datagram->port == DART_ROUTED_PORT);
    data->has_source = reader_u8(&in) & FLAG_HAS_SOURCE;
    data->source = read_address(&in, bits);
    data->destination.address = read_address(&in, bits);
    data->destination.age_ms = reader_u32(&in);
    struct ip_packet inner;
    if (in.failed || datagram->size > UDP_PAYLOAD_MAX || !ip_parse(in.at, in.left, &inner))
        return false;
    data->source_id = inner.source;
    data->destination.id = inner.destination;
    data->packet = in.at;
    data->size = inner.size;
    return inner.size == in.left && ipv4_is_unicast(inner.destination);
}

void dart_write_data(struct writer *out, const struct dart_data *data)
{
    writer_u8(out, DART_DATA + 1);
    writer_u8(out, data->has_source ? FLAG_HAS_SOURCE : 0);
    write_address(out, data->source);
    write_address(out, data->destination.address);
    writer_u32(out, data->destination.age_ms);
    writer_bytes(out, data->packet, data->size);
}

void dart_inspect(const struct datagram *datagram, struct inspection *inspection)
{
    int type = datagram->size ? datagram->bytes[0] - 1 : -1;
    struct dart_data data;
    if (type >= DART_UPDATE && type < DART_DATA) {
        inspection_add(inspection, type, datagram->size);
    } else if (dart_read_data(datagram, DART_LEVELS_MAX, &data)) {
        inspection->inner = data.packet;
        inspection->inner_size = data.size;
    }
}
