/*
 * Messages waiting to be broadcast on the protocol's first port. They share a packet, which leaves
 * when it is full or after a random wait (RFC 3626, section 3.5). If the protocol uses
 * clusters, each packet goes in an envelope (envelope.h).
 */
#pragma once

#include "node/lib/olsr/envelope.h"

/* It holds a timer, so it must not move after olsr_outbox_init. */
struct olsr_outbox {
    struct node *node;
    nanos max_jitter;
    struct olsr_envelope envelope;
    uint16_t message_sequence;
    uint16_t packet_sequence;
    struct timer flush_timer;
    struct writer messages; /* within `datagram`, after the headers */
    uint8_t datagram[UDP_PAYLOAD_MAX];
};

void olsr_outbox_init(struct olsr_outbox *outbox, struct node *node, nanos max_jitter);

/* Sends what is waiting now. */
void olsr_outbox_flush(struct olsr_outbox *outbox);

static inline size_t olsr_outbox_body_max(const struct olsr_outbox *outbox)
{
    return outbox->messages.capacity - OLSR_MESSAGE_HEADER_SIZE;
}

void olsr_outbox_originate(struct olsr_outbox *outbox, uint8_t type, uint8_t ttl, nanos validity,
                           const struct writer *body);

/* Takes a received message one hop on. False if it has no hops left, or does not fit. */
bool olsr_outbox_forward(struct olsr_outbox *outbox, struct olsr_message message);
