#include "emulator/engine/netns/screen.h"

#include <linux/if_ether.h>
#include <linux/igmp.h>
#include <netinet/icmp6.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/ip_icmp.h>

#include "base/wire.h"
#include "emulator/engine/netns/holding.h"
#include "emulator/model/address.h"

enum {
    MLD_V2_REPORT = 143,
    EXTENSION_UNIT = 8,
};

static bool refuse_tcp(struct member *sender)
{
    return holding_give_up(sender, "a program uses TCP, whose timers are the kernel's");
}

/* Whether the node is passing on the packet that it was given, by the source address there. */
static bool relays(const struct member *sender, const uint8_t *packet, size_t offset, size_t size)
{
    const struct frame *given = sender->netns->delivering;
    return given && given->size >= ETHERNET_HEADER_SIZE + offset + size &&
           memcmp(given->bytes + ETHERNET_HEADER_SIZE + offset, packet + offset, size) == 0;
}

/* A kernel sends a datagram's fragments one after another. */
static uint32_t number_fragment(struct member *sender, bool first)
{
    return sender->fragmented += first;
}

static bool is_igmp_report(uint8_t type)
{
    return type == IGMP_HOST_MEMBERSHIP_REPORT || type == IGMPV2_HOST_MEMBERSHIP_REPORT ||
           type == IGMPV3_HOST_MEMBERSHIP_REPORT || type == IGMP_HOST_LEAVE_MESSAGE;
}

/* No setting frees a router's "no route" from being rationed by real time. */
static bool is_timed_complaint(uint8_t type, uint8_t code)
{
    return (type == ICMP_TIME_EXCEEDED && code == ICMP_EXC_FRAGTIME) ||
           (type == ICMP_DEST_UNREACH &&
            (code == ICMP_NET_UNREACH || code == ICMP_HOST_UNREACH || code == ICMP_PKT_FILTERED));
}

/* RFC 1624, equation 3. */
static void set_id(uint8_t *packet, uint16_t id)
{
    uint8_t *field = packet + offsetof(struct ip, ip_id);
    uint8_t *checksum = packet + offsetof(struct ip, ip_sum);
    if (wire_load16(field) == id)
        return;
    uint32_t sum = (uint16_t)~wire_load16(checksum) + (uint16_t)~wire_load16(field) + id;
    while (sum >> 16)
        sum = (sum & UINT16_MAX) + (sum >> 16);
    wire_store16(field, id);
    wire_store16(checksum, (uint16_t)~sum);
}

static bool pass_ipv4(struct member *sender, uint8_t *packet, size_t size)
{
    struct ip_packet ip;
    if (!ip_parse(packet, size, &ip))
        return true;
    if (ip.protocol == IPPROTO_TCP)
        return refuse_tcp(sender);
    bool first = !(wire_load16(packet + offsetof(struct ip, ip_off)) & IP_OFFMASK);
    const uint8_t *body = packet + ip_header_size(packet);
    if (first && body + 2 <= packet + ip.size &&
        ((ip.protocol == IPPROTO_IGMP && is_igmp_report(body[0])) ||
         (ip.protocol == IPPROTO_ICMP && is_timed_complaint(body[0], body[1]))))
        return false;
    if (!ip.fragment)
        set_id(packet, 0);
    else if (!relays(sender, packet, offsetof(struct ip, ip_src), sizeof(ipv4)))
        set_id(packet, (uint16_t)number_fragment(sender, first));
    return true;
}

static bool is_kernel_timed(const uint8_t *packet, const uint8_t *icmp)
{
    static const struct in6_addr nobody;
    return icmp[0] == MLD_LISTENER_REPORT || icmp[0] == MLD_LISTENER_REDUCTION ||
           icmp[0] == MLD_V2_REPORT ||
           (icmp[0] == ICMP6_TIME_EXCEEDED && icmp[1] == ICMP6_TIME_EXCEED_REASSEMBLY) ||
           /* A test for a duplicate address. */
           (icmp[0] == ND_NEIGHBOR_SOLICIT &&
            memcmp(packet + offsetof(struct ip6_hdr, ip6_src), &nobody, sizeof nobody) == 0);
}

static bool pass_ipv6(struct member *sender, uint8_t *packet, size_t size)
{
    size_t at = sizeof(struct ip6_hdr);
    if (size < at)
        return true;
    uint8_t next = packet[offsetof(struct ip6_hdr, ip6_nxt)];
    while (at + EXTENSION_UNIT <= size &&
           (next == IPPROTO_HOPOPTS || next == IPPROTO_DSTOPTS || next == IPPROTO_ROUTING)) {
        next = packet[at];
        at += (packet[at + 1] + 1u) * EXTENSION_UNIT;
    }
    if (at + EXTENSION_UNIT > size)
        return true;
    if (next == IPPROTO_FRAGMENT &&
        !relays(sender, packet, offsetof(struct ip6_hdr, ip6_src), sizeof(struct in6_addr))) {
        bool first = wire_load16(packet + at + offsetof(struct ip6_frag, ip6f_offlg)) >> 3 == 0;
        wire_store32(packet + at + offsetof(struct ip6_frag, ip6f_ident),
                     number_fragment(sender, first));
    }
    if (next == IPPROTO_TCP)
        return refuse_tcp(sender);
    return next != IPPROTO_ICMPV6 || !is_kernel_timed(packet, packet + at);
}

bool screen_pass(struct member *sender, uint8_t *frame, size_t size)
{
    if (size < ETHERNET_HEADER_SIZE)
        return true;
    uint16_t type = wire_load16(frame + 2 * MAC_SIZE);
    uint8_t *packet = frame + ETHERNET_HEADER_SIZE;
    size -= ETHERNET_HEADER_SIZE;
    return type == ETH_P_IP     ? pass_ipv4(sender, packet, size)
           : type == ETH_P_IPV6 ? pass_ipv6(sender, packet, size)
                                : true;
}
