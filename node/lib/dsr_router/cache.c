/* What enters the route cache, and when it leaves. */
#include "node/lib/dsr_router/graph.h"

#define SWEEP_INTERVAL (2 * SECOND)
#define MIN_LIFETIME SECOND

enum {
    STABILITY_INCREASE = 4,
    STABILITY_DECREASE = 2, /* a divisor */
    LINKS_MAX = 8192,
    VERTICES_REMEMBERED = 4096, /* beyond this many, a sweep forgets how stable they were */
    HOMES_MAX = 4096,
};

static uint64_t link_key(uint32_t a, uint32_t b)
{
    return map_pair_key(MIN(a, b), MAX(a, b));
}

static uint32_t place_vertex(struct dsr_cache *cache, uint32_t name)
{
    bool added;
    struct dsr_vertex *vertex = map_put(&cache->vertices, name, &added);
    if (added)
        *vertex = (struct dsr_vertex){.stability = cache->settings->initial_stability,
                                      .first_link = DSR_NO_LINK};
    vertex->last_linked = node_now(cache->node);
    return map_index_of(&cache->vertices, vertex);
}

static void attach(struct dsr_cache *cache, struct dsr_link *link)
{
    uint64_t key = map_key_of(&cache->links, link);
    for (size_t end = 0; end < 2; end++) {
        link->ends[end] = place_vertex(cache, (uint32_t)(key >> (32 * end)));
        struct dsr_vertex *vertex = dsr_vertex_at(cache, link->ends[end]);
        link->next[end] = vertex->first_link;
        vertex->first_link = map_index_of(&cache->links, link);
    }
}

/* ---- Expiry ---- */

static void set_expiry(struct dsr_cache *cache, nanos *expires, nanos time)
{
    cache->size = cache->size + (time != 0) - (*expires != 0);
    *expires = time;
}

/* A router's stability outlives its links, by the cache's timeout. */
static void rebuild_graph(struct dsr_cache *cache, nanos now)
{
    if (cache->vertices.count > VERTICES_REMEMBERED)
        map_clear(&cache->vertices);
    MAP_EACH (struct dsr_vertex, vertex, &cache->vertices) {
        vertex->first_link = DSR_NO_LINK;
        if (now - vertex->last_linked > cache->settings->timeout)
            map_remove(&cache->vertices, map_key_of(&cache->vertices, vertex));
    }
    MAP_EACH (struct dsr_link, link, &cache->links)
        attach(cache, link);
}

/* Removes the links that expire by `horizon`. */
static void remove_links(struct dsr_cache *cache, nanos horizon)
{
    size_t before = cache->links.count;
    MAP_EACH (struct dsr_link, link, &cache->links) {
        for (size_t end = 0; end < 2; end++)
            dsr_vertex_at(cache, link->ends[end])->last_linked = node_now(cache->node);
        if (link->expires <= horizon) {
            set_expiry(cache, &link->expires, 0);
            map_remove(&cache->links, map_key_of(&cache->links, link));
        }
    }
    if (cache->links.count != before)
        rebuild_graph(cache, node_now(cache->node));
}

static void sweep(void *context)
{
    struct dsr_cache *cache = context;
    nanos now = node_now(cache->node);
    remove_links(cache, now);
    MAP_EACH (struct dsr_home, home, &cache->homes) {
        if (home->expires <= now) {
            set_expiry(cache, &home->expires, 0);
            map_remove(&cache->homes, map_key_of(&cache->homes, home));
        }
    }
    if (cache->links.count || cache->homes.count)
        node_set_timer(cache->node, &cache->sweep_timer, SWEEP_INTERVAL);
    if (cache->swept)
        cache->swept(cache->context);
}

static void schedule_sweep(struct dsr_cache *cache)
{
    if (!timer_is_set(&cache->sweep_timer))
        node_set_timer(cache->node, &cache->sweep_timer, SWEEP_INTERVAL);
}

/* The links with less than the mean time left give way, so that a reply always finds room. */
static void make_room(struct dsr_cache *cache)
{
    nanos now = node_now(cache->node), left = 0;
    MAP_EACH (const struct dsr_link, link, &cache->links)
        left += MAX(link->expires - now, 0);
    remove_links(cache, now + left / cache->links.count + 1);
}

/* ---- Learning and forgetting ---- */

static struct dsr_link *enter_link(struct dsr_cache *cache, uint32_t a, uint32_t b)
{
    struct dsr_link *link = map_get(&cache->links, link_key(a, b));
    if (link)
        return link;
    if (cache->links.count == LINKS_MAX)
        make_room(cache);
    link = map_put(&cache->links, link_key(a, b), NULL);
    attach(cache, link);
    schedule_sweep(cache);
    return link;
}

