/* Acknowledgements and local repair (4.4): a next hop that fails is forbidden, another tried. */
#include "node/proto/vsr/state.h"

/* Acknowledgements that wait longer than this for the channel show that it is loaded. */
#define QUEUEING_MAX (5 * MILLISECOND)
/* A next hop is then asked for only one in this time, and is not taken for dead if heard in it. */
#define PROBE_INTERVAL SECOND
/* A packet that asks for none is kept this long, in case a later one finds the link broken. */
#define KEEPING (3 * PROBE_INTERVAL / 2)

enum {
    UNACKED_MAX = 256,
    LOADED_PATIENCE_FACTOR = 4,
    PATIENCE_FACTOR_MAX = 32
};

static bool is_loaded(const struct vsr *vsr)
{
    return vsr->ack_queueing > QUEUEING_MAX;
}

static nanos patience(const struct vsr *vsr)
{
    return MAX(vsr->ack_patience,
               is_loaded(vsr) ? LOADED_PATIENCE_FACTOR * vsr->config->ack_timeout : 0);
}

static bool ask_for_ack(struct vsr *vsr, ipv4 next_hop)
{
    struct vsr_record *record = map_get(&vsr->records, next_hop);
    if (record && is_loaded(vsr) && vsr_now(vsr) < record->probed_at + PROBE_INTERVAL)
        return false;
    if (record)
        record->probed_at = vsr_now(vsr);
    return true;
}

void vsr_transmit(struct vsr *vsr, struct vsr_packet *packet, ipv4 next_hop,
                  const struct vsr_avoid *avoid)
{
    const struct vsr_config *config = vsr->config;
    bool kept = config->repair && config->acks && packet->type != VSR_ERROR &&
                vsr->unacked.count < UNACKED_MAX;
    packet->wants_ack = kept && ask_for_ack(vsr, next_hop);
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_packet(&writer, packet);
    vsr_send(vsr, next_hop, bytes, writer.size);
    if (!kept)
        return;
    struct vsr_unacked unacked = {.name = {packet->source, packet->id},
                                  .next_hop = next_hop,
                                  .avoid = *avoid,
                                  .asked = packet->wants_ack,
                                  .sent_at = vsr_now(vsr),
                                  .due =
                                      vsr_now(vsr) + (packet->wants_ack ? patience(vsr) : KEEPING),
                                  .bytes = memory_copy(&vsr->node->memory, bytes, writer.size),
                                  .size = writer.size};
    ARRAY_PUSH(&vsr->node->memory, &vsr->unacked, unacked);
    node_wake_by(vsr->node, &vsr->ack_timer, unacked.due);
}

void vsr_ack_send(struct vsr *vsr, ipv4 peer, const struct vsr_packet *packet)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_ack(&writer, (struct vsr_ack){packet->source, packet->id});
    vsr_send(vsr, peer, bytes, writer.size);
}

static struct vsr_unacked *find(const struct vsr *vsr, ipv4 next_hop, struct vsr_ack name)
{
    ARRAY_EACH (unacked, &vsr->unacked)
        if (unacked->next_hop == next_hop && unacked->name.source == name.source &&
            unacked->name.id == name.id)
            return unacked;
    return NULL;
}

/* The caller frees the bytes. The rest stay in order, so that repairs do not shuffle a flow. */
static struct vsr_unacked take(struct vsr *vsr, struct vsr_unacked *unacked)
{
    struct vsr_unacked taken = *unacked;
    size_t after = --vsr->unacked.count - (size_t)(unacked - vsr->unacked.items);
    memmove(unacked, unacked + 1, after * sizeof *unacked);
    if (!vsr->unacked.count)
        node_cancel_timer(vsr->node, &vsr->ack_timer);
    else /* another may now be the oldest for that next hop */
        node_wake_by(vsr->node, &vsr->ack_timer, vsr_now(vsr) + vsr->ack_patience);
    return taken;
}

