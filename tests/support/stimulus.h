/* What happens to one node, as data that can be recorded, altered and played again. */
#pragma once

#include "base/array.h"
#include "node/core/protocol.h"

/* The numbers are in the inputs that are kept under tests/fuzz/found. */
enum stimulus_kind {
    STIMULUS_DATAGRAM,     /* on PORT_RAW, a whole IP packet */
    STIMULUS_DATA,         /* `bytes` is an IP packet for the node's kernel to route */
    STIMULUS_LINK_FAILURE, /* of the latest unicast to `peer`; without one, of the latest of all */
    STIMULUS_PACKET_SEEN,  /* `bytes` is a source and a destination */
    STIMULUS_CLUSTER,      /* `peer` is the node's new cluster */
    STIMULUS_QUESTION,     /* someone asks for the node's state */
    STIMULUS_KIND_COUNT,
};

struct stimulus {
    enum stimulus_kind kind;
    nanos wait; /* since the one before */
    ipv4 peer;
    uint8_t port; /* indexes the protocol's ports; the one after the last is PORT_RAW */
    uint8_t ttl;
    bool broadcast;
    bool unsealed;  /* an IP packet's length and checksum are to be left wrong, if they are */
    uint8_t *bytes; /* owned by the history */
    size_t size;
};

/* One node's life. All zero is an empty one. */
struct history {
    uint8_t node; /* its number, which gives its address */
    uint16_t cluster;
    bool link_feedback;
    bool wrapping;         /* its sequence numbers start just before they wrap */
    uint16_t flipped_mask; /* a bit for each of the protocol's flag options: not the default */
    ARRAY(struct stimulus) stimuli;
};

/* Copies the stimulus's bytes. */
void history_add(struct history *history, struct stimulus stimulus);
void history_free(struct history *history);

/*
 * A copy, with its bytes in `buffer`, in which the address of node n is raised by `shift` if bit n
 * of `forged_mask` is set.
 */
struct stimulus stimulus_forge(const struct stimulus *stimulus, uint64_t forged_mask,
                               uint32_t shift, uint8_t buffer[LINK_MTU]);

/* A bit for each of the first 64 nodes whose address is among its bytes. */
uint64_t stimulus_mentions(const struct stimulus *stimulus);

/* The bit of the node with this address in such masks, or 0. */
uint64_t stimulus_mask_of(ipv4 address);

/* A STIMULUS_DATAGRAM as the protocol receives it. */
struct datagram stimulus_datagram(const struct stimulus *stimulus, const struct protocol *protocol);
