/* Data packets waiting for a route: bounded in number and in time, and never lost silently. */
#pragma once

#include "node/core/node.h"

struct held_packet {
    ipv4 destination;
    nanos expires;
    uint8_t *bytes;
    size_t size;
};

/* It holds a timer, so it must not move after packet_buffer_init. */
struct packet_buffer {
    struct node *node;
    size_t limit;
    nanos patience;
    ARRAY(struct held_packet) packets;  /* oldest first */
    const struct held_packet *released; /* the one that is being passed on, or NULL */
    struct timer expiry;
};

/* A packet still held after `patience` is dropped as DROP_NO_ROUTE. `limit` is at least 1. */
void packet_buffer_init(struct packet_buffer *buffer, struct node *node, size_t limit,
                        nanos patience);
void packet_buffer_free(struct packet_buffer *buffer);

/* Copies the packet in. When full, the oldest is dropped as DROP_BUFFER_FULL. */
void packet_buffer_hold(struct packet_buffer *buffer, ipv4 destination, const uint8_t *packet,
                        size_t size);

bool packet_buffer_has(const struct packet_buffer *buffer, ipv4 destination);

/* Takes out one of `packets`. The caller frees its bytes with memory_free. */
struct held_packet packet_buffer_take(struct packet_buffer *buffer, size_t index);

/*
 * Takes out the destination's packets and passes each on, oldest first. One that `send` holds again
 * keeps its deadline.
 */
void packet_buffer_release(struct packet_buffer *buffer, ipv4 destination,
                           void (*send)(void *context, const uint8_t *packet, size_t size),
                           void *context);

void packet_buffer_drop(struct packet_buffer *buffer, ipv4 destination, enum drop_reason reason);
