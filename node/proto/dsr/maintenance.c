/*
 * Network-layer acknowledgements and the Maintenance Buffer (sections 4.5 and 8.3.3).
 *
 * A frame for a neighbour that has gone keeps the radio busy with retries, and delays the
 * acknowledgements that this node owes to others. So only one packet at a time is retransmitted to
 * a neighbour. The others are parked until it answers.
 */
#include "node/proto/dsr/dsr.h"

#define PARKED NEVER
#define TIMEOUT_MAX (10 * SECOND)
#define NEXT_HOP_LIFETIME (60 * SECOND)
#define ACKED_LIFETIME (10 * SECOND)

enum {
    NEXT_HOPS_MAX = 256,
    FINGERPRINT_BYTES = 32,
};

static void transmit(struct dsr *dsr, ipv4 neighbour, const uint8_t *bytes, size_t size)
{
    node_send(dsr->node, &(struct datagram){
                             .peer = neighbour, .port = PORT_RAW, .bytes = bytes, .size = size});
}

static nanos confirmed_at(const struct dsr *dsr, ipv4 neighbour)
{
    const struct dsr_next_hop *hop = map_get(&dsr->next_hops, neighbour);
    return hop ? hop->confirmed_at : -NEVER;
}

/* The wait is TCP's retransmission timeout (RFC 6298). */
static void send_entry(struct dsr *dsr, struct dsr_unconfirmed *entry)
{
    nanos now = node_now(dsr->node);
    const struct dsr_next_hop *hop = map_get(&dsr->next_hops, entry->next_hop);
    nanos timeout = MAX(dsr->config->ack_timeout, hop ? hop->round_trip + 4 * hop->deviation : 0);
    transmit(dsr, entry->next_hop, entry->bytes, entry->size);
    if (entry->transmissions)
        node_count(dsr->node, DSR_RETRANSMISSIONS, 1);
    else
        entry->first_sent = now;
    entry->due = now + MIN(timeout << entry->transmissions, TIMEOUT_MAX);
    entry->transmissions++;
    node_wake_by(dsr->node, &dsr->maintenance_timer, entry->due);
}

/* Whether a packet is being retransmitted to the neighbour. */
static bool is_in_doubt(const struct dsr *dsr, ipv4 neighbour)
{
    ARRAY_EACH (entry, &dsr->unconfirmed)
        if (entry->next_hop == neighbour && entry->transmissions > 1)
            return true;
    return false;
}

static void resume(struct dsr *dsr, ipv4 neighbour)
{
    ARRAY_EACH (entry, &dsr->unconfirmed)
        if (entry->next_hop == neighbour && entry->due == PARKED)
            send_entry(dsr, entry);
}

static bool needs_ack(const struct dsr *dsr, ipv4 neighbour, const struct dsr_packet *packet)
{
    return dsr->uses_acks && !packet->is_request && !dsr_packet_carries(packet, DSR_ACK) &&
           dsr->unconfirmed.count < (size_t)dsr->config->maintenance_packets &&
           confirmed_at(dsr, neighbour) <= node_now(dsr->node) - dsr->config->maintenance_holdoff;
}

static void send_for_ack(struct dsr *dsr, ipv4 neighbour, uint16_t id, const uint8_t *bytes,
                         size_t size)
{
    struct dsr_unconfirmed entry = {.next_hop = neighbour,
                                    .id = id,
                                    .due = PARKED,
                                    .bytes = memory_copy(&dsr->node->memory, bytes, size),
                                    .size = size};
    if (!is_in_doubt(dsr, neighbour))
        send_entry(dsr, &entry);
    ARRAY_PUSH(&dsr->node->memory, &dsr->unconfirmed, entry);
}

void dsr_maintenance_send(struct dsr *dsr, ipv4 neighbour, const struct dsr_packet *packet)
{
    struct dsr_packet asking;
    if (needs_ack(dsr, neighbour, packet)) {
        asking = *packet;
        asking.wants_ack = true;
        asking.ack_id = dsr->next_ack_id++;
        packet = &asking;
    }
    uint8_t bytes[LINK_MTU];
    size_t size = dsr_packet_write(packet, bytes);
    if (!size)
        dsr_data_drop(dsr, packet, DROP_MALFORMED);
    else if (packet->wants_ack)
        send_for_ack(dsr, neighbour, packet->ack_id, bytes, size);
    else
        transmit(dsr, neighbour, bytes, size);
}

