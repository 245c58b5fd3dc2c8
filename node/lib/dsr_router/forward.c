/* Following a source route, learning from it, and replacing it (sections 8.1.4, 8.1.5, 8.3.6). */
#include "node/lib/dsr_router/state.h"

void dsr_router_send(struct dsr_router *router, struct dsr_packet *packet,
                     const struct dsr_route *route)
{
    packet->path = *route;
    packet->position = 1;
    dsr_outbox_send(router, packet, 0);
}

/* The part of a returned route that lies before this router has yet to be tested backwards. */
void dsr_forward_learn_replies(struct dsr_router *router, const struct dsr_packet *packet)
{
    DSR_EACH_OPTION (option, packet) {
        if (option.type != DSR_REPLY)
            continue;
        struct dsr_route route = dsr_reply_read(packet, option);
        int position = dsr_route_find(&route, dsr_name(router));
        if (position < 0)
            continue;
        dsr_cache_learn(&router->cache, &route, position, route.count - 1);
        dsr_outbox_withdraw(router, &route);
        if (position == 0)
            dsr_discovery_note_reply(router, route.hops[route.count - 1]);
    }
}

void dsr_router_observe(struct dsr_router *router, const struct dsr_route *route)
{
    dsr_cache_learn(&router->cache, route, 0, route->count - 1);
    dsr_outbox_withdraw(router, route);
    dsr_discovery_review(router);
}

static void learn_packet(struct dsr_router *router, const struct dsr_packet *packet)
{
    if (dsr_packet_carries(packet, DSR_REPLY)) {
        dsr_cache_learn(&router->cache, &packet->path, 0, packet->position);
        dsr_forward_learn_replies(router, packet);
    } else {
        dsr_cache_learn(&router->cache, &packet->path, 0, packet->path.count - 1);
    }
    if (packet->payload)
        dsr_outbox_withdraw(router, &packet->path);
}

enum dsr_verdict dsr_forward_receive(struct dsr_router *router, struct dsr_packet *packet)
{
    if (packet->path.hops[packet->position] != dsr_name(router))
        return DSR_REFUSED;
    learn_packet(router, packet);
    dsr_error_receive_all(router, packet);
    if (packet->position == packet->path.count - 1)
        return DSR_ARRIVED;
    if (packet->ttl <= 1)
        return DSR_EXPIRED;
    if (packet->path.hops[packet->position + 1] == dsr_name(router))
        return DSR_REFUSED;
    packet->ttl--;
    packet->position++;
    packet->wants_ack = false;
    dsr_outbox_send(router, packet, 0);
    return DSR_HANDLED;
}

/* The new route leaves out the routers that the packet is known to have passed. */
static bool salvage(struct dsr_router *router, struct dsr_packet *packet)
{
    if (!packet->payload || packet->salvage >= router->settings.max_salvages)
        return false;
    struct dsr_route passed = packet->path, route;
    passed.count = packet->position;
    passed.hops[passed.count++] = packet->source;
    struct dsr_search search = dsr_search_for(router, packet->destination);
    search.avoid = &passed;
    if (!dsr_cache_find(&router->cache, &search, &route))
        return false;
    dsr_cache_use(&router->cache, &route);
    dsr_packet_remove_options(packet, DSR_REPLY);
    packet->salvage++;
    packet->wants_ack = false;
    dsr_router_send(router, packet, &route);
    return true;
}

/* On a busy channel, errors about errors and salvaged errors multiply until nothing else is sent.
 */
bool dsr_router_recover(struct dsr_router *router, struct dsr_packet *packet)
{
    dsr_router_break_link(router, packet->path.hops[packet->position]);
    if (packet->payload || !dsr_packet_carries(packet, DSR_ERROR))
        dsr_router_report(router, &packet->path, packet->position - 1, packet->salvage,
                          DSR_NODE_UNREACHABLE);
    return salvage(router, packet);
}
