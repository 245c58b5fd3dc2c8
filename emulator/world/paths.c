#include "emulator/world/paths.h"

enum {
    REMEMBERED_PAIRS_MAX = 1 << 16
};

void paths_init(struct paths *paths, const struct link_set *links)
{
    *paths = (struct paths){
        .links = links,
        .components = memory_alloc(NULL, links->count * sizeof *paths->components),
    };
    search_init(&paths->from_source, links);
    search_init(&paths->flood, links);
    map_init(&paths->hops, NULL, sizeof(int));
}

void paths_free(struct paths *paths)
{
    search_free(&paths->from_source);
    search_free(&paths->flood);
    map_free(&paths->hops);
    memory_free(paths->components);
}

static bool search_began_at(const struct search *search, uint32_t node)
{
    return search->reached && search->order[0] == node;
}

static int hops_to(struct search *search, uint32_t node)
{
    search_run(search, node);
    return search_has_reached(search, node) ? (int)search->hops[node] : -1;
}

int paths_hops(struct paths *paths, uint32_t from, uint32_t to)
{
    struct search *search = &paths->from_source;
    if (paths->hops_version != paths->links->version || paths->hops.count == REMEMBERED_PAIRS_MAX) {
        map_free(&paths->hops);
        search_reset(search, NULL);
        paths->hops_version = paths->links->version;
    }
    if (search_began_at(search, from))
        return hops_to(search, to);
    if (search_began_at(search, to))
        return hops_to(search, from);

    bool added;
    int *hops = map_put(&paths->hops, map_pair_key(from, to), &added);
    if (added) {
        search_reset(search, NULL);
        search_start(search, from);
        *hops = hops_to(search, to);
    }
    return *hops;
}

/* The node that a search reaches last lies near one end of its component's longest path. */
uint32_t paths_span(struct paths *paths)
{
    struct search *first = &paths->flood, second;
    uint32_t span = 0;
    search_reset(first, NULL);
    search_init(&second, paths->links);
    for (uint32_t node = 0; node < paths->links->count; node++)
        if (search_flood(first, node) && search_flood(&second, first->order[first->reached - 1]))
            span = MAX(span, second.hops[second.order[second.reached - 1]]);
    search_free(&second);
    return span;
}

const uint32_t *paths_components(struct paths *paths)
{
    if (paths->component_count && paths->components_version == paths->links->version)
        return paths->components;
    struct search *search = &paths->flood;
    search_reset(search, NULL);
    paths->component_count = 0;
    for (uint32_t node = 0; node < paths->links->count; node++) {
        uint32_t size = search_flood(search, node);
        for (uint32_t i = search->reached - size; i < search->reached; i++)
            paths->components[search->order[i]] = paths->component_count;
        paths->component_count += size > 0;
    }
    paths->components_version = paths->links->version;
    return paths->components;
}
