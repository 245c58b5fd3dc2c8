/* Carrying data, replies and errors along a list of clusters (4.3.3), and route errors (4.4). */
#include "node/proto/vsr/state.h"

#define ERROR_GAP (100 * MILLISECOND)

static void name_packet(struct vsr *vsr, struct vsr_packet *packet)
{
    packet->source = vsr->node->address;
    packet->id = vsr->next_id++;
    vsr_seen_before(vsr, packet->source, packet->id, (struct vsr_arrival){0});
}

static uint32_t visit_mark(const struct vsr *vsr)
{
    return 1u << vsr->node->address % 32;
}

/* Once something has gone wrong, a reply retraces its request, over links that have just worked. */
static ipv4 choose_for_reply(struct vsr *vsr, const struct vsr_packet *reply,
                             const struct vsr_avoid *avoid)
{
    const struct vsr_arrival *request = vsr_seen_find(vsr, reply->destination, reply->request);
    ipv4 back = request && !vsr_is_avoided(avoid, request->from) ? request->from : 0;
    ipv4 ahead =
        back && reply->tries ? 0 : vsr_next_hop(vsr, reply->destination, &reply->route, avoid);
    return ahead ? ahead : back;
}

/* Likewise, data that the hellos have misled follows a reply that has just come the other way. */
static ipv4 choose_for_data(struct vsr *vsr, struct vsr_packet *data, const struct vsr_avoid *avoid)
{
    vsr_route_clip(&data->route, VSR_DATA_ROUTE_MAX);
    data->visited |= visit_mark(vsr);
    ipv4 fresh = data->tries ? vsr_cache_fresh_hop(vsr, data->destination) : 0;
    const struct vsr_record *known = vsr_neighbour(vsr, fresh);
    if (fresh && !vsr_is_avoided(avoid, fresh) && !(known && known->failed))
        return fresh;
    return vsr_next_hop(vsr, data->destination, &data->route, avoid);
}

static ipv4 choose_next_hop(struct vsr *vsr, struct vsr_packet *packet,
                            const struct vsr_avoid *avoid)
{
    if (packet->type == VSR_REPLY)
        return choose_for_reply(vsr, packet, avoid);
    if (packet->type == VSR_DATA)
        return choose_for_data(vsr, packet, avoid);
    return vsr_next_hop(vsr, packet->destination, &packet->route, avoid);
}

/* Several dominators may answer one request. Where their replies meet, the first is enough. */
static bool is_second_reply(struct vsr *vsr, const struct vsr_packet *packet)
{
    struct vsr_arrival *request =
        packet->type == VSR_REPLY ? vsr_seen_find(vsr, packet->destination, packet->request) : NULL;
    if (!request || request->answered)
        return request;
    request->answered = true;
    return false;
}

void vsr_originate(struct vsr *vsr, struct vsr_packet *packet)
{
    const struct vsr_avoid avoid = {0};
    name_packet(vsr, packet);
    ipv4 next_hop = choose_next_hop(vsr, packet, &avoid);
    if (next_hop)
        vsr_transmit(vsr, packet, next_hop, &avoid);
}

static void report_broken_route(struct vsr *vsr, const struct vsr_packet *data)
{
    map_remove(&vsr->routes, data->destination);
    if (data->source == vsr->node->address || vsr_now(vsr) < vsr->next_error_at)
        return;
    vsr->next_error_at = vsr_now(vsr) + ERROR_GAP;
    node_count(vsr->node, VSR_COUNT_ROUTE_ERRORS, 1);
    struct vsr_packet error = {
        .type = VSR_ERROR, .destination = data->source, .target = data->destination};
    vsr_route_back(&data->route, &error.route);
    vsr_originate(vsr, &error);
}

void vsr_give_up(struct vsr *vsr, const struct vsr_packet *packet, enum drop_reason reason)
{
    if (packet->type != VSR_DATA)
        return;
    report_broken_route(vsr, packet);
    node_drop(vsr->node, packet->payload, packet->payload_size, reason);
}

/* The route leads nowhere from here. Looking for another one is a repair, or the source's job. */
static void reach_dead_end(struct vsr *vsr, const struct vsr_packet *packet)
{
    if (packet->type != VSR_DATA || packet->tries >= vsr->config->max_repairs ||
        (!vsr->config->repair && packet->hops)) {
        vsr_give_up(vsr, packet, DROP_NO_ROUTE);
        return;
    }
    report_broken_route(vsr, packet);
    node_count(vsr->node, VSR_COUNT_REDISCOVERIES, 1);
    vsr_discover(vsr, packet->destination, packet->payload, packet->payload_size,
                 packet->tries + 1);
}

