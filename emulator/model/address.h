/*
 * Node n has the addresses 10.0.0.1 + n and fd00::1 + n on all its interfaces. An interface's MAC
 * address is 02, the number of its network, and the first of those.
 */
#pragma once

#include "base/ip.h"

#define MESH_PREFIX ((ipv4)0x0a000000)

enum {
    MESH_PREFIX_LENGTH = 16,
    MESH_PREFIX6_LENGTH = 64,
    MAC_SIZE = 6,
};

static inline ipv4 address_of_node(uint32_t node)
{
    return MESH_PREFIX + 1 + node;
}

/* An address outside the mesh gives a number that is not below the node count. */
static inline uint32_t address_to_node(ipv4 address)
{
    return address - MESH_PREFIX - 1;
}

void address_to_mac(ipv4 address, uint32_t network, uint8_t mac[MAC_SIZE]);

/* IPV4_BROADCAST for a broadcast or multicast MAC address; 0 for one that no node could have. */
ipv4 address_from_mac(const uint8_t mac[MAC_SIZE]);

/* Of either family. */
struct address {
    bool is_ipv6;
    uint8_t length;    /* of the prefix that it lies in */
    uint8_t bytes[16]; /* in network order; IPv4 takes the first four, and the rest are 0 */
};

struct address_text {
    char text[52];
};

struct address address_from_bytes(bool is_ipv6, const void *bytes);
struct address address_from_ipv4(ipv4 address);
struct address address_in_mesh(uint32_t node, bool is_ipv6); /* with the full length */

/* The node whose mesh address this is; otherwise a number that is not below the node count. */
uint32_t address_mesh_node(const struct address *address);

/* Lengths do not matter. */
bool address_equal(const struct address *a, const struct address *b);

/* With the bits beyond its length cleared. */
struct address address_prefix(const struct address *address);

/* "192.0.2.1", "192.0.2.1/24" or "2001:db8::1/64". */
bool address_parse(const char *text, struct address *address);
struct address_text address_format(const struct address *address, bool with_length);
