/*
 * A datagram is an envelope and an OLSR packet. Four message types of its own go to neighbours
 * only; docs/protocols/deferred.md draws them.
 */
#pragma once

#include "node/lib/olsr/envelope.h"
#include "node/lib/olsr/wire.h"

enum {
    DEFERRED_PORT = 6980,
    DEFERRED_WAVE_PORT = 6981,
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
    DEFERRED_GATEWAY_LIST, /* the entries for which the CONNECTIVITY that follows has no room */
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
static inline bool gateway_entry_read(struct reader *reader, struct gateway_entry *entry)
{
    const uint8_t *fixed = reader->left ? reader_take(reader, DEFERRED_ENTRY_SIZE) : NULL;
    if (!fixed)
        return false;
    *entry = (struct gateway_entry){
        .piece = {wire_load16(fixed), wire_load32(fixed + 2)},
        .digest = wire_load32(fixed + 6),
        .gateway = wire_load32(fixed + 10),
        .gateway_hops = fixed[14],
        .node_hops = fixed[15],
        .age = fixed[16],
        .path_length = fixed[17],
    };
    bool possible = entry->age && entry->path_length <= DEFERRED_PATH_MAX &&
                    entry->gateway_hops + entry->path_length < entry->node_hops;
    entry->path = reader_take(reader, possible ? entry->path_length * sizeof(ipv4) : SIZE_MAX);
    return !reader->failed;
}

void gateway_entry_write(struct writer *writer, const struct gateway_entry *entry);
