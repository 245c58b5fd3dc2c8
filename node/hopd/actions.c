#include <errno.h>
#include <linux/neighbour.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/linux/stopwatch.h"
#include "base/wire.h"
#include "node/hopd/daemon.h"

#define COMPLAINT_INTERVAL (10 * SECOND)

/* What neighbours send can cause these, so they are rationed. */
static void complain(struct daemon *daemon, const char *what, int cause)
{
    nanos now = stopwatch_now();
    if (daemon->last_complaint && now - daemon->last_complaint < COMPLAINT_INTERVAL)
        return;
    daemon->last_complaint = now;
    fprintf(stderr, "hopd: %s: %s\n", what, strerror(cause));
}

void daemon_commit_routes(struct daemon *daemon)
{
    int cause = netlink_commit(&daemon->netlink);
    if (!cause)
        return;
    if (!uplink_is_hosted(&daemon->uplink)) {
        complain(daemon, "the kernel refused a route", cause);
        return;
    }
    /* The user may have changed something in the node. */
    daemon_repair(daemon);
    cause = netlink_commit(&daemon->netlink);
    if (!cause)
        return;
    /* An experiment's figures would no longer be the protocol's. */
    error_set(&daemon->failure, "the kernel refused a route: %s", strerror(cause));
    daemon->failed = true;
}

void daemon_report_overflow(struct daemon *daemon, uint32_t count, nanos since)
{
    if (uplink_is_hosted(&daemon->uplink))
        uplink_report(
            &daemon->uplink,
            (struct hosting_header){.type = HOSTING_OVERFLOW, .value = count, .time = since}, NULL,
            0);
    else
        complain(daemon, "packets were lost", ENOBUFS);
}

/* Any other failure to send comes from how the node is set up, and is no fault of the machine. */
static bool is_shortage(int cause)
{
    return cause == ENOBUFS || cause == EAGAIN || cause == ENOMEM;
}

/*
 * A packet that waited for ARP would be overtaken by those sent after it. Under a controller there
 * is no need to ask: a neighbour's MAC address is this node's, with the other's IP address in it.
 */
static void introduce(struct daemon *daemon, unsigned position, ipv4 neighbour)
{
    const struct interface *interface = &daemon->interfaces.items[position];
    bool is_new = false;
    if (uplink_is_hosted(&daemon->uplink) && prefix_contains(daemon->routes.mesh, neighbour))
        map_put(&daemon->introduced, map_pair_key(position, neighbour), &is_new);
    if (!is_new)
        return;
    uint8_t mac[ETH_ALEN] = {interface->mac[0], interface->mac[1]};
    wire_store32(mac + 2, neighbour);
    struct ndmsg entry = {
        .ndm_family = AF_INET, .ndm_ifindex = interface->index, .ndm_state = NUD_PERMANENT};
    struct nlmsghdr *request = netlink_add(&daemon->netlink, RTM_NEWNEIGH,
                                           NLM_F_CREATE | NLM_F_REPLACE, &entry, sizeof entry);
    mnl_attr_put_u32(request, NDA_DST, htonl(neighbour));
    mnl_attr_put(request, NDA_LLADDR, sizeof mac, mac);
}

/* To a neighbour, or with `next_hop` 0 by the kernel's route to the packet's destination. */
static bool send_raw(struct daemon *daemon, unsigned interface, ipv4 next_hop,
                     const uint8_t *packet, size_t size)
{
    struct ip_packet ip = {0};
    if (!next_hop)
        ip_parse(packet, size, &ip);
    struct sockaddr_in neighbour = socket_address(next_hop ? next_hop : ip.destination, 0);
    struct iovec whole = {(void *)packet, size};
    struct in_pktinfo way = {.ipi_ifindex = daemon->interfaces.items[interface].index};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof way)] = {0};
    struct msghdr message = {&neighbour, sizeof neighbour, &whole, 1, control, 0, 0};
    socket_add_control(&message, IPPROTO_IP, IP_PKTINFO, &way, sizeof way);
    bool sent = sendmsg(daemon->forwarder, &message, next_hop ? MSG_DONTROUTE : 0) >= 0;
    daemon->uplink.frames += sent;
    return sent;
}

