/* Acknowledgements and local repair (4.4): a next hop that fails is forbidden, another tried. */
#include "node/proto/vsr/state.h"

enum {
    UNACKED_MAX = 256
};

/* A packet that asks for no acknowledgement is kept until a later one should have had its own. */
static void wait_for_ack(struct vsr *vsr, struct vsr_unacked *unacked, bool asked)
{
    unacked->asked = asked;
    unacked->sent_at = vsr_now(vsr);
    unacked->due = vsr_now(vsr) + (asked ? vsr_patience(vsr) << MIN(unacked->timeouts, 4)
                                         : 3 * vsr_probe_interval(vsr) / 2);
    node_wake_by(vsr->node, &vsr->ack_timer, unacked->due);
}

/* Two answers tell of each packet, in case one is lost; but a full channel gets nothing again. */
static bool ask_for_ack(struct vsr *vsr, struct vsr_record *next_hop)
{
    bool is_due = next_hop->number_sent % (VSR_MISSING_BITS / 2) == 0 && !vsr_is_full(vsr);
    if (!is_due && vsr_is_loaded(vsr) &&
        vsr_now(vsr) < next_hop->probed_at + vsr_probe_interval(vsr))
        return false;
    next_hop->probed_at = vsr_now(vsr);
    return true;
}

void vsr_transmit(struct vsr *vsr, struct vsr_packet *packet, ipv4 next_hop,
                  const struct vsr_avoid *avoid)
{
    bool acks = vsr->config->repair && vsr->config->acks;
    bool kept = acks && packet->type != VSR_ERROR && vsr->unacked.count < UNACKED_MAX;
    struct vsr_record *record = acks ? map_get(&vsr->records, next_hop) : NULL;
    uint16_t number = record ? ++record->number_sent : 0;
    packet->number = number % VSR_NUMBERS;
    packet->wants_ack = kept && (!record || ask_for_ack(vsr, record));
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_packet(&writer, packet);
    vsr_send(vsr, next_hop, bytes, writer.size);
    if (!kept)
        return;
    struct vsr_unacked unacked = {.name = {.source = packet->source, .id = packet->id},
                                  .number = number,
                                  .next_hop = next_hop,
                                  .avoid = *avoid,
                                  .bytes = memory_copy(&vsr->node->memory, bytes, writer.size),
                                  .size = writer.size};
    wait_for_ack(vsr, &unacked, packet->wants_ack);
    ARRAY_PUSH(&vsr->node->memory, &vsr->unacked, unacked);
}

static bool read_kept(const struct vsr_unacked *unacked, struct vsr_packet *packet)
{
    return vsr_read_packet(&(struct datagram){.bytes = unacked->bytes, .size = unacked->size},
                           packet);
}

/* Whether its next hop still knows it by its number. */
static bool is_recent(const struct vsr *vsr, const struct vsr_unacked *unacked)
{
    const struct vsr_record *record = map_get(&vsr->records, unacked->next_hop);
    return record && (uint16_t)(record->number_sent - unacked->number) < VSR_MISSING_BITS;
}

static void resend(struct vsr *vsr, struct vsr_unacked *unacked, bool ask)
{
    struct vsr_packet packet;
    struct vsr_record *record = map_get(&vsr->records, unacked->next_hop);
    if (record && !is_recent(vsr, unacked))
        unacked->number = ++record->number_sent;
    wait_for_ack(vsr, unacked, ask);
    if (!read_kept(unacked, &packet))
        return;
    packet.wants_ack = ask;
    packet.number = unacked->number % VSR_NUMBERS;
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_packet(&writer, &packet);
    node_count(vsr->node, VSR_COUNT_RETRANSMISSIONS, 1);
    vsr_send(vsr, unacked->next_hop, bytes, writer.size);
}

static void send_poll(struct vsr *vsr, struct vsr_unacked *unacked)
{
    if (!is_recent(vsr, unacked)) {
        resend(vsr, unacked, true);
        return;
    }
    wait_for_ack(vsr, unacked, true);
    struct vsr_ack name = unacked->name;
    name.number = unacked->number % VSR_NUMBERS;
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    vsr_write_poll(&writer, name);
    vsr_send(vsr, unacked->next_hop, bytes, writer.size);
}

