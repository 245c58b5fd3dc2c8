/* Packet processing, the duplicate set and forwarding (RFC 3626, section 3.4). */
#include "node/lib/olsr/state.h"

size_t olsr_body_max(const struct olsr *olsr)
{
    return olsr_outbox_body_max(&olsr->outbox);
}

void olsr_flush(struct olsr *olsr)
{
    olsr_outbox_flush(&olsr->outbox);
}

void olsr_tell_neighbours(struct olsr *olsr, uint8_t type, const struct writer *body)
{
    olsr_outbox_originate(&olsr->outbox, type, 1, olsr_neighbour_hold(olsr->config), body);
}

void olsr_flood(struct olsr *olsr, uint8_t type, nanos validity, const struct writer *body)
{
    olsr_outbox_originate(&olsr->outbox, type, OLSR_TTL_MAX, validity, body);
}

bool olsr_forward(struct olsr *olsr, struct olsr_message message)
{
    return olsr_outbox_forward(&olsr->outbox, message);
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

/* False if there is no room: the message must then be ignored, or each copy would be relayed. */
static bool remember(struct olsr *olsr, struct olsr_vertex *originator, uint16_t sequence)
{
    nanos now = node_now(olsr->node);
    olsr_duplicates_expire(originator, now);
    drop_oldest_duplicates(originator, originator->duplicates.count == OLSR_DUPLICATES_MAX);
    if (!olsr_has_room(olsr, ARRAY_GROWTH(&originator->duplicates)))
        return false;
    uint32_t expires_s = (now + OLSR_DUPLICATE_HOLD + SECOND - 1) / SECOND;
    ARRAY_PUSH(&olsr->node->memory, &originator->duplicates,
               (struct olsr_duplicate){expires_s, sequence});
    return true;
}

static void pass_up(struct olsr *olsr, ipv4 sender, const struct olsr_message *message)
{
    if (olsr->hooks->message)
        olsr->hooks->message(olsr->context, sender, message);
}

static void receive_flooded(struct olsr *olsr, const struct olsr_link *link,
                            const struct olsr_message *message)
{
    if (message->type == OLSR_TC &&
        (link->outside || (olsr->horizon && olsr->indices.count > olsr->horizon)))
        return;
    if (message->type > OLSR_HNA && olsr->hooks->intercept &&
        olsr->hooks->intercept(olsr->context, link->address, message))
        return;
    uint16_t originator = olsr_vertex_of(olsr, message->originator);
    struct olsr_vertex *vertex = &olsr->vertices.items[originator];
    if (originator == OLSR_SELF || is_duplicate(vertex, message->sequence, node_now(olsr->node)) ||
        !remember(olsr, vertex, message->sequence))
        return;
    if (link->selector && olsr_forward(olsr, *message))
        node_count(olsr->node, OLSR_TC_FORWARDED, message->type == OLSR_TC);
    if (message->type == OLSR_TC)
        olsr_tc_receive(olsr, originator, message);
    else if (message->type == OLSR_MID)
        olsr_mid_receive(olsr, originator, message);
    else if (message->type == OLSR_HNA && olsr->node->protocol->announces)
        olsr_hna_receive(olsr, message);
    else
        pass_up(olsr, link->address, message);
}

/* An extension's message for neighbours only, which has no copies and needs no symmetric link. */
static bool is_local_extension(ipv4 sender, const struct olsr_message *message)
{
    return message->type > OLSR_HNA && message->ttl == 1 && message->hops == 0 &&
           message->originator == sender;
}

static void notice_olsrd(struct olsr *olsr, ipv4 sender)
{
    if (!olsr->olsrd_noticed)
        node_notice(
            olsr->node,
            "%s sends olsrd's link-quality messages, from which no routes are made here; "
            "a mixed network needs `LinkQualityLevel 0` there, and `-o tc-redundancy=2` here",
            ipv4_format(sender).text);
    olsr->olsrd_noticed = true;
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
        if (message.type == OLSRD_LQ_HELLO || message.type == OLSRD_LQ_TC)
            notice_olsrd(olsr, sender);
        if (message.type == OLSR_HELLO)
            olsr_hello_receive(olsr, sender, &message);
        else if (is_local_extension(sender, &message))
            pass_up(olsr, sender, &message);
        else if ((link = map_get(&olsr->links, sender)) && link->symmetric)
            receive_flooded(olsr, link, &message);
    }
    if (olsr->config->hysteresis && (link = map_get(&olsr->links, sender)))
        olsr_hysteresis_packet(olsr, link, packet.sequence);
}
