/* Tells the frames of someone else's daemon from the rest, with no knowledge of its protocol. */
#include <linux/if_ether.h>
#include <netinet/in.h>

#include "base/wire.h"
#include "emulator/model/udp.h"
#include "emulator/run/state.h"

enum {
    IPV6_NEXT_HEADER = 6,
    NOT_IP = -1,
};

struct transport {
    int protocol;
    uint16_t ports[2]; /* 0 unless it starts a UDP or TCP packet */
};

static struct transport find_transport(const struct frame *frame)
{
    const uint8_t *packet = frame_packet(frame);
    size_t size = frame_packet_size(frame), offset = size;
    struct transport transport = {.protocol = NOT_IP};
    if (frame->is_ip) {
        bool later_fragment = wire_load16(packet + 6) & 0x1fff;
        transport.protocol = frame->ip.protocol;
        offset = later_fragment ? size : (size_t)(packet[0] & 0xf) * 4;
    } else if (wire_load16(packet - 2) == ETH_P_IPV6 && size >= IPV6_HEADER_SIZE + 2) {
        transport.protocol = packet[IPV6_NEXT_HEADER];
        offset = IPV6_HEADER_SIZE;
        if (transport.protocol == IPPROTO_HOPOPTS) {
            transport.protocol = packet[offset];
            offset += 8 * (size_t)(packet[offset + 1] + 1);
        }
    }
    if ((transport.protocol == IPPROTO_UDP || transport.protocol == IPPROTO_TCP) &&
        offset + 4 <= size) {
        transport.ports[0] = wire_load16(packet + offset);
        transport.ports[1] = wire_load16(packet + offset + 2);
    }
    return transport;
}

static bool uses_ports(struct transport transport, unsigned first, size_t count)
{
    return transport.ports[0] - first < count || transport.ports[1] - first < count;
}

bool run_is_foreign_control(const struct run *run, const struct frame *frame)
{
    const struct scenario_daemon *daemon = scenario_daemon_of(run->nodes[frame->sender].protocol);
    if (!daemon)
        return false;
    struct transport transport = find_transport(frame);
    if (daemon->port)
        return uses_ports(transport, daemon->port, 1);
    switch (transport.protocol) {
    case IPPROTO_ICMP:
    case IPPROTO_IGMP:
    case IPPROTO_ICMPV6:
        return false;
    case IPPROTO_UDP:
        return !uses_ports(transport, TRAFFIC_PORT, 1);
    case IPPROTO_TCP:
        return !uses_ports(transport, TCP_FIRST_PORT, SCENARIO_TCP_FLOWS_MAX);
    default:
        return true;
    }
}
