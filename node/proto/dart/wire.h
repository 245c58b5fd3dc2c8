/* DART's messages. docs/protocols/dart.md gives the layout. */
#pragma once

#include "base/wire.h"
#include "node/core/protocol.h"
#include "node/proto/dart/address.h"

enum {
    DART_UPDATE_PORT = 6550,
    DART_ROUTED_PORT = 6551,
    DART_DATA_HEADER_SIZE = 22,
    DART_GRANTS_MAX = 16,
    DART_HOPS_MAX = UINT8_MAX,
};

/* On the wire, each is one more. */
enum dart_type {
    DART_UPDATE,
    DART_PUBLISH,
    DART_REQUEST,
    DART_REPLY,
    DART_DATA,
};

/* A way to a sibling subtree, as advertised. */
struct dart_label {
    ipv4 id;           /* the subtree identifier: the lowest among its nodes */
    uint16_t sequence; /* that node's */
    uint8_t hops;      /* to the nearest of its nodes */
    uint8_t level;
};

/* Addresses for a waiting neighbour and those that it has counted. */
struct dart_grant {
    ipv4 child;
    dart_address first, last;
};

/* A waiting node's place in the tree that counts its group. */
struct dart_group {
    ipv4 leader;
    ipv4 parent; /* 0 until chosen; the leader names itself */
    uint16_t distance;
    uint16_t size; /* itself and its descendants; 0 until all are counted */
};

struct dart_status {
    bool addressed;
    bool guest;           /* it found no room, and is reached at a neighbour's address */
    bool renumber;        /* it asks everyone to give up their addresses */
    dart_address address; /* while it waits, the last that it had */
    int vacancy;          /* addressed: the level of its largest empty sibling, or DART_NO_LEVEL */
    struct dart_group group;
    /* Waiting: the lower identifier to which it lost its subtree of this level, or 0. */
    ipv4 rival;
    uint8_t lost_level;
};

struct dart_update {
    struct dart_status status;
    uint16_t sequence;
    size_t route_count;
    struct dart_label routes[DART_LEVELS_MAX]; /* in rising order of level */
    size_t grant_count;
    struct dart_grant grants[DART_GRANTS_MAX];
    bool partial;        /* as read: more neighbours are heard than are listed */
    struct reader heard; /* as read: their identifiers */
};

/* Where a node is. Ages order records without a clock, and survive the owner's restart. */
struct dart_record {
    ipv4 id;
    dart_address address;
    uint32_t age_ms;
};

/* PUBLISH, REQUEST and REPLY. */
struct dart_message {
    enum dart_type type;
    uint8_t hops_left;
    uint8_t level; /* not in a reply: the subtree whose anchor is meant */
    ipv4 asker;    /* not in PUBLISH */
    dart_address asker_address;
    struct dart_record record; /* in a request: no address, and the age that an answer must beat */
};

struct dart_data {
    bool has_source;
    dart_address source;
    struct dart_record destination;
    ipv4 source_id; /* as read */
    const uint8_t *packet;
    size_t size;
};

/* Each is false unless the datagram is wholly such a message, in an address space of `bits`. */
bool dart_read_update(const struct datagram *datagram, int bits, struct dart_update *update);
bool dart_read_message(const struct datagram *datagram, int bits, struct dart_message *message);
bool dart_read_data(const struct datagram *datagram, int bits, struct dart_data *data);

/* Lists as many of `heard` as fit, and returns how many that is. */
size_t dart_write_update(struct writer *out, const struct dart_update *update, const ipv4 *heard,
                         size_t heard_count);
void dart_write_message(struct writer *out, const struct dart_message *message);
void dart_write_data(struct writer *out, const struct dart_data *data);

void dart_inspect(const struct datagram *datagram, struct inspection *inspection);
