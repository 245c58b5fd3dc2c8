#include "base/ip.h"

#include <stdio.h>

#include "base/wire.h"

enum {
    DONT_FRAGMENT = 0x4000,
    FRAGMENT_BITS = 0x3fff,
    IP_PROTOCOL_ICMP = 1,
    ICMP_HEADER_SIZE = 8,
    ICMP_UNREACHABLE = 3,
    ICMP_TIME_EXCEEDED = 11,
};

bool ip_parse(const uint8_t *bytes, size_t size, struct ip_packet *packet)
{
    if (size < IP_HEADER_SIZE || bytes[0] >> 4 != 4)
        return false;
    size_t header = ip_header_size(bytes);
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

bool ip_parse_complaint(const uint8_t *bytes, size_t size, struct ip_packet *culprit)
{
    if (size < IP_HEADER_SIZE || bytes[9] != IP_PROTOCOL_ICMP)
        return false;
    struct reader reader = reader_of(bytes, size);
    reader_take(&reader, ip_header_size(bytes));
    const uint8_t *icmp = reader_take(&reader, ICMP_HEADER_SIZE);
    const uint8_t *quote = reader_take(&reader, IP_HEADER_SIZE + UDP_HEADER_SIZE);
    if (reader.failed || (icmp[0] != ICMP_UNREACHABLE && icmp[0] != ICMP_TIME_EXCEEDED))
        return false;
    *culprit = (struct ip_packet){.source = wire_load32(quote + 12),
                                  .destination = wire_load32(quote + 16),
                                  .protocol = quote[9]};
    if (culprit->protocol == IP_PROTOCOL_UDP && ip_header_size(quote) == IP_HEADER_SIZE) {
        culprit->source_port = wire_load16(quote + IP_HEADER_SIZE);
        culprit->destination_port = wire_load16(quote + IP_HEADER_SIZE + 2);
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
    wire_store16(bytes + 10, checksum(0, bytes, ip_header_size(bytes)));
}

bool ip_checksum_holds(const uint8_t *bytes)
{
    return checksum(0, bytes, ip_header_size(bytes)) == 0;
}

size_t ip_build_header(uint8_t *out, const struct ip_packet *packet, const uint8_t *model)
{
    static const uint8_t plain[IP_HEADER_SIZE] = {0x45, [6] = DONT_FRAGMENT >> 8};
    size_t size = model ? ip_header_size(model) : sizeof plain;
    memcpy(out, model ? model : plain, size);
    wire_store16(out + 2, size + packet->payload_size);
    out[8] = packet->ttl;
    out[9] = packet->protocol;
    wire_store32(out + 12, packet->source);
    wire_store32(out + 16, packet->destination);
    seal_header(out);
    return size;
}

size_t ip_build_udp(uint8_t *out, const struct ip_packet *packet)
{
    size_t udp_size = UDP_HEADER_SIZE + packet->payload_size;
    struct ip_packet header = *packet;
    header.protocol = IP_PROTOCOL_UDP;
    header.payload_size = udp_size;
    struct writer writer = writer_of(out, IP_HEADER_SIZE + udp_size);
    writer_take(&writer, ip_build_header(out, &header, NULL));
    writer_u16(&writer, packet->source_port);
    writer_u16(&writer, packet->destination_port);
    writer_u16(&writer, udp_size);
    writer_u16(&writer, 0);
    writer_bytes(&writer, packet->payload, packet->payload_size);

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
