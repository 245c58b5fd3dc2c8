/* Asking for routes: the neighbours first, then everyone, ever more seldom (section 8.2.1). */
#include "node/lib/dsr_router/state.h"

enum {
    DISCOVERIES_MAX = 1024,
};

static void begin_request(struct dsr_router *router, struct dsr_packet *request, ipv4 target,
                          uint8_t hop_limit)
{
    dsr_packet_init(request, dsr_name(router), IPV4_BROADCAST);
    request->ttl = hop_limit;
    request->is_request = true;
    request->request_id = router->next_request_id++;
    request->target = target;
    request->path.hops[request->path.count++] = dsr_name(router);
    request->position = 1;
}

void dsr_router_probe(struct dsr_router *router, uint32_t neighbour)
{
    struct dsr_packet request;
    begin_request(router, &request, neighbour, 1);
    router->owner.send(router->owner.context, neighbour, &request);
}

static nanos back_off(const struct dsr_settings *settings, int floods)
{
    nanos period = settings->request_period;
    while (floods-- && period < settings->max_request_period)
        period *= 2;
    return MIN(period, settings->max_request_period);
}

static void ask(struct dsr_router *router, ipv4 target, struct dsr_discovery *discovery)
{
    const struct dsr_settings *settings = &router->settings;
    bool floods = discovery->asked_neighbours || !settings->nonprop_timeout;
    struct dsr_packet request;
    begin_request(router, &request, target, floods ? settings->hop_limit : 1);
    dsr_error_spread(router, &request, floods);
    /* One error may set several sources asking at the same instant. */
    nanos jitter = node_jitter(router->node, settings->jitter);
    discovery->asked_neighbours = true;
    discovery->next_request =
        dsr_now(router) + jitter +
        (floods ? back_off(settings, discovery->floods++) : settings->nonprop_timeout);
    if (floods)
        dsr_count(router, DSR_FLOODS);
    dsr_outbox_send(router, &request, jitter);
}

/* An idle entry is kept until its back-off has long been served. */
static nanos next_event(const struct dsr_router *router, const struct dsr_discovery *discovery)
{
    return discovery->next_request +
           (discovery->searching ? 0 : router->settings.max_request_period);
}

static void schedule(struct dsr_router *router, const struct dsr_discovery *discovery)
{
    node_wake_by(router->node, &router->discovery_timer, next_event(router, discovery));
}

/* Returns false if the search has failed. */
static bool go_on(struct dsr_router *router, ipv4 target, struct dsr_discovery *discovery)
{
    int retries = router->settings.request_retries;
    if (discovery->wanted_until > dsr_now(router) && discovery->floods <= retries) {
        ask(router, target, discovery);
        return true;
    }
    discovery->searching = false;
    discovery->floods = MIN(discovery->floods, retries);
    dsr_count(router, DSR_DISCOVERIES_FAILED);
    return false;
}

static void run_timer(void *context)
{
    struct dsr_router *router = context;
    MAP_EACH (struct dsr_discovery, discovery, &router->discoveries) {
        ipv4 target = map_key_of(&router->discoveries, discovery);
        bool due = next_event(router, discovery) <= dsr_now(router);
        if (due && !discovery->searching) {
            map_remove(&router->discoveries, target);
            continue;
        }
        if (due && !go_on(router, target, discovery))
            router->owner.search_failed(router->owner.context, target);
        schedule(router, discovery);
    }
}

bool dsr_router_seek(struct dsr_router *router, ipv4 destination, struct dsr_route *route)
{
    struct dsr_search search = dsr_search_for(router, destination);
    if (dsr_cache_find(&router->cache, &search, route)) {
        dsr_cache_use(&router->cache, route);
        return true;
    }
    struct dsr_discovery *discovery =
        map_put_within(&router->discoveries, destination, DISCOVERIES_MAX, NULL);
    if (!discovery)
        return false;
    discovery->wanted_until = dsr_now(router) + router->settings.patience;
    if (!discovery->searching) {
        discovery->searching = true;
        discovery->asked_neighbours = false;
        dsr_count(router, DSR_DISCOVERIES);
        schedule(router, discovery);
    }
    return false;
}

void dsr_discovery_note_reply(struct dsr_router *router, ipv4 target)
{
    struct dsr_discovery *discovery = map_get(&router->discoveries, target);
    struct dsr_search search = dsr_search_for(router, target);
    struct dsr_route route;
    /* A reply whose route is known to be broken is no reason to ask again sooner. */
    if (discovery && dsr_cache_find(&router->cache, &search, &route)) {
        discovery->floods = 0;
        discovery->next_request = dsr_now(router);
    }
}

/* The owner may seek again when it is told, so the targets are collected first. */
void dsr_discovery_review(struct dsr_router *router)
{
    if (!router->cache.grown)
        return;
    router->cache.grown = false;
    ARRAY(ipv4) found = {0};
    MAP_EACH (struct dsr_discovery, discovery, &router->discoveries) {
        ipv4 target = map_key_of(&router->discoveries, discovery);
        struct dsr_search search = dsr_search_for(router, target);
        struct dsr_route route;
        if (discovery->searching && dsr_cache_find(&router->cache, &search, &route)) {
            discovery->searching = false;
            ARRAY_PUSH(&router->node->memory, &found, target);
        }
    }
    ARRAY_EACH (target, &found)
        router->owner.route_found(router->owner.context, *target);
    ARRAY_FREE(&found);
}

void dsr_router_adopt(struct dsr_router *router, ipv4 address)
{
    map_remove(&router->discoveries, address);
}

/*
 * Section 4.3: ids start at random, or others would take a restarted router's requests for old
 * ones. They are only compared for equality, and a copy of the generator leaves the jitter alone.
 */
void dsr_discovery_init(struct dsr_router *router)
{
    struct rng rng = router->node->rng;
    router->next_request_id = (uint16_t)rng_next(&rng);
    map_init(&router->discoveries, &router->node->memory, sizeof(struct dsr_discovery));
    timer_init(&router->discovery_timer, run_timer, router);
}

void dsr_discovery_free(struct dsr_router *router)
{
    node_cancel_timer(router->node, &router->discovery_timer);
    map_free(&router->discoveries);
}
