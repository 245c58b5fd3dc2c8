/*
 * TORA, the Temporally-Ordered Routing Algorithm (draft-ietf-manet-tora-spec-04), between nodes.
 * The algorithm is node/lib/tora_router, and the reliable layer under it node/lib/imep. This
 * folder puts their packets on the air (tora.c) and sends data downhill (data.c).
 */
#pragma once

#include "node/core/packet_buffer.h"
#include "node/lib/tora_router/router.h"

enum {
    TORA_TICKED_PORT = 6544,
    TORA_IMMEDIATE_PORT = 6545,
    TORA_DATA = 0xff, /* a datagram's first byte is this, or an enum imep_packet_type */
    TORA_DATA_HEADER_SIZE = 3,
    TORA_HEADER_SIZE = IP_HEADER_SIZE + UDP_HEADER_SIZE + TORA_DATA_HEADER_SIZE,
    TORA_STALE_HOPS = TORA_COUNTER_COUNT, /* a counter */
};

struct tora_config {
    struct tora_settings router;
    int crowd;
    int buffer_packets;
    nanos buffer_time;
    nanos settle_time;
    nanos release_interval;
    nanos resend_interval;
};

struct tora {
    struct node *node;
    const struct tora_config *config;
    struct tora_router *router;
    struct packet_buffer buffer;
    struct timer retry_timer;
    nanos next_resend;
};

struct tora_data {
    uint16_t digest; /* of the height that the sender believes the receiver to have */
    const uint8_t *packet;
    size_t size;
    ipv4 destination;
};

extern const struct protocol tora_protocol;

/* data.c. False unless the datagram is exactly one data packet, which then points into it. */
bool tora_data_read(const uint8_t *bytes, size_t size, struct tora_data *data);
void tora_data_init(struct tora *tora);
void tora_data_receive(struct tora *tora, ipv4 sender, const struct tora_data *data);
/* Sends a packet on, or holds it. `sender` is 0 unless it has just come from a neighbour. */
void tora_data_forward(struct tora *tora, ipv4 sender, const struct tora_data *data);
/* The radio has given up sending the packet to this neighbour. */
void tora_data_resend(struct tora *tora, ipv4 neighbour, const struct tora_data *data);
void tora_data_route_found(struct tora *tora);
