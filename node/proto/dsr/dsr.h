/*
 * The Dynamic Source Routing protocol (RFC 4728), without flow state and without what needs a
 * promiscuous interface. node/lib/dsr_router has the algorithm; this folder puts it on IP.
 *
 *   packet.c       the DSR header, between the IP header and the transport header
 *   data.c         the node's own packets, the Send Buffer, and what becomes of a failed packet
 *   maintenance.c  network-layer acknowledgements, where the radio gives no feedback
 *   blacklist.c    neighbours that are heard but cannot be reached
 */
#pragma once

#include "node/core/packet_buffer.h"
#include "node/lib/dsr_router/router.h"

enum {
    DSR_IP_PROTOCOL = 48,
    DSR_IP_IN_IP = 4,
    DSR_ACKED_REMEMBERED = 64,
};

struct dsr_config {
    struct dsr_settings router; /* its `patience` is the Send Buffer's timeout */
    int buffer_packets;
    bool use_link_feedback;
    int maintenance_packets;
    nanos maintenance_holdoff;
    int maintenance_retries;
    nanos ack_timeout;
    nanos blacklist_time;
};

enum {
    DSR_SALVAGES = DSR_COUNTER_COUNT,
    DSR_RETRANSMISSIONS,
    DSR_BLACKLISTINGS,
    DSR_PROBES,
    DSR_MALFORMED,
};

/* What acknowledgements have shown about a next hop. */
struct dsr_next_hop {
    nanos confirmed_at;
    nanos round_trip; /* smoothed; 0 until measured */
    nanos deviation;
};

/* An entry of the Maintenance Buffer. */
struct dsr_unconfirmed {
    ipv4 next_hop;
    uint16_t id;
    int transmissions;
    nanos first_sent;
    nanos due;
    uint8_t *bytes;
    size_t size;
};

struct dsr_acked {
    uint64_t fingerprint;
    nanos expires;
};

struct dsr_suspect {
    nanos probable_until; /* and questionable after that */
    nanos expires;
    uint8_t *request; /* the one that waits for the answer to a probe, or NULL */
    size_t request_size;
};

struct dsr {
    struct node *node;
    const struct dsr_config *config;
    struct dsr_router *router;
    struct packet_buffer send_buffer;

    bool uses_acks;
    uint16_t next_ack_id;
    struct map next_hops;                      /* address -> struct dsr_next_hop */
    ARRAY(struct dsr_unconfirmed) unconfirmed; /* oldest first */
    struct timer maintenance_timer;
    struct dsr_acked acked[DSR_ACKED_REMEMBERED]; /* a ring */
    size_t oldest_acked;

    struct map blacklist; /* address -> struct dsr_suspect */
};

extern const struct protocol dsr_protocol;

/* options.c */
extern const struct option_spec dsr_options[];

/* dsr.c */
void dsr_receive(struct dsr *dsr, const uint8_t *bytes, size_t size);
void dsr_publish_table_size(struct dsr *dsr);

/* packet.c. A packet points into the bytes that it was made from. */
bool dsr_packet_read(const uint8_t *bytes, size_t size, struct dsr_packet *packet);
/* A valid IP packet that is to be sent from `source`, still without a route. */
void dsr_packet_wrap(const uint8_t *bytes, ipv4 source, struct dsr_packet *packet);
/* These return the size written: 0 if the packet is too large, or has no payload to unwrap. */
size_t dsr_packet_write(const struct dsr_packet *packet, uint8_t out[LINK_MTU]);
size_t dsr_packet_unwrap(const struct dsr_packet *packet, uint8_t out[LINK_MTU]);

/* data.c */
void dsr_data_send(struct dsr *dsr, const uint8_t *bytes, size_t size);
void dsr_data_deliver(struct dsr *dsr, const struct dsr_packet *packet);
void dsr_data_drop(struct dsr *dsr, const struct dsr_packet *packet, enum drop_reason reason);
/* These bytes did not reach the neighbour, and the link counts as broken. */
void dsr_data_fail(struct dsr *dsr, ipv4 neighbour, const uint8_t *bytes, size_t size);

/* maintenance.c */
void dsr_maintenance_init(struct dsr *dsr);
void dsr_maintenance_free(struct dsr *dsr);
void dsr_maintenance_send(struct dsr *dsr, ipv4 neighbour, const struct dsr_packet *packet);
/* Takes and gives acknowledgements. False for a retransmission of what has arrived before. */
bool dsr_maintenance_receive(struct dsr *dsr, const struct dsr_packet *packet);

/* blacklist.c */
void dsr_blacklist_init(struct dsr *dsr);
void dsr_blacklist_free(struct dsr *dsr);
void dsr_blacklist_add(struct dsr *dsr, ipv4 neighbour);
/* Whether a packet, which was made from these bytes, may be processed now. */
bool dsr_blacklist_admits(struct dsr *dsr, const struct dsr_packet *packet, const uint8_t *bytes,
                          size_t size);
/* Adds "neighbours". */
void dsr_blacklist_describe(const struct dsr *dsr, struct description *description);
