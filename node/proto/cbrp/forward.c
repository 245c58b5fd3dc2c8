/* Source routing, route shortening and local repair (6.3.2). */
#include "node/proto/cbrp/state.h"

static ipv4 next_hop(const struct cbrp_message *data)
{
    return data->route.nodes[data->position + 1];
}

static void shorten(struct cbrp *cbrp, struct cbrp_message *data)
{
    for (size_t i = data->route.count - 1; i > data->position + 1u; i--) {
        if (cbrp_is_fresh(cbrp, data->route.nodes[i])) {
            cbrp_route_splice(&data->route, data->position, i, 0);
            data->flags |= CBRP_SHORTENED;
            node_count(cbrp->node, CBRP_COUNT_SHORTENINGS, 1);
            return;
        }
    }
}

/* Looks for another way to the node at `index`, within two hops. */
static bool bridge(const struct cbrp *cbrp, struct cbrp_message *data, size_t index, bool fresh)
{
    struct cbrp_route *route = &data->route;
    if (index >= route->count)
        return false;
    ipv4 stop = route->nodes[index];
    ipv4 via = cbrp_gateway(cbrp, (struct cbrp_wish){stop, .reach = 2, .avoid = route});
    bool fits = route->count < CBRP_ROUTE_MAX || index > data->position + 1u;
    if (!via || !fits || (fresh && !cbrp_is_fresh(cbrp, via)))
        return false;
    cbrp_route_splice(route, data->position, index, via == stop ? 0 : via);
    return true;
}

/* To the hop after next if it can, as that leaves the route as long as it was. */
static bool repair(struct cbrp *cbrp, struct cbrp_message *data, bool fresh)
{
    if (!cbrp->config->repair || data->repairs >= cbrp->config->max_repairs ||
        !(bridge(cbrp, data, data->position + 2, fresh) ||
          bridge(cbrp, data, data->position + 1, fresh)))
        return false;
    data->flags |= CBRP_REPAIRED;
    data->repairs++;
    node_count(cbrp->node, CBRP_COUNT_REPAIRS, 1);
    return true;
}

/* False if the next hop is unreachable, and there is no way round it. */
static bool forward(struct cbrp *cbrp, struct cbrp_message *data)
{
    if (cbrp->config->shorten)
        shorten(cbrp, data);
    const struct cbrp_neighbour *neighbour = cbrp_neighbour(cbrp, next_hop(data));
    if (cbrp_is_usable(cbrp, neighbour)) {
        /* A missed hello is all the warning there will be. */
        if (!cbrp_notices_loss(cbrp) && cbrp_is_overdue(cbrp, neighbour))
            repair(cbrp, data, true);
    } else if (!cbrp_is_blind_hop(cbrp, next_hop(data))) {
        cbrp_cache_cut(cbrp, cbrp->node->address, next_hop(data));
        if (data->position && !(data->flags & CBRP_REPAIRED))
            cbrp_error_send(cbrp, data);
        if (!repair(cbrp, data, false))
            return false;
    }
    data->position++;
    cbrp_send(cbrp, data->route.nodes[data->position], data);
    return true;
}

void cbrp_data_send(struct cbrp *cbrp, const uint8_t *packet, size_t size, uint8_t repairs)
{
    struct ip_packet ip;
    if (!node_must_route(cbrp->node, packet, size, &ip))
        return;
    /* A route starts at the packet's source address, so only this node's own can have one. */
    if (ip.source != cbrp->node->address) {
        node_drop(cbrp->node, packet, size, DROP_NO_ROUTE);
        return;
    }
    struct cbrp_message data = {
        .type = CBRP_DATA, .repairs = repairs, .payload = packet, .payload_size = ip.size};
    /* A route that fails is cut from the cache, so each turn tries another. */
    for (struct cbrp_cached_route found; cbrp_cache_use(cbrp, ip.destination, &found);) {
        data.route = found.route;
        data.flags = found.one_way ? CBRP_ONE_WAY : 0;
        if (forward(cbrp, &data))
            return;
        cbrp_cache_cut(cbrp, cbrp->node->address, found.route.nodes[1]);
    }
    cbrp_discover(cbrp, ip.destination, &data);
}

static void arrive(struct cbrp *cbrp, const struct cbrp_message *data)
{
    node_deliver(cbrp->node, data->payload, data->payload_size);
    if (data->flags & CBRP_ONE_WAY)
        return;
    if (data->flags & (CBRP_SHORTENED | CBRP_REPAIRED))
        cbrp_gratuitous_send(cbrp, data);
    struct cbrp_route back = cbrp_route_back(&data->route, data->position);
    cbrp_discovery_learn(cbrp, &back, false);
}

void cbrp_data_receive(struct cbrp *cbrp, const struct cbrp_message *data)
{
    if (data->route.nodes[data->position] != cbrp->node->address) {
        node_drop(cbrp->node, data->payload, data->payload_size, DROP_MALFORMED);
        return;
    }
    if (data->position == data->route.count - 1) {
        arrive(cbrp, data);
        return;
    }
    uint8_t packet[UDP_PAYLOAD_MAX];
    struct cbrp_message relayed = *data;
    relayed.payload = memcpy(packet, data->payload, data->payload_size);
    if (!ip_decrement_ttl(packet))
        node_drop(cbrp->node, packet, data->payload_size, DROP_TTL);
    else if (!forward(cbrp, &relayed))
        node_drop(cbrp->node, packet, data->payload_size, DROP_LINK_BROKEN);
}

void cbrp_data_bounce(struct cbrp *cbrp, struct cbrp_message *data)
{
    data->position--;
    if (forward(cbrp, data))
        return;
    if (!data->position && data->repairs < cbrp->config->max_repairs)
        cbrp_data_send(cbrp, data->payload, data->payload_size, data->repairs + 1);
    else
        node_drop(cbrp->node, data->payload, data->payload_size, DROP_LINK_BROKEN);
}
