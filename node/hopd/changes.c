/* What others do to the node's interfaces, addresses, routes and rules, and its repair. */
#include <arpa/inet.h>
#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/nexthop.h>
#include <stdio.h>
#include <string.h>

#include "base/linux/sockets.h"
#include "node/hopd/daemon.h"

#define GROUP(number) (1u << ((number)-1))

bool daemon_listen_for_changes(struct daemon *daemon, struct error *error)
{
    struct sock_filter not_our_own[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ntohl(mnl_socket_get_portid(daemon->netlink.socket)), 0,
                 1),
        BPF_STMT(BPF_RET | BPF_K, 0),
        BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
    };
    unsigned groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV4_ROUTE | RTMGRP_IPV4_RULE |
                      GROUP(RTNLGRP_NEXTHOP);
    return netlink_open(&daemon->changes, groups, error) &&
           (socket_attach_filter(mnl_socket_get_fd(daemon->changes.socket), not_our_own,
                                 COUNT_OF(not_our_own)) ||
            error_set(error, "cannot filter a netlink socket: %s", strerror(errno)));
}

static bool check_interface(const struct daemon *daemon, const struct interface *interface,
                            struct error *error)
{
    if (interface->gone)
        return error_set(error, "%s has gone away", interface->name);
    return interface->addressed || !interface->stranger ||
           error_set(error, "the address of %s has changed from %s to %s", interface->name,
                     ipv4_format(daemon->interfaces.address).text,
                     ipv4_format(interface->stranger).text);
}

static void tell_state(const struct daemon *daemon, const struct interface *interface)
{
    if (interface_is_usable(interface))
        fprintf(stderr, "hopd: routing on %s again\n", interface->name);
    else if (interface->addressed)
        fprintf(stderr, "hopd: waiting for %s to come up\n", interface->name);
    else
        fprintf(stderr, "hopd: waiting for %s to get %s back\n", interface->name,
                ipv4_format(daemon->interfaces.address).text);
}

/* In an experiment, whatever the user does to an interface only puts it out of use. */
static bool follow_interfaces(struct daemon *daemon, struct error *error)
{
    bool alone = !uplink_is_hosted(&daemon->uplink);
    int cause = interfaces_examine(&daemon->interfaces, &daemon->netlink);
    if (cause)
        return error_set(error, "cannot examine the interfaces: %s", strerror(cause));
    for (unsigned i = 0; i < daemon->interfaces.count; i++) {
        const struct interface *interface = &daemon->interfaces.items[i];
        if (alone && !check_interface(daemon, interface, error))
            return false;
        if (node_set_interface_usable(&daemon->node, i, interface_is_usable(interface)) && alone)
            tell_state(daemon, interface);
    }
    return true;
}

bool daemon_reconcile(struct daemon *daemon, struct error *error)
{
    if (!follow_interfaces(daemon, error))
        return false;
    if (!uplink_is_hosted(&daemon->uplink))
        kernel_routes_find_reserved(&daemon->routes);
    /* The fence stands before forwarding is turned on. */
    if (!rules_set(daemon->rules, &daemon->interfaces, &daemon->netlink, error))
        return false;
    if (daemon->settings.netlink)
        settings_apply(&daemon->settings);
    kernel_routes_restore(&daemon->routes);
    return true;
}

void daemon_repair(struct daemon *daemon)
{
    /* Requests that were made before the change may fail, and are about to be made again. */
    netlink_commit(&daemon->netlink);
    map_clear(&daemon->introduced);
    if (!daemon->failed)
        daemon->failed = !daemon_reconcile(daemon, &daemon->failure);
}

void daemon_begin_watching(struct daemon *daemon)
{
    if (daemon->changes.socket || daemon->failed)
        return;
    daemon->failed = !daemon_listen_for_changes(daemon, &daemon->failure);
    daemon_repair(daemon);
}

static bool route_matters(const struct daemon *daemon, const struct nlmsghdr *message)
{
    const struct rtmsg *route = mnl_nlmsg_get_payload(message);
    if (route->rtm_protocol == ROUTE_PROTOCOL_HOPD)
        return message->nlmsg_type == RTM_DELROUTE &&
               (route->rtm_type == RTN_THROW || kernel_routes_owns(&daemon->routes, message));
    return kernel_routes_lies_in_mesh(&daemon->routes, message);
}

static bool matters(const struct daemon *daemon, const struct nlmsghdr *message)
{
    const void *header = mnl_nlmsg_get_payload(message);
    switch (message->nlmsg_type) {
    case RTM_NEWLINK:
        /* Wi-Fi drivers report each scan this way. */
        if (netlink_attribute(message, sizeof(struct ifinfomsg), IFLA_WIRELESS))
            return false;
        /* Another link that goes down takes its routes with it, unannounced. */
        return daemon->routes.reserved.count ||
               interfaces_with_index(&daemon->interfaces,
                                     ((const struct ifinfomsg *)header)->ifi_index);
    case RTM_NEWROUTE:
    case RTM_DELROUTE:
        return route_matters(daemon, message);
    case RTM_DELNEXTHOP:
        return interfaces_with_index(&daemon->interfaces,
                                     (int)netlink_u32(message, sizeof(struct nhmsg), NHA_OIF));
    default:
        return message->nlmsg_type != RTM_NEWRULE && message->nlmsg_type != RTM_NEWNEXTHOP;
    }
}

struct reading {
    const struct daemon *daemon;
    bool disturbed;
};

static int visit_change(const struct nlmsghdr *message, void *context)
{
    struct reading *reading = context;
    reading->disturbed |= matters(reading->daemon, message);
    return MNL_CB_OK;
}

void daemon_read_changes(struct daemon *daemon)
{
    struct reading reading = {.daemon = daemon};
    if (!daemon->changes.socket)
        return;
    if (!netlink_read_notifications(&daemon->changes, visit_change, &reading) || reading.disturbed)
        daemon_repair(daemon);
}
