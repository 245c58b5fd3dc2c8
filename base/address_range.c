#include "base/address_range.h"

enum {
    BITMAP_HEADER_SIZE = 5,
    BITMAP_SIZE_MAX = UINT8_MAX,
};

/* Bit i, counting from the top of the first byte, stands for the address `base` + i. */
struct bitmap {
    ipv4 base;
    size_t size;
    const uint8_t *bits;
};

/* A bitmap ends where bridging the gap to the next member would cost more than a new header. */
static void write_bitmap(const struct address_set *set, struct address_walk *walk,
                         struct writer *writer)
{
    uint8_t bits[BITMAP_SIZE_MAX + sizeof(uint32_t)] = {0};
    size_t room = MIN(writer_room(writer) - BITMAP_HEADER_SIZE, (size_t)BITMAP_SIZE_MAX);
    ipv4 base = address_word_first(walk->rest);
    size_t size = 0;
    while (address_set_has_more(set, walk)) {
        size_t offset = address_word_first(walk->rest) - base;
        if (offset / 8 >= room || offset / 8 > size + BITMAP_HEADER_SIZE)
            break;
        int skipped = __builtin_clz(walk->rest.bits);
        size_t fitting = 8 * room - offset;
        uint32_t run = walk->rest.bits << skipped;
        if (fitting < ADDRESS_WORD_BITS)
            run &= ~(UINT32_MAX >> fitting);
        walk->rest.bits ^= run >> skipped;
        bits[offset / 8] |= run >> (24 + offset % 8);
        wire_store32(bits + offset / 8 + 1, run << (8 - offset % 8));
        size = (offset + ADDRESS_WORD_BITS - 1 - (size_t)__builtin_ctz(run)) / 8 + 1;
    }
    writer_u32(writer, base);
    writer_u8(writer, size);
    writer_bytes(writer, bits, size);
}

ipv4 address_range_write(const struct address_set *set, ipv4 first, struct writer *writer)
{
    writer_u32(writer, first);
    uint8_t *last = writer_take(writer, sizeof(ipv4));
    struct address_walk walk = {.next = address_set_position(set, first)};
    if (address_set_has_more(set, &walk) && walk.rest.base < first)
        walk.rest.bits &= UINT32_MAX >> (first - walk.rest.base);
    while (address_set_has_more(set, &walk) && writer_room(writer) > BITMAP_HEADER_SIZE)
        write_bitmap(set, &walk, writer);
    ipv4 next = walk.rest.bits ? address_word_first(walk.rest) : 0;
    if (last)
        wire_store32(last, next - 1);
    return next;
}

static bool next_bitmap(struct reader *reader, struct bitmap *bitmap)
{
    if (!reader->left)
        return false;
    bitmap->base = reader_u32(reader);
    bitmap->size = reader_u8(reader);
    bitmap->bits = reader_take(reader, bitmap->size);
    return bitmap->bits != NULL;
}

static bool bit_is_set(const struct bitmap *bitmap, uint32_t offset)
{
    return offset / 8 < bitmap->size && bitmap->bits[offset / 8] & 0x80 >> offset % 8;
}

bool address_range_read(struct reader *reader, struct address_range *range)
{
    range->first = reader_u32(reader);
    range->last = reader_u32(reader);
    range->bitmaps = *reader;
    uint64_t lowest = range->first;
    for (struct bitmap bitmap; next_bitmap(reader, &bitmap);) {
        if (bitmap.base < lowest || !bitmap.size || !bitmap.bits[bitmap.size - 1])
            return false;
        lowest =
            bitmap.base + (uint64_t)8 * bitmap.size - __builtin_ctz(bitmap.bits[bitmap.size - 1]);
    }
    return !reader->failed && range->first <= range->last && lowest <= (uint64_t)range->last + 1;
}

bool address_range_has(const struct address_range *range, ipv4 address)
{
    struct reader bitmaps = range->bitmaps;
    for (struct bitmap bitmap; next_bitmap(&bitmaps, &bitmap) && bitmap.base <= address;)
        if (bit_is_set(&bitmap, address - bitmap.base))
            return true;
    return false;
}

/* The array has room. */
static void add_bits(address_words *words, ipv4 base, uint32_t bits)
{
    if (words->count && words->items[words->count - 1].base == base)
        words->items[words->count - 1].bits |= bits;
    else if (bits)
        words->items[words->count++] = (struct address_word){base, bits};
}

static void add_bitmap(struct memory *account, address_words *words, const struct bitmap *bitmap)
{
    ARRAY_RESERVE(account, words, words->count + bitmap->size / sizeof(uint32_t) + 2);
    unsigned shift = bitmap->base % ADDRESS_WORD_BITS;
    for (size_t start = 0; start < bitmap->size; start += sizeof(uint32_t)) {
        uint8_t bytes[sizeof(uint32_t)] = {0};
        if (bitmap->size - start >= sizeof bytes)
            memcpy(bytes, bitmap->bits + start, sizeof bytes);
        else
            memcpy(bytes, bitmap->bits + start, bitmap->size - start);
        uint64_t both = (uint64_t)wire_load32(bytes) << (ADDRESS_WORD_BITS - shift);
        ipv4 base = bitmap->base - shift + 8 * (ipv4)start;
        add_bits(words, base, both >> ADDRESS_WORD_BITS);
        add_bits(words, base + ADDRESS_WORD_BITS, (uint32_t)both);
    }
}

struct address_set address_range_apply(struct memory *account, const struct address_range *range,
                                       const struct address_set *set)
{
    address_words words = {0};
    struct reader bitmaps = range->bitmaps;
    for (struct bitmap bitmap; next_bitmap(&bitmaps, &bitmap);)
        add_bitmap(account, &words, &bitmap);
    struct address_set result =
        address_set_spliced(account, set, range->first, range->last, &words);
    ARRAY_FREE(&words);
    return result;
}
