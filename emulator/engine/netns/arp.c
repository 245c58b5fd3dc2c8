/*
 * All namespaces share one limit on neighbour entries, from which permanent ones are exempt. A
 * node's own address tells its MAC address. For any other, the node that last took it answers.
 */
#include "emulator/engine/netns/interfaces.h"

enum {
    /* A scan of addresses must not fill the memory. */
    ARP_ADDRESSES_MAX = 65536,
    ARP_ASKERS_MAX = 4096,
};

struct asker {
    uint32_t node, network;
};

struct arp_address {
    struct member *owner; /* or NULL */
    ARRAY(struct asker) askers;
};

static void add_entry(struct member *member, uint32_t network, ipv4 target, ipv4 owner)
{
    struct address address = address_from_ipv4(target);
    struct error error;
    uint8_t mac[MAC_SIZE];
    address_to_mac(owner, network, mac);
    if (!veth_add_entry(member->netlink, network, &address, mac, &error))
        member_fail(member, &error);
}

static bool is_nodes_own(const struct netns *netns, ipv4 address)
{
    return address_to_node(address) < netns->member_count;
}

static struct arp_address *find_address(struct netns *netns, ipv4 address)
{
    if (!netns->arp.value_size)
        map_init(&netns->arp, NULL, sizeof(struct arp_address));
    return map_put_within(&netns->arp, address, ARP_ADDRESSES_MAX, NULL);
}

static void note_asker(struct arp_address *entry, struct asker asker)
{
    ARRAY_EACH (known, &entry->askers)
        if (known->node == asker.node && known->network == asker.network)
            return;
    if (entry->askers.count < ARP_ASKERS_MAX)
        ARRAY_PUSH(NULL, &entry->askers, asker);
}

/* The new entry releases the packet that was waiting for it. */
void arp_answer(struct member *member, uint32_t network, ipv4 target)
{
    struct arp_address *entry =
        is_nodes_own(member->netns, target) ? NULL : find_address(member->netns, target);
    if (entry)
        note_asker(entry, (struct asker){member->node, network});
    if (entry && entry->owner)
        add_entry(member, network, target, address_of_node(entry->owner->node));
    else if (prefix_contains((struct prefix){MESH_PREFIX, MESH_PREFIX_LENGTH}, target))
        add_entry(member, network, target, target);
}

void arp_claim(struct member *member, ipv4 address)
{
    struct netns *netns = member->netns;
    struct arp_address *entry = is_nodes_own(netns, address) ? NULL : find_address(netns, address);
    if (!entry || entry->owner == member)
        return;
    entry->owner = member;
    ARRAY_EACH (asker, &entry->askers)
        add_entry(&netns->members[asker->node], asker->network, address,
                  address_of_node(member->node));
}

void arp_free(struct netns *netns)
{
    MAP_EACH (struct arp_address, entry, &netns->arp)
        ARRAY_FREE(&entry->askers);
    map_free(&netns->arp);
}
