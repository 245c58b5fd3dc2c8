/* The DSR Options header (RFC 4728, section 6), and a packet as it is decoded. */
#pragma once

#include "base/wire.h"

enum {
    DSR_NO_NEXT_HEADER = 59,
    DSR_SALVAGE_MAX = 15,
    /* Both ends, and the 62 between them that an option's length byte leaves a reply room for. */
    DSR_ROUTE_MAX = 64,
    DSR_CARRIED_MAX = 640,
    DSR_HEADER_MAX = 16 + 4 * DSR_ROUTE_MAX + DSR_CARRIED_MAX,
};

enum dsr_option_type {
    DSR_PADN = 0,
    DSR_REQUEST = 1,
    DSR_REPLY = 2,
    DSR_ERROR = 3,
    DSR_ACK = 32,
    DSR_SOURCE_ROUTE = 96,
    DSR_ACK_REQUEST = 160,
    DSR_PAD1 = 224,
};

enum dsr_error_type {
    DSR_NODE_UNREACHABLE = 1,
    DSR_FLOW_STATE_NOT_SUPPORTED = 2,
    DSR_OPTION_NOT_SUPPORTED = 3,
    /* Only among clusters: the source of the error no longer speaks for the address. */
    DSR_MEMBER_UNREACHABLE = 4,
};

/* Names, both ends included. An external hop is not a link: its far end lies behind the router. */
struct dsr_route {
    uint8_t count;
    bool first_external;
    bool last_external;
    uint32_t hops[DSR_ROUTE_MAX];
};

struct dsr_error {
    uint8_t type;
    uint8_t salvage;
    uint32_t source;
    uint32_t destination;
    uint32_t subject; /* what is unreachable, or the option that is not supported */
};

struct dsr_ack {
    uint16_t id;
    uint32_t source;
    uint32_t destination;
};

struct dsr_packet {
    /* From the IP header, or from whatever stands in for it. */
    uint32_t source;
    uint32_t destination;
    uint8_t ttl;
    const uint8_t *ip_header; /* for its other fields; NULL in a new control packet */

    /* The way that a request has come, or the whole way of any other packet since its salvage. */
    struct dsr_route path;
    uint8_t position; /* in `path`, of the receiver; for a request, just past the end */
    uint8_t salvage;

    bool is_request;
    uint16_t request_id;
    uint32_t target;

    bool wants_ack;
    uint16_t ack_id;

    /* What is not supported: the first option that asks for a report, and whether any forbids. */
    uint8_t unsupported;
    bool has_flow_state;
    bool must_drop;

    uint8_t next_header;
    const uint8_t *payload;
    size_t payload_size;

    /* Replies, errors, acknowledgements and unknown options, which travel on as they are. */
    size_t carried_size;
    uint8_t carried[DSR_CARRIED_MAX];
};

/* One carried option. */
struct dsr_option {
    uint8_t type;
    const uint8_t *bytes; /* from its type on */
    size_t size;
};

/* The position of a name, or -1. */
int dsr_route_find(const struct dsr_route *route, uint32_t name);

/* The way from `route->hops[from]` back to the start. */
struct dsr_route dsr_route_back(const struct dsr_route *route, size_t from);

/* With no options and no payload. */
void dsr_packet_init(struct dsr_packet *packet, uint32_t source, uint32_t destination);

/*
 * Decodes a header and what follows it into a packet that has just been initialised. False unless
 * all of it is valid. Unknown options are kept, marked or removed, as section 8.1.6 says.
 */
bool dsr_header_read(const uint8_t *bytes, size_t size, struct dsr_packet *packet);

/* Writes at most DSR_HEADER_MAX bytes, and no payload. */
void dsr_header_write(struct writer *writer, const struct dsr_packet *packet);

/* False for a packet that goes straight to its destination and has nothing to say. */
bool dsr_packet_has_options(const struct dsr_packet *packet);

static inline uint32_t dsr_packet_previous_hop(const struct dsr_packet *packet)
{
    return packet->path.hops[packet->position - 1];
}

/* Steps from an option that is all zeros to each carried one in turn; false after the last. */
bool dsr_option_next(const struct dsr_packet *packet, struct dsr_option *option);

/* NOLINTBEGIN(bugprone-macro-parentheses): `option` is declared here */
#define DSR_EACH_OPTION(option, packet) \
    for (struct dsr_option option = {0}; dsr_option_next(packet, &option);)
/* NOLINTEND(bugprone-macro-parentheses) */

bool dsr_packet_carries(const struct dsr_packet *packet, enum dsr_option_type type);

/* A reply's route starts at the packet's destination. */
struct dsr_route dsr_reply_read(const struct dsr_packet *packet, struct dsr_option option);
struct dsr_error dsr_error_read(struct dsr_option option);
struct dsr_ack dsr_ack_read(struct dsr_option option);

/* The packet must have room. */
void dsr_packet_add_reply(struct dsr_packet *packet, const struct dsr_route *route);
void dsr_packet_add_error(struct dsr_packet *packet, const struct dsr_error *error);
void dsr_packet_add_ack(struct dsr_packet *packet, struct dsr_ack ack);
void dsr_packet_add_option(struct dsr_packet *packet, struct dsr_option option);

void dsr_packet_remove_options(struct dsr_packet *packet, enum dsr_option_type type);
