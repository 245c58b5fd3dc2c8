#include "emulator/model/udp.h"

#include "base/wire.h"

static bool parse_ipv6(const uint8_t *bytes, size_t size, struct udp_packet *packet)
{
    const size_t headers = IPV6_HEADER_SIZE + UDP_HEADER_SIZE;
    if (size < headers || bytes[6] != IP_PROTOCOL_UDP)
        return false;
    const uint8_t *udp = bytes + IPV6_HEADER_SIZE;
    size_t end = IPV6_HEADER_SIZE + wire_load16(udp + 4);
    *packet = (struct udp_packet){address_from_bytes(true, bytes + 8),
                                  address_from_bytes(true, bytes + 24),
                                  bytes[7],
                                  wire_load16(udp),
                                  wire_load16(udp + 2),
                                  bytes + headers,
                                  end - headers};
    return end >= headers && end <= size;
}

bool udp_parse(const uint8_t *bytes, size_t size, struct udp_packet *packet)
{
    struct ip_packet ip;
    if (size && bytes[0] >> 4 == 6)
        return parse_ipv6(bytes, size, packet);
    if (!ip_parse(bytes, size, &ip) || !ip.payload)
        return false;
    *packet = (struct udp_packet){address_from_ipv4(ip.source),
                                  address_from_ipv4(ip.destination),
                                  ip.ttl,
                                  ip.source_port,
                                  ip.destination_port,
                                  ip.payload,
                                  ip.payload_size};
    return true;
}
