#include "emulator/engine/netns/interfaces.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/if.h>
#include <netlink/socket.h>
#include <stdio.h>

#include "base/linux/netlink.h"
#include "base/wire.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/placeholders.h"

struct veth_plan interfaces_plan(const struct member *member)
{
    struct veth_plan plan = {address_of_node(member->node), .count = member->interfaces.count};
    for (unsigned i = 0; i < plan.count; i++) {
        struct veth *veth = &plan.veths[i];
        veth->network = member->interfaces.networks[i];
        veth->port = netns_port(member->netns, member->node, veth->network);
        snprintf(veth->name, sizeof veth->name, "%s",
                 network_name(member->netns->scenario, veth->network));
    }
    return plan;
}

static bool add_aliases(struct member *member, struct error *error)
{
    for (unsigned i = 1; i < member->interfaces.count; i++) {
        uint32_t network = member->interfaces.networks[i];
        const char *name = network_name(member->netns->scenario, network);
        struct address address = address_from_ipv4(alias_address(member->node, network));
        char alias[IFNAMSIZ];
        if (snprintf(alias, sizeof alias, "%s" ALIAS_SUFFIX, name) >= IFNAMSIZ)
            return error_set(error, "the name %s is too long to be given an alias", name);
        if (!veth_add_address(member->netlink, veth_index(network), &address, alias, error))
            return false;
        arp_claim(member, alias_address(member->node, network));
    }
    return true;
}

bool interfaces_add_addresses(struct member *member, struct error *error)
{
    const struct scenario *scenario = member->netns->scenario;
    const struct scenario_daemon *daemon = scenario_daemon_of(member->protocol);
    bool ipv6 = daemon && daemon->ipv6 && member->netns->has_ipv6_hosts;
    struct address own = address_in_mesh(member->node, true);
    if (daemon && placeholders_need_aliases(daemon) && !add_aliases(member, error))
        return false;
    for (unsigned i = 0; ipv6 && i < member->interfaces.count; i++)
        if (!veth_add_address(member->netlink, veth_index(member->interfaces.networks[i]), &own,
                              NULL, error))
            return false;
    ARRAY_EACH (address, &scenario_traits(scenario, member->node)->addresses) {
        if ((ipv6 || !address->is_ipv6) &&
            !(veth_add_address(member->netlink, LOOPBACK_INDEX, address, NULL, error) &&
              (!daemon || veth_add_own_prefix(member->netlink, address, error))))
            return false;
        if (!address->is_ipv6)
            arp_claim(member, wire_load32(address->bytes));
    }
    return true;
}

/* A fabric in the kernel must know why frames for the interface go missing. */
static bool note_state(struct member *member, unsigned interface, bool up, struct error *error)
{
    const struct fabric_ops *fabric = member->netns->fabric;
    uint32_t network = member->interfaces.networks[interface];
    if (!fabric->stop_port || up == !(member->down >> interface & 1))
        return true;
    member->down ^= 1u << interface;
    if (!up)
        fabric->stop_port(member, network);
    return !up || fabric->restart_port(member, network, error);
}

bool interfaces_bring_up(struct member *member, struct error *error)
{
    for (unsigned i = 0; i < member->interfaces.count; i++)
        if (!veth_bring_up(member->netlink, member->interfaces.networks[i],
                           address_of_node(member->node), error) ||
            !note_state(member, i, true, error))
            return false;
    return interfaces_add_addresses(member, error);
}

bool interfaces_take_down(struct member *member, struct error *error)
{
    for (unsigned i = 0; i < member->interfaces.count; i++)
        if (!veth_take_down(member->netlink, member->interfaces.networks[i], error) ||
            !note_state(member, i, false, error))
            return false;
    return true;
}

/* Whether the node's own settings explain the loss of the frame, and if so how. */
static bool is_refused(struct member *member, const struct frame *frame, enum drop_reason *reason)
{
    struct veth_state state;
    struct error error;
    if (!veth_read_state(member->netlink, frame->network, &state, &error))
        return false;
    *reason = state.running ? DROP_MALFORMED : DROP_NODE_DOWN;
    return !state.running || frame_packet_size(frame) > state.mtu;
}

