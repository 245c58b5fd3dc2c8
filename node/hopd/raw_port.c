#include "node/hopd/raw_port.h"

#include <errno.h>
#include <linux/fib_rules.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <stdio.h>
#include <string.h>
#include <sys/un.h>

#include "base/linux/sockets.h"
#include "node/hopd/kernel_routes.h"

enum {
    RULE_PRIORITY = 1, /* straight after the rule for the node's own addresses */
};

/* Raw sockets can share a number. An abstract name is exclusive within the network namespace. */
static bool take_lock(struct raw_claim *claim, uint8_t ip_protocol, int interface_index)
{
    struct sockaddr_un name = {.sun_family = AF_UNIX};
    snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "hopd/%d/%u", interface_index,
             ip_protocol);
    claim->lock = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    return claim->lock >= 0 && bind(claim->lock, (struct sockaddr *)&name, sizeof name) == 0;
}

/* While a socket is open for the number, the kernel sends no "protocol unreachable". */
static bool open_sink(struct raw_claim *claim, uint8_t ip_protocol, const char *interface_name)
{
    struct sock_filter nothing = BPF_STMT(BPF_RET | BPF_K, 0);
    claim->sink = socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC, ip_protocol);
    return claim->sink >= 0 && socket_attach_filter(claim->sink, &nothing, 1) &&
           socket_bind_to_device(claim->sink, interface_name);
}

static bool open_listener(struct port *port, uint8_t ip_protocol, int interface_index)
{
    struct sock_filter code[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, SKF_AD_OFF + SKF_AD_PKTTYPE),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_HOST, 1, 0),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_BROADCAST, 0, 3),
        BPF_STMT(BPF_LD | BPF_B | BPF_ABS, 9), /* the IP protocol */
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, ip_protocol, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, UINT16_MAX),
        BPF_STMT(BPF_RET | BPF_K, 0),
    };
    struct sockaddr_ll address = {
        .sll_family = AF_PACKET, .sll_protocol = htons(ETH_P_IP), .sll_ifindex = interface_index};
    port->socket = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    return port->socket >= 0 && socket_attach_filter(port->socket, code, COUNT_OF(code)) &&
           socket_set(port->socket, SOL_SOCKET, SO_TIMESTAMPNS, 1) &&
           bind(port->socket, (struct sockaddr *)&address, sizeof address) == 0;
}

/* "iif INTERFACE ipproto NUMBER blackhole", which drops without ICMP. Returns 0 or an errno. */
static int change_rule(struct netlink *netlink, uint16_t type, uint16_t flags, uint8_t ip_protocol,
                       const char *interface_name)
{
    struct fib_rule_hdr header = {.family = AF_INET, .action = FR_ACT_BLACKHOLE};
    struct nlmsghdr *request = netlink_add(netlink, type, flags, &header, sizeof header);
    mnl_attr_put_u32(request, FRA_PRIORITY, RULE_PRIORITY);
    mnl_attr_put_strz(request, FRA_IIFNAME, interface_name);
    mnl_attr_put_u8(request, FRA_IP_PROTO, ip_protocol);
    mnl_attr_put_u8(request, FRA_PROTOCOL, ROUTE_PROTOCOL_HOPD);
    return netlink_commit(netlink);
}

bool raw_port_open(struct port *port, struct raw_claim *claim, uint8_t ip_protocol,
                   const struct interface *interface, struct netlink *netlink, struct error *error)
{
    *port = (struct port){.socket = -1, .number = PORT_RAW};
    if (!take_lock(claim, ip_protocol, interface->index) ||
        !open_sink(claim, ip_protocol, interface->name) ||
        !open_listener(port, ip_protocol, interface->index))
        return error_set(error, "cannot open IP protocol %u on %s: %s%s", ip_protocol,
                         interface->name, strerror(errno),
                         errno == EADDRINUSE ? "; is another daemon running?" : "");
    socket_enlarge(port->socket);

    /* A rule that is there already was left by a daemon that crashed. */
    int cause =
        change_rule(netlink, RTM_NEWRULE, NLM_F_CREATE | NLM_F_EXCL, ip_protocol, interface->name);
    if (cause && cause != EEXIST)
        return error_set(error, "cannot add a routing rule for IP protocol %u: %s", ip_protocol,
                         strerror(cause));
    claim->ip_protocol = ip_protocol;
    return true;
}

void raw_claim_close(struct raw_claim *claim, const struct interface *interface,
                     struct netlink *netlink)
{
    if (claim->ip_protocol)
        change_rule(netlink, RTM_DELRULE, 0, claim->ip_protocol, interface->name);
    claim->ip_protocol = 0;
    descriptor_close(&claim->sink);
    descriptor_close(&claim->lock);
}
