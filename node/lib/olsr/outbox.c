#include "node/lib/olsr/outbox.h"

#include <assert.h>

static void flush(void *context)
{
    olsr_outbox_flush(context);
}

void olsr_outbox_init(struct olsr_outbox *outbox, struct node *node, nanos max_jitter)
{
    size_t headers =
        OLSR_PACKET_HEADER_SIZE + (node->protocol->uses_clusters ? OLSR_ENVELOPE_SIZE : 0);
    outbox->node = node;
    outbox->envelope.cluster = node->cluster;
    outbox->max_jitter = max_jitter;
    outbox->message_sequence = outbox->packet_sequence = node->first_sequence;
    outbox->messages = writer_of(outbox->datagram + headers, sizeof outbox->datagram - headers);
    timer_init(&outbox->flush_timer, flush, outbox);
}

void olsr_outbox_flush(struct olsr_outbox *outbox)
{
    struct node *node = outbox->node;
    if (!outbox->messages.size)
        return;
    struct writer headers = writer_of(outbox->datagram, sizeof outbox->datagram);
    if (node->protocol->uses_clusters)
        olsr_envelope_write(&headers, outbox->envelope);
    writer_u16(&headers, OLSR_PACKET_HEADER_SIZE + outbox->messages.size);
    writer_u16(&headers, outbox->packet_sequence++);
    node_send(node, &(struct datagram){.peer = IPV4_BROADCAST,
                                       .port = node->protocol->ports[0].number,
                                       .bytes = outbox->datagram,
                                       .size = headers.size + outbox->messages.size});
    outbox->messages.size = 0;
    node_cancel_timer(node, &outbox->flush_timer);
}

static void queue(struct olsr_outbox *outbox, const struct olsr_message *message)
{
    struct node *node = outbox->node;
    if (writer_room(&outbox->messages) < OLSR_MESSAGE_HEADER_SIZE + message->size)
        olsr_outbox_flush(outbox);
    olsr_message_write(&outbox->messages, message);
    if (!timer_is_set(&outbox->flush_timer))
        node_set_timer(node, &outbox->flush_timer, node_jitter(node, outbox->max_jitter));
}

void olsr_outbox_originate(struct olsr_outbox *outbox, uint8_t type, uint8_t ttl, nanos validity,
                           const struct writer *body)
{
    assert(body->size <= olsr_outbox_body_max(outbox));
    queue(outbox, &(struct olsr_message){.type = type,
                                         .ttl = ttl,
                                         .sequence = outbox->message_sequence++,
                                         .originator = outbox->node->address,
                                         .validity = validity,
                                         .body = body->bytes,
                                         .size = body->size});
}

bool olsr_outbox_forward(struct olsr_outbox *outbox, struct olsr_message message)
{
    if (message.ttl <= 1 || message.size > olsr_outbox_body_max(outbox))
        return false;
    message.ttl--;
    message.hops++;
    queue(outbox, &message);
    return true;
}
