#include "node/core/ip.h"

#include <stdio.h>

#include "node/core/wire.h"

enum {
    DONT_FRAGMENT = 0x4000,
    FRAGMENT_BITS = 0x3fff,
};

static size_t header_size(const uint8_t *bytes)
{
    return (size_t)(bytes[0] & 0x0f) * 4;
}

bool ip_parse(const uint8_t *bytes, size_t size, struct ip_packet *packet)
{
    if (size < IP_HEADER_SIZE || bytes[0] >> 4 != 4)
        return false;
    size_t header = header_size(bytes);
    *packet = (struct ip_packet){
        .source = wire_load32(bytes + 12),
        .destination = wire_load32(bytes + 16),
        .ttl = bytes[8],
        .protocol = bytes[9],
        .fragment = wire_load16(bytes + 6) & FRAGMENT_BITS,
        .size = wire_load16(bytes + 2),
    };
    if (header < IP_HEADER_SIZE || packet->size < header || packet->size > size)
        return false;
    if (packet->protocol == IP_PROTOCOL_UDP && !packet->fragment &&
        packet->size >= header + UDP_HEADER_SIZE) {
        packet->source_port = wire_load16(bytes + header);
        packet->destination_port = wire_load16(bytes + header + 2);
        packet->payload = bytes + header + UDP_HEADER_SIZE;
        packet->payload_size = packet->size - header - UDP_HEADER_SIZE;
    }
    return true;
}

/* RFC 1071, continuing from `sum`. */
static uint16_t checksum(uint32_t sum, const uint8_t *bytes, size_t size)
{
    for (size_t i = 0; i + 1 < size; i += 2)
        sum += wire_load16(bytes + i);
    if (size % 2)
        sum += (uint32_t)bytes[size - 1] << 8;
    while (sum >> 16)
        sum = (sum & 0xffff) + (sum >> 16);
    return (uint16_t)~sum;
}

static void seal_header(uint8_t *bytes)
{
    wire_store16(bytes + 10, 0);
    wire_store16(bytes + 10, checksum(0, bytes, header_size(bytes)));
}

size_t ip_build_udp(uint8_t *out, const struct ip_packet *packet)
{
    size_t udp_size = UDP_HEADER_SIZE + packet->payload_size;
    struct writer writer = writer_of(out, IP_HEADER_SIZE + udp_size);
    writer_u16(&writer, 0x4500);
    writer_u16(&writer, IP_HEADER_SIZE + udp_size);
    writer_u32(&writer, DONT_FRAGMENT);
    writer_u8(&writer, packet->ttl);
    writer_u8(&writer, IP_PROTOCOL_UDP);
    writer_u16(&writer, 0);
    writer_u32(&writer, packet->source);
    writer_u32(&writer, packet->destination);
    writer_u16(&writer, packet->source_port);
    writer_u16(&writer, packet->destination_port);
    writer_u16(&writer, udp_size);
    writer_u16(&writer, 0);
    writer_bytes(&writer, packet->payload, packet->payload_size);
    seal_header(out);

    /* The two addresses lie just before the UDP header, so one pass covers them too. */
    uint16_t sum = checksum(IP_PROTOCOL_UDP + udp_size, out + 12, 8 + udp_size);
    writer_patch16(&writer, IP_HEADER_SIZE + 6, sum ? sum : 0xffff);
    return writer.size;
}

bool ip_decrement_ttl(uint8_t *bytes)
{
    if (bytes[8] <= 1)
        return false;
    bytes[8]--;
    seal_header(bytes);
    return true;
}

struct ipv4_text ipv4_format(ipv4 address)
{
    struct ipv4_text out;
    snprintf(out.text, sizeof out.text, "%u.%u.%u.%u", address >> 24, address >> 16 & 255,
             address >> 8 & 255, address & 255);
    return out;
}