void vsr_forward(struct vsr *vsr, struct vsr_packet *packet, const struct vsr_avoid *avoid)
{
    ipv4 next_hop = choose_next_hop(vsr, packet, avoid);
    if (next_hop)
        vsr_transmit(vsr, packet, next_hop, avoid);
    else
        reach_dead_end(vsr, packet);
}

void vsr_send_data(struct vsr *vsr, const uint8_t *data, size_t size, uint8_t repairs)
{
    struct ip_packet inner;
    if (!node_must_route(vsr->node, data, size, &inner))
        return;
    struct vsr_packet packet = {.type = VSR_DATA,
                                .tries = repairs,
                                .destination = inner.destination,
                                .payload = data,
                                .payload_size = inner.size};
    if (!vsr_cache_find(vsr, packet.destination, &packet.route)) {
        struct vsr_local_route local = vsr_local_route(vsr, packet.destination);
        if (!local.next_hop) {
            vsr_discover(vsr, packet.destination, data, inner.size, repairs);
            return;
        }
        vsr_route_append(&packet.route, local.head);
    }
    name_packet(vsr, &packet);
    vsr_forward(vsr, &packet, &(struct vsr_avoid){0});
}

/* The clusters that a packet has really crossed are a route back to where it came from. */
static void learn_from(struct vsr *vsr, ipv4 sender, const struct vsr_packet *packet)
{
    struct vsr_route route;
    if (packet->type == VSR_ERROR) {
        map_remove(&vsr->routes, packet->target);
    } else if (packet->type == VSR_REPLY) {
        vsr_route_ahead(&packet->route, &route);
        vsr_cache_learn(vsr, packet->destination, &route, 0);
        vsr_route_back(&packet->route, &route);
        vsr_cache_learn(vsr, packet->target, &route, sender);
        vsr_discovery_finish(vsr, packet->target);
    } else if (packet->destination == vsr->node->address && packet->hops > 1) {
        vsr_route_back(&packet->route, &route);
        vsr_cache_learn(vsr, packet->source, &route, 0);
    }
}

static void relay_data(struct vsr *vsr, const struct vsr_packet *received,
                       const struct vsr_avoid *avoid)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct vsr_packet packet = *received;
    packet.payload = memcpy(bytes, packet.payload, packet.payload_size);
    if (!ip_decrement_ttl(bytes))
        node_drop(vsr->node, bytes, packet.payload_size, DROP_TTL);
    else if (packet.route.partial && packet.route.position + 1 >= packet.route.count)
        vsr_send_data(vsr, bytes, packet.payload_size, packet.tries);
    else
        vsr_forward(vsr, &packet, avoid);
}

static void receive_routed(struct vsr *vsr, ipv4 sender, struct vsr_packet *packet)
{
    vsr_receipt_note(vsr, sender, packet);
    bool arrived = packet->destination == vsr->node->address;
    packet->hops += packet->hops < UINT8_MAX;
    struct vsr_arrival arrival = {.from = sender, .hops = packet->hops};
    struct vsr_arrival *earlier = vsr_seen_before(vsr, packet->source, packet->id, arrival);
    if (earlier) {
        /* A packet that has gone round in a loop is no copy: there is no other. */
        bool looped =
            !arrived && arrival.hops > earlier->hops && (packet->visited & visit_mark(vsr));
        if (looped) {
            *earlier = arrival;
            reach_dead_end(vsr, packet);
        } else if (packet->type == VSR_DATA) {
            node_drop(vsr->node, packet->payload, packet->payload_size, DROP_DUPLICATE);
        }
        return;
    }
    node_count(vsr->node, VSR_COUNT_SHORTENINGS, vsr_route_enter(&packet->route, vsr->self.head));
    learn_from(vsr, sender, packet);
    struct vsr_avoid avoid = {1, {sender}};
    if (packet->type == VSR_DATA && arrived)
        node_deliver(vsr->node, packet->payload, packet->payload_size);
    else if (packet->type == VSR_DATA)
        relay_data(vsr, packet, &avoid);
    else if (!arrived && packet->hops < UINT8_MAX && !is_second_reply(vsr, packet))
        vsr_forward(vsr, packet, &avoid);
}

bool vsr_packet_receive(struct vsr *vsr, const struct datagram *datagram)
{
    struct vsr_packet packet;
    if (!vsr_read_packet(datagram, &packet) || (datagram->broadcast && packet.type != VSR_REQUEST))
        return false;
    if (packet.type == VSR_REQUEST)
        vsr_request_receive(vsr, datagram, &packet);
    else
        receive_routed(vsr, datagram->peer, &packet);
    return true;
}
