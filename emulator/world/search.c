#include "emulator/world/search.h"

#include <string.h>

void search_init(struct search *search, const struct link_set *links)
{
    size_t size = links->count * sizeof(uint32_t);
    *search = (struct search){
        .links = links,
        .order = memory_alloc(NULL, size),
        .hops = memset(memory_alloc(NULL, size), 0xff, size),
        .parents = memory_alloc(NULL, size),
    };
}

void search_free(struct search *search)
{
    memory_free(search->order);
    memory_free(search->hops);
    memory_free(search->parents);
}

void search_reset(struct search *search, const uint32_t *zones)
{
    for (uint32_t i = 0; i < search->reached; i++)
        search->hops[search->order[i]] = NO_NODE;
    search->reached = search->expanded = 0;
    search->zones = zones;
}

static void reach(struct search *search, uint32_t node, uint32_t parent, uint32_t hops)
{
    search->order[search->reached++] = node;
    search->parents[node] = parent;
    search->hops[node] = hops;
}

void search_start(struct search *search, uint32_t node)
{
    reach(search, node, node, 0);
}

static void expand(struct search *search, uint32_t node)
{
    const uint32_t *zones = search->zones, *hops = search->hops;
    const struct world_link *out = search->links->nodes[node].out.items;
    size_t count = search->links->nodes[node].out.count;
    for (size_t i = 0; i < count; i++) {
        uint32_t to = out[i].to;
        if (hops[to] == NO_NODE && (!zones || zones[to] == zones[node]) &&
            link_set_is_two_way(search->links, node, &out[i]))
            reach(search, to, node, hops[node] + 1);
    }
}

void search_run(struct search *search, uint32_t goal)
{
    while (search->expanded < search->reached &&
           (goal == NO_NODE || !search_has_reached(search, goal)))
        expand(search, search->order[search->expanded++]);
}

uint32_t search_flood(struct search *search, uint32_t node)
{
    if (search_has_reached(search, node))
        return 0;
    uint32_t before = search->reached;
    search_start(search, node);
    search_run(search, NO_NODE);
    return search->reached - before;
}
