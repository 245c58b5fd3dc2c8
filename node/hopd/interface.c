#include "node/hopd/interface.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "base/linux/sysctl.h"

static int visit_address(const struct nlmsghdr *message, void *context)
{
    struct interface *interface = context;
    const struct ifaddrmsg *header = mnl_nlmsg_get_payload(message);
    if ((int)header->ifa_index == interface->index && !interface->address) {
        interface->address = ntohl(netlink_u32(message, sizeof *header, IFA_LOCAL));
        interface->subnet = (struct prefix){interface->address & prefix_mask(header->ifa_prefixlen),
                                            header->ifa_prefixlen};
    }
    return MNL_CB_OK;
}

struct link_news {
    struct interface *interface;
    bool was_unusable;
    bool up;
};

static int visit_link(const struct nlmsghdr *message, void *context)
{
    struct link_news *news = context;
    const struct ifinfomsg *header = mnl_nlmsg_get_payload(message);
    if (header->ifi_index != news->interface->index || header->ifi_family != AF_UNSPEC)
        return MNL_CB_OK;
    const struct nlattr *carrier = netlink_attribute(message, sizeof *header, IFLA_CARRIER);
    news->up = header->ifi_flags & IFF_UP;
    news->interface->gone = message->nlmsg_type == RTM_DELLINK;
    news->interface->usable = news->up && carrier && mnl_attr_get_u8(carrier);
    news->was_unusable |= !news->interface->usable;
    return MNL_CB_OK;
}

bool interface_find(struct interface *interface, const char *name, struct netlink *netlink,
                    struct error *error)
{
    *interface = (struct interface){.name = name, .index = (int)if_nametoindex(name)};
    if (!interface->index)
        return error_set(error, "there is no interface \"%s\"", name);

    struct link_news news = {.interface = interface};
    struct ifinfomsg link = {.ifi_index = interface->index};
    struct ifaddrmsg address = {.ifa_family = AF_INET};
    int cause =
        netlink_query(netlink, RTM_GETLINK, NLM_F_ACK, &link, sizeof link, visit_link, &news);
    if (!cause)
        cause = netlink_query(netlink, RTM_GETADDR, NLM_F_DUMP, &address, sizeof address,
                              visit_address, interface);
    if (cause)
        return error_set(error, "cannot examine %s: %s", name, strerror(cause));
    if (!interface->address)
        return error_set(error, "%s has no IPv4 address; give it one with `ip address add`", name);
    if (!news.up)
        return error_set(error, "%s is down; raise it with `ip link set %s up`", name, name);
    return true;
}

static void change_setting(struct interface *interface, const char *name,
                           const struct relay_setting *setting)
{
    struct saved_setting old;
    snprintf(old.name, sizeof old.name, "net/ipv4/conf/%s/%s", name, setting->name);
    bool known = sysctl_read(old.name, &old.value);
    if (known && old.value == setting->value)
        return;
    if (known && sysctl_write(old.name, setting->value))
        ARRAY_PUSH(NULL, &interface->saved, old);
    else
        fprintf(stderr, "hopd: cannot set %s to %ld, so relaying may fail: %s\n", old.name,
                setting->value, strerror(errno));
}

void interface_enable_relaying(struct interface *interface, const char *name)
{
    for (const struct relay_setting *setting = relay_settings; setting->name; setting++) {
        change_setting(interface, name, setting);
        if (setting->also_all)
            change_setting(interface, "all", setting);
    }
}

void interface_restore(struct interface *interface)
{
    ARRAY_EACH (saved, &interface->saved)
        sysctl_write(saved->name, saved->value);
    ARRAY_FREE(&interface->saved);
}

bool interface_follow(struct interface *interface, struct netlink *events)
{
    struct link_news news = {.interface = interface, .was_unusable = !interface->usable};
    if (!netlink_read_notifications(events, visit_link, &news)) {
        /* Anything may have happened, and installing routes again does no harm. */
        interface->usable = true;
        return true;
    }
    return news.was_unusable && interface->usable;
}
