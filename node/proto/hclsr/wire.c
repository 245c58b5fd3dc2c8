#include "node/proto/hclsr/wire.h"

enum {
    CTC_RESIGNED = 1,
};

static bool read_header(struct reader *body, struct hclsr_standing *standing,
                        struct hclsr_part *part, unsigned parts_max)
{
    standing->head = reader_u32(body);
    standing->degree = reader_u8(body);
    standing->size = reader_u8(body);
    part->index = reader_u8(body);
    part->count = reader_u8(body);
    return part->index < part->count && part->count <= parts_max;
}

static void write_header(struct writer *writer, struct hclsr_standing standing,
                         struct hclsr_part part)
{
    writer_u32(writer, standing.head);
    writer_u8(writer, standing.degree);
    writer_u8(writer, standing.size);
    writer_u8(writer, part.index);
    writer_u8(writer, part.count);
}

static void open_block(struct hclsr_hello *hello)
{
    hello->head = reader_u32(&hello->blocks);
    size_t count = reader_u8(&hello->blocks);
    hello->entries = reader_split(&hello->blocks, count * HCLSR_ENTRY_SIZE);
}

bool hclsr_hello_open(const struct olsr_message *message, struct hclsr_hello *hello)
{
    *hello = (struct hclsr_hello){.blocks = reader_of(message->body, message->size)};
    if (!read_header(&hello->blocks, &hello->standing, &hello->part, HCLSR_HELLO_PARTS_MAX))
        return false;
    struct hclsr_hello trial = *hello;
    while (trial.blocks.left)
        open_block(&trial);
    return !trial.blocks.failed;
}

bool hclsr_entry_next(struct hclsr_hello *hello, struct hclsr_entry *entry)
{
    while (!hello->entries.left && hello->blocks.left)
        open_block(hello);
    const uint8_t *at = reader_take(&hello->entries, HCLSR_ENTRY_SIZE);
    if (at)
        *entry = (struct hclsr_entry){wire_load32(at), hello->head, at[4], at[5]};
    return at != NULL;
}

void hclsr_hello_write(struct writer *writer, struct hclsr_standing standing,
                       struct hclsr_part part, const struct hclsr_entry *entries, size_t count)
{
    write_header(writer, standing, part);
    uint8_t *block = NULL;
    for (size_t i = 0; i < count; i++) {
        const struct hclsr_entry *entry = &entries[i];
        if (hclsr_hello_part_of(entry->address, part.count) != part.index)
            continue;
        if (!block || wire_load32(block) != entry->head || block[4] == UINT8_MAX) {
            block = writer_take(writer, HCLSR_BLOCK_HEADER_SIZE);
            if (!block)
                return;
            wire_store32(block, entry->head);
            block[4] = 0;
        }
        uint8_t *at = writer_take(writer, HCLSR_ENTRY_SIZE);
        if (!at)
            return;
        wire_store32(at, entry->address);
        at[4] = entry->degree;
        at[5] = entry->flags;
        block[4]++;
    }
}

bool hclsr_link_next(struct reader *links, struct hclsr_link *link)
{
    const uint8_t *at = reader_take(links, HCLSR_LINK_SIZE);
    if (at)
        *link = (struct hclsr_link){wire_load32(at), at[4]};
    return at != NULL;
}

void hclsr_link_write(struct writer *writer, struct hclsr_link link)
{
    writer_u32(writer, link.head);
    writer_u8(writer, link.hops);
}

bool hclsr_group_next(struct reader *groups, struct hclsr_group *group)
{
    if (!groups->left)
        return false;
    group->head = reader_u32(groups);
    group->hops = reader_u8(groups);
    size_t count = reader_u8(groups);
    group->members = reader_split(groups, count * OLSR_ADDRESS_SIZE);
    return !groups->failed;
}

bool hclsr_group_write(struct writer *writer, struct hclsr_group *group)
{
    do {
        if (writer_room(writer) < HCLSR_GROUP_HEADER_SIZE + OLSR_ADDRESS_SIZE)
            return false;
        size_t size = MIN(group->members.left, writer_room(writer) - HCLSR_GROUP_HEADER_SIZE);
        size_t count = MIN(size / OLSR_ADDRESS_SIZE, UINT8_MAX);
        writer_u32(writer, group->head);
        writer_u8(writer, group->hops);
        writer_u8(writer, count);
        size = count * OLSR_ADDRESS_SIZE;
        if (size)
            writer_bytes(writer, reader_take(&group->members, size), size);
    } while (group->members.left);
    return true;
}

bool hclsr_ctc_open(const struct olsr_message *message, struct hclsr_ctc *ctc)
{
    struct reader body = reader_of(message->body, message->size);
    if (!read_header(&body, &ctc->standing, &ctc->part, HCLSR_CTC_PARTS_MAX))
        return false;
    ctc->level = reader_u8(&body);
    ctc->resigned = reader_u8(&body) & CTC_RESIGNED;
    size_t link_count = reader_u8(&body);
    ctc->links = reader_split(&body, link_count * HCLSR_LINK_SIZE);
    ctc->groups = body;
    for (struct hclsr_group group; hclsr_group_next(&body, &group);)
        continue;
    return !body.failed && ctc->level >= 1 && ctc->level <= HCLSR_LEVELS_MAX;
}

void hclsr_ctc_write(struct writer *writer, const struct hclsr_ctc *ctc)
{
    write_header(writer, ctc->standing, ctc->part);
    writer_u8(writer, ctc->level);
    writer_u8(writer, ctc->resigned ? CTC_RESIGNED : 0);
    writer_u8(writer, ctc->links.left / HCLSR_LINK_SIZE);
    writer_bytes(writer, ctc->links.at, ctc->links.left);
    writer_bytes(writer, ctc->groups.at, ctc->groups.left);
}
