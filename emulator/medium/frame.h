/* An Ethernet frame on its way through the medium, shared by reference. */
#pragma once

#include "node/core/protocol.h"

#define FRAME_BROADCAST (UINT32_MAX - 1)
#define NO_PACKET UINT32_MAX

enum {
    ETHERNET_HEADER_SIZE = 14,
    ETHERTYPE_IPV4 = 0x0800,
    ETHERTYPE_IPV6 = 0x86dd,
    FRAME_SIZE_MAX = ETHERNET_HEADER_SIZE + LINK_MTU,
};

enum frame_kind {
    FRAME_OTHER, /* neither the protocol's nor the scenario's traffic: ICMP, for example */
    FRAME_CONTROL,
    FRAME_DATA,
};

/* The numbers are written to result folders: add, but never reorder. */
enum signal_kind {
    SIGNAL_NONE,
    SIGNAL_DATA, /* a frame of each frame_kind */
    SIGNAL_CONTROL,
    SIGNAL_OTHER,
    SIGNAL_ACK,
    SIGNAL_RTS,
    SIGNAL_CTS,
    SIGNAL_KIND_COUNT,
};

const char *signal_kind_name(enum signal_kind kind);

/* Tells one transmission on a shared channel from all others. */
struct signal_name {
    nanos began;
    uint32_t sender;
    uint32_t addressee;
    enum signal_kind kind;
    uint32_t packet; /* the data packet that its exchange is for, or NO_PACKET */
};

struct frame {
    uint32_t references;
    uint32_t network;
    uint32_t sender;
    uint32_t addressee; /* a node, FRAME_BROADCAST, or NO_NODE when it is no node's address */
    bool is_ip;
    struct ip_packet ip; /* if `is_ip` */

    uint64_t identity; /* the same at each hop of a forwarded packet; 0 if not needed */

    /* The observer's notes. */
    enum frame_kind kind;
    uint32_t packet;   /* the data packet inside, or NO_PACKET */
    uint32_t visit;    /* that packet's stay at the sender */
    nanos sent_at;     /* when it was handed to the radio */
    uint32_t attempts; /* once its fate is settled */

    /* The shared channel's notes, for a unicast. */
    struct signal_name collided_with; /* at the last attempt that collided; or SIGNAL_NONE */

    size_t size;
    uint8_t bytes[];
};

/* Copies and parses at least ETHERNET_HEADER_SIZE bytes. The caller holds the one reference. */
struct frame *frame_new(uint32_t sender, uint32_t network, size_t node_count, const uint8_t *bytes,
                        size_t size);

static inline struct frame *frame_hold(struct frame *frame)
{
    frame->references++;
    return frame;
}

void frame_release(struct frame *frame);

/* What follows the Ethernet header. */
static inline const uint8_t *frame_packet(const struct frame *frame)
{
    return frame->bytes + ETHERNET_HEADER_SIZE;
}

static inline size_t frame_packet_size(const struct frame *frame)
{
    return frame->size - ETHERNET_HEADER_SIZE;
}

/* Of either family. */
static inline bool frame_has_ip(const struct frame *frame)
{
    return frame->is_ip || (frame->bytes[12] << 8 | frame->bytes[13]) == ETHERTYPE_IPV6;
}

static inline uint8_t frame_ttl(const struct frame *frame) /* of one that has IP */
{
    return frame->is_ip ? frame->ip.ttl : frame_packet(frame)[7];
}

/* The port on which the protocol receives the frame, or NULL if it is not one for that. */
static inline const struct protocol_port *frame_port(const struct frame *frame,
                                                     const struct protocol *protocol)
{
    return frame->is_ip && frame->ip.size <= LINK_MTU ? protocol_port_for(protocol, &frame->ip)
                                                      : NULL;
}

/* A frame for one of its ports, as a protocol receives it. */
static inline struct datagram frame_datagram(const struct frame *frame)
{
    if (frame->ip.protocol != IP_PROTOCOL_UDP)
        return (struct datagram){
            .port = PORT_RAW, .bytes = frame_packet(frame), .size = frame->ip.size};
    return (struct datagram){
        .peer = frame->ip.source,
        .port = frame->ip.destination_port,
        .ttl = frame->ip.ttl,
        .broadcast = frame->ip.destination == IPV4_BROADCAST,
        .bytes = frame->ip.payload,
        .size = frame->ip.payload_size,
    };
}
