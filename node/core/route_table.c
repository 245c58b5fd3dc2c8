#include "node/core/route_table.h"

#include <string.h>

void route_table_init(struct route_table *table)
{
    map_init(&table->pages, NULL, ROUTE_PAGE_SIZE * sizeof(uint32_t));
    map_init(&table->prefixes, NULL, sizeof(ipv4));
    table->count = 0;
    map_init(&table->groups, NULL, sizeof(ipv4));
}

void route_table_free(struct route_table *table)
{
    map_free(&table->pages);
    map_free(&table->prefixes);
    table->count = 0;
    map_free(&table->groups);
}

static bool set_next_hop(struct map *map, uint64_t key, ipv4 next_hop)
{
    if (!next_hop)
        return map_remove(map, key);
    ipv4 *present = map_put(map, key, NULL);
    bool changed = *present != next_hop;
    *present = next_hop;
    return changed;
}

static uint32_t word_for(const struct route_table *table, ipv4 destination)
{
    const uint32_t *page = map_get(&table->pages, destination / ROUTE_PAGE_SIZE);
    return page ? page[destination % ROUTE_PAGE_SIZE] : 0;
}

bool route_table_apply(struct route_table *table, struct route_change change)
{
    static const uint32_t empty[ROUTE_PAGE_SIZE];
    if (change.group >= ROUTE_PREFIX)
        return set_next_hop(&table->prefixes, prefix_key(route_change_prefix(change)),
                            change.next_hop);
    if (!change.destination)
        return set_next_hop(&table->groups, change.group, change.next_hop);
    uint32_t word = change.group ? change.group : change.next_hop;
    uint32_t before = word_for(table, change.destination);
    if (word == before)
        return false;
    uint32_t *page = map_put(&table->pages, change.destination / ROUTE_PAGE_SIZE, NULL);
    page[change.destination % ROUTE_PAGE_SIZE] = word;
    table->count += (word != 0) - (before != 0);
    if (!word && memcmp(page, empty, sizeof empty) == 0)
        map_remove(&table->pages, change.destination / ROUTE_PAGE_SIZE);
    return true;
}

static struct route_change route_of(ipv4 destination, uint32_t word)
{
    return word > ROUTE_GROUP_MAX ? (struct route_change){destination, word, 0}
                                  : (struct route_change){destination, 0, word};
}

struct route_change route_table_get(const struct route_table *table, ipv4 destination)
{
    return route_of(destination, word_for(table, destination));
}

static ipv4 match_prefix(const struct route_table *table, ipv4 destination)
{
    for (unsigned length = 33; table->prefixes.count && length-- > 0;) {
        struct prefix prefix = {destination & prefix_mask(length), length};
        const ipv4 *next_hop = map_get(&table->prefixes, prefix_key(prefix));
        if (next_hop)
            return *next_hop;
    }
    return 0;
}

ipv4 route_table_next_hop(const struct route_table *table, ipv4 destination)
{
    struct route_change route = route_table_get(table, destination);
    const ipv4 *next_hop = route.group ? map_get(&table->groups, route.group) : &route.next_hop;
    return next_hop ? *next_hop : 0;
}

ipv4 route_table_lookup(const struct route_table *table, ipv4 destination)
{
    ipv4 next_hop = route_table_next_hop(table, destination);
    return next_hop ? next_hop : match_prefix(table, destination);
}

bool route_table_next(const struct route_table *table, size_t *position, struct route_change *route)
{
    while (*position < (size_t)table->pages.count * ROUTE_PAGE_SIZE) {
        size_t page = *position / ROUTE_PAGE_SIZE, slot = (*position)++ % ROUTE_PAGE_SIZE;
        uint32_t word = ((const uint32_t *)map_value_at(&table->pages, page))[slot];
        if (word) {
            *route = route_of((ipv4)(table->pages.keys[page] * ROUTE_PAGE_SIZE + slot), word);
            return true;
        }
    }
    return false;
}