static struct dsr_unconfirmed take_entry(struct dsr *dsr, size_t index)
{
    struct dsr_unconfirmed *entries = dsr->unconfirmed.items, entry = entries[index];
    memmove(entries + index, entries + index + 1,
            (--dsr->unconfirmed.count - index) * sizeof entry);
    return entry;
}

/* ---- Silence ---- */

/* Section 3.4.2: everything that waits for the neighbour fails together. */
static void give_up_link(struct dsr *dsr, ipv4 neighbour)
{
    ARRAY(struct dsr_unconfirmed) failed = {0};
    for (size_t i = 0; i < dsr->unconfirmed.count;) {
        if (dsr->unconfirmed.items[i].next_hop == neighbour)
            ARRAY_PUSH(&dsr->node->memory, &failed, take_entry(dsr, i));
        else
            i++;
    }
    ARRAY_EACH (entry, &failed) {
        dsr_data_fail(dsr, neighbour, entry->bytes, entry->size);
        memory_free(entry->bytes);
    }
    ARRAY_FREE(&failed);
}

static void give_up_packet(struct dsr *dsr, size_t index)
{
    struct dsr_unconfirmed entry = take_entry(dsr, index);
    struct dsr_packet packet;
    if (dsr_packet_read(entry.bytes, entry.size, &packet))
        dsr_data_drop(dsr, &packet, DROP_LINK_BROKEN);
    memory_free(entry.bytes);
    resume(dsr, entry.next_hop);
}

static void time_out(struct dsr *dsr, size_t index)
{
    struct dsr_unconfirmed *entry = &dsr->unconfirmed.items[index];
    if (entry->transmissions > dsr->config->maintenance_retries) {
        if (confirmed_at(dsr, entry->next_hop) > entry->first_sent)
            give_up_packet(dsr, index);
        else
            give_up_link(dsr, entry->next_hop);
    } else if (entry->transmissions == 1 && is_in_doubt(dsr, entry->next_hop)) {
        entry->due = PARKED;
    } else {
        send_entry(dsr, entry);
    }
}

/* One entry at a time, because a failure may take others out and put new ones in. */
static void run_timer(void *context)
{
    struct dsr *dsr = context;
    while (dsr->unconfirmed.count) {
        size_t first = 0;
        for (size_t i = 1; i < dsr->unconfirmed.count; i++)
            if (dsr->unconfirmed.items[i].due < dsr->unconfirmed.items[first].due)
                first = i;
        nanos due = dsr->unconfirmed.items[first].due;
        if (due > node_now(dsr->node)) {
            timer_set(&dsr->node->timers, &dsr->maintenance_timer, due);
            break;
        }
        time_out(dsr, first);
    }
    dsr_publish_table_size(dsr);
}

/* ---- Acknowledgements ---- */

static struct dsr_next_hop *enter_next_hop(struct dsr *dsr, ipv4 neighbour)
{
    struct dsr_next_hop *known = map_get(&dsr->next_hops, neighbour);
    if (known)
        return known;
    MAP_EACH (struct dsr_next_hop, hop, &dsr->next_hops)
        if (node_now(dsr->node) - hop->confirmed_at > NEXT_HOP_LIFETIME ||
            dsr->next_hops.count == NEXT_HOPS_MAX)
            map_remove(&dsr->next_hops, map_key_of(&dsr->next_hops, hop));
    return map_put(&dsr->next_hops, neighbour, NULL);
}

static void measure(struct dsr_next_hop *hop, nanos sample)
{
    nanos difference = sample - hop->round_trip;
    bool first = !hop->round_trip;
    hop->deviation = first ? sample / 2 : (3 * hop->deviation + MAX(difference, -difference)) / 4;
    hop->round_trip = first ? sample : hop->round_trip + difference / 8;
}

