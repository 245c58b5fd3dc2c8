/* Searches for a route: the expanding ring (sections 6.3 and 6.4), and local repair (6.12). */
#include "node/lib/aodv_router/state.h"

enum {
    TIMEOUT_BUFFER = 2,
    LOCAL_ADD_TTL = 2,
};

struct aodv_discovery {
    struct aodv_router *router;
    ipv4 destination;
    int ttl;
    int retries; /* made at the network's diameter */
    bool sent;   /* false while the rate limit puts the request off */
    bool insisted;
    bool repair;
    bool local; /* a repair by section 6.12: one request, and nobody has been told */
    uint8_t hops_before;
    struct timer timeout;
};

static struct aodv_discovery *find(const struct aodv_router *router, ipv4 destination)
{
    struct aodv_discovery **entry = map_get(&router->discoveries, destination);
    return entry ? *entry : NULL;
}

static void end(struct aodv_discovery *discovery)
{
    node_cancel_timer(discovery->router->node, &discovery->timeout);
    map_remove(&discovery->router->discoveries, discovery->destination);
    memory_free(discovery);
}

static void route_again(void *router, const uint8_t *packet, size_t size)
{
    aodv_router_route(router, packet, size);
}

static nanos time_to_wait(const struct aodv_discovery *discovery)
{
    const struct aodv_settings *settings = &discovery->router->settings;
    if (discovery->ttl < settings->net_diameter)
        return 2 * settings->node_traversal_time * (discovery->ttl + TIMEOUT_BUFFER);
    return aodv_net_traversal_time(settings) << discovery->retries;
}

static void attempt(struct aodv_discovery *discovery)
{
    struct aodv_router *router = discovery->router;
    nanos wait =
        aodv_rate_limit_take(router, &router->request_limit, router->settings.rreq_rate_limit);
    discovery->sent = !wait;
    node_set_timer(router->node, &discovery->timeout, wait ? wait : time_to_wait(discovery));
    if (discovery->sent)
        aodv_request_originate(router, discovery->destination, discovery->ttl);
}

static void attempt_first(struct aodv_discovery *discovery)
{
    attempt(discovery);
    if (!discovery->sent)
        aodv_count(discovery->router, AODV_RATE_LIMITED);
}

/* Returns false when no attempt is left. */
static bool widen(struct aodv_discovery *discovery)
{
    const struct aodv_settings *settings = &discovery->router->settings;
    if (discovery->local)
        return false;
    if (discovery->ttl == settings->net_diameter)
        return ++discovery->retries <= settings->rreq_retries;
    discovery->ttl += settings->ttl_increment;
    if (discovery->ttl > MIN(settings->ttl_threshold, settings->net_diameter))
        discovery->ttl = settings->net_diameter;
    return true;
}

static void give_up(struct aodv_discovery *discovery)
{
    struct aodv_router *router = discovery->router;
    ipv4 destination = discovery->destination;
    bool local = discovery->local;
    aodv_count(router, discovery->repair ? AODV_REPAIRS_FAILED : AODV_DISCOVERIES_FAILED);
    end(discovery);
    if (router->owner.search_failed)
        router->owner.search_failed(router->owner.context, destination);
    /* After a local repair, others' packets are reported and the router's own get a full search. */
    if (local)
        packet_buffer_release(&router->buffer, destination, route_again, router);
    else
        packet_buffer_drop(&router->buffer, destination, DROP_NO_ROUTE);
}

static void time_out(void *context)
{
    struct aodv_discovery *discovery = context;
    bool wanted = discovery->insisted ||
                  packet_buffer_has(&discovery->router->buffer, discovery->destination);
    if (wanted && !discovery->sent)
        attempt(discovery);
    else if (wanted && widen(discovery))
        attempt_first(discovery);
    else
        give_up(discovery);
}

static uint8_t last_hops(const struct aodv_router *router, ipv4 destination)
{
    const struct aodv_route *route = aodv_route_find(router, destination);
    return route ? route->hops : 0;
}

/* NULL if there is one already, or no room: the packets then wait until the buffer drops them. */
static struct aodv_discovery *add(struct aodv_router *router, ipv4 destination)
{
    if (find(router, destination) || router->discoveries.count == AODV_DISCOVERIES_MAX)
        return NULL;
    const struct aodv_settings *settings = &router->settings;
    struct aodv_discovery *discovery = memory_alloc(&router->node->memory, sizeof *discovery);
    uint8_t hops = last_hops(router, destination);
    int ttl = MAX(hops ? hops + settings->ttl_increment : 0, settings->ttl_start);
    *discovery = (struct aodv_discovery){.router = router,
                                         .destination = destination,
                                         .ttl = MIN(ttl, settings->net_diameter),
                                         .hops_before = hops};
    timer_init(&discovery->timeout, time_out, discovery);
    *(struct aodv_discovery **)map_put(&router->discoveries, destination, NULL) = discovery;
    return discovery;
}

void aodv_discovery_begin(struct aodv_router *router, ipv4 destination)
{
    struct aodv_discovery *discovery = add(router, destination);
    if (!discovery)
        return;
    aodv_count(router, AODV_DISCOVERIES);
    attempt_first(discovery);
}

void aodv_repair_begin(struct aodv_router *router, ipv4 source, ipv4 destination)
{
    struct aodv_discovery *discovery = add(router, destination);
    if (!discovery)
        return;
    discovery->repair = true;
    discovery->local = router->settings.repair == AODV_REPAIR_NEARBY;
    if (discovery->local) {
        int half_way_back = last_hops(router, source) / 2;
        int ttl = MAX(discovery->hops_before, half_way_back) + LOCAL_ADD_TTL;
        discovery->ttl = MIN(ttl, router->settings.net_diameter);
    }
    aodv_count(router, AODV_REPAIRS);
    attempt_first(discovery);
}

void aodv_discovery_insist(struct aodv_router *router, ipv4 destination)
{
    struct aodv_discovery *discovery = find(router, destination);
    if (discovery)
        discovery->insisted = true;
}

bool aodv_is_repairing(const struct aodv_router *router, ipv4 destination)
{
    const struct aodv_discovery *discovery = find(router, destination);
    return discovery && discovery->repair;
}

void aodv_discovery_finish(struct aodv_router *router, ipv4 destination)
{
    struct aodv_discovery *discovery = find(router, destination);
    if (!discovery)
        return;
    const struct aodv_route *route = aodv_route_find_valid(router, destination);
    if (!route && !aodv_speaks_for(router, destination))
        return;
    if (route && discovery->local && route->hops > discovery->hops_before) {
        struct aodv_report report = {.router = router, .no_delete = true};
        aodv_report_add(&report, route);
        aodv_report_send(&report);
    }
    end(discovery);
    packet_buffer_release(&router->buffer, destination, route_again, router);
}

void aodv_discoveries_free(struct aodv_router *router)
{
    MAP_EACH (struct aodv_discovery *, entry, &router->discoveries)
        end(*entry);
    map_free(&router->discoveries);
}
