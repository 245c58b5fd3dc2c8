/* The hello (5) and its cluster adjacency extension (6.2). */
#include <stdlib.h>

#include "node/proto/cbrp/wire.h"

struct cbrp_entry cbrp_list_find(const struct cbrp_list *list, ipv4 address)
{
    for (size_t low = 0, high = list->count; low < high;) {
        size_t middle = (low + high) / 2;
        struct cbrp_entry entry = cbrp_list_at(list, middle);
        if (entry.address == address)
            return entry;
        if (entry.address < address)
            low = middle + 1;
        else
            high = middle;
    }
    return (struct cbrp_entry){0};
}

static bool read_list(struct reader *reader, size_t count, unsigned width, struct cbrp_list *list)
{
    size_t blocks = (count * width + 31) / 32;
    *list = (struct cbrp_list){reader_take(reader, 4 * (blocks + count)), count, width};
    if (!list->bytes)
        return false;
    ipv4 previous = 0;
    for (size_t i = 0; i < count; i++) {
        ipv4 address = cbrp_list_at(list, i).address;
        if (address <= previous)
            return false;
        previous = address;
    }
    return !count || (ipv4_is_unicast(cbrp_list_at(list, 0).address) && ipv4_is_unicast(previous));
}

bool cbrp_read_hello(const uint8_t *bytes, size_t size, struct cbrp_hello *hello)
{
    struct reader reader = reader_of(bytes, size);
    bool is_hello = reader_u8(&reader) == CBRP_HELLO + 1;
    hello->role = reader_u8(&reader);
    return is_hello && hello->role <= CBRP_MEMBER &&
           read_list(&reader, reader_u16(&reader), 2, &hello->neighbours) &&
           read_list(&reader, reader_u8(&reader), 1, &hello->extension) && !reader.left;
}

static int by_address(const void *left, const void *right)
{
    const struct cbrp_entry *a = left, *b = right;
    return (a->address > b->address) - (a->address < b->address);
}

static void write_list(struct writer *writer, struct cbrp_entry *entries, size_t count,
                       unsigned width)
{
    qsort(entries, count, sizeof *entries, by_address);
    for (size_t first = 0; first < count; first += 32 / width) {
        size_t end = MIN(count, first + 32 / width);
        uint32_t bits = 0;
        for (size_t i = first; i < end; i++)
            bits |= entries[i].bits << 30 >> (i - first) * width;
        writer_u32(writer, bits);
        for (size_t i = first; i < end; i++)
            writer_u32(writer, entries[i].address);
    }
}

void cbrp_write_role(struct writer *writer, enum cbrp_role role)
{
    writer_u8(writer, CBRP_HELLO + 1);
    writer_u8(writer, role);
}

void cbrp_write_neighbours(struct writer *writer, struct cbrp_entry *entries, size_t count)
{
    writer_u16(writer, count);
    write_list(writer, entries, count, 2);
}

void cbrp_write_extension(struct writer *writer, struct cbrp_entry *entries, size_t count)
{
    writer_u8(writer, count);
    write_list(writer, entries, count, 1);
}