static void prolong(struct dsr_cache *cache, nanos *expires, nanos lifetime)
{
    nanos now = node_now(cache->node);
    lifetime = MIN(MAX(lifetime, MIN_LIFETIME), cache->settings->timeout);
    cache->grown |= *expires <= now;
    if (now + lifetime > *expires)
        set_expiry(cache, expires, now + lifetime);
}

static void learn_link(struct dsr_cache *cache, uint32_t a, uint32_t b)
{
    if (a == b)
        return;
    struct dsr_link *link = enter_link(cache, a, b);
    prolong(cache, &link->expires,
            MIN(dsr_vertex_at(cache, link->ends[0])->stability,
                dsr_vertex_at(cache, link->ends[1])->stability));
}

static void learn_home(struct dsr_cache *cache, uint32_t router, ipv4 address)
{
    if (cache->homes.count == HOMES_MAX && !map_get(&cache->homes, address)) {
        struct dsr_home *victim =
            map_value_at(&cache->homes, rng_below(&cache->node->rng, HOMES_MAX));
        set_expiry(cache, &victim->expires, 0);
        map_remove(&cache->homes, map_key_of(&cache->homes, victim));
    }
    struct dsr_home *home = map_put(&cache->homes, address, NULL);
    schedule_sweep(cache);
    if (home->router != router) {
        set_expiry(cache, &home->expires, 0);
        *home = (struct dsr_home){.router = router};
    }
    prolong(cache, &home->expires, cache->settings->initial_stability);
}

void dsr_cache_learn(struct dsr_cache *cache, const struct dsr_route *route, size_t from, size_t to)
{
    for (size_t i = from; i < to; i++) {
        uint32_t near = route->hops[i], far = route->hops[i + 1];
        if (route->last_external && i + 2 == route->count)
            learn_home(cache, near, far);
        else if (route->first_external && i == 0)
            learn_home(cache, far, near);
        else
            learn_link(cache, near, far);
    }
}

bool dsr_cache_forget_link(struct dsr_cache *cache, uint32_t a, uint32_t b)
{
    struct dsr_link *link = map_get(&cache->links, link_key(a, b));
    if (!link || link->expires <= node_now(cache->node))
        return false;
    for (size_t end = 0; end < 2; end++)
        dsr_vertex_at(cache, link->ends[end])->stability /= STABILITY_DECREASE;
    set_expiry(cache, &link->expires, 0);
    link->last_used = 0;
    return true;
}

bool dsr_cache_forget_home(struct dsr_cache *cache, uint32_t router, ipv4 address)
{
    struct dsr_home *home = map_get(&cache->homes, address);
    if (!home || (router && home->router != router) || home->expires <= node_now(cache->node))
        return false;
    set_expiry(cache, &home->expires, 0);
    return true;
}

static void use_link(struct dsr_cache *cache, struct dsr_link *link)
{
    nanos now = node_now(cache->node);
    nanos gain = link->last_used ? STABILITY_INCREASE * (now - link->last_used) : 0;
    for (size_t end = 0; end < 2; end++) {
        struct dsr_vertex *vertex = dsr_vertex_at(cache, link->ends[end]);
        vertex->stability = MIN(vertex->stability + gain, cache->settings->timeout);
    }
    link->last_used = now;
    prolong(cache, &link->expires, cache->settings->use_extends);
}

void dsr_cache_use(struct dsr_cache *cache, const struct dsr_route *route)
{
    size_t routers = route->count - route->last_external;
    for (size_t i = 1; i < routers; i++)
        use_link(cache, map_get(&cache->links, link_key(route->hops[i - 1], route->hops[i])));
    if (route->last_external) {
        struct dsr_home *home = map_get(&cache->homes, route->hops[routers]);
        prolong(cache, &home->expires, cache->settings->use_extends);
    }
}

void dsr_cache_init(struct dsr_cache *cache, struct node *node,
                    const struct dsr_cache_settings *settings, void (*swept)(void *context),
                    void *context)
{
    *cache =
        (struct dsr_cache){.node = node, .settings = settings, .swept = swept, .context = context};
    map_init(&cache->vertices, &node->memory, sizeof(struct dsr_vertex));
    map_init(&cache->links, &node->memory, sizeof(struct dsr_link));
    map_init(&cache->homes, &node->memory, sizeof(struct dsr_home));
    timer_init(&cache->sweep_timer, sweep, cache);
}

void dsr_cache_free(struct dsr_cache *cache)
{
    node_cancel_timer(cache->node, &cache->sweep_timer);
    map_free(&cache->vertices);
    map_free(&cache->links);
    map_free(&cache->homes);
    ARRAY_FREE(&cache->queue);
}
