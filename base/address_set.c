#include "base/address_set.h"

#include <string.h>

#include "base/rng.h"

/* A walk over two lists of words, which gives the bits of both for each base that either has. */
struct zip {
    const address_words *left_words, *right_words;
    size_t left_next, right_next;
    ipv4 base;
    uint32_t left, right;
};

static inline bool zip_next(struct zip *zip)
{
    static const struct address_word beyond = {UINT32_MAX, 0};
    const address_words *lefts = zip->left_words, *rights = zip->right_words;
    struct address_word left =
        zip->left_next < lefts->count ? lefts->items[zip->left_next] : beyond;
    struct address_word right =
        zip->right_next < rights->count ? rights->items[zip->right_next] : beyond;
    zip->base = MIN(left.base, right.base);
    zip->left = left.base == zip->base ? left.bits : 0;
    zip->right = right.base == zip->base ? right.bits : 0;
    zip->left_next += left.base == zip->base;
    zip->right_next += right.base == zip->base;
    return zip->base != beyond.base;
}

static struct address_word word_of(ipv4 address)
{
    unsigned offset = address % ADDRESS_WORD_BITS;
    return (struct address_word){address - offset, 0x80000000u >> offset};
}

/* Adds members to the count and the digest, or with a `sign` of -1 takes them off. */
static inline void tally(struct address_set *set, ipv4 base, uint32_t bits, int sign)
{
    for (; bits; bits &= bits - 1) {
        ipv4 address = base + ADDRESS_WORD_BITS - 1 - (ipv4)__builtin_ctz(bits);
        set->digest += (uint32_t)sign * (uint32_t)rng_next(&(struct rng){address});
        set->count += (uint32_t)sign;
    }
}

static inline void append(struct memory *account, struct address_set *set, ipv4 base, uint32_t bits)
{
    if (bits)
        ARRAY_PUSH(account, &set->words, (struct address_word){base, bits});
}

/* A set that is about to be built from two lists of words, with room for the longer. */
static struct address_set successor(struct memory *account, const struct address_set *set,
                                    const address_words *other)
{
    struct address_set next = {.count = set->count, .digest = set->digest};
    ARRAY_RESERVE(account, &next.words, MAX(set->words.count, other->count));
    return next;
}

static void keep_limit(struct address_set *set)
{
    while (set->count > ADDRESS_SET_MAX) {
        struct address_word *last = &set->words.items[set->words.count - 1];
        uint32_t highest = last->bits & -last->bits;
        tally(set, last->base, highest, -1);
        last->bits ^= highest;
        set->words.count -= !last->bits;
    }
}

size_t address_set_position(const struct address_set *set, ipv4 address)
{
    ipv4 base = word_of(address).base;
    size_t low = 0;
    for (size_t high = set->words.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (set->words.items[middle].base < base)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The set's word with this base, or NULL. */
static struct address_word *find(const struct address_set *set, ipv4 base)
{
    size_t at = address_set_position(set, base);
    return at < set->words.count && set->words.items[at].base == base ? &set->words.items[at]
                                                                      : NULL;
}

void address_set_free(struct address_set *set)
{
    ARRAY_FREE(&set->words);
    *set = (struct address_set){0};
}

bool address_set_has(const struct address_set *set, ipv4 address)
{
    struct address_word sought = word_of(address);
    const struct address_word *word = find(set, sought.base);
    return word && word->bits & sought.bits;
}

bool address_set_add(struct memory *account, struct address_set *set, ipv4 address)
{
    struct address_word added = word_of(address), *word = find(set, added.base);
    if (set->count == ADDRESS_SET_MAX || (word && word->bits & added.bits))
        return false;
    tally(set, added.base, added.bits, 1);
    if (word) {
        word->bits |= added.bits;
        return true;
    }
    size_t at = address_set_position(set, address), above = set->words.count - at;
    ARRAY_PUSH(account, &set->words, added);
    memmove(set->words.items + at + 1, set->words.items + at, above * sizeof added);
    set->words.items[at] = added;
    return true;
}

bool address_set_remove(struct address_set *set, ipv4 address)
{
    struct address_word removed = word_of(address), *word = find(set, removed.base);
    if (!word || !(word->bits & removed.bits))
        return false;
    tally(set, removed.base, removed.bits, -1);
    word->bits ^= removed.bits;
    if (!word->bits) {
        size_t above = --set->words.count - (size_t)(word - set->words.items);
        memmove(word, word + 1, above * sizeof *word);
    }
    return true;
}

void address_set_merge(struct memory *account, struct address_set *set,
                       const struct address_set *other)
{
    if (!other->count)
        return;
    struct address_set merged = successor(account, set, &other->words);
    merged.count += other->count;
    merged.digest += other->digest;
    for (struct zip zip = {&set->words, .right_words = &other->words}; zip_next(&zip);) {
        tally(&merged, zip.base, zip.left & zip.right, -1);
        append(account, &merged, zip.base, zip.left | zip.right);
    }
    keep_limit(&merged);
    address_set_free(set);
    *set = merged;
}

/* `taken` may be NULL. */
static void take_common(struct memory *account, struct address_set *set,
                        const struct address_set *other, struct address_set *taken)
{
    size_t kept = 0;
    for (struct zip zip = {&set->words, .right_words = &other->words};
         zip.left_next < set->words.count && zip_next(&zip);) {
        uint32_t common = zip.left & zip.right;
        tally(set, zip.base, common, -1);
        if (taken)
            append(account, taken, zip.base, common);
        if (zip.left != common)
            set->words.items[kept++] = (struct address_word){zip.base, zip.left ^ common};
    }
    set->words.count = kept;
}

void address_set_subtract(struct address_set *set, const struct address_set *other)
{
    take_common(NULL, set, other, NULL);
}

struct address_set address_set_extract(struct memory *account, struct address_set *set,
                                       const struct address_set *other)
{
    struct address_set taken = {.count = set->count, .digest = set->digest};
    take_common(account, set, other, &taken);
    taken.count -= set->count;
    taken.digest -= set->digest;
    return taken;
}

struct address_set address_set_difference(struct memory *account, const struct address_set *a,
                                          const struct address_set *b)
{
    struct address_set difference = {0};
    for (struct zip zip = {&a->words, .right_words = &b->words}; zip_next(&zip);) {
        tally(&difference, zip.base, zip.left ^ zip.right, 1);
        append(account, &difference, zip.base, zip.left ^ zip.right);
    }
    keep_limit(&difference);
    return difference;
}

/* The bits of the word at `base` that stand for `address` and above. */
static uint32_t bits_from(ipv4 base, uint64_t address)
{
    if (address <= base)
        return UINT32_MAX;
    return address - base < ADDRESS_WORD_BITS ? UINT32_MAX >> (address - base) : 0;
}

struct address_set address_set_spliced(struct memory *account, const struct address_set *set,
                                       ipv4 first, ipv4 last, const address_words *words)
{
    struct address_set spliced = successor(account, set, words);
    for (struct zip zip = {&set->words, .right_words = words}; zip_next(&zip);) {
        uint32_t outside = ~bits_from(zip.base, first) | bits_from(zip.base, (uint64_t)last + 1);
        uint32_t bits = (zip.left & outside) | zip.right;
        tally(&spliced, zip.base, bits & ~zip.left, 1);
        tally(&spliced, zip.base, zip.left & ~bits, -1);
        append(account, &spliced, zip.base, bits);
    }
    keep_limit(&spliced);
    return spliced;
}
