#include "base/address_set.h"

#include <endian.h>

#include "base/rng.h"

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

static uint32_t digest_of(ipv4 address)
{
    return (uint32_t)rng_next(&(struct rng){address});
}

/* The position of the first member that is not below `address`. */
static size_t position_of(const struct address_set *set, ipv4 address)
{
    size_t low = 0;
    for (size_t high = set->addresses.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (set->addresses.items[middle] < address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void append(struct memory *account, struct address_set *set, ipv4 address)
{
    if (set->addresses.count == ADDRESS_SET_MAX)
        return;
    ARRAY_PUSH(account, &set->addresses, address);
    set->digest += digest_of(address);
}

void address_set_free(struct address_set *set)
{
    ARRAY_FREE(&set->addresses);
    set->digest = 0;
}

bool address_set_has(const struct address_set *set, ipv4 address)
{
    size_t at = position_of(set, address);
    return at < set->addresses.count && set->addresses.items[at] == address;
}

bool address_set_add(struct memory *account, struct address_set *set, ipv4 address)
{
    size_t count = set->addresses.count;
    if (count == ADDRESS_SET_MAX || address_set_has(set, address))
        return false;
    size_t at = position_of(set, address);
    append(account, set, address);
    memmove(set->addresses.items + at + 1, set->addresses.items + at, (count - at) * sizeof(ipv4));
    set->addresses.items[at] = address;
    return true;
}

bool address_set_remove(struct address_set *set, ipv4 address)
{
    if (!address_set_has(set, address))
        return false;
    size_t at = position_of(set, address);
    size_t count = --set->addresses.count;
    memmove(set->addresses.items + at, set->addresses.items + at + 1, (count - at) * sizeof(ipv4));
    set->digest -= digest_of(address);
    return true;
}

/* Takes over `addresses`, which are ascending and have this digest. */
static void replace(struct address_set *set, address_array addresses, uint32_t digest)
{
    while (addresses.count > ADDRESS_SET_MAX)
        digest -= digest_of(addresses.items[--addresses.count]);
    address_set_free(set);
    *set = (struct address_set){addresses, digest};
}

static void copy_rest(address_array *to, const address_array *from, size_t start)
{
    if (start < from->count)
        memcpy(to->items + to->count, from->items + start, (from->count - start) * sizeof(ipv4));
    to->count += from->count - start;
}

/* Which of two sets holds the next address is a toss-up, so the loop does not branch on it. */
void address_set_merge(struct memory *account, struct address_set *set,
                       const struct address_set *other)
{
    const address_array left = set->addresses, right = other->addresses;
    address_array merged = {0};
    ARRAY_RESERVE(account, &merged, left.count + right.count);
    uint32_t digest = set->digest + other->digest;
    size_t i = 0, j = 0;
    while (i < left.count && j < right.count) {
        ipv4 a = left.items[i], b = right.items[j];
        merged.items[merged.count++] = MIN(a, b);
        if (a == b)
            digest -= digest_of(a);
        i += a <= b;
        j += b <= a;
    }
    copy_rest(&merged, &left, i);
    copy_rest(&merged, &right, j);
    replace(set, merged, digest);
}

struct address_set address_set_difference(struct memory *account, const struct address_set *a,
                                          const struct address_set *b)
{
    const address_array left = a->addresses, right = b->addresses;
    struct address_set difference = {0};
    for (size_t i = 0, j = 0; i < left.count || j < right.count;) {
        if (j == right.count || (i < left.count && left.items[i] < right.items[j])) {
            append(account, &difference, left.items[i++]);
        } else if (i == left.count || right.items[j] < left.items[i]) {
            append(account, &difference, right.items[j++]);
        } else {
            i++;
            j++;
        }
    }
    return difference;
}

/* A bitmap ends where bridging the gap to the next member would cost more than a new header. */
static size_t write_bitmap(const struct address_set *set, size_t next, struct writer *writer)
{
    uint8_t bits[BITMAP_SIZE_MAX] = {0};
    size_t room = MIN(writer_room(writer) - BITMAP_HEADER_SIZE, sizeof bits);
    ipv4 base = set->addresses.items[next];
    size_t size = 0;
    for (; next < set->addresses.count; next++) {
        size_t offset = set->addresses.items[next] - base;
        if (offset / 8 >= room || offset / 8 > size + BITMAP_HEADER_SIZE)
            break;
        bits[offset / 8] |= 0x80 >> offset % 8;
        size = offset / 8 + 1;
    }
    writer_u32(writer, base);
    writer_u8(writer, size);
    writer_bytes(writer, bits, size);
    return next;
}

size_t address_set_write(const struct address_set *set, size_t start, struct writer *writer)
{
    writer_u32(writer, start ? set->addresses.items[start] : 0);
    uint8_t *last = writer_take(writer, sizeof(ipv4));
    size_t next = start;
    while (next < set->addresses.count && writer_room(writer) > BITMAP_HEADER_SIZE)
        next = write_bitmap(set, next, writer);
    if (last)
        wire_store32(last,
                     next < set->addresses.count ? set->addresses.items[next] - 1 : UINT32_MAX);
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

/* The 64 bits from byte `start` on, the first on top. */
static uint64_t word_of(const struct bitmap *bitmap, size_t start)
{
    uint64_t word = 0;
    memcpy(&word, bitmap->bits + start, MIN(sizeof word, bitmap->size - start));
    return be64toh(word);
}

static size_t count_members(const struct address_range *range)
{
    size_t count = 0;
    struct reader bitmaps = range->bitmaps;
    for (struct bitmap bitmap; next_bitmap(&bitmaps, &bitmap);)
        for (size_t start = 0; start < bitmap.size; start += sizeof(uint64_t))
            count += (size_t)__builtin_popcountll(word_of(&bitmap, start));
    return count;
}

static void copy_bitmap(address_array *to, const struct bitmap *bitmap)
{
    for (size_t start = 0; start < bitmap->size; start += sizeof(uint64_t)) {
        for (uint64_t word = word_of(bitmap, start); word;) {
            unsigned offset = (unsigned)__builtin_clzll(word);
            to->items[to->count++] = bitmap->base + 8 * start + offset;
            word ^= UINT64_C(1) << (63 - offset);
        }
    }
}

struct address_set address_set_updated(struct memory *account, const struct address_set *set,
                                       const struct address_range *range)
{
    address_array below = {set->addresses.items, .count = position_of(set, range->first)};
    size_t above =
        range->last == UINT32_MAX ? set->addresses.count : position_of(set, range->last + 1);
    address_array addresses = {0};
    ARRAY_RESERVE(account, &addresses,
                  below.count + count_members(range) + set->addresses.count - above);
    copy_rest(&addresses, &below, 0);
    struct reader bitmaps = range->bitmaps;
    for (struct bitmap bitmap; next_bitmap(&bitmaps, &bitmap);)
        copy_bitmap(&addresses, &bitmap);
    copy_rest(&addresses, &set->addresses, above);

    uint32_t digest = 0;
    ARRAY_EACH (address, &addresses)
        digest += digest_of(*address);
    struct address_set updated = {0};
    replace(&updated, addresses, digest);
    return updated;
}
