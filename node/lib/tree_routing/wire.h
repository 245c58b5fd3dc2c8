/* What travels along the trees. docs/protocols/hi.md has the layout. */
#pragma once

#include "base/wire.h"
#include "node/lib/tree_routing/tree_routing.h"

enum {
    TREE_ROUTED_DATA = 0xfe, /* on the wire only: TREE_DATA that has a route */
    TREE_DATA = 0xff,
};

struct tree_data {
    ipv4 cluster;    /* the sender's; in any other, the rest means nothing */
    ipv4 target;     /* the next cluster, or `cluster` itself for a member */
    bool descending; /* the sender believes that the target lies this way */
    const uint8_t *packet;
    size_t size;
    struct tree_route route;
};

/* A QUERY or its ANSWER. */
struct tree_question {
    ipv4 cluster;
    ipv4 asker;
    ipv4 source;
    ipv4 destination;
    ipv4 target;             /* what the asker believes, or what the head says; 0 for none */
    bool looping;            /* the asker's packets keep coming back */
    struct tree_route route; /* like `target`; or the route of a packet that is stuck */
};

struct tree_envelope {
    ipv4 origin; /* a cluster */
    size_t target_count;
    ipv4 targets[CLUSTERING_BORDERS_MAX];
    struct tree_message message;
};

struct tree_frame {
    uint8_t type;      /* TREE_DATA, TREE_QUERY, TREE_ANSWER, or that of an envelope's message */
    uint8_t hops_left; /* not for data, which has its own TTL */
    union {
        struct tree_data data;
        struct tree_question question;
        struct tree_envelope envelope;
    };
};

/* False unless the bytes are exactly one valid frame, which then points into them. */
bool tree_frame_read(const uint8_t *bytes, size_t size, struct tree_frame *frame);
void tree_frame_write(struct writer *writer, const struct tree_frame *frame);
