/* IPv4 and UDP headers. */
#pragma once

#include "base/base.h"

enum {
    IP_HEADER_SIZE = 20,
    UDP_HEADER_SIZE = 8,
    IP_PROTOCOL_UDP = 17,
    IP_DEFAULT_TTL = 255,
    LINK_MTU = 1500,
    UDP_PAYLOAD_MAX = LINK_MTU - IP_HEADER_SIZE - UDP_HEADER_SIZE,
};

struct ip_packet {
    ipv4 source;
    ipv4 destination;
    uint8_t ttl;
    uint8_t protocol;
    bool fragment;
    size_t size; /* from the IP header on */
    /* For a whole UDP datagram; otherwise the ports are 0 and the payload is NULL. */
    uint16_t source_port;
    uint16_t destination_port;
    const uint8_t *payload;
    size_t payload_size;
};

/* False unless the bytes start with a whole IPv4 packet. Checksums are not checked. */
bool ip_parse(const uint8_t *bytes, size_t size, struct ip_packet *packet);

/* Whether this is an ICMP error. If so, gives the addresses and UDP ports of the packet at fault.
 */
bool ip_parse_complaint(const uint8_t *bytes, size_t size, struct ip_packet *culprit);

/* Writes a UDP datagram from the addresses, TTL, ports and payload, and returns its size. */
size_t ip_build_udp(uint8_t *out, const struct ip_packet *packet);

/* The size of a parsed packet's IP header, with any options. */
static inline size_t ip_header_size(const uint8_t *bytes)
{
    return (size_t)(bytes[0] & 0x0f) * 4;
}

bool ip_checksum_holds(const uint8_t *bytes); /* of a parsed packet's IP header */

/*
 * Writes an IP header with the addresses, TTL and protocol, for `payload_size` bytes, and returns
 * its size. The other fields and the options are those of the parsed packet `model`, if not NULL.
 */
size_t ip_build_header(uint8_t *out, const struct ip_packet *packet, const uint8_t *model);

/* Lowers a parsed packet's TTL and mends its checksum. False, with no change, if it has run out. */
bool ip_decrement_ttl(uint8_t *bytes);

/* Whether a node could have this address: not 0/8, loopback, multicast or above. */
static inline bool ipv4_is_unicast(ipv4 address)
{
    uint32_t first = address >> 24;
    return first != 0 && first != 127 && first < 224;
}

/* A length of 0 holds every address. */
struct prefix {
    ipv4 address;
    unsigned length;
};

static inline ipv4 prefix_mask(unsigned length)
{
    return length ? UINT32_MAX << (32 - length) : 0;
}

static inline bool prefix_contains(struct prefix prefix, ipv4 address)
{
    return (address & prefix_mask(prefix.length)) == prefix.address;
}

struct ipv4_text {
    char text[16];
};

struct ipv4_text ipv4_format(ipv4 address);