static struct vsr_unacked *find(const struct vsr *vsr, ipv4 next_hop, ipv4 source, uint32_t id)
{
    ARRAY_EACH (unacked, &vsr->unacked)
        if (unacked->next_hop == next_hop && unacked->name.source == source &&
            unacked->name.id == id)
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

static void forget(struct vsr *vsr, struct vsr_unacked *unacked)
{
    memory_free(take(vsr, unacked).bytes);
}

/* One that has been missed too often is repaired once all are settled. */
static void make_up_for(struct vsr *vsr, struct vsr_unacked *missed)
{
    missed->timeouts = 0;
    if (missed->misses++ < vsr->config->ack_retries) {
        resend(vsr, missed, !vsr_is_loaded(vsr));
    } else {
        missed->asked = true;
        missed->due = vsr_now(vsr);
        node_wake_by(vsr->node, &vsr->ack_timer, missed->due);
    }
}

/* An acknowledgement also tells of the packets before its own, which may wait for theirs still. */
static void settle(struct vsr *vsr, const struct vsr_unacked *acked, uint16_t missing)
{
    ipv4 next_hop = acked->next_hop;
    uint16_t number = acked->number;
    struct vsr_unacked *unacked = vsr->unacked.items;
    for (ptrdiff_t before = acked - unacked; before >= 0; before--) {
        int behind = (int16_t)(number - unacked->number);
        bool is_told = unacked->next_hop == next_hop && behind >= 0 &&
                       (!before || !unacked->asked || vsr_is_loaded(vsr));
        bool missed = is_told && behind < VSR_MISSING_BITS && (missing >> behind & 1);
        if (!is_told)
            unacked++;
        else if (missed && !vsr_is_full(vsr))
            make_up_for(vsr, unacked++);
        else
            forget(vsr, unacked);
    }
}

bool vsr_ack_receive(struct vsr *vsr, const struct datagram *datagram)
{
    struct vsr_ack ack;
    if (!vsr_read_ack(datagram, &ack))
        return false;
    struct vsr_unacked *acked = find(vsr, datagram->peer, ack.source, ack.id);
    vsr_load_measure(vsr, datagram->peer, acked);
    if (!acked)
        return true;
    /* The link works, so what was queued behind that packet is not late yet. */
    for (struct vsr_unacked *later = acked + 1; later < vsr->unacked.items + vsr->unacked.count;
         later++)
        if (later->next_hop == datagram->peer && later->asked)
            later->due = vsr_now(vsr) + vsr->ack_patience;
    settle(vsr, acked, ack.missing);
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
    if (read_kept(&lost, &packet))
        repair(vsr, &packet, lost.next_hop, lost.avoid);
    memory_free(lost.bytes);
}

static bool was_heard_after(const struct vsr *vsr, ipv4 neighbour, nanos time)
{
    const struct vsr_record *record = vsr_neighbour(vsr, neighbour);
    return record && record->heard_at > time;
}

/* With no sign of the next hop since, it must be asked after all, about its latest packet. */
static void end_keeping(struct vsr *vsr, struct vsr_unacked *unacked)
{
    if (was_heard_after(vsr, unacked->next_hop, unacked->sent_at)) {
        forget(vsr, unacked);
        return;
    }
    unacked->due = vsr_now(vsr) + vsr_probe_interval(vsr);
    if (oldest_for(vsr, unacked->next_hop, true))
        return;
    struct vsr_unacked *latest = &vsr->unacked.items[vsr->unacked.count - 1];
    while (latest->next_hop != unacked->next_hop)
        latest--;
    send_poll(vsr, latest);
}

/* Where more than one packet waits, the channel may only be slow, and a poll costs it far less. */
static void time_out(struct vsr *vsr, struct vsr_unacked *unacked)
{
    ipv4 next_hop = unacked->next_hop;
    nanos probe_interval = vsr_probe_interval(vsr);
    if (unacked->misses > vsr->config->ack_retries) {
        repair_unacked(vsr, unacked);
    } else if (vsr_is_loaded(vsr) &&
               was_heard_after(vsr, next_hop, unacked->sent_at - probe_interval)) {
        unacked->asked = false;
        unacked->due = vsr_now(vsr) + 3 * probe_interval / 2;
    } else if (unacked->timeouts++ >= vsr->config->ack_retries) {
        vsr_neighbour_failed(vsr, next_hop);
        while ((unacked = oldest_for(vsr, next_hop, false)))
            repair_unacked(vsr, unacked);
    } else if (vsr_is_loaded(vsr) || vsr->unacked.count > 1) {
        send_poll(vsr, unacked);
    } else {
        resend(vsr, unacked, true);
    }
}

/*
 * Only the oldest packet for a next hop is asked after, with twice the wait each time. A radio
 * spends tens of milliseconds on each frame for a neighbour that has gone, while this node's own
 * acknowledgements queue behind: sending more would make others take it for dead in turn.
 */
void vsr_ack_timeout(void *context)
{
    struct vsr *vsr = context;
    for (size_t i = 0; i < vsr->unacked.count;) {
        struct vsr_unacked *unacked = &vsr->unacked.items[i];
        if (unacked->asked && unacked != oldest_for(vsr, unacked->next_hop, true)) {
            i++;
        } else if (unacked->due > vsr_now(vsr)) {
            node_wake_by(vsr->node, &vsr->ack_timer, unacked->due);
            i++;
        } else if (unacked->asked) {
            time_out(vsr, unacked);
        } else {
            end_keeping(vsr, unacked);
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
    struct vsr_unacked *unacked = find(vsr, neighbour, packet.source, packet.id);
    if (unacked)
        repair_unacked(vsr, unacked);
    else if (!packet.wants_ack)
        repair(vsr, &packet, neighbour, (struct vsr_avoid){0});
}
