#include "node/hopd/interface.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

struct assignment {
    int interface;
    ipv4 address;
    unsigned prefix_length;
};

typedef ARRAY(struct assignment) assignment_array;

static int visit_address(const struct nlmsghdr *message, void *context)
{
    const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
    ipv4 address = ntohl(netlink_u32(message, sizeof *header, IFA_LOCAL));
    ARRAY_PUSH(NULL, (assignment_array *)context,
               (struct assignment){(int)header->ifa_index, address, header->ifa_prefixlen});
    return MNL_CB_OK;
}

static int list_addresses(struct netlink *netlink, assignment_array *all)
{
    struct ifaddrmsg query = {.ifa_family = AF_INET};
    return netlink_query(netlink, RTM_GETADDR, NLM_F_DUMP, &query, sizeof query, visit_address,
                         all);
}

static int visit_link(const struct nlmsghdr *message, void *context)
{
    struct interface *interface = context;
    const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
    const struct nlattr *carrier = netlink_attribute(message, sizeof *header, IFLA_CARRIER);
    const struct nlattr *name = netlink_attribute(message, sizeof *header, IFLA_IFNAME);
    const struct nlattr *mac = netlink_attribute(message, sizeof *header, IFLA_ADDRESS);
    if (mac && mnl_attr_get_payload_len(mac) == sizeof interface->mac)
        memcpy(interface->mac, mnl_attr_get_payload(mac), sizeof interface->mac);
    interface->up = header->ifi_flags & IFF_UP;
    interface->carrier = carrier && mnl_attr_get_u8(carrier);
    interface->gone = !name || strcmp(mnl_attr_get_str(name), interface->name) != 0;
    return MNL_CB_OK;
}

static int examine_link(struct interface *interface, struct netlink *netlink)
{
    struct ifinfomsg link = {.ifi_index = interface->index};
    int cause =
        netlink_query(netlink, RTM_GETLINK, NLM_F_ACK, &link, sizeof link, visit_link, interface);
    interface->gone |= cause == ENODEV;
    return cause == ENODEV ? 0 : cause;
}

static bool was_there_at_first(const struct interfaces *interfaces, ipv4 address)
{
    ARRAY_EACH (first, &interfaces->first_addresses)
        if (*first == address)
            return true;
    return false;
}

static bool is_assigned(const assignment_array *all, const struct interface *interface,
                        ipv4 address)
{
    ARRAY_EACH (each, all)
        if (each->interface == interface->index && each->address == address)
            return true;
    return false;
}

static int examine_with(struct interfaces *interfaces, const assignment_array *all,
                        struct netlink *netlink)
{
    int cause = 0;
    for (size_t i = 0; i < interfaces->count && !cause; i++) {
        struct interface *interface = &interfaces->items[i];
        interface->addressed = is_assigned(all, interface, interfaces->address);
        interface->stranger = 0;
        ARRAY_EACH (each, all)
            if (each->interface == interface->index &&
                !was_there_at_first(interfaces, each->address))
                interface->stranger = each->address;
        cause = examine_link(interface, netlink);
    }
    return cause;
}

int interfaces_examine(struct interfaces *interfaces, struct netlink *netlink)
{
    assignment_array all = {0};
    int cause = list_addresses(netlink, &all);
    if (!cause)
        cause = examine_with(interfaces, &all, netlink);
    ARRAY_FREE(&all);
    return cause;
}

static const struct interface *first_without(const struct interfaces *interfaces,
                                             const assignment_array *all, ipv4 address)
{
    for (size_t i = 0; i < interfaces->count; i++)
        if (!is_assigned(all, &interfaces->items[i], address))
            return &interfaces->items[i];
    return NULL;
}

static bool choose_address(struct interfaces *interfaces, const assignment_array *all,
                           struct error *error)
{
    const struct interface *first = &interfaces->items[0];
    error_set(error, "%s has no IPv4 address; give it one with `ip address add`", first->name);
    ARRAY_EACH (each, all) {
        if (each->interface != first->index)
            continue;
        const struct interface *lacking = first_without(interfaces, all, each->address);
        if (!lacking) {
            interfaces->address = each->address;
            return true;
        }
        error_set(error,
                  "a node has one address on all its interfaces: `ip address add %s/32 dev %s`",
                  ipv4_format(each->address).text, lacking->name);
    }
    return false;
}

static void note_first_addresses(struct interfaces *interfaces, const assignment_array *all)
{
    unsigned length = 32;
    ARRAY_EACH (each, all) {
        if (!interfaces_with_index(interfaces, each->interface))
            continue;
        ARRAY_PUSH(NULL, &interfaces->first_addresses, each->address);
        if (each->address == interfaces->address)
            length = MIN(length, each->prefix_length);
    }
    interfaces->subnet = (struct prefix){interfaces->address & prefix_mask(length), length};
}

bool interfaces_find(struct interfaces *interfaces, char *const *names, struct netlink *netlink,
                     struct error *error)
{
    *interfaces = (struct interfaces){0};
    for (; *names; names++) {
        int index = (int)if_nametoindex(*names);
        if (!index)
            return error_set(error, "there is no interface \"%s\"", *names);
        interfaces->items[interfaces->count++] = (struct interface){.name = *names, .index = index};
    }
    assignment_array all = {0};
    int cause = list_addresses(netlink, &all);
    bool found = !cause && choose_address(interfaces, &all, error);
    if (found) {
        note_first_addresses(interfaces, &all);
        cause = examine_with(interfaces, &all, netlink);
    }
    ARRAY_FREE(&all);
    return cause ? error_set(error, "cannot examine the interfaces: %s", strerror(cause)) : found;
}

void interfaces_free(struct interfaces *interfaces)
{
    ARRAY_FREE(&interfaces->first_addresses);
}

static bool is_wifi(const struct interface *interface)
{
    char path[64];
    snprintf(path, sizeof path, "/sys/class/net/%s/phy80211", interface->name);
    return access(path, F_OK) == 0;
}

void interfaces_prefer_wires(struct interfaces *interfaces)
{
    struct interface *items = interfaces->items;
    for (size_t i = 0, wires = 0; i < interfaces->count; i++) {
        struct interface interface = items[i];
        if (is_wifi(&interface))
            continue;
        memmove(items + wires + 1, items + wires, (i - wires) * sizeof *items);
        items[wires++] = interface;
    }
}

const struct interface *interfaces_with_index(const struct interfaces *interfaces, int index)
{
    for (size_t i = 0; i < interfaces->count; i++)
        if (interfaces->items[i].index == index)
            return &interfaces->items[i];
    return NULL;
}