static void account_for_loss(struct member *member, const struct frame *frame)
{
    struct run *run = member->netns->run;
    enum drop_reason reason;
    if (is_refused(member, frame, &reason))
        run_drop_frame(run, member->node, frame, reason);
    else
        run_host_dropped_frame(run, frame);
}

bool interfaces_write(struct member *member, struct frame *const *frames, size_t count)
{
    bool whole = true;
    for (size_t done = 0; done < count; done++) {
        done += hub_send_to_one(&member->netns->hub, frames + done, count - done, member->node);
        whole &= done == count;
        if (done < count)
            account_for_loss(member, frames[done]);
    }
    return whole;
}

void interfaces_count_drops(struct member *member)
{
    for (unsigned i = 0; i < member->interfaces.count; i++) {
        struct veth_state state;
        struct error error;
        if (veth_read_state(member->netlink, member->interfaces.networks[i], &state, &error))
            run_host_dropped(member->netns->run, state.dropped, 0);
        else
            member_fail(member, &error);
    }
}

bool interfaces_watch(struct member *member, struct error *error)
{
    struct netns *netns = member->netns;
    struct sensor *news = &member->news;
    struct sockaddr_nl kinds = {.nl_family = AF_NETLINK,
                                .nl_groups = RTMGRP_LINK | RTMGRP_IPV4_IFADDR};
    if (news->descriptor >= 0)
        return true;
    if (!keeper_open_socket(&netns->keeper, nl_socket_get_fd(member->netlink), AF_NETLINK,
                            SOCK_RAW | SOCK_NONBLOCK, NETLINK_ROUTE, &news->descriptor, error))
        return false;
    if (bind(news->descriptor, (struct sockaddr *)&kinds, sizeof kinds) < 0 ||
        !reactor_watch(netns->reactor, news, EPOLLIN))
        return namespaces_explain(error, "follow a node's interfaces", errno);
    if (member->started && member->daemon->tell)
        netns->clock->grant(member, (struct grant){.type = HOSTING_WATCH});
    return true;
}

static void follow_link(struct member *member, const struct nlmsghdr *message)
{
    const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
    uint32_t network = veth_network_of(link->ifi_index);
    unsigned interface = interface_list_find(&member->interfaces, network);
    if (link->ifi_family != AF_UNSPEC || interface == member->interfaces.count)
        return;
    run_set_promiscuous(member->netns->run, member->node, network,
                        netlink_u32(message, sizeof *link, IFLA_PROMISCUITY) > 0);
    struct error error;
    /* An interface that goes down loses its IPv6 addresses. */
    if (link->ifi_flags & link->ifi_change & IFF_UP && member->netns->has_ipv6_hosts &&
        !interfaces_add_addresses(member, &error))
        member_fail(member, &error);
    /* The news may be older than the node's last stop or start. */
    struct veth_state state;
    if (member->netns->fabric->stop_port &&
        !(veth_read_state(member->netlink, network, &state, &error) &&
          note_state(member, interface, state.running, &error)))
        member_fail(member, &error);
}

static int visit_news(const struct nlmsghdr *message, void *member)
{
    if (message->nlmsg_type == RTM_NEWLINK)
        follow_link(member, message);
    if (message->nlmsg_type == RTM_NEWADDR)
        arp_claim(member, ntohl(netlink_u32(message, sizeof(struct ifaddrmsg), IFA_LOCAL)));
    return MNL_CB_OK;
}

void interfaces_read_news(void *context)
{
    struct member *member = context;
    _Alignas(struct nlmsghdr) char bytes[NETLINK_BUFFER_SIZE];
    while (member->news.descriptor >= 0) {
        ssize_t size = recv(member->news.descriptor, bytes, sizeof bytes, 0);
        if (size > 0)
            mnl_cb_run(bytes, (size_t)size, 0, 0, visit_news, member);
        else if (errno != ENOBUFS)
            return;
    }
}
