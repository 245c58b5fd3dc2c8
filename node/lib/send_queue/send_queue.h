/*
 * Letters that wait before they are sent: for jitter (RFC 5148), or until it is clear that nobody
 * else has made them needless. Those that are due together leave in the order in which they came.
 */
#pragma once

#include "node/core/node.h"

enum {
    SEND_QUEUE_MAX = 256,
};

/* It must not move while letters wait. All zero but for `node` is an empty queue. */
struct send_queue {
    struct node *node;
    ARRAY(struct send_queue_entry *) entries;
};

/* The letter that send_queue_post makes. */
struct posted_datagram {
    struct node *node;
    struct datagram datagram;
    uint64_t subject;
    uint8_t bytes[];
};

void send_queue_free(struct send_queue *queue);

/* Zeroed room for a letter, which `send` is given after `delay`. NULL if the queue is full. */
void *send_queue_add(struct send_queue *queue, size_t size, nanos delay,
                     void (*send)(const void *letter));

/* Copies a datagram, for node_send. False if the queue is full. */
bool send_queue_post(struct send_queue *queue, const struct datagram *datagram, nanos delay,
                     uint64_t subject);

/* Discards letters, and returns how many. */
size_t send_queue_withdraw(struct send_queue *queue,
                           bool (*is_needless)(const void *letter, const void *context),
                           const void *context);
