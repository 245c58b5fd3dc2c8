/* Reads a whole UDP datagram of either family. */
#pragma once

#include "emulator/model/address.h"

enum {
    IPV6_HEADER_SIZE = 40,
};

struct udp_packet {
    struct address source, destination;
    uint8_t ttl;
    uint16_t source_port, destination_port;
    const uint8_t *payload;
    size_t payload_size;
};

/* From the IP header on. False for anything else, and for a fragment. */
bool udp_parse(const uint8_t *bytes, size_t size, struct udp_packet *packet);
