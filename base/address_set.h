/* Sorted sets of addresses, and their form on the wire: a range, and bitmaps within it. */
#pragma once

#include "base/array.h"
#include "base/wire.h"

enum {
    ADDRESS_SET_MAX = 8192, /* further addresses are left out */
};

typedef ARRAY(ipv4) address_array;

/* All zero is the empty set. */
struct address_set {
    address_array addresses; /* ascending */
    uint32_t digest;         /* depends only on the members */
};

/* What a message says: which of the addresses from `first` to `last` are members. */
struct address_range {
    ipv4 first;
    ipv4 last;
    struct reader bitmaps;
};

void address_set_free(struct address_set *set);
bool address_set_has(const struct address_set *set, ipv4 address);

/* Both return whether the set changed. */
bool address_set_add(struct memory *account, struct address_set *set, ipv4 address);
bool address_set_remove(struct address_set *set, ipv4 address);

void address_set_merge(struct memory *account, struct address_set *set,
                       const struct address_set *other);

/* A new set: the addresses that are in one of the two, but not in both. */
struct address_set address_set_difference(struct memory *account, const struct address_set *a,
                                          const struct address_set *b);

/* Writes the members from position `start` on, as many as fit. Returns where to go on from. */
size_t address_set_write(const struct address_set *set, size_t start, struct writer *writer);

/* Takes the rest of the reader. False unless the bitmaps are whole, ascending and in the range. */
bool address_range_read(struct reader *reader, struct address_range *range);
bool address_range_has(const struct address_range *range, ipv4 address);

/* A new set: the members of `set` outside the range, and those of the range. */
struct address_set address_set_updated(struct memory *account, const struct address_set *set,
                                       const struct address_range *range);
