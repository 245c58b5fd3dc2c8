/* AODV's messages, as sections 5 and 9 of RFC 3561 lay them out. */
#pragma once

#include "base/wire.h"

enum aodv_type {
    AODV_RREQ = 1,
    AODV_RREP = 2,
    AODV_RERR = 3,
    AODV_RREP_ACK = 4,
};

enum {
    AODV_UNREACHABLE_MAX = 183, /* as many as an unfragmented datagram holds */
    AODV_UNREACHABLE_SENT_MAX = 128,
    AODV_MESSAGE_SENT_MAX = 4 + 8 * AODV_UNREACHABLE_SENT_MAX, /* the most that a router sends */
};

struct aodv_request {
    bool gratuitous;       /* G */
    bool destination_only; /* D */
    bool unknown_sequence; /* U */
    uint8_t hops;
    uint32_t id;
    ipv4 destination;
    uint32_t destination_sequence;
    ipv4 originator;
    uint32_t originator_sequence;
};

struct aodv_reply {
    bool acknowledge; /* A */
    uint8_t hops;
    ipv4 destination;
    uint32_t destination_sequence;
    ipv4 originator;
    uint32_t lifetime_ms;
    uint32_t hello_interval_ms; /* the extension; 0 when absent */
};

struct aodv_error {
    bool no_delete; /* N */
    uint8_t count;
    struct aodv_unreachable {
        ipv4 destination;
        uint32_t sequence;
    } unreachable[AODV_UNREACHABLE_MAX];
};

struct aodv_message {
    enum aodv_type type;
    uint8_t ttl;        /* not in the message's bytes: whatever carries them carries this too */
    uint32_t came_from; /* nor is this: when a request is relayed, the neighbour that sent it */
    union {
        struct aodv_request request;
        struct aodv_reply reply;
        struct aodv_error error;
    };
};

/* False unless the bytes are exactly one valid message and its extensions. */
bool aodv_message_read(const uint8_t *bytes, size_t size, uint8_t ttl,
                       struct aodv_message *message);

void aodv_message_write(struct writer *writer, const struct aodv_message *message);
