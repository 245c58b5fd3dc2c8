#include "node/proto/c_olsr/wire.h"

enum {
    FLAG_ONWARD = 0x80,
};

c_olsr_name c_olsr_name_read(struct reader *reader)
{
    c_olsr_name cluster = reader_u16(reader);
    return cluster << 32 | reader_u32(reader);
}

void c_olsr_name_write(struct writer *writer, c_olsr_name name)
{
    writer_u16(writer, c_olsr_cluster_of(name));
    writer_u32(writer, c_olsr_leader_of(name));
}

bool c_olsr_names_are_valid(struct reader names)
{
    if (names.left > (size_t)C_OLSR_ADJACENT_MAX * C_OLSR_NAME_SIZE)
        return false;
    while (names.left)
        if (!ipv4_is_unicast(c_olsr_leader_of(c_olsr_name_read(&names))))
            return false;
    return !names.failed;
}

bool c_olsr_border_hello_read(const struct olsr_message *message, struct c_olsr_border_hello *hello)
{
    struct reader body = reader_of(message->body, message->size);
    hello->leader = reader_u32(&body);
    size_t entry_count = reader_u8(&body);
    hello->entries = reader_split(&body, entry_count * OLSR_ADDRESS_SIZE);
    return address_range_read(&body, &hello->heard) &&
           (!hello->leader || ipv4_is_unicast(hello->leader));
}

bool c_olsr_report_read(const struct olsr_message *message, struct c_olsr_report *report)
{
    struct reader body = reader_of(message->body, message->size);
    *report = (struct c_olsr_report){.mpr_count = (uint8_t)reader_u16(&body)};
    report->origin = c_olsr_name_read(&body);
    if (body.failed || !ipv4_is_unicast(c_olsr_leader_of(report->origin)))
        return false;
    if (message->type == C_OLSR_C_MID)
        return address_range_read(&body, &report->members);
    report->names = body;
    return c_olsr_names_are_valid(body) && report->mpr_count <= body.left / C_OLSR_NAME_SIZE;
}

void c_olsr_report_begin(struct writer *body, c_olsr_name origin, uint8_t mpr_count)
{
    writer_u8(body, FLAG_ONWARD);
    writer_u8(body, mpr_count);
    c_olsr_name_write(body, origin);
}

bool c_olsr_report_is_onward(const struct olsr_message *message)
{
    return message->size && message->body[0] & FLAG_ONWARD;
}

void c_olsr_report_set_onward(uint8_t *body, bool onward)
{
    body[0] = onward ? FLAG_ONWARD : 0;
}
