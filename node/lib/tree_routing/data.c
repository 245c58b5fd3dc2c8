/* The way of a data packet: up the tree until its target lies below or beside, and then down. */
#include "node/core/retry.h"
#include "node/lib/tree_routing/state.h"

enum {
    TTL_OFFSET = 8,
    CHECKSUM_OFFSET = 10,
    DIGEST_BYTES = 96,
    RETURNS_OF_A_LOOP = 2, /* one is what a mended tree or a new route may cause */
    RETURNS_MAX = 4,
    RESENDS_MAX = 2, /* over a link that stays in use. More would only feed the congestion */
};

/* The way that needs no word from the head. */
static ipv4 way_to_destination(const struct tree_routing *routing, ipv4 destination)
{
    ipv4 way =
        routing->config->shortcuts ? clustering_way_nearby(routing->clustering, destination) : 0;
    return way ? way : clustering_way_to_member(routing->clustering, destination);
}

/*
 * Sets `descending` for the next hop. A sender that is also the way down knows better than its last
 * reply said, and a packet that is on its way down does not turn round: it waits.
 */
static ipv4 choose_way(const struct tree_routing *routing, ipv4 sender, ipv4 destination,
                       struct tree_data *data)
{
    ipv4 way = way_to_destination(routing, destination);
    if (way && way != sender) {
        data->target = data->cluster;
        data->descending = true;
        return way;
    }
    if (!data->target)
        return 0;
    way = data->target == data->cluster
              ? 0
              : clustering_way_to_cluster(routing->clustering, data->target);
    if (way && way != sender) {
        data->descending = true;
        return way;
    }
    return data->descending ? 0 : clustering_way_up(routing->clustering);
}

/* A packet starts in this cluster, or enters it. A route that does not pass here is of no use. */
static void choose_target(struct tree_routing *routing, const struct ip_packet *packet,
                          struct tree_data *data)
{
    data->cluster = clustering_cluster(routing->clustering);
    data->target = 0;
    data->descending = false;
    int position = tree_route_find(&data->route, data->cluster);
    if (position > 0) {
        data->target = data->route.clusters[MIN(position + 1, data->route.count - 1)];
        return;
    }
    data->route.count = 0;
    if (!way_to_destination(routing, packet->destination))
        data->target =
            tree_directions_get(routing, packet->source, packet->destination, &data->route);
}

void tree_data_forward(struct tree_routing *routing, ipv4 sender, struct tree_data data)
{
    struct ip_packet packet;
    ip_parse(data.packet, data.size, &packet);
    if (data.cluster != clustering_cluster(routing->clustering) || !data.target)
        choose_target(routing, &packet, &data);
    clustering_note_traffic(routing->clustering);
    ipv4 way = choose_way(routing, sender, packet.destination, &data);
    if (way) {
        tree_frame_send(routing, way, (struct tree_frame){.type = TREE_DATA, .data = data});
        return;
    }
    node_count(routing->node, TREE_DEAD_ENDS, data.target != 0);
    packet_buffer_hold(&routing->buffer, packet.destination, data.packet, data.size);
    if (tree_route_find(&data.route, data.cluster) > 0)
        tree_directions_appeal(routing, packet.source, packet.destination, &data.route);
    tree_directions_schedule(routing);
}

struct releasing {
    struct tree_routing *routing;
    struct tree_data data;
};

/* A burst that is let go at once collides with itself along the path, and breaks the tree again. */
static void let_one_leave(void *context)
{
    struct tree_routing *routing = context;
    struct tree_leaving first = routing->leaving.items[0];
    memmove(routing->leaving.items, routing->leaving.items + 1,
            --routing->leaving.count * sizeof first);
    tree_data_forward(routing, 0, first.data);
    memory_free(first.bytes);
    if (routing->leaving.count)
        node_set_timer(routing->node, &routing->leave_timer, routing->config->release_interval);
}

static void queue_released(void *context, const uint8_t *packet, size_t size)
{
    struct releasing *releasing = context;
    struct tree_routing *routing = releasing->routing;
    if (routing->leaving.count == (size_t)routing->config->buffer_packets) {
        node_drop(routing->node, packet, size, DROP_BUFFER_FULL);
        return;
    }
    struct tree_leaving leaving = {releasing->data,
                                   memory_copy(&routing->node->memory, packet, size)};
    leaving.data.packet = leaving.bytes;
    leaving.data.size = size;
    ARRAY_PUSH(&routing->node->memory, &routing->leaving, leaving);
    if (!timer_is_set(&routing->leave_timer))
        node_set_timer(routing->node, &routing->leave_timer, 0);
}

