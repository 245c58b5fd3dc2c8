/* The router's life, and the way in for packets. */
#include "node/lib/dsr_router/state.h"

bool dsr_check_settings(const struct dsr_settings *settings, struct error *error)
{
    if (settings->request_period > settings->max_request_period)
        return error_set(error,
                         "request-period (%gs) must not be longer than max-request-period (%gs)",
                         nanos_to_seconds(settings->request_period),
                         nanos_to_seconds(settings->max_request_period));
    return true;
}

struct dsr_router *dsr_router_new(struct node *node, const struct dsr_settings *settings,
                                  const struct dsr_owner *owner)
{
    struct dsr_router *router = memory_alloc(&node->memory, sizeof *router);
    *router = (struct dsr_router){
        .node = node, .settings = *settings, .owner = *owner, .outbox.node = node};
    dsr_cache_init(&router->cache, node, &router->settings.cache, owner->swept, owner->context);
    dsr_discovery_init(router);
    dsr_request_init(router);
    return router;
}

void dsr_router_free(struct dsr_router *router)
{
    send_queue_free(&router->outbox);
    map_free(&router->initiators);
    dsr_discovery_free(router);
    dsr_cache_free(&router->cache);
    memory_free(router);
}

enum dsr_verdict dsr_router_receive(struct dsr_router *router, struct dsr_packet *packet)
{
    dsr_error_report_unsupported(router, packet);
    if (packet->must_drop)
        return DSR_REFUSED;
    enum dsr_verdict verdict = packet->is_request ? dsr_request_receive(router, packet)
                                                  : dsr_forward_receive(router, packet);
    dsr_discovery_review(router);
    return verdict;
}

void dsr_router_forget(struct dsr_router *router, ipv4 address)
{
    dsr_cache_forget_home(&router->cache, 0, address);
}

size_t dsr_router_table_size(const struct dsr_router *router)
{
    return router->cache.size;
}
