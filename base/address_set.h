/* Sorted sets of addresses. base/address_range.h has their form on the wire. */
#pragma once

#include "base/array.h"
#include "base/ip.h"

enum {
    ADDRESS_SET_MAX = 8192, /* further addresses are left out */
    ADDRESS_WORD_BITS = 32,
};

/* A mesh's addresses are mostly consecutive, so a set of thousands takes few of these. */
struct address_word {
    ipv4 base;     /* a multiple of ADDRESS_WORD_BITS */
    uint32_t bits; /* the top one stands for `base`; never 0 in a set */
};

typedef ARRAY(struct address_word) address_words;

/* All zero is the empty set. */
struct address_set {
    address_words words; /* ascending */
    uint32_t count;
    uint32_t digest; /* depends only on the members */
};

void address_set_free(struct address_set *set);
bool address_set_has(const struct address_set *set, ipv4 address);

/* Both return whether the set changed. */
bool address_set_add(struct memory *account, struct address_set *set, ipv4 address);
bool address_set_remove(struct address_set *set, ipv4 address);

void address_set_merge(struct memory *account, struct address_set *set,
                       const struct address_set *other);
void address_set_subtract(struct address_set *set, const struct address_set *other);

/* Moves the members that `other` has too out of the set, into a new one. */
struct address_set address_set_extract(struct memory *account, struct address_set *set,
                                       const struct address_set *other);

/* A new set: the addresses that are in one of the two, but not in both. */
struct address_set address_set_difference(struct memory *account, const struct address_set *a,
                                          const struct address_set *b);

/* A new set: the members of `set` outside `first` to `last`, and those of the ascending `words`. */
struct address_set address_set_spliced(struct memory *account, const struct address_set *set,
                                       ipv4 first, ipv4 last, const address_words *words);

/* The position of the word that has `address`, or would have it. */
size_t address_set_position(const struct address_set *set, ipv4 address);

static inline ipv4 address_word_first(struct address_word word)
{
    return word.base + (ipv4)__builtin_clz(word.bits);
}

/* The set must not be empty. */
static inline ipv4 address_set_first(const struct address_set *set)
{
    return address_word_first(set->words.items[0]);
}

struct address_walk {
    size_t next;
    struct address_word rest;
    bool begun;
};

/* Moves on to the next word if this one is used up. Returns whether any member is left. */
static inline bool address_set_has_more(const struct address_set *set, struct address_walk *walk)
{
    if (!walk->rest.bits && walk->next < set->words.count)
        walk->rest = set->words.items[walk->next++];
    return walk->rest.bits;
}

static inline bool address_set_next(const struct address_set *set, struct address_walk *walk,
                                    ipv4 *address)
{
    if (!address_set_has_more(set, walk))
        return false;
    *address = address_word_first(walk->rest);
    walk->rest.bits ^= 0x80000000u >> *address % ADDRESS_WORD_BITS;
    return true;
}

/* Declares `address` for each member, ascending. The loop must not change the set. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `address` is declared here */
#define ADDRESS_SET_EACH(address, set)                                   \
    for (struct address_walk walk = {0}; !walk.begun; walk.begun = true) \
        for (ipv4 address; address_set_next(set, &walk, &address);)
/* NOLINTEND(bugprone-macro-parentheses) */
