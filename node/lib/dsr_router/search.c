/* The search of the route cache: breadth first, keeping the longer-lived way of two as short. */
#include "node/lib/dsr_router/graph.h"

static void exclude(struct dsr_cache *cache, const struct dsr_route *avoid)
{
    for (size_t i = 0; avoid && i < avoid->count; i++) {
        struct dsr_vertex *vertex = map_get(&cache->vertices, avoid->hops[i]);
        if (vertex) {
            vertex->search = cache->search;
            vertex->depth = 0;
        }
    }
}

static void expand(struct dsr_cache *cache, uint32_t place, nanos now)
{
    const struct dsr_vertex *from = dsr_vertex_at(cache, place);
    for (uint32_t next = from->first_link; next != DSR_NO_LINK;) {
        const struct dsr_link *link = dsr_link_at(cache, next);
        size_t side = link->ends[1] == place;
        next = link->next[side];
        if (link->expires <= now)
            continue;
        struct dsr_vertex *to = dsr_vertex_at(cache, link->ends[!side]);
        nanos lifetime = MIN(from->lifetime, link->expires);
        if (to->search != cache->search)
            cache->queue.items[cache->queue.count++] = link->ends[!side];
        else if (to->depth != from->depth + 1 || to->lifetime >= lifetime)
            continue;
        to->search = cache->search;
        to->parent = place;
        to->depth = from->depth + 1;
        to->lifetime = lifetime;
    }
}

static bool is_linked(const struct dsr_cache *cache, const struct dsr_vertex *vertex, nanos now)
{
    for (uint32_t next = vertex->first_link; next != DSR_NO_LINK;) {
        const struct dsr_link *link = dsr_link_at(cache, next);
        if (link->expires > now)
            return true;
        next = link->next[dsr_vertex_at(cache, link->ends[1]) == vertex];
    }
    return false;
}

static bool is_reached(const struct dsr_cache *cache, const struct dsr_vertex *vertex)
{
    return vertex->search == cache->search && vertex->depth;
}

static bool find_router(struct dsr_cache *cache, uint32_t name, const struct dsr_route *avoid,
                        size_t count_max, struct dsr_route *route)
{
    nanos now = node_now(cache->node);
    struct dsr_vertex *start = map_get(&cache->vertices, cache->node->address);
    const struct dsr_vertex *goal = map_get(&cache->vertices, name);
    if (!start || !goal || !is_linked(cache, goal, now))
        return false;
    cache->search++;
    exclude(cache, avoid);
    start->search = cache->search;
    start->depth = 0;
    start->lifetime = NEVER;
    ARRAY_RESERVE(&cache->node->memory, &cache->queue, cache->vertices.count);
    cache->queue.items[0] = map_index_of(&cache->vertices, start);
    cache->queue.count = 1;
    for (size_t i = 0; i < cache->queue.count; i++) {
        uint32_t depth = dsr_vertex_at(cache, cache->queue.items[i])->depth;
        if (depth + 1 == count_max || (is_reached(cache, goal) && depth == goal->depth))
            break;
        expand(cache, cache->queue.items[i], now);
    }
    if (!is_reached(cache, goal))
        return false;
    *route = (struct dsr_route){.count = goal->depth + 1, .hops = {cache->node->address}};
    for (const struct dsr_vertex *at = goal; at != start; at = dsr_vertex_at(cache, at->parent))
        route->hops[at->depth] = map_key_of(&cache->vertices, at);
    return true;
}

bool dsr_cache_find(struct dsr_cache *cache, const struct dsr_search *search,
                    struct dsr_route *route)
{
    if (search->internal &&
        find_router(cache, search->destination, search->avoid, DSR_ROUTE_MAX, route))
        return true;
    const struct dsr_home *home = map_get(&cache->homes, search->destination);
    if (!search->external || !home || home->expires <= node_now(cache->node) ||
        !find_router(cache, home->router, search->avoid, DSR_ROUTE_MAX - 1, route))
        return false;
    route->hops[route->count++] = search->destination;
    route->last_external = true;
    return true;
}
