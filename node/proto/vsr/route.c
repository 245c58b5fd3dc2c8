/* Routes as lists of clusters (4.3), and the cache of them. */
#include "node/proto/vsr/state.h"

/* The replies to one request all arrive within this time. */
#define SAME_DISCOVERY (100 * MILLISECOND)
#define REPLY_FRESHNESS SECOND

static size_t index_of(const struct vsr_route *route, ipv4 cluster)
{
    size_t index = 0;
    while (index < route->count && route->clusters[index] != cluster)
        index++;
    return index;
}

static void clear(struct vsr_route *route)
{
    route->count = route->position = 0;
    route->partial = false;
}

bool vsr_route_append(struct vsr_route *route, ipv4 cluster)
{
    if (!cluster)
        return true;
    size_t index = index_of(route, cluster);
    if (index == VSR_ROUTE_MAX)
        return false;
    route->clusters[index] = cluster;
    route->count = index + 1;
    return true;
}

/* Replaces the clusters in [from, to) with one. */
static void splice(struct vsr_route *route, size_t from, size_t to, ipv4 cluster)
{
    memmove(route->clusters + from + 1, route->clusters + to,
            (route->count - to) * sizeof *route->clusters);
    route->clusters[from] = cluster;
    route->count = from + 1 + route->count - to;
    route->position = from;
}

bool vsr_route_enter(struct vsr_route *route, ipv4 cluster)
{
    size_t index = index_of(route, cluster);
    size_t next = route->count ? route->position + 1 : 0;
    if (index == route->count) {
        if (cluster && route->count < VSR_ROUTE_MAX)
            splice(route, next, next, cluster);
        return false;
    }
    splice(route, MIN(index, next), MAX(index + 1, next), cluster);
    return index > next;
}

void vsr_route_clip(struct vsr_route *route, size_t most)
{
    if (route->count > most) {
        route->count = most;
        route->position = MIN(route->position, most - 1);
        route->partial = true;
    }
}

void vsr_route_back(const struct vsr_route *route, struct vsr_route *back)
{
    clear(back);
    for (size_t i = MIN(route->position + 1, route->count); i-- > 0;)
        back->clusters[back->count++] = route->clusters[i];
}

void vsr_route_ahead(const struct vsr_route *route, struct vsr_route *ahead)
{
    clear(ahead);
    for (size_t i = route->position; i < route->count; i++)
        ahead->clusters[ahead->count++] = route->clusters[i];
}

void vsr_cache_learn(struct vsr *vsr, ipv4 destination, const struct vsr_route *route, ipv4 via)
{
    struct vsr_cached_route *cached = map_get(&vsr->routes, destination);
    if (destination == vsr->node->address || (cached && cached->count < route->count &&
                                              vsr_now(vsr) - cached->learned_at < SAME_DISCOVERY))
        return;
    if (!cached && vsr->routes.count == VSR_ROUTES_MAX)
        map_remove(&vsr->routes, vsr->routes.keys[rng_below(&vsr->node->rng, VSR_ROUTES_MAX)]);
    cached = map_put(&vsr->routes, destination, NULL);
    cached->learned_at = vsr_now(vsr);
    cached->via = via;
    cached->count = MIN(route->count, VSR_DATA_ROUTE_MAX);
    cached->partial = route->count > cached->count;
    memcpy(cached->clusters, route->clusters, cached->count * sizeof *cached->clusters);
}

ipv4 vsr_cache_fresh_hop(const struct vsr *vsr, ipv4 destination)
{
    const struct vsr_cached_route *cached = map_get(&vsr->routes, destination);
    return cached && vsr_now(vsr) - cached->learned_at < REPLY_FRESHNESS ? cached->via : 0;
}

static bool has_expired(const struct vsr *vsr, const struct vsr_cached_route *cached)
{
    return vsr_now(vsr) - cached->learned_at >= vsr->config->route_lifetime;
}

bool vsr_cache_find(const struct vsr *vsr, ipv4 destination, struct vsr_route *route)
{
    clear(route);
    vsr_route_append(route, vsr->self.head);
    const struct vsr_cached_route *cached = map_get(&vsr->routes, destination);
    if (!cached || has_expired(vsr, cached))
        return false;
    for (size_t i = 0; i < cached->count; i++)
        vsr_route_append(route, cached->clusters[i]);
    route->partial = cached->partial;
    return true;
}

void vsr_cache_sweep(struct vsr *vsr)
{
    MAP_EACH (struct vsr_cached_route, cached, &vsr->routes)
        if (has_expired(vsr, cached))
            map_remove(&vsr->routes, map_key_of(&vsr->routes, cached));
}
