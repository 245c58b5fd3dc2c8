/* Node n has the address 10.0.0.1 + n, and the MAC address 02:00 followed by that. */
#pragma once

#include "base/wire.h"

#define MESH_PREFIX ((ipv4)0x0a000000)

enum {
    MESH_PREFIX_LENGTH = 16,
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

static inline void address_to_mac(ipv4 address, uint8_t mac[MAC_SIZE])
{
    wire_store16(mac, address == IPV4_BROADCAST ? 0xffff : 0x0200);
    wire_store32(mac + 2, address);
}

/* IPV4_BROADCAST for a broadcast or multicast MAC address; 0 for one that no node could have. */
static inline ipv4 address_from_mac(const uint8_t mac[MAC_SIZE])
{
    if (mac[0] & 1)
        return IPV4_BROADCAST;
    return wire_load16(mac) == 0x0200 ? wire_load32(mac + 2) : 0;
}
