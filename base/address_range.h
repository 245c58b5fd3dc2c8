/* A set of addresses on the wire: a range, and bitmaps within it. */
#pragma once

#include "base/address_set.h"
#include "base/wire.h"

/* What a message says: which of the addresses from `first` to `last` are members. */
struct address_range {
    ipv4 first;
    ipv4 last;
    struct reader bitmaps;
};

/* Writes the members from `first` on, as many as fit. Returns the next one's address, or 0. */
ipv4 address_range_write(const struct address_set *set, ipv4 first, struct writer *writer);

/* Takes the rest of the reader. False unless the bitmaps are whole, ascending and in the range. */
bool address_range_read(struct reader *reader, struct address_range *range);
bool address_range_has(const struct address_range *range, ipv4 address);

/* A new set: the members of `set` outside the range, and those of the range. */
struct address_set address_range_apply(struct memory *account, const struct address_range *range,
                                       const struct address_set *set);
