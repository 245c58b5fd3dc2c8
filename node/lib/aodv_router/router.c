/* A router's life, and the housekeeping that its mechanisms share. */
#include "node/lib/aodv_router/state.h"
#include "node/lib/fresh_id.h"

static void sweep(void *context)
{
    struct aodv_router *router = context;
    nanos routes_due = aodv_routes_sweep(router);
    nanos requests_due = aodv_requests_sweep(router);
    nanos due = MIN(routes_due, requests_due);
    if (due != NEVER)
        node_set_timer(router->node, &router->sweep, MAX(due - aodv_now(router), AODV_SWEEP_GAP));
}

void aodv_sweep_by(struct aodv_router *router, nanos deadline)
{
    if (!timer_is_set(&router->sweep) || router->sweep.due > deadline + AODV_SWEEP_GAP)
        timer_set(&router->node->timers, &router->sweep, deadline);
}

nanos aodv_rate_limit_take(struct aodv_router *router, struct aodv_rate_limit *limit,
                           int per_second)
{
    nanos now = aodv_now(router);
    if (limit->sent.count < (size_t)per_second) {
        ARRAY_PUSH(&router->node->memory, &limit->sent, now);
        return 0;
    }
    nanos *oldest = &limit->sent.items[limit->oldest];
    if (*oldest + SECOND > now)
        return *oldest + SECOND - now;
    *oldest = now;
    limit->oldest = (limit->oldest + 1) % limit->sent.count;
    return 0;
}

struct aodv_router *aodv_router_new(struct node *node, const struct aodv_settings *settings,
                                    const struct aodv_owner *owner)
{
    struct aodv_router *router = memory_alloc(&node->memory, sizeof *router);
    router->node = node;
    router->settings = *settings;
    router->owner = *owner;
    router->sequence = node->first_sequence;
    router->request_id = fresh_id(node);
    router->started = node_now(node);
    router->wary_until = node_now(node) + aodv_delete_period(settings);
    map_init(&router->routes, &node->memory, sizeof(struct aodv_route));
    map_init(&router->seen, &node->memory, sizeof(nanos));
    map_init(&router->trails, &node->memory, sizeof(struct aodv_trail));
    map_init(&router->discoveries, &node->memory, sizeof(struct aodv_discovery *));
    packet_buffer_init(&router->buffer, node, settings->buffer_packets, settings->buffer_time);
    timer_init(&router->sweep, sweep, router);
    return router;
}

void aodv_router_free(struct aodv_router *router)
{
    node_cancel_timer(router->node, &router->sweep);
    aodv_discoveries_free(router);
    packet_buffer_free(&router->buffer);
    map_free(&router->routes);
    map_free(&router->seen);
    map_free(&router->trails);
    ARRAY_FREE(&router->request_limit.sent);
    ARRAY_FREE(&router->error_limit.sent);
    memory_free(router);
}

void aodv_router_receive(struct aodv_router *router, uint32_t neighbour,
                         const struct aodv_message *message)
{
    if (neighbour == AODV_HERE || neighbour == AODV_EVERY_NEIGHBOUR)
        return;
    if (message->type == AODV_RREQ)
        aodv_request_receive(router, neighbour, &message->request, message->ttl);
    else if (message->type == AODV_RREP)
        aodv_reply_receive(router, neighbour, &message->reply);
    else if (message->type == AODV_RERR)
        aodv_error_receive(router, neighbour, &message->error);
}

uint32_t aodv_router_sequence(const struct aodv_router *router)
{
    return router->sequence;
}
