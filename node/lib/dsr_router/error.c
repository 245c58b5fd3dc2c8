/* Route errors: sending, obeying and spreading them (sections 3.4.4, 8.3.4 and 8.3.5). */
#include "node/lib/dsr_router/state.h"

/* After this long an error is no longer news, and the link may be back. */
#define SPREAD_TIME (5 * SECOND)

static bool is_recent(const struct dsr_router *router, const struct dsr_recent_error *list,
                      const struct dsr_error *error)
{
    for (const struct dsr_recent_error *old = list; old < list + DSR_RECENT_ERRORS; old++)
        if (old->expires > dsr_now(router) && old->error.type == error->type &&
            old->error.source == error->source && old->error.subject == error->subject &&
            old->error.destination == error->destination)
            return true;
    return false;
}

/* Returns false if the list has it already. */
static bool remember(struct dsr_router *router, struct dsr_recent_error *list,
                     const struct dsr_error *error, nanos time)
{
    if (is_recent(router, list, error))
        return false;
    memmove(list + 1, list, (DSR_RECENT_ERRORS - 1) * sizeof *list);
    *list = (struct dsr_recent_error){*error, dsr_now(router) + time};
    return true;
}

void dsr_error_spread(struct dsr_router *router, struct dsr_packet *request, bool last)
{
    for (size_t i = 0; router->settings.spread_errors && i < DSR_RECENT_ERRORS; i++)
        if (router->heard[i].expires > dsr_now(router))
            dsr_packet_add_error(request, &router->heard[i].error);
    if (last)
        memset(router->heard, 0, sizeof router->heard);
}

/* Returns whether the cache had what the error is about. */
static bool obey(struct dsr_router *router, const struct dsr_error *error)
{
    struct dsr_cache *cache = &router->cache;
    bool link = error->type == DSR_NODE_UNREACHABLE;
    bool home = dsr_among_clusters(router) ? error->type == DSR_MEMBER_UNREACHABLE : link;
    bool known = link && dsr_cache_forget_link(cache, error->source, error->subject);
    known |= home && dsr_cache_forget_home(cache, error->source, error->subject);
    if (known && error->destination == dsr_name(router))
        remember(router, router->heard, error, SPREAD_TIME);
    return known;
}

void dsr_router_break_link(struct dsr_router *router, uint32_t neighbour)
{
    uint32_t self = dsr_name(router);
    if (obey(router, &(struct dsr_error){DSR_NODE_UNREACHABLE, 0, self, self, neighbour}))
        dsr_count(router, DSR_LINK_BREAKS);
}

static void send_error(struct dsr_router *router, const struct dsr_error *error,
                       const struct dsr_route *route)
{
    if (!remember(router, router->sent, error, router->settings.error_holdoff))
        return;
    struct dsr_packet packet;
    dsr_packet_init(&packet, error->source, error->destination);
    dsr_packet_add_error(&packet, error);
    dsr_router_send(router, &packet, route);
}

static void send_back(struct dsr_router *router, const struct dsr_error *error,
                      const struct dsr_route *route, size_t position)
{
    if (error->destination == dsr_name(router))
        return;
    struct dsr_route back = dsr_route_back(route, position);
    send_error(router, error, &back);
}

void dsr_router_report(struct dsr_router *router, const struct dsr_route *route, size_t position,
                       uint8_t salvage, enum dsr_error_type type)
{
    struct dsr_error error = {type, salvage, dsr_name(router), route->hops[0],
                              route->hops[position + 1]};
    obey(router, &error);
    send_back(router, &error, route, position);
}

/* A packet with flow state has no source route, so only the cache can lead back. */
void dsr_error_report_unsupported(struct dsr_router *router, const struct dsr_packet *packet)
{
    struct dsr_error error = {DSR_OPTION_NOT_SUPPORTED, packet->salvage, dsr_name(router),
                              packet->path.hops[0], packet->unsupported};
    struct dsr_route route;
    if (packet->has_flow_state) {
        error.type = DSR_FLOW_STATE_NOT_SUPPORTED;
        if (dsr_cache_find(&router->cache, &(struct dsr_search){packet->source, .internal = true},
                           &route))
            send_error(router, &error, &route);
    } else if (packet->unsupported && !packet->is_request &&
               packet->path.hops[packet->position] == dsr_name(router)) {
        send_back(router, &error, &packet->path, packet->position);
    }
}

/* What follows an error may be this router's own message, which another could not pass on. */
static void send_again(struct dsr_router *router, const struct dsr_packet *packet,
                       struct dsr_option option, uint8_t salvage)
{
    if (!dsr_option_next(packet, &option) || (option.type != DSR_ERROR && option.type != DSR_ACK))
        return;
    bool is_error = option.type == DSR_ERROR;
    uint32_t source = is_error ? dsr_error_read(option).source : dsr_ack_read(option).source;
    uint32_t destination =
        is_error ? dsr_error_read(option).destination : dsr_ack_read(option).destination;
    struct dsr_route route;
    if (source != dsr_name(router) ||
        !dsr_cache_find(&router->cache, &(struct dsr_search){destination, .internal = true},
                        &route))
        return;
    struct dsr_packet again;
    dsr_packet_init(&again, source, destination);
    again.salvage = salvage;
    do
        dsr_packet_add_option(&again, option);
    while (dsr_option_next(packet, &option));
    dsr_router_send(router, &again, &route);
}

void dsr_error_receive_all(struct dsr_router *router, const struct dsr_packet *packet)
{
    DSR_EACH_OPTION (option, packet) {
        if (option.type != DSR_ERROR)
            continue;
        struct dsr_error error = dsr_error_read(option);
        obey(router, &error);
        if (!packet->is_request && packet->destination == dsr_name(router))
            send_again(router, packet, option, error.salvage);
    }
}
