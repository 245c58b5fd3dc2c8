/*
 * Data. A packet goes to the last known address of its destination. The source, or a relay at which
 * that address leads nowhere, holds the packet and looks for a newer one.
 */
#include "node/core/retry.h"
#include "node/proto/dart/state.h"

enum {
    REQUEST_BACKOFF_MAX = 4,
};

void dart_send_routed(struct dart *dart, ipv4 next_hop, const struct writer *message)
{
    node_send(dart->node, &(struct datagram){.peer = next_hop,
                                             .port = DART_ROUTED_PORT,
                                             .bytes = message->bytes,
                                             .size = message->size});
}

static void transmit(struct dart *dart, ipv4 next_hop, const struct dart_data *data)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer out = writer_of(bytes, sizeof bytes);
    dart_write_data(&out, data);
    dart_send_routed(dart, next_hop, &out);
}

/* ---- Cached addresses ---- */

void dart_cache_learn(struct dart *dart, const struct dart_record *record)
{
    struct dart_location *cached = dart_location_keep(dart, &dart->cache, record->id, record);
    if (cached && cached->address == record->address)
        cached->expires = dart_now(dart) + dart->config->cache_time;
}

void dart_cache_sweep(struct dart *dart)
{
    MAP_EACH (struct dart_location, cached, &dart->cache)
        if (cached->expires <= dart_now(dart))
            map_remove(&dart->cache, cached->id);
}

/* Returns the next hop, or 0. A neighbour's own word is the newest there is. */
static ipv4 find_way(struct dart *dart, ipv4 id, struct dart_record *record)
{
    const struct dart_neighbour *neighbour = dart_neighbour_usable(dart, id);
    if (neighbour && (dart->config->shortcuts || !dart_is_located(dart)))
        dart_cache_learn(dart,
                         &(struct dart_record){
                             id, neighbour->status.address,
                             (uint32_t)((dart_now(dart) - neighbour->heard_at) / MILLISECOND)});
    const struct dart_location *cached = map_get(&dart->cache, id);
    if (!cached)
        return 0;
    *record = dart_location_record(dart, cached);
    return dart_next_hop(dart, id, cached->address);
}

/* ---- Held packets ---- */

/* If a route's next hop has only failed for the moment, a request would add to the trouble. */
static bool doubts_address(const struct dart *dart, const struct dart_location *cached)
{
    int level = cached ? dart_boundary(dart->self.address, cached->address) : DART_NO_LEVEL;
    return level == DART_NO_LEVEL || !dart_has_route(dart, level);
}

static void ask(struct dart *dart, struct dart_lookup *lookup)
{
    const struct dart_location *cached = map_get(&dart->cache, lookup->id);
    if (!dart_is_located(dart) || dart_now(dart) < lookup->next_request ||
        !doubts_address(dart, cached))
        return;
    lookup->requests = MIN(lookup->requests + 1, REQUEST_BACKOFF_MAX);
    lookup->next_request = dart_now(dart) + dart_intervals(dart, 0.75 * lookup->requests);
    node_count(dart->node, DART_COUNT_LOOKUPS, 1);
    dart_location_request(dart, lookup->id, cached);
}

static void hold(struct dart *dart, ipv4 id, const uint8_t *packet, size_t size)
{
    struct dart_lookup *lookup = map_put_within(&dart->lookups, id, DART_RECORDS_MAX, NULL);
    if (!lookup) {
        node_drop(dart->node, packet, size, DROP_BUFFER_FULL);
        return;
    }
    packet_buffer_hold(&dart->waiting, id, packet, size);
    lookup->id = id;
    ask(dart, lookup);
}

/* A relay that knows a newer address than the source does tells it. */
static void redirect_source(struct dart *dart, ipv4 source, const struct dart_record *record)
{
    const struct dart_location *cached = map_get(&dart->cache, source);
    if (cached)
        dart_location_tell(dart, source, cached->address, *record);
}

