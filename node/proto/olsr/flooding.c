/* Packet processing, the duplicate set, forwarding and emission (RFC 3626, sections 3.4, 3.5). */
#include <assert.h>

#include "node/proto/olsr/state.h"

void olsr_output_reset(struct olsr *olsr)
{
    olsr->output = writer_of(olsr->output_bytes, UDP_PAYLOAD_MAX - olsr->hooks->header_size);
    writer_take(&olsr->output, OLSR_PACKET_HEADER_SIZE);
    node_cancel_timer(olsr->node, &olsr->flush_timer);
}

size_t olsr_body_max(const struct olsr *olsr)
{
    return olsr->output.capacity - OLSR_PACKET_HEADER_SIZE - OLSR_MESSAGE_HEADER_SIZE;
}

void olsr_broadcast(struct node *node, const uint8_t *bytes, size_t size)
{
    node_send(node, &(struct datagram){.peer = IPV4_BROADCAST,
                                       .port = node->protocol->ports[0].number,
                                       .bytes = bytes,
                                       .size = size});
}

void olsr_flush(struct olsr *olsr)
{
    struct writer *output = &olsr->output;
    if (output->size == OLSR_PACKET_HEADER_SIZE)
        return;
    writer_patch16(output, 0, output->size);
    writer_patch16(output, 2, olsr->packet_sequence++);
    olsr->hooks->send(olsr->context, output->bytes, output->size);
    olsr_output_reset(olsr);
}

static void queue(struct olsr *olsr, const struct olsr_message *message)
{
    if (writer_room(&olsr->output) < OLSR_MESSAGE_HEADER_SIZE + message->size)
        olsr_flush(olsr);
    olsr_message_write(&olsr->output, message);
    if (!timer_is_set(&olsr->flush_timer))
        node_set_timer(olsr->node, &olsr->flush_timer,
                       node_jitter(olsr->node, olsr_max_jitter(olsr->config)));
}

void olsr_originate(struct olsr *olsr, struct olsr_message message)
{
    assert(message.size <= olsr_body_max(olsr));
    message.originator = olsr->node->address;
    message.sequence = olsr->message_sequence++;
    queue(olsr, &message);
}

bool olsr_forward(struct olsr *olsr, struct olsr_message message)
{
    if (message.ttl <= 1 || message.size > olsr_body_max(olsr))
        return false;
    message.ttl--;
    message.hops++;
    queue(olsr, &message);
    node_count(olsr->node, OLSR_TC_FORWARDED, message.type == OLSR_TC);
    return true;
}

static void drop_oldest_duplicates(struct olsr_vertex *originator, size_t count)
{
    if (!count)
        return;
    struct olsr_duplicate *items = originator->duplicates.items;
    originator->duplicates.count -= count;
    memmove(items, items + count, originator->duplicates.count * sizeof *items);
}

void olsr_duplicates_expire(struct olsr_vertex *originator, nanos now)
{
    size_t expired = 0;
    while (expired < originator->duplicates.count &&
           originator->duplicates.items[expired].expires_s * SECOND <= now)
        expired++;
    drop_oldest_duplicates(originator, expired);
}

/* Copies nearly always repeat the originator's latest message, so the search starts there. */
static bool is_duplicate(const struct olsr_vertex *originator, uint16_t sequence, nanos now)
{
    for (size_t i = originator->duplicates.count; i-- > 0;)
        if (originator->duplicates.items[i].sequence == sequence)
            return originator->duplicates.items[i].expires_s * SECOND > now;
    return false;
}

static void remember(struct olsr *olsr, struct olsr_vertex *originator, uint16_t sequence)
{
    nanos now = node_now(olsr->node);
    olsr_duplicates_expire(originator, now);
    drop_oldest_duplicates(originator, originator->duplicates.count == OLSR_DUPLICATES_MAX);
    uint32_t expires_s = (now + OLSR_DUPLICATE_HOLD + SECOND - 1) / SECOND;
    ARRAY_PUSH(&olsr->node->memory, &originator->duplicates,
               (struct olsr_duplicate){expires_s, sequence});
}

static void pass_up(struct olsr *olsr, ipv4 sender, const struct olsr_message *message)
{
    if (olsr->hooks->message)
        olsr->hooks->message(olsr->context, sender, message);
}

static void receive_flooded(struct olsr *olsr, const struct olsr_link *link,
                            const struct olsr_message *message)
{
    if (message->type == OLSR_TC && link->outside)
        return;
    if (message->type > OLSR_HNA && olsr->hooks->intercept &&
        olsr->hooks->intercept(olsr->context, link->address, message))
        return;
    uint16_t originator = olsr_vertex_of(olsr, message->originator);
    struct olsr_vertex *vertex = &olsr->vertices.items[originator];
    if (originator == OLSR_SELF || is_duplicate(vertex, message->sequence, node_now(olsr->node)))
        return;
    remember(olsr, vertex, message->sequence);
    if (link->selector)
        olsr_forward(olsr, *message);
    if (message->type == OLSR_TC)
        olsr_tc_receive(olsr, originator, message);
    else if (message->type == OLSR_MID)
        olsr_mid_receive(olsr, originator, message);
    else
        pass_up(olsr, link->address, message);
}

/* An extension's message for neighbours only, which has no copies and needs no symmetric link. */
static bool is_local_extension(const struct olsr_message *message)
{
    return message->type > OLSR_HNA && message->ttl == 1 && message->hops == 0;
}

void olsr_receive(struct olsr *olsr, ipv4 sender, const uint8_t *bytes, size_t size)
{
    struct olsr_packet packet;
    if (!olsr_packet_open(bytes, size, &packet)) {
        node_count(olsr->node, OLSR_MALFORMED, 1);
        return;
    }
    struct olsr_link *link;
    for (struct olsr_message message; olsr_packet_next(&packet, &message);) {
        if (message.ttl == 0 || message.originator == olsr->node->address)
            continue;
        if (message.type == OLSR_HELLO)
            olsr_hello_receive(olsr, sender, &message);
        else if (is_local_extension(&message))
            pass_up(olsr, sender, &message);
        else if ((link = map_get(&olsr->links, sender)) && link->symmetric)
            receive_flooded(olsr, link, &message);
    }
    if (olsr->config->hysteresis && (link = map_get(&olsr->links, sender)))
        olsr_hysteresis_packet(olsr, link, packet.sequence);
}
