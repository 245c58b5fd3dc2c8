/* CBRP's messages. They have the draft's fields, in wider counts and behind a type byte. */
#pragma once

#include "base/wire.h"
#include "node/core/protocol.h"

enum {
    CBRP_HELLO_PORT = 6552,
    CBRP_ROUTING_PORT = 6553,

    /* A hello with both lists full fits one datagram. */
    CBRP_NEIGHBOURS_MAX = 300,
    CBRP_EXTENSION_MAX = 40,
    CBRP_ADJACENT_MAX = 128,
    /* Nodes, with both ends, which data leaves to its own IP header. */
    CBRP_ROUTE_MAX = 41,
    CBRP_DATA_HEADER_MAX = 7 + 4 * (CBRP_ROUTE_MAX - 2),
    /* The most hops between the heads of adjacent clusters. */
    CBRP_REACH = 3,
};

/* On the wire, one more. */
enum cbrp_type {
    CBRP_HELLO,
    CBRP_REQUEST,
    CBRP_REPLY,
    CBRP_ERROR,
    CBRP_ACK,
    CBRP_LINK_SEARCH,
    CBRP_LINK_REPLY,
    CBRP_DATA,
};

/* ---- Hellos ---- */

enum cbrp_role {
    CBRP_UNDECIDED,
    CBRP_HEAD,
    CBRP_MEMBER,
};

enum {
    CBRP_LINK_FROM = 2, /* L: it is heard, but not known to hear */
    CBRP_IS_HEAD = 1,   /* R, which the extension does not have */
};

struct cbrp_entry {
    ipv4 address;
    unsigned bits;
};

/* Entries as sent, in rising order: blocks of a word of bits and the addresses that it covers. */
struct cbrp_list {
    const uint8_t *bytes;
    uint16_t count;
    uint8_t width; /* bits for each entry: 2 for neighbours, 1 for the extension */
};

struct cbrp_hello {
    enum cbrp_role role;
    struct cbrp_list neighbours;
    struct cbrp_list extension; /* a member's adjacent clusters */
};

static inline struct cbrp_entry cbrp_list_at(const struct cbrp_list *list, size_t index)
{
    size_t block = index * list->width / 32;
    size_t bit = index * list->width % 32;
    const uint8_t *word = list->bytes + 4 * block * (list->width == 2 ? 17 : 33);
    unsigned mask = list->width == 2 ? CBRP_LINK_FROM | CBRP_IS_HEAD : CBRP_LINK_FROM;
    return (struct cbrp_entry){wire_load32(list->bytes + 4 * (index + block + 1)),
                               wire_load32(word) << bit >> 30 & mask};
}

/* The entry's address is 0 if it is not listed. */
struct cbrp_entry cbrp_list_find(const struct cbrp_list *list, ipv4 address);

/* `hello` points into the bytes. */
bool cbrp_read_hello(const uint8_t *bytes, size_t size, struct cbrp_hello *hello);

/* A hello is its role, its neighbours and its extension. The entries are sorted in place. */
void cbrp_write_role(struct writer *writer, enum cbrp_role role);
void cbrp_write_neighbours(struct writer *writer, struct cbrp_entry *entries, size_t count);
void cbrp_write_extension(struct writer *writer, struct cbrp_entry *entries, size_t count);

/* ---- Everything else ---- */

enum {
    CBRP_WANTS_ACK = 0x01,
    CBRP_AGAIN = 0x02,      /* a retransmission, or the acknowledgement of one */
    CBRP_SHORTENED = 0x04,  /* S */
    CBRP_REPAIRED = 0x08,   /* R */
    CBRP_GRATUITOUS = 0x10, /* G; on a link reply, that a head passes it on to its gateway */
    CBRP_ONE_WAY = 0x20,    /* the route cannot be reversed */
    CBRP_CROSSING = 0x40,   /* the reply is on its way to a head over a one-way link */
};

/* No node is in it twice. */
struct cbrp_route {
    uint8_t count;
    ipv4 nodes[CBRP_ROUTE_MAX];
};

struct cbrp_pair {
    ipv4 gateway;
    ipv4 head;
};

struct cbrp_message {
    enum cbrp_type type;
    uint8_t flags;
    uint8_t repairs; /* how often a next hop was replaced */
    uint16_t serial; /* what the next hop acknowledges */

    uint16_t id;
    ipv4 source;      /* of a request or a link message; a reply goes to it */
    ipv4 target;      /* the node or head sought; in an error, the unreachable next hop */
    ipv4 stop;        /* where a request is being relayed to; 0 in a broadcast */
    uint8_t reach;    /* hops left to the next stop, this one included */
    uint8_t position; /* the receiver's index in `route` */

    /* A request's or reply's heads, from the source on. In a link reply, the search's relays. */
    struct cbrp_route clusters;
    /* In the order of travel, so a reply's starts at the target. In a link message, its relays. */
    struct cbrp_route route;

    const uint8_t *pairs; /* a request's gateways and heads, as sent */
    uint8_t pair_count;
    const uint8_t *payload;
    size_t payload_size;
};

static inline struct cbrp_pair cbrp_pair_at(const struct cbrp_message *request, size_t index)
{
    const uint8_t *pair = request->pairs + 8 * index;
    return (struct cbrp_pair){wire_load32(pair), wire_load32(pair + 4)};
}

/* `message` points into the bytes. */
bool cbrp_read_message(const uint8_t *bytes, size_t size, struct cbrp_message *message);
void cbrp_write_message(struct writer *writer, const struct cbrp_message *message);

void cbrp_inspect(const struct datagram *datagram, struct inspection *inspection);

/* ---- Routes (route.c) ---- */

/* The node's index, or -1. */
int cbrp_route_find(const struct cbrp_route *route, ipv4 node);

/* A node that is there already cuts the loop off. False if there is no room. */
bool cbrp_route_append(struct cbrp_route *route, ipv4 node);

/* Replaces the nodes between two indexes by `via`, or by none if it is 0. There must be room. */
void cbrp_route_splice(struct cbrp_route *route, size_t from, size_t to, ipv4 via);

/* From the node at `index` back to the first. */
struct cbrp_route cbrp_route_back(const struct cbrp_route *route, size_t index);

/* 0 if it is empty. */
static inline ipv4 cbrp_route_last(const struct cbrp_route *route)
{
    return route->count ? route->nodes[route->count - 1] : 0;
}
