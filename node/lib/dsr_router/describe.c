/* The router's tables, for people. */
#include "node/lib/dsr_router/graph.h"
#include "node/lib/dsr_router/state.h"

static void describe_hop(const struct dsr_cache *cache, uint32_t from, uint32_t to, nanos expires,
                         struct description *description)
{
    nanos left = expires - node_now(cache->node);
    if (left <= 0)
        return;
    describe_begin_object(description, NULL);
    describe_address(description, "from", from);
    describe_address(description, "to", to);
    describe_number(description, "lifetime_s", nanos_to_seconds(left));
    describe_end(description);
}

void dsr_router_describe(const struct dsr_router *router, struct description *description)
{
    const struct dsr_cache *cache = &router->cache;
    describe_begin_list(description, "links");
    MAP_EACH (const struct dsr_link, link, &cache->links) {
        uint64_t key = map_key_of(&cache->links, link);
        describe_hop(cache, key >> 32, (uint32_t)key, link->expires, description);
    }
    describe_end(description);
    describe_begin_list(description, "external_hops");
    MAP_EACH (const struct dsr_home, home, &cache->homes)
        describe_hop(cache, home->router, map_key_of(&cache->homes, home), home->expires,
                     description);
    describe_end(description);
    describe_begin_list(description, "searches");
    MAP_EACH (const struct dsr_discovery, discovery, &router->discoveries)
        if (discovery->searching)
            describe_address(description, NULL, map_key_of(&router->discoveries, discovery));
    describe_end(description);
}

void dsr_router_visit_neighbours(const struct dsr_router *router,
                                 void (*visit)(void *context, uint32_t neighbour), void *context)
{
    const struct map *links = &router->cache.links;
    MAP_EACH (const struct dsr_link, link, links) {
        uint32_t lower = map_key_of(links, link) >> 32, higher = (uint32_t)map_key_of(links, link);
        if (link->expires > dsr_now(router) &&
            (lower == dsr_name(router) || higher == dsr_name(router)))
            visit(context, lower == dsr_name(router) ? higher : lower);
    }
}
