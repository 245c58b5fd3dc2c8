/*
 * Sending. Neighbours that react to one broadcast would collide, so their own broadcasts wait for
 * a random time (RFC 5148). Unicasts are retried by the radio, and leave at once.
 */
#include "node/proto/aodv/aodv.h"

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
    bool delayed =
        broadcast && message->type != AODV_RREP && aodv->config->jitter &&
        send_queue_post(&aodv->outbox, &datagram, node_jitter(aodv->node, aodv->config->jitter), 0);
    if (!delayed)
        node_send(aodv->node, &datagram);
}
