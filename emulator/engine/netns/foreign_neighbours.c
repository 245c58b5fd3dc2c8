/*
 * All namespaces share one limit on neighbour entries, 1,024 by default, from which permanent
 * entries are exempt. A node needs one for each IPv6 neighbour, and for each multicast group that
 * it sends to. As with ARP, the controller adds them when they are first wanted.
 */
#include <linux/if_ether.h>
#include <netinet/icmp6.h>
#include <netinet/ip6.h>

#include "base/wire.h"
#include "emulator/engine/netns/foreign.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/model/address.h"

enum {
    IPV4_DESTINATION = ETHERNET_HEADER_SIZE + 16,
    IPV6_NEXT_HEADER = ETHERNET_HEADER_SIZE + offsetof(struct ip6_hdr, ip6_nxt),
    IPV6_DESTINATION = ETHERNET_HEADER_SIZE + offsetof(struct ip6_hdr, ip6_dst),
    IPV6_PAYLOAD = ETHERNET_HEADER_SIZE + sizeof(struct ip6_hdr),
    SOLICITED_TARGET = IPV6_PAYLOAD + offsetof(struct nd_neighbor_solicit, nd_ns_target),
    IPV6_SIZE = sizeof(struct in6_addr),
    /* Beyond one for each neighbour: a daemon must not be able to fill the kernel's memory. */
    SPARE_GROUPS = 64,
};

/* A link-local one holds the MAC address in modified EUI-64 form (RFC 4291, appendix A). */
ipv4 foreign_owner_of(const uint8_t bytes[16])
{
    static const uint8_t start[] = {0xfe, 0x80, 0, 0, 0, 0, 0, 0, 0};
    static const uint8_t middle[] = {MESH_PREFIX >> 24, 0xff, 0xfe};
    if (memcmp(bytes, start, sizeof start) == 0 &&
        memcmp(bytes + sizeof start + 1, middle, sizeof middle) == 0)
        return MESH_PREFIX | (wire_load32(bytes + 12) & 0xffffff);
    struct address address = address_from_bytes(true, bytes);
    uint32_t node = address_mesh_node(&address);
    return node < SCENARIO_NODES_MAX ? address_of_node(node) : 0;
}

static void add_entry(struct member *member, uint32_t network, struct address address,
                      const uint8_t *mac)
{
    struct error error;
    if (!veth_add_entry(member->netlink, network, &address, mac, &error))
        member_fail(member, &error);
}

static void note_group(struct member *member, uint32_t network, struct address group,
                       const uint8_t *mac)
{
    struct map *groups = &member->foreign->groups;
    uint64_t key = map_pair_key(wire_load32(group.bytes), wire_load32(group.bytes + 12)) ^
                   (uint64_t)network << 56;
    size_t limit = member->interfaces.count * (member->netns->member_count + SPARE_GROUPS);
    bool added = false;
    if (map_put_within(groups, key, limit, &added) && added)
        add_entry(member, network, group, mac);
}

static bool answer_solicitation(struct member *member, uint32_t network, const uint8_t *frame,
                                size_t size)
{
    if (size < SOLICITED_TARGET + IPV6_SIZE || frame[IPV6_NEXT_HEADER] != IPPROTO_ICMPV6 ||
        frame[IPV6_PAYLOAD] != ND_NEIGHBOR_SOLICIT)
        return false;
    ipv4 owner = foreign_owner_of(frame + SOLICITED_TARGET);
    if (address_to_node(owner) >= member->netns->member_count)
        return false;
    uint8_t mac[MAC_SIZE];
    address_to_mac(owner, network, mac);
    add_entry(member, network, address_from_bytes(true, frame + SOLICITED_TARGET), mac);
    return true;
}

bool foreign_answer_frame(struct member *member, uint32_t network, const uint8_t *bytes,
                          size_t size)
{
    uint16_t type = wire_load16(bytes + 2 * MAC_SIZE);
    if (!member_is_running(member) || !(bytes[0] & 1))
        return false;
    if (type == ETH_P_IP && size >= IPV4_DESTINATION + sizeof(ipv4))
        note_group(member, network, address_from_bytes(false, bytes + IPV4_DESTINATION), bytes);
    if (type != ETH_P_IPV6 || size < IPV6_PAYLOAD || !member->foreign->daemon->ipv6)
        return false;
    note_group(member, network, address_from_bytes(true, bytes + IPV6_DESTINATION), bytes);
    return answer_solicitation(member, network, bytes, size);
}
