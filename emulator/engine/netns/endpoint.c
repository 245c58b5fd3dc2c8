#include "emulator/engine/netns/endpoint.h"

#include <errno.h>
#include <netlink/socket.h>
#include <string.h>

#include "base/linux/sockets.h"
#include "base/wire.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"

enum {
    STRAY_DATAGRAMS_MAX = 4096, /* that are passed over at once */
    MAPPED_PREFIX_SIZE = 12,    /* of an IPv4 address within an IPv6 one */
};

bool endpoint_needs_ipv6_hosts(const struct scenario *scenario)
{
    ARRAY_EACH (traffic, &scenario->traffic)
        if (traffic->ipv6)
            return true;
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        ARRAY_EACH (address, &scenario_traits(scenario, node)->addresses)
            if (address->is_ipv6)
                return true;
    return false;
}

static const char *overlay_of(const struct protocol *protocol)
{
    return scenario_daemon_of(protocol) ? scenario_daemon_of(protocol)->overlay : NULL;
}

int endpoint_family(const struct netns *netns)
{
    bool ipv6 = netns->has_ipv6_hosts;
    ARRAY_EACH (protocol, run_protocols(netns->run))
        ipv6 |= overlay_of(*protocol) != NULL;
    return ipv6 ? AF_INET6 : AF_INET;
}

bool endpoint_bind(const struct netns *netns, int socket, uint16_t port)
{
    struct sockaddr_in6 any = {.sin6_family = AF_INET6, .sin6_port = htons(port)};
    if (endpoint_family(netns) == AF_INET)
        return socket_bind_to_port(socket, port);
    return socket_set(socket, IPPROTO_IPV6, IPV6_UNICAST_HOPS, run_ttl(netns->run)) &&
           bind(socket, (struct sockaddr *)&any, sizeof any) == 0;
}

/* A daemon may choose it anew each time that it starts. */
static bool find_overlay_address(struct member *member, struct address *address)
{
    if (!member->overlay.length && overlay_of(member->protocol) && member_is_running(member))
        veth_find_address(member->netlink, overlay_of(member->protocol), &member->overlay);
    *address = member->overlay;
    return address->length;
}

bool endpoint_aim(struct netns *netns, const struct flow *flow, uint16_t port,
                  union endpoint_address *peer)
{
    struct address to = flow_destination(flow);
    if (overlay_of(netns->members[flow->from].protocol) && address_mesh_node(&to) == flow->to &&
        !find_overlay_address(&netns->members[flow->to], &to))
        return false;
    if (endpoint_family(netns) == AF_INET) {
        peer->ipv4 = socket_address(wire_load32(to.bytes), port);
        return true;
    }
    peer->ipv6 = (struct sockaddr_in6){.sin6_family = AF_INET6, .sin6_port = htons(port)};
    uint8_t *bytes = peer->ipv6.sin6_addr.s6_addr;
    if (to.is_ipv6) {
        memcpy(bytes, to.bytes, sizeof to.bytes);
    } else {
        wire_store16(bytes + MAPPED_PREFIX_SIZE - 2, UINT16_MAX);
        memcpy(bytes + MAPPED_PREFIX_SIZE, to.bytes, sizeof(ipv4));
    }
    return true;
}

bool endpoint_open(struct member *member, struct error *error)
{
    struct netns *netns = member->netns;
    struct sensor *traffic = &member->traffic;
    if (!keeper_open_socket(&netns->keeper, nl_socket_get_fd(member->netlink),
                            endpoint_family(netns), SOCK_DGRAM | SOCK_NONBLOCK, 0,
                            &traffic->descriptor, error))
        return false;
    socket_enlarge(traffic->descriptor);
    socket_forbid_fragments(traffic->descriptor);
    return (socket_set(traffic->descriptor, SOL_SOCKET, SO_TIMESTAMPNS, 1) &&
            endpoint_bind(netns, traffic->descriptor, TRAFFIC_PORT) &&
            (!traffic->ready || reactor_watch(netns->reactor, traffic, EPOLLIN))) ||
           namespaces_explain(error, "open a UDP socket", errno);
}

/* Only a shortage is the machine's fault. All else comes of the node's routes or its firewall. */
static enum drop_reason reason_for(int cause)
{
    if (cause == ENOBUFS || cause == EAGAIN || cause == ENOMEM)
        return DROP_HOST;

    return cause == EMSGSIZE ? DROP_MALFORMED : DROP_NO_ROUTE;
}

bool endpoint_send(struct member *member, const struct flow *flow, const uint8_t *payload,
                   size_t size)
{
    union endpoint_address peer = {0};
    bool aimed = endpoint_aim(member->netns, flow, TRAFFIC_PORT, &peer);
    if (aimed && sendto(member->traffic.descriptor, payload, size, 0, &peer.any, sizeof peer) >= 0)
        return true;
    run_drop_payload(member->netns->run, member->node, payload, size,
                     aimed ? reason_for(errno) : DROP_NO_ROUTE);
    return false;
}

static struct address address_of(const union endpoint_address *peer)
{
    if (peer->any.sa_family == AF_INET)
        return address_from_bytes(false, &peer->ipv4.sin_addr);
    bool mapped = IN6_IS_ADDR_V4MAPPED(&peer->ipv6.sin6_addr);
    return address_from_bytes(!mapped,
                              peer->ipv6.sin6_addr.s6_addr + (mapped ? MAPPED_PREFIX_SIZE : 0));
}

ssize_t endpoint_read(struct member *member, uint8_t payload[UDP_PAYLOAD_MAX], nanos *arrival)
{
    for (size_t i = 0; i < STRAY_DATAGRAMS_MAX && member->traffic.descriptor >= 0; i++) {
        union endpoint_address peer;
        _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof(struct timespec))];
        struct iovec body = {payload, UDP_PAYLOAD_MAX};
        struct msghdr message = {&peer, sizeof peer, &body, 1, control, sizeof control, 0};
        ssize_t size = recvmsg(member->traffic.descriptor, &message, 0);
        if (size < 0)
            break;
        struct address source = address_of(&peer);
        if (arrival)
            *arrival = socket_arrival(&message);
        /* Both families have the port in one place. */
        if (run_owns_payload(member->netns->run, &source, ntohs(peer.ipv4.sin_port), payload,
                             (size_t)size))
            return size;
    }
    return -1;
}
