/*
 * Sending. Neighbours that react to one broadcast would collide, so their own broadcasts wait for
 * a random time (RFC 5148). Unicasts are retried by the radio, and leave at once.
 */
#include "node/proto/aodv/aodv.h"

enum {
    DELAYED_MAX = 256,
};

struct aodv_delayed {
    nanos due;
    struct datagram datagram; /* owns its bytes */
};

static void flush(void *context)
{
    struct aodv *aodv = context;
    nanos next = NEVER;
    size_t kept = 0;
    ARRAY_EACH (delayed, &aodv->outbox) {
        if (delayed->due > node_now(aodv->node)) {
            next = MIN(next, delayed->due);
            aodv->outbox.items[kept++] = *delayed;
        } else {
            node_send(aodv->node, &delayed->datagram);
            memory_free((void *)delayed->datagram.bytes);
        }
    }
    aodv->outbox.count = kept;
    if (kept)
        timer_set(&aodv->node->timers, &aodv->outbox_timer, next);
}

static void delay(struct aodv *aodv, struct datagram datagram)
{
    struct node *node = aodv->node;
    nanos due = node_now(node) + node_jitter(node, aodv->config->jitter);
    datagram.bytes = memory_copy(&node->memory, datagram.bytes, datagram.size);
    ARRAY_PUSH(&node->memory, &aodv->outbox, (struct aodv_delayed){due, datagram});
    node_wake_by(node, &aodv->outbox_timer, due);
}

void aodv_outbox_send(struct aodv *aodv, ipv4 peer, const struct aodv_message *message)
{
    uint8_t bytes[AODV_MESSAGE_SENT_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    aodv_message_write(&writer, message);
    struct datagram datagram = {
        .peer = peer, .port = AODV_PORT, .ttl = message->ttl, .bytes = bytes, .size = writer.size};
    bool broadcast = peer == IPV4_BROADCAST;
    if (broadcast)
        aodv->last_broadcast = node_now(aodv->node);
    /* A HELLO's jitter is in its timer. */
    if (broadcast && message->type != AODV_RREP && aodv->config->jitter &&
        aodv->outbox.count < DELAYED_MAX)
        delay(aodv, datagram);
    else
        node_send(aodv->node, &datagram);
}

void aodv_outbox_init(struct aodv *aodv)
{
    aodv->last_broadcast = node_now(aodv->node) - aodv->config->hello_interval;
    timer_init(&aodv->outbox_timer, flush, aodv);
}

void aodv_outbox_free(struct aodv *aodv)
{
    ARRAY_EACH (delayed, &aodv->outbox)
        memory_free((void *)delayed->datagram.bytes);
    ARRAY_FREE(&aodv->outbox);
}
