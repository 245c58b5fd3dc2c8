/* The route cache (6.3.1). A route also leads to each node on it. */
#include "node/proto/cbrp/state.h"

static bool is_same(const struct cbrp_route *a, const struct cbrp_route *b)
{
    return a->count == b->count && memcmp(a->nodes, b->nodes, a->count * sizeof(ipv4)) == 0;
}

void cbrp_cache_add(struct cbrp *cbrp, const struct cbrp_route *route, bool one_way)
{
    struct cbrp_cached_route entry = {*route, one_way,
                                      cbrp_now(cbrp) + cbrp->config->route_lifetime};
    struct cbrp_cached_route *oldest = NULL;
    ARRAY_EACH (cached, &cbrp->cache) {
        if (is_same(&cached->route, route)) {
            *cached = entry;
            return;
        }
        if (!oldest || cached->expires < oldest->expires)
            oldest = cached;
    }
    if (oldest && cbrp->cache.count == CBRP_CACHE_MAX)
        *oldest = entry;
    else
        ARRAY_PUSH(&cbrp->node->memory, &cbrp->cache, entry);
}

static bool find_nearby(const struct cbrp *cbrp, ipv4 destination, struct cbrp_cached_route *found)
{
    ipv4 gateway = cbrp_gateway(cbrp, (struct cbrp_wish){destination, .reach = 2});
    *found = (struct cbrp_cached_route){.route = {2, {cbrp->node->address, gateway}}};
    return gateway && cbrp_route_append(&found->route, destination);
}

bool cbrp_cache_use(struct cbrp *cbrp, ipv4 destination, struct cbrp_cached_route *found)
{
    if (find_nearby(cbrp, destination, found))
        return true;
    struct cbrp_cached_route *best = NULL;
    int least = 0;
    ARRAY_EACH (cached, &cbrp->cache) {
        int hops = cbrp_route_find(&cached->route, destination);
        if (hops < 1 || cached->expires <= cbrp_now(cbrp))
            continue;
        if (!best || hops < least || (hops == least && cached->expires > best->expires)) {
            best = cached;
            least = hops;
        }
    }
    if (!best)
        return false;
    /* Silence proves a route only if all of it is in use, and an error could come back (7.3). */
    if (least == best->route.count - 1 && !best->one_way)
        best->expires = cbrp_now(cbrp) + cbrp->config->route_lifetime;
    *found = *best;
    found->route.count = least + 1;
    return true;
}

void cbrp_cache_cut(struct cbrp *cbrp, ipv4 from, ipv4 to)
{
    ARRAY_EACH (cached, &cbrp->cache) {
        struct cbrp_route *route = &cached->route;
        int a = cbrp_route_find(route, from), b = cbrp_route_find(route, to);
        if (a >= 0 && b >= 0 && (a == b + 1 || b == a + 1))
            route->count = MAX(a, b);
    }
}

void cbrp_cache_expire(struct cbrp *cbrp)
{
    for (size_t i = cbrp->cache.count; i-- > 0;)
        if (cbrp->cache.items[i].expires <= cbrp_now(cbrp) || cbrp->cache.items[i].route.count < 2)
            ARRAY_REMOVE(&cbrp->cache, i);
}
