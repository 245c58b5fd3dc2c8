#include "base/map.h"

#include <assert.h>
#include <string.h>

void map_init(struct map *map, struct memory *account, size_t value_size)
{
    assert(value_size > 0);
    *map = (struct map){.account = account, .value_size = value_size};
}

void map_free(struct map *map)
{
    memory_free(map->keys);
    memory_free(map->values);
    memory_free(map->slots);
    *map = (struct map){.account = map->account, .value_size = map->value_size};
}

void map_clear(struct map *map)
{
    if (map->count)
        memset(map->slots, 0, sizeof *map->slots * 2 * map->capacity);
    map->count = 0;
}

static void grow(struct map *map)
{
    map->capacity = map->capacity ? 2 * map->capacity : 4;
    map->keys = memory_resize(map->account, map->keys, sizeof *map->keys * map->capacity);
    map->values = memory_resize(map->account, map->values, (size_t)map->value_size * map->capacity);
    memory_free(map->slots);
    map->slots = memory_alloc(map->account, sizeof *map->slots * 2 * map->capacity);
    for (uint32_t i = 0; i < map->count; i++)
        map->slots[map_probe(map, map->keys[i])] = i + 1;
}

void *map_put(struct map *map, uint64_t key, bool *added)
{
    void *value = map_get(map, key);
    if (added)
        *added = !value;
    if (value)
        return value;
    if (map->count == map->capacity)
        grow(map);
    map->slots[map_probe(map, key)] = map->count + 1;
    map->keys[map->count] = key;
    return memset(map_value_at(map, map->count++), 0, map->value_size);
}

void *map_put_within(struct map *map, uint64_t key, size_t limit, bool *added)
{
    if (map->count < limit)
        return map_put(map, key, added);
    if (added)
        *added = false;
    return map_get(map, key);
}

/* Pulls later entries of the probe sequence back, so that no tombstones build up. */
static void vacate(struct map *map, uint32_t gap)
{
    uint32_t mask = 2 * map->capacity - 1;
    for (uint32_t slot = (gap + 1) & mask; map->slots[slot]; slot = (slot + 1) & mask) {
        uint32_t home = map_home_slot(map, map->keys[map->slots[slot] - 1]);
        if (((slot - home) & mask) >= ((slot - gap) & mask)) {
            map->slots[gap] = map->slots[slot];
            gap = slot;
        }
    }
    map->slots[gap] = 0;
}

bool map_remove(struct map *map, uint64_t key)
{
    if (!map->count)
        return false;
    uint32_t slot = map_probe(map, key);
    if (!map->slots[slot])
        return false;
    uint32_t index = map->slots[slot] - 1;
    vacate(map, slot);
    uint32_t last = --map->count;
    if (index != last) {
        map->slots[map_probe(map, map->keys[last])] = index + 1;
        map->keys[index] = map->keys[last];
        memcpy(map_value_at(map, index), map_value_at(map, last), map->value_size);
    }
    return true;
}