void tree_data_init(struct tree_routing *routing)
{
    packet_buffer_init(&routing->buffer, routing->node, routing->config->buffer_packets,
                       routing->config->buffer_time);
    timer_init(&routing->leave_timer, let_one_leave, routing);
}

void tree_data_free(struct tree_routing *routing)
{
    node_cancel_timer(routing->node, &routing->leave_timer);
    ARRAY_EACH (leaving, &routing->leaving)
        memory_free(leaving->bytes);
    ARRAY_FREE(&routing->leaving);
    packet_buffer_free(&routing->buffer);
}

/* A packet that was held again would start its time afresh, and so might be held for ever. */
void tree_data_release(struct tree_routing *routing, ipv4 destination, ipv4 target,
                       const struct tree_route *route)
{
    struct tree_data data = {
        .cluster = clustering_cluster(routing->clustering), .target = target, .route = *route};
    struct releasing releasing = {routing, data};
    if (choose_way(routing, 0, destination, &data))
        packet_buffer_release(&routing->buffer, destination, queue_released, &releasing);
}

/* FNV-1a over what does not change on the way. */
static uint32_t digest_packet(const uint8_t *packet, size_t size)
{
    uint32_t digest = 2166136261u;
    for (size_t i = 0; i < MIN(size, DIGEST_BYTES); i++)
        if (i != TTL_OFFSET && i != CHECKSUM_OFFSET && i != CHECKSUM_OFFSET + 1)
            digest = (digest ^ packet[i]) * 16777619u;
    return digest;
}

/* How often the packet has been here before. Only the lower TTL tells it from an identical one. */
static unsigned count_returns(struct tree_routing *routing, const uint8_t *packet, size_t size)
{
    uint32_t digest = digest_packet(packet, size);
    struct tree_recent_packet *recent = &routing->recent[(digest >> 16) % TREE_RECENT_PACKETS];
    bool returned = recent->digest == digest && packet[TTL_OFFSET] < recent->ttl;
    *recent = (struct tree_recent_packet){digest, packet[TTL_OFFSET],
                                          .returns = returned ? recent->returns + 1 : 0};
    node_count(routing->node, TREE_RETURNS, returned);
    return recent->returns;
}

void tree_data_resend(struct tree_routing *routing, struct tree_data data, bool link_given_up)
{
    uint32_t digest = digest_packet(data.packet, data.size);
    struct tree_recent_packet *recent = &routing->recent[(digest >> 16) % TREE_RECENT_PACKETS];
    if (recent->digest != digest || link_given_up)
        *recent = (struct tree_recent_packet){digest, .ttl = data.packet[TTL_OFFSET]};
    uint8_t copy[LINK_MTU];
    if (recent->failures == RESENDS_MAX || !retry_copy(routing->node, data.packet, data.size, copy))
        return;
    recent->failures++;
    data.packet = copy;
    tree_data_forward(routing, 0, data);
}

void tree_data_receive(struct tree_routing *routing, ipv4 sender, const struct tree_data *data)
{
    struct ip_packet packet;
    ip_parse(data->packet, data->size, &packet);
    if (packet.destination == routing->node->address) {
        clustering_note_traffic(routing->clustering);
        node_deliver(routing->node, data->packet, data->size);
        return;
    }
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct tree_data copy = *data;
    copy.packet = memcpy(bytes, data->packet, data->size);
    unsigned returns = count_returns(routing, bytes, copy.size);
    if (!ipv4_is_unicast(packet.destination) || copy.size > protocol_mtu(routing->node->protocol)) {
        node_drop(routing->node, bytes, copy.size, DROP_MALFORMED);
    } else if (returns >= RETURNS_MAX || !ip_decrement_ttl(bytes)) {
        node_drop(routing->node, bytes, copy.size, DROP_TTL);
    } else {
        bool entering = data->cluster != clustering_cluster(routing->clustering);
        if (returns)
            tree_directions_doubt(routing, packet.destination,
                                  entering && returns >= RETURNS_OF_A_LOOP);
        tree_data_forward(routing, sender, copy);
    }
}

void tree_routing_route_packet(struct tree_routing *routing, const uint8_t *packet, size_t size)
{
    struct ip_packet parsed;
    if (!node_must_route(routing->node, packet, size, &parsed))
        return;
    count_returns(routing, packet, parsed.size);
    tree_data_forward(routing, 0, (struct tree_data){.packet = packet, .size = parsed.size});
}