/*
 * An answer to a retransmission is timed from the first sending. That errs on the long side, and
 * lets the timeout grow on a link that is slower than it.
 */
static void take_ack(struct dsr *dsr, struct dsr_ack ack)
{
    for (size_t i = 0; i < dsr->unconfirmed.count; i++) {
        if (dsr->unconfirmed.items[i].next_hop != ack.source ||
            dsr->unconfirmed.items[i].id != ack.id || !dsr->unconfirmed.items[i].transmissions)
            continue;
        struct dsr_unconfirmed entry = take_entry(dsr, i);
        struct dsr_next_hop *hop = enter_next_hop(dsr, ack.source);
        hop->confirmed_at = node_now(dsr->node);
        measure(hop, hop->confirmed_at - entry.first_sent);
        memory_free(entry.bytes);
        resume(dsr, ack.source);
        return;
    }
}

static void send_ack(struct dsr *dsr, ipv4 neighbour, uint16_t id)
{
    ipv4 self = dsr->node->address;
    struct dsr_packet packet;
    dsr_packet_init(&packet, self, neighbour);
    dsr_packet_add_ack(&packet, (struct dsr_ack){id, self, neighbour});
    dsr_router_send(dsr->router, &packet, &(struct dsr_route){2, .hops = {self, neighbour}});
}

/* The contents count too, because a neighbour that restarts uses the same ids again. */
static uint64_t take_fingerprint(const struct dsr_packet *packet)
{
    struct rng mixer = {map_pair_key(dsr_packet_previous_hop(packet), packet->ack_id)};
    mixer.state = rng_next(&mixer) ^ map_pair_key(packet->source, packet->destination);
    const uint8_t *bytes = packet->payload ? packet->payload : packet->carried;
    size_t size = packet->payload ? packet->payload_size : packet->carried_size;
    for (size_t i = 0; i < MIN(size, FINGERPRINT_BYTES); i++)
        mixer.state = rng_next(&mixer) ^ bytes[i];
    return rng_next(&mixer);
}

/* Returns false if it has been acknowledged before. */
static bool note_acked(struct dsr *dsr, const struct dsr_packet *packet)
{
    uint64_t fingerprint = take_fingerprint(packet);
    nanos now = node_now(dsr->node);
    for (size_t i = 0; i < DSR_ACKED_REMEMBERED; i++)
        if (dsr->acked[i].fingerprint == fingerprint && dsr->acked[i].expires > now)
            return false;
    dsr->acked[dsr->oldest_acked] = (struct dsr_acked){fingerprint, now + ACKED_LIFETIME};
    dsr->oldest_acked = (dsr->oldest_acked + 1) % DSR_ACKED_REMEMBERED;
    return true;
}

bool dsr_maintenance_receive(struct dsr *dsr, const struct dsr_packet *packet)
{
    ipv4 self = dsr->node->address;
    if (packet->is_request || packet->path.hops[packet->position] != self)
        return true;
    DSR_EACH_OPTION (option, packet)
        if (option.type == DSR_ACK && dsr_ack_read(option).destination == self)
            take_ack(dsr, dsr_ack_read(option));
    if (!packet->wants_ack || (packet->destination != self && dsr_packet_carries(packet, DSR_ACK)))
        return true;
    send_ack(dsr, dsr_packet_previous_hop(packet), packet->ack_id);
    bool is_new = note_acked(dsr, packet);
    if (!is_new)
        dsr_data_drop(dsr, packet, DROP_DUPLICATE);
    return is_new;
}

void dsr_maintenance_init(struct dsr *dsr)
{
    dsr->uses_acks = !(dsr->node->link_feedback && dsr->config->use_link_feedback);
    dsr->next_ack_id = dsr->node->first_sequence;
    map_init(&dsr->next_hops, &dsr->node->memory, sizeof(struct dsr_next_hop));
    timer_init(&dsr->maintenance_timer, run_timer, dsr);
}

void dsr_maintenance_free(struct dsr *dsr)
{
    ARRAY_EACH (entry, &dsr->unconfirmed)
        memory_free(entry->bytes);
    ARRAY_FREE(&dsr->unconfirmed);
    map_free(&dsr->next_hops);
}
