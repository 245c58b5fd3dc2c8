/*
 * A hash table from 64-bit keys to values of one size, stored densely so that a walk is cheap and
 * its order depends only on the operations made. Adding or removing a key moves other values:
 * keep a pointer as the value when an entry must stay put (one that holds a timer, for example).
 */
#pragma once

#include "base/memory.h"

struct map {
    struct memory *account;
    uint64_t *keys;  /* [capacity] */
    char *values;    /* [capacity] */
    uint32_t *slots; /* [2 * capacity]: an index plus one, or 0 when free */
    uint32_t count;
    uint32_t capacity;
    uint32_t value_size;
};

void map_init(struct map *map, struct memory *account, size_t value_size);
void map_free(struct map *map); /* leaves the map empty and usable */
void map_clear(struct map *map);

/* The value for `key`, added as zeros if it was missing. `added` may be NULL. */
__attribute__((returns_nonnull)) void *map_put(struct map *map, uint64_t key, bool *added);

/* The same for a table of at most `limit` entries: NULL if the key is missing and it is full. */
void *map_put_within(struct map *map, uint64_t key, size_t limit, bool *added);

/* Moves the last entry into the gap. Returns whether the key was there. */
bool map_remove(struct map *map, uint64_t key);

static inline void *map_value_at(const struct map *map, size_t index)
{
    return map->values + index * map->value_size;
}

/* The position, below `count`, of a value that the map returned. */
static inline size_t map_index_of(const struct map *map, const void *value)
{
    return (size_t)((const char *)value - map->values) / map->value_size;
}

static inline uint64_t map_key_of(const struct map *map, const void *value)
{
    return map->keys[map_index_of(map, value)];
}

static inline uint64_t map_pair_key(uint32_t high, uint32_t low)
{
    return (uint64_t)high << 32 | low;
}

static inline uint32_t map_home_slot(const struct map *map, uint64_t key)
{
    return (uint32_t)(((key ^ key >> 32) * 0x9e3779b97f4a7c15u) >> 32) & (2 * map->capacity - 1);
}

/* The slot that holds `key`, or the free one where it belongs. The map must have capacity. */
static inline uint32_t map_probe(const struct map *map, uint64_t key)
{
    uint32_t slot = map_home_slot(map, key);
    while (map->slots[slot] && map->keys[map->slots[slot] - 1] != key)
        slot = (slot + 1) & (2 * map->capacity - 1);
    return slot;
}

/* NULL when the key is missing. */
static inline void *map_get(const struct map *map, uint64_t key)
{
    uint32_t entry = map->count ? map->slots[map_probe(map, key)] : 0;
    return entry ? map_value_at(map, entry - 1) : NULL;
}

/* For a small map that is about to be used all over. */
static inline void map_prefetch(const struct map *map)
{
    memory_prefetch(map->slots, sizeof *map->slots * 2 * map->capacity);
    memory_prefetch(map->keys, sizeof *map->keys * map->count);
    memory_prefetch(map->values, (size_t)map->value_size * map->count);
}

/* The two stages of fetching a key from a large map. Do the first for a batch, then the second. */
static inline void map_prefetch_slot(const struct map *map, uint64_t key)
{
    if (map->count)
        __builtin_prefetch(&map->slots[map_home_slot(map, key)]);
}

static inline void map_prefetch_entry(const struct map *map, uint64_t key)
{
    uint32_t entry = map->count ? map->slots[map_home_slot(map, key)] : 0;
    if (entry) {
        __builtin_prefetch(&map->keys[entry - 1]);
        __builtin_prefetch(map_value_at(map, entry - 1));
    }
}

static inline void *map_before(const struct map *map, const void *value)
{
    if (!value)
        return map->count ? map_value_at(map, map->count - 1) : NULL;
    return value == map->values ? NULL : (char *)value - map->value_size;
}

/* Declares `type *value` for each entry, last first. A loop may remove that one, and add none. */
/* NOLINTBEGIN(bugprone-macro-parentheses): `value` is declared here */
#define MAP_EACH(type, value, map) \
    for (type *value = map_before(map, NULL); value; value = map_before(map, value))
/* NOLINTEND(bugprone-macro-parentheses) */
