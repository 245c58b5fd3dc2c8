#include "emulator/world/division.h"

#include "node/core/cluster_tree.h"

struct subtree division_begin(struct division *division, struct paths *paths,
                              const uint32_t *previous)
{
    uint32_t count = paths->links->count;
    *division = (struct division){
        .links = paths->links,
        .components = paths_components(paths),
        .previous = previous,
        .members = memory_alloc(NULL, count * sizeof *division->members),
        .clusters = memory_alloc(NULL, count * sizeof *division->clusters),
        .main_parts = memory_alloc(NULL, count * sizeof *division->main_parts),
    };
    search_init(&division->search, paths->links);
    for (uint32_t node = 0; node < count; node++)
        division->members[node] = node;
    return (struct subtree){0, division->members, count};
}

void division_end(struct division *division)
{
    search_free(&division->search);
    memory_free(division->members);
    memory_free(division->clusters);
    memory_free(division->main_parts);
}

/* Nodes that were already in the child count twice, or parts of like size would keep swapping. */
static uint32_t weigh(const struct division *division, uint32_t start, uint32_t size,
                      uint32_t child)
{
    uint32_t weight = size;
    for (uint32_t i = start; division->previous && i < start + size; i++)
        weight += cluster_contains(child, division->previous[division->search.order[i]]);
    return weight;
}

static void find_main_parts(struct division *division, struct subtree parent, uint32_t child)
{
    struct search *search = &division->search;
    search_reset(search, division->clusters);
    for (uint32_t i = 0; i < parent.count; i++)
        division->main_parts[division->components[parent.members[i]]].weight = 0;
    for (uint32_t i = 0; i < parent.count; i++) {
        uint32_t node = parent.members[i], start = search->reached;
        if (division->clusters[node] != child)
            continue;
        uint32_t weight = weigh(division, start, search_flood(search, node), child);
        struct main_part *best = &division->main_parts[division->components[node]];
        if (weight > best->weight)
            *best = (struct main_part){start, weight};
    }
}

/* Returns how many nodes the child keeps. */
static uint32_t keep_main_parts(struct division *division, struct subtree parent, bool second)
{
    find_main_parts(division, parent, cluster_child(parent.id, second));
    const struct search *search = &division->search;
    uint32_t kept = 0;
    bool in_main_part = false;
    for (uint32_t i = 0; i < search->reached; i++) {
        uint32_t node = search->order[i];
        if (search->hops[node] == 0)
            in_main_part = division->main_parts[division->components[node]].start == i;
        if (in_main_part)
            kept++;
        else
            division->clusters[node] = cluster_child(parent.id, !second);
    }
    return kept;
}

uint32_t division_mend(struct division *division, struct subtree parent)
{
    keep_main_parts(division, parent, false);
    return parent.count - keep_main_parts(division, parent, true);
}

void division_descend(const struct division *division, struct subtree parent,
                      struct subtree children[2])
{
    uint32_t first = cluster_child(parent.id, false), count = 0;
    for (uint32_t i = 0; i < parent.count; i++) {
        uint32_t node = parent.members[i];
        if (division->clusters[node] == first) {
            parent.members[i] = parent.members[count];
            parent.members[count++] = node;
        }
    }
    children[0] = (struct subtree){first, parent.members, count};
    children[1] = (struct subtree){first + 1, parent.members + count, parent.count - count};
}
