/*
 * A datagram is a version, a zero byte and the sender's cluster id, then an OLSR packet. Four
 * message types of its own go to neighbours only; docs/protocols/deferred.md draws them.
 */
#pragma once

#include "node/proto/olsr/envelope.h"
#include "node/proto/olsr/wire.h"

enum {
    DEFERRED_PORT = 6980,
    DEFERRED_SUMMARY_SIZE = 8,
    DEFERRED_ENTRY_SIZE = 18, /* without its path */
    DEFERRED_REQUEST_SIZE = 10,
    DEFERRED_PATH_MAX = 63,
};

enum deferred_message_type {
    DEFERRED_HEARD = OLSR_OWN_TYPES,
    DEFERRED_CONNECTIVITY,
    DEFERRED_MEMBERS,
    DEFERRED_REQUEST,
};

/* A connected part of the subtree `view`. */
struct piece_name {
    uint16_t view;
    ipv4 leader;
};

/* A way to a piece, as one node sees it. */
struct gateway_entry {
    struct piece_name piece;
    uint32_t digest;      /* of the piece's members */
    ipv4 gateway;         /* the node at which the way leaves this cluster */
    uint8_t gateway_hops; /* node hops to the gateway */
    uint8_t node_hops;    /* node hops to the piece */
    uint8_t age;
    uint8_t path_length; /* one less than the cluster hops */
    const uint8_t *path; /* the leaders of the clusters' pieces that lie between, as on the wire */
};

struct piece_name piece_name_read(struct reader *reader);
void piece_name_write(struct writer *writer, struct piece_name name);

/* False at the end, or, failing the reader, at an entry that is cut short or impossible. */
bool gateway_entry_read(struct reader *reader, struct gateway_entry *entry);
void gateway_entry_write(struct writer *writer, const struct gateway_entry *entry);
