/* Other routers' requests: answered, or passed on once (sections 8.2.2 to 8.2.5). */
#include "node/lib/dsr_router/state.h"

#define SEEN_LIFETIME (30 * SECOND)

static void forget_least_recent(struct map *initiators)
{
    const struct dsr_initiator *least = NULL;
    MAP_EACH (const struct dsr_initiator, initiator, initiators)
        if (!least || initiator->last_heard < least->last_heard)
            least = initiator;
    map_remove(initiators, map_key_of(initiators, least));
}

/* Entries expire, so that a router that restarts and happens on the same ids is soon heard. */
static bool note_request(struct dsr_router *router, const struct dsr_packet *request)
{
    const struct dsr_settings *settings = &router->settings;
    nanos now = dsr_now(router);
    struct dsr_initiator *initiator = map_get(&router->initiators, request->source);
    if (!initiator) {
        if (router->initiators.count == (size_t)settings->request_table_size)
            forget_least_recent(&router->initiators);
        initiator = map_put(&router->initiators, request->source, NULL);
    }
    initiator->last_heard = now;
    for (int i = 0; i < settings->request_table_ids; i++) {
        const struct dsr_seen_request *seen = &initiator->seen[i];
        if (seen->id == request->request_id && seen->target == request->target &&
            seen->expires > now)
            return false;
    }
    initiator->seen[initiator->oldest] =
        (struct dsr_seen_request){request->request_id, request->target, now + SEEN_LIFETIME};
    initiator->oldest = (initiator->oldest + 1) % settings->request_table_ids;
    return true;
}

/* It goes back the way that the request came, which tests each link in the other direction. */
static void build_reply(struct dsr_router *router, const struct dsr_packet *request,
                        const struct dsr_route *route, struct dsr_packet *reply)
{
    dsr_packet_init(reply, dsr_name(router), request->source);
    reply->path = dsr_route_back(&request->path, request->position);
    reply->position = 1;
    dsr_packet_add_reply(reply, route);
}

static void reply_as_target(struct dsr_router *router, const struct dsr_packet *request)
{
    struct dsr_route route = request->path;
    if (dsr_among_clusters(router)) {
        if (route.count == DSR_ROUTE_MAX)
            return;
        route.hops[route.count++] = request->target;
        route.last_external = true;
    }
    struct dsr_packet reply;
    build_reply(router, request, &route, &reply);
    dsr_outbox_send(router, &reply, node_jitter(router->node, router->settings.jitter));
}

/* Anything but errors is meant for the target, which a cached reply would keep it from. */
static bool carries_message(const struct dsr_packet *request)
{
    DSR_EACH_OPTION (option, request)
        if (option.type != DSR_ERROR)
            return true;
    return request->payload != NULL;
}

static bool reply_from_cache(struct dsr_router *router, const struct dsr_packet *request)
{
    struct dsr_search search = dsr_search_for(router, request->target);
    search.external = dsr_among_clusters(router);
    search.avoid = &request->path;
    struct dsr_route onward;
    if (!router->settings.cached_replies || carries_message(request) ||
        !dsr_cache_find(&router->cache, &search, &onward) ||
        request->position + onward.count > DSR_ROUTE_MAX)
        return false;
    struct dsr_route route = request->path;
    memcpy(route.hops + request->position, onward.hops, onward.count * sizeof *onward.hops);
    route.count = request->position + onward.count;
    route.last_external = onward.last_external;

    struct dsr_packet reply;
    build_reply(router, request, &route, &reply);
    nanos slot = router->settings.reply_slot;
    size_t hops = route.count - 1 - route.last_external;
    nanos delay = slot ? slot * (nanos)(hops - 1) + node_jitter(router->node, slot)
                       : node_jitter(router->node, router->settings.jitter);
    dsr_count(router, DSR_CACHED_REPLIES);
    dsr_outbox_offer(router, &reply, delay, &route);
    return true;
}

static bool is_target(const struct dsr_router *router, ipv4 target)
{
    return target == dsr_name(router) ||
           (dsr_among_clusters(router) && router->owner.speaks_for(router->owner.context, target));
}

enum dsr_verdict dsr_request_receive(struct dsr_router *router, struct dsr_packet *packet)
{
    struct dsr_route *path = &packet->path;
    if (path->count == DSR_ROUTE_MAX || dsr_route_find(path, dsr_name(router)) >= 0)
        return DSR_HANDLED;
    bool is_new = note_request(router, packet);
    if (is_new)
        dsr_error_receive_all(router, packet);
    path->hops[path->count++] = dsr_name(router);
    if (router->settings.cache_requests)
        dsr_cache_learn(&router->cache, path, 0, packet->position);

    if (is_target(router, packet->target)) {
        reply_as_target(router, packet);
        packet->destination = packet->target;
        if (!is_new)
            return DSR_HANDLED;
        dsr_forward_learn_replies(router, packet);
        return DSR_ARRIVED;
    }
    if (is_new && !reply_from_cache(router, packet) && packet->ttl > 1 &&
        path->count < DSR_ROUTE_MAX) {
        packet->ttl--;
        packet->position++;
        packet->wants_ack = false;
        dsr_outbox_send(router, packet, node_jitter(router->node, router->settings.jitter));
    }
    return DSR_HANDLED;
}

void dsr_request_init(struct dsr_router *router)
{
    map_init(&router->initiators, &router->node->memory,
             sizeof(struct dsr_initiator) +
                 router->settings.request_table_ids * sizeof(struct dsr_seen_request));
}
