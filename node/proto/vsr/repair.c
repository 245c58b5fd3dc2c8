/* Acknowledgements and local repair (4.4): a next hop that fails is forbidden, another tried. */
#include "node/proto/vsr/state.h"

enum {
    UNACKED_MAX = 256,
    PATIENCE_FACTOR_MAX = 32
};

void vsr_transmit(struct vsr *vsr, struct vsr_packet *packet, ipv4 next_hop,
                  const struct vsr_avoid *avoid)
{
    const struct vsr_config *config = vsr->config;
    packet->wants_ack = config->repair && config->acks && packet->type != VSR_ERROR &&
                        vsr->unacked.count < UNACKED_MAX;
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_packet(&writer, packet);
    vsr_send(vsr, next_hop, bytes, writer.size);
    if (!packet->wants_ack)
        return;
    struct vsr_unacked unacked = {.name = {packet->source, packet->id},
                                  .next_hop = next_hop,
                                  .avoid = *avoid,
                                  .due = vsr_now(vsr) + vsr->ack_patience,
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

bool vsr_ack_receive(struct vsr *vsr, const struct datagram *datagram)
{
    struct vsr_ack name;
    if (!vsr_read_ack(datagram, &name))
        return false;
    struct vsr_unacked *acked = find(vsr, datagram->peer, name);
    adapt_patience(vsr, acked);
    if (!acked)
        return true;
    /* The link works, so what was queued behind that packet is not late yet. */
    for (struct vsr_unacked *later = acked + 1; later < vsr->unacked.items + vsr->unacked.count;
         later++)
        if (later->next_hop == datagram->peer)
            later->due = vsr_now(vsr) + vsr->ack_patience;
    memory_free(take(vsr, acked).bytes);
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

static struct vsr_unacked *oldest_for(const struct vsr *vsr, ipv4 next_hop)
{
    ARRAY_EACH (unacked, &vsr->unacked)
        if (unacked->next_hop == next_hop)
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
        if (unacked != oldest_for(vsr, next_hop)) {
            i++;
        } else if (unacked->due > vsr_now(vsr)) {
            node_wake_by(vsr->node, &vsr->ack_timer, unacked->due);
            i++;
        } else if (unacked->retries++ < vsr->config->ack_retries) {
            node_count(vsr->node, VSR_COUNT_RETRANSMISSIONS, 1);
            unacked->due = vsr_now(vsr) + (vsr->ack_patience << MIN(unacked->retries, 4));
            vsr_send(vsr, next_hop, unacked->bytes, unacked->size);
        } else {
            vsr_neighbour_failed(vsr, next_hop);
            while ((unacked = oldest_for(vsr, next_hop)))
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
