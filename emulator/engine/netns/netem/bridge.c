#include "emulator/engine/netns/netem/bridge.h"

#include <errno.h>
#include <linux/if.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/model/address.h"

enum {
    FIRST_BRIDGE_INDEX = 100,
    CARRIER_PAUSE_US = 500,
    CARRIER_ROUNDS = 20000,
};

struct port_state {
    bool up;
    struct rtnl_link_stats64 counters;
};

static struct nlmsghdr *add_link_request(struct netlink *route, uint16_t type, uint16_t flags,
                                         struct ifinfomsg link)
{
    return netlink_add(route, type, flags, &link, sizeof link);
}

bool bridge_create(struct netlink *route, size_t bridge, struct error *error)
{
    char name[IFNAMSIZ];
    snprintf(name, sizeof name, "bridge%u", (unsigned)(uint16_t)bridge);
    struct ifinfomsg link = {
        .ifi_index = FIRST_BRIDGE_INDEX + (int)bridge, .ifi_flags = IFF_UP, .ifi_change = IFF_UP};
    struct nlmsghdr *request =
        add_link_request(route, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, link);
    mnl_attr_put_strz(request, IFLA_IFNAME, name);
    struct nlattr *info = mnl_attr_nest_start(request, IFLA_LINKINFO);
    mnl_attr_put_strz(request, IFLA_INFO_KIND, "bridge");
    struct nlattr *data = mnl_attr_nest_start(request, IFLA_INFO_DATA);
    /* A radio hears every multicast, and a bridge that snoops also sends frames of its own. */
    mnl_attr_put_u8(request, IFLA_BR_MCAST_SNOOPING, 0);
    mnl_attr_nest_end(request, data);
    mnl_attr_nest_end(request, info);
    int cause = netlink_commit(route);
    if (cause == EOPNOTSUPP)
        return error_set(error, "this kernel has no bridges; try `sudo modprobe bridge`, or use "
                                "--medium air");
    return !cause || namespaces_explain(error, "create a bridge", cause);
}

bool bridge_add_port(struct netlink *route, size_t bridge, uint32_t port, ipv4 address,
                     struct error *error)
{
    int index = FIRST_PORT_INDEX + (int)port;
    struct nlmsghdr *request =
        add_link_request(route, RTM_SETLINK, 0, (struct ifinfomsg){.ifi_index = index});
    mnl_attr_put_u32(request, IFLA_MASTER, FIRST_BRIDGE_INDEX + bridge);

    request = add_link_request(route, RTM_SETLINK, 0,
                               (struct ifinfomsg){.ifi_family = AF_BRIDGE, .ifi_index = index});
    struct nlattr *settings = mnl_attr_nest_start(request, IFLA_PROTINFO);
    mnl_attr_put_u8(request, IFLA_BRPORT_LEARNING, 0);
    mnl_attr_put_u8(request, IFLA_BRPORT_UNICAST_FLOOD, 0);
    mnl_attr_nest_end(request, settings);

    uint8_t mac[MAC_SIZE];
    address_to_mac(address, (uint32_t)bridge, mac);
    struct ndmsg entry = {.ndm_family = AF_BRIDGE,
                          .ndm_ifindex = index,
                          .ndm_state = NUD_NOARP,
                          .ndm_flags = NTF_MASTER};
    request = netlink_add(route, RTM_NEWNEIGH, NLM_F_CREATE, &entry, sizeof entry);
    mnl_attr_put(request, NDA_LLADDR, sizeof mac, mac);
    int cause = netlink_commit(route);
    return !cause || namespaces_explain(error, "add a port to a bridge", cause);
}

static int take_state(const struct nlmsghdr *answer, void *context)
{
    struct port_state *state = context;
    size_t header_size = sizeof(struct ifinfomsg);
    const struct nlattr *status = netlink_attribute(answer, header_size, IFLA_OPERSTATE);
    const struct nlattr *counters = netlink_attribute(answer, header_size, IFLA_STATS64);
    state->up = status && mnl_attr_get_u8(status) == IF_OPER_UP;
    if (counters)
        memcpy(&state->counters, mnl_attr_get_payload(counters),
               MIN(mnl_attr_get_payload_len(counters), sizeof state->counters));
    return MNL_CB_STOP;
}

static bool read_state(struct netlink *route, uint32_t port, struct port_state *state,
                       struct error *error)
{
    struct ifinfomsg link = {.ifi_index = FIRST_PORT_INDEX + (int)port};
    *state = (struct port_state){0};
    int cause = netlink_query(route, RTM_GETLINK, 0, &link, sizeof link, take_state, state);
    return !cause || namespaces_explain(error, "read the state of a bridge's port", cause);
}

bool bridge_await_port(struct netlink *route, uint32_t port, struct error *error)
{
    for (int round = 0; round < CARRIER_ROUNDS; round++) {
        struct port_state state;
        if (!read_state(route, port, &state, error))
            return false;
        if (state.up)
            return true;
        usleep(CARRIER_PAUSE_US);
    }
    return error_set(error, "the bridge's port%u does not come up", port);
}

bool bridge_count_drops(struct netlink *route, uint32_t port, uint64_t *count, struct error *error)
{
    struct port_state state;
    bool known = read_state(route, port, &state, error);
    *count = state.counters.tx_dropped;
    return known;
}