void dart_route_packet(void *instance, const uint8_t *packet, size_t size)
{
    struct dart *dart = instance;
    struct ip_packet inner;
    if (!node_must_route(dart->node, packet, size, &inner))
        return;
    bool own = inner.source == dart->node->address;
    struct dart_data data = {.has_source = own && dart_is_located(dart),
                             .source = dart->self.address,
                             .packet = packet,
                             .size = inner.size};
    ipv4 next_hop = find_way(dart, inner.destination, &data.destination);
    if (!next_hop) {
        hold(dart, inner.destination, packet, inner.size);
        return;
    }
    transmit(dart, next_hop, &data);
    struct dart_location *cached = map_get(&dart->cache, inner.destination);
    if (!own && cached && cached->address != cached->carried) {
        cached->carried = cached->address;
        node_count(dart->node, DART_COUNT_REDIRECTIONS, 1);
        redirect_source(dart, inner.source, &data.destination);
    }
}

void dart_lookups_pursue(struct dart *dart)
{
    MAP_EACH (struct dart_lookup, lookup, &dart->lookups) {
        struct dart_record record;
        ipv4 id = lookup->id;
        if (!packet_buffer_has(&dart->waiting, id)) {
            map_remove(&dart->lookups, id);
        } else if (find_way(dart, id, &record)) {
            packet_buffer_release(&dart->waiting, id, dart_route_packet, dart);
            map_remove(&dart->lookups, id);
        } else {
            ask(dart, lookup);
        }
    }
}

/* ---- Relaying ---- */

static void learn_source(struct dart *dart, const struct dart_data *data)
{
    if (data->has_source && data->source_id != dart->node->address)
        dart_cache_learn(dart, &(struct dart_record){data->source_id, data->source, 0});
}

/* A packet is not sent straight back to `from` for the same address: that route is changing. */
static void relay(struct dart *dart, const struct dart_data *data, ipv4 from)
{
    const struct dart_record *destination = &data->destination;
    ipv4 next_hop = dart_next_hop(dart, destination->id, destination->address);
    if (next_hop && next_hop != from) {
        transmit(dart, next_hop, data);
        return;
    }
    learn_source(dart, data);
    dart_cache_learn(dart, destination);
    struct dart_location *cached = map_get(&dart->cache, destination->id);
    if (cached)
        cached->carried = destination->address;
    if (cached && cached->address != destination->address)
        dart_route_packet(dart, data->packet, data->size);
    else
        hold(dart, destination->id, data->packet, data->size);
}

static void arrive(struct dart *dart, const struct dart_data *data)
{
    node_deliver(dart->node, data->packet, data->size);
    learn_source(dart, data);
    if (data->has_source && dart_is_located(dart) &&
        data->destination.address != dart->self.address)
        redirect_source(dart, data->source_id,
                        &(struct dart_record){dart->node->address, dart->self.address, 0});
}

bool dart_data_receive(struct dart *dart, const struct datagram *datagram)
{
    struct dart_data data;
    if (!dart_read_data(datagram, dart->config->address_bits, &data))
        return false;
    if (data.destination.id == dart->node->address) {
        arrive(dart, &data);
        return true;
    }
    uint8_t packet[UDP_PAYLOAD_MAX];
    data.packet = memcpy(packet, data.packet, data.size);
    if (ip_decrement_ttl(packet))
        relay(dart, &data, datagram->peer);
    else
        node_drop(dart->node, packet, data.size, DROP_TTL);
    return true;
}

/* The neighbour stays in the address tree for now: one failure may be only a collision. */
void dart_link_failed(void *instance, ipv4 id, const uint8_t *packet, size_t size)
{
    struct dart *dart = instance;
    struct dart_neighbour *neighbour = map_get(&dart->neighbours, id);
    if (neighbour && !neighbour->failed) {
        neighbour->failed = true;
        dart_review(dart);
    }
    struct ip_packet outer;
    if (!ip_parse(packet, size, &outer))
        return;
    struct datagram datagram = {
        .port = outer.destination_port, .bytes = outer.payload, .size = outer.payload_size};
    struct dart_data data;
    struct dart_message message;
    if (dart_read_data(&datagram, dart->config->address_bits, &data)) {
        uint8_t copy[LINK_MTU];
        if (!retry_copy(dart->node, data.packet, data.size, copy))
            return;
        data.packet = copy;
        node_count(dart->node, DART_COUNT_REROUTES, 1);
        relay(dart, &data, id);
    } else if (dart_read_message(&datagram, dart->config->address_bits, &message)) {
        dart_location_route(dart, message, id);
    }
}
