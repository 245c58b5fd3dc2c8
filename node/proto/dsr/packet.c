/* The DSR header goes between a packet's IP header and its payload (section 8.1.2). */
#include "node/proto/dsr/dsr.h"

static struct ip_packet header_of(const struct dsr_packet *packet, uint8_t protocol, size_t size)
{
    return (struct ip_packet){.source = packet->source,
                              .destination = packet->destination,
                              .ttl = packet->ttl,
                              .protocol = protocol,
                              .payload_size = size};
}

bool dsr_packet_read(const uint8_t *bytes, size_t size, struct dsr_packet *packet)
{
    struct ip_packet ip;
    if (!ip_parse(bytes, size, &ip) || ip.protocol != DSR_IP_PROTOCOL || ip.fragment ||
        ip.size > LINK_MTU)
        return false;
    dsr_packet_init(packet, ip.source, ip.destination);
    packet->ttl = ip.ttl;
    packet->ip_header = bytes;
    return dsr_header_read(bytes + ip_header_size(bytes), ip.size - ip_header_size(bytes), packet);
}

/*
 * A fragment needs an IP header of its own (section 8.5). So does a packet whose source is not
 * where its route starts, and one whose protocol would mean something else as a next header.
 */
static bool needs_tunnel(const struct ip_packet *ip, ipv4 source)
{
    return ip->fragment || ip->source != source || !ip->protocol || ip->protocol == DSR_IP_IN_IP ||
           ip->protocol == DSR_IP_PROTOCOL || ip->protocol == DSR_NO_NEXT_HEADER;
}

void dsr_packet_wrap(const uint8_t *bytes, ipv4 source, struct dsr_packet *packet)
{
    struct ip_packet ip;
    ip_parse(bytes, LINK_MTU, &ip);
    dsr_packet_init(packet, source, ip.destination);
    bool tunnel = needs_tunnel(&ip, source);
    size_t shared = tunnel ? 0 : ip_header_size(bytes);
    packet->ttl = ip.ttl;
    packet->ip_header = tunnel ? NULL : bytes;
    packet->next_header = tunnel ? DSR_IP_IN_IP : ip.protocol;
    packet->payload = bytes + shared;
    packet->payload_size = ip.size - shared;
}

size_t dsr_packet_unwrap(const struct dsr_packet *packet, uint8_t out[LINK_MTU])
{
    if (!packet->payload)
        return 0;
    struct ip_packet header = header_of(packet, packet->next_header, packet->payload_size);
    size_t size =
        packet->next_header == DSR_IP_IN_IP ? 0 : ip_build_header(out, &header, packet->ip_header);
    memcpy(out + size, packet->payload, packet->payload_size);
    return size + packet->payload_size;
}

size_t dsr_packet_write(const struct dsr_packet *packet, uint8_t out[LINK_MTU])
{
    /* Section 8.1.1: data for a neighbour needs no header. */
    if (!dsr_packet_has_options(packet) && packet->next_header != DSR_IP_IN_IP)
        return dsr_packet_unwrap(packet, out);
    size_t header_size = packet->ip_header ? ip_header_size(packet->ip_header) : IP_HEADER_SIZE;
    struct writer writer = writer_of(out + header_size, LINK_MTU - header_size);
    dsr_header_write(&writer, packet);
    writer_bytes(&writer, packet->payload, packet->payload_size);
    if (writer.failed)
        return 0;
    struct ip_packet header = header_of(packet, DSR_IP_PROTOCOL, writer.size);
    return ip_build_header(out, &header, packet->ip_header) + writer.size;
}