/*
 * An acknowledgement that nothing waits for shows that a packet was sent again, or elsewhere, too
 * soon. On a busy channel that feeds on itself, so the node waits longer until they are on time.
 */
static void adapt_patience(struct vsr *vsr, const struct vsr_unacked *acked)
{
    nanos least = vsr->config->ack_timeout;
    if (!acked)
        vsr->ack_patience = MIN(2 * vsr->ack_patience, PATIENCE_FACTOR_MAX * least);
    else if (!acked->retries)
        vsr->ack_patience -= (vsr->ack_patience - least) / 8;
}

/* A link's own delay is no sign of load. The mean rises faster than it falls. */
static void measure_queueing(struct vsr *vsr, ipv4 peer, const struct vsr_unacked *acked)
{
    struct vsr_record *record = map_get(&vsr->records, peer);
    if (!record)
        return;
    nanos waited = vsr->ack_patience;
    if (acked) {
        nanos took = MAX(vsr_now(vsr) - acked->sent_at, 1);
        if (!acked->retries && (!record->quickest_ack || took < record->quickest_ack))
            record->quickest_ack = took;
        waited = record->quickest_ack ? MAX(took - record->quickest_ack, 0) : 0;
    }
    vsr->ack_queueing += (waited - vsr->ack_queueing) / (waited > vsr->ack_queueing ? 2 : 24);
}

static void forget(struct vsr *vsr, struct vsr_unacked *unacked)
{
    memory_free(take(vsr, unacked).bytes);
}

bool vsr_ack_receive(struct vsr *vsr, const struct datagram *datagram)
{
    struct vsr_ack name;
    if (!vsr_read_ack(datagram, &name))
        return false;
    struct vsr_unacked *acked = find(vsr, datagram->peer, name);
    measure_queueing(vsr, datagram->peer, acked);
    adapt_patience(vsr, acked);
    if (!acked)
        return true;
    /* The link works, so what was queued behind that packet is not late yet. */
    for (struct vsr_unacked *later = acked + 1; later < vsr->unacked.items + vsr->unacked.count;
         later++)
        if (later->next_hop == datagram->peer && later->asked)
            later->due = vsr_now(vsr) + vsr->ack_patience;
    forget(vsr, acked);
    for (struct vsr_unacked *earlier = acked; earlier != vsr->unacked.items;)
        if ((--earlier)->next_hop == datagram->peer && !earlier->asked)
            forget(vsr, earlier);
    return true;
}

static void repair(struct vsr *vsr, struct vsr_packet *packet, ipv4 dead, struct vsr_avoid avoid)
{
    if (packet->tries >= vsr->config->max_repairs) {
        vsr_give_up(vsr, packet, DROP_LINK_BROKEN);
        return;
    }
    node_count(vsr->node, VSR_COUNT_REPAIRS, 1);
    packet->tries++;
    avoid.nodes[avoid.count++] = dead;
    vsr_forward(vsr, packet, &avoid);
}

static struct vsr_unacked *oldest_for(const struct vsr *vsr, ipv4 next_hop, bool asked_only)
{
    ARRAY_EACH (unacked, &vsr->unacked)
        if (unacked->next_hop == next_hop && (unacked->asked || !asked_only))
            return unacked;
    return NULL;
}

static void repair_unacked(struct vsr *vsr, struct vsr_unacked *unacked)
{
    struct vsr_unacked lost = take(vsr, unacked);
    struct vsr_packet packet;
    if (vsr_read_packet(&(struct datagram){.bytes = lost.bytes, .size = lost.size}, &packet))
        repair(vsr, &packet, lost.next_hop, lost.avoid);
    memory_free(lost.bytes);
}

static bool is_only_busy(const struct vsr *vsr, const struct vsr_unacked *unacked)
{
    const struct vsr_record *next_hop = vsr_neighbour(vsr, unacked->next_hop);
    return is_loaded(vsr) && next_hop && next_hop->heard_at > unacked->sent_at - PROBE_INTERVAL;
}