static bool send_on_port(struct daemon *daemon, const struct datagram *datagram)
{
    if (datagram->port != PORT_RAW) {
        struct port *port = daemon->ports;
        while (port->number != datagram->port)
            port++;
        bool sent = port_send(port, datagram);
        daemon->uplink.frames += sent;
        return sent;
    }
    /* No neighbour has an address outside the mesh, so such a packet is as good as lost. */
    if (!datagram->broadcast && !prefix_contains(daemon->routes.mesh, datagram->peer))
        return true;
    return send_raw(daemon, datagram->interface, datagram->peer, datagram->bytes, datagram->size);
}

static void send_datagram(void *context, const struct datagram *datagram)
{
    struct daemon *daemon = context;
    introduce(daemon, datagram->interface, datagram->peer);
    /* An answer to the datagram may need the routes that were set before it. */
    daemon_commit_routes(daemon);
    if (send_on_port(daemon, datagram))
        return;
    if (!uplink_is_hosted(&daemon->uplink))
        complain(daemon, "cannot send", errno);
    else if (is_shortage(errno))
        daemon_report_overflow(daemon, 1, node_now(&daemon->node));
}

static void drop_packet(void *context, const uint8_t *packet, size_t size, enum drop_reason reason)
{
    struct daemon *daemon = context;
    uplink_report(&daemon->uplink,
                  (struct hosting_header){
                      .type = HOSTING_DROP, .value = reason, .time = node_now(&daemon->node)},
                  packet, size);
}

static void lose_packet(struct daemon *daemon, const uint8_t *packet, size_t size)
{
    if (!is_shortage(errno)) {
        bool unfit = errno == EINVAL || errno == EMSGSIZE;
        drop_packet(daemon, packet, size, unfit ? DROP_MALFORMED : DROP_NO_ROUTE);
        return;
    }
    drop_packet(daemon, packet, size, DROP_HOST);
    daemon_report_overflow(daemon, 1, node_now(&daemon->node));
}

static void forward_packet(void *context, ipv4 next_hop, const uint8_t *packet, size_t size)
{
    struct daemon *daemon = context;
    unsigned interface = node_interface_to(&daemon->node, next_hop);
    introduce(daemon, interface, next_hop);
    daemon_commit_routes(daemon);
    /* The kernel has that route. It may have no direct one to a next hop in another cluster. */
    bool by_table = daemon->node.protocol->forwarding == FORWARD_BY_TABLE;
    if (!prefix_contains(daemon->routes.mesh, next_hop))
        drop_packet(daemon, packet, size, DROP_NO_ROUTE);
    else if (!send_raw(daemon, interface, by_table ? 0 : next_hop, packet, size))
        lose_packet(daemon, packet, size);
}

static void deliver_packet(void *context, const uint8_t *packet, size_t size)
{
    struct daemon *daemon = context;
    daemon->uplink.delivered = true;
    if (write(daemon->tun.descriptor, packet, size) < 0)
        lose_packet(daemon, packet, size);
}

static void change_route(void *context, struct route_change change)
{
    struct daemon *daemon = context;
    uplink_note_route(&daemon->uplink, change);
    kernel_routes_change(&daemon->routes, change);
}

static void move_neighbour(void *context, ipv4 neighbour)
{
    struct daemon *daemon = context;
    kernel_routes_move(&daemon->routes, neighbour);
}

static void log_notice(void *context, const char *text)
{
    const struct daemon *daemon = context;
    if (!uplink_is_hosted(&daemon->uplink))
        fprintf(stderr, "hopd: %s\n", text);
}

const struct node_host daemon_actions = {
    .send = send_datagram,
    .forward = forward_packet,
    .deliver = deliver_packet,
    .drop = drop_packet,
    .route_changed = change_route,
    .neighbour_moved = move_neighbour,
    .notice = log_notice,
};
