/*
 * Two message types within OLSR's packets; docs/protocols/sa-olsr.md draws them. The body of a
 * TC_CLUSTER is an address set.
 */
#pragma once

#include "node/lib/olsr/wire.h"

enum {
    SA_OLSR_PORT = 6555,
    SA_OLSR_RADIUS_MAX = 8,
};

enum sa_olsr_message_type {
    SA_OLSR_CLUSTER = OLSR_OWN_TYPES,
    SA_OLSR_TC_CLUSTER,
};

/* A node's place, as its CLUSTER message tells its neighbours. */
struct sa_olsr_place {
    ipv4 head;        /* 0 while it is in no cluster */
    uint8_t distance; /* hops to the head */
    /* By hops: the head with the lowest address within so many, or 0. */
    ipv4 lowest_head[SA_OLSR_RADIUS_MAX];
};

bool sa_olsr_place_read(const struct olsr_message *message, struct sa_olsr_place *place);
void sa_olsr_place_write(struct writer *body, const struct sa_olsr_place *place, size_t radius);