static void resend(struct vsr *vsr, struct vsr_unacked *unacked)
{
    node_count(vsr->node, VSR_COUNT_RETRANSMISSIONS, 1);
    unacked->sent_at = vsr_now(vsr);
    unacked->due = vsr_now(vsr) + (patience(vsr) << MIN(unacked->retries, 4));
    vsr_send(vsr, unacked->next_hop, unacked->bytes, unacked->size);
}

/* With no sign of the next hop since, the packet must ask after all, unless another is asking. */
static void end_keeping(struct vsr *vsr, struct vsr_unacked *unacked)
{
    const struct vsr_record *next_hop = vsr_neighbour(vsr, unacked->next_hop);
    struct vsr_packet packet;
    if ((next_hop && next_hop->heard_at > unacked->sent_at) ||
        !vsr_read_packet(&(struct datagram){.bytes = unacked->bytes, .size = unacked->size},
                         &packet)) {
        forget(vsr, unacked);
    } else if (oldest_for(vsr, unacked->next_hop, true)) {
        unacked->due = vsr_now(vsr) + PROBE_INTERVAL;
    } else {
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer writer = writer_of(bytes, sizeof bytes);
        packet.wants_ack = unacked->asked = true;
        vsr_write_packet(&writer, &packet);
        memcpy(unacked->bytes, bytes, unacked->size);
        resend(vsr, unacked);
    }
}

/*
 * Only the oldest packet for a next hop is sent again, and waits twice as long each time. A radio
 * spends tens of milliseconds on each frame for a neighbour that has gone, while this node's own
 * acknowledgements queue behind: sending more would make others take it for dead in turn.
 */
void vsr_ack_timeout(void *context)
{
    struct vsr *vsr = context;
    for (size_t i = 0; i < vsr->unacked.count;) {
        struct vsr_unacked *unacked = &vsr->unacked.items[i];
        ipv4 next_hop = unacked->next_hop;
        if (unacked->asked && unacked != oldest_for(vsr, next_hop, true)) {
            i++;
        } else if (unacked->due > vsr_now(vsr)) {
            node_wake_by(vsr->node, &vsr->ack_timer, unacked->due);
            i++;
        } else if (!unacked->asked) {
            end_keeping(vsr, unacked);
        } else if (is_only_busy(vsr, unacked)) {
            unacked->asked = false;
            unacked->due = vsr_now(vsr) + KEEPING;
        } else if (unacked->retries++ < vsr->config->ack_retries) {
            resend(vsr, unacked);
        } else {
            vsr_neighbour_failed(vsr, next_hop);
            while ((unacked = oldest_for(vsr, next_hop, false)))
                repair_unacked(vsr, unacked);
        }
    }
}

static bool read_routed(const uint8_t *bytes, size_t size, struct vsr_packet *packet)
{
    struct ip_packet ip;
    if (!ip_parse(bytes, size, &ip))
        return false;
    struct datagram datagram = {
        .port = ip.destination_port, .bytes = ip.payload, .size = ip.payload_size};
    enum vsr_type type = vsr_type_of(&datagram);
    return (type == VSR_DATA || type == VSR_REPLY || type == VSR_ERROR) &&
           vsr_read_packet(&datagram, packet);
}

/* The paper's MAC acknowledgement. */
void vsr_link_failed(void *instance, ipv4 neighbour, const uint8_t *bytes, size_t size)
{
    struct vsr *vsr = instance;
    struct vsr_packet packet;
    vsr_neighbour_failed(vsr, neighbour);
    if (!vsr->config->repair || !read_routed(bytes, size, &packet))
        return;
    struct vsr_unacked *unacked = find(vsr, neighbour, (struct vsr_ack){packet.source, packet.id});
    if (unacked)
        repair_unacked(vsr, unacked);
    else if (!packet.wants_ack)
        repair(vsr, &packet, neighbour, (struct vsr_avoid){0});
}
