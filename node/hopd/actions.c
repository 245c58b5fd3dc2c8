#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/linux/sockets.h"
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

static bool send_raw(struct daemon *daemon, unsigned interface, ipv4 next_hop,
                     const uint8_t *packet, size_t size)
{
    struct sockaddr_in neighbour = socket_address(next_hop, 0);
    struct iovec whole = {(void *)packet, size};
    struct in_pktinfo way = {.ipi_ifindex = daemon->interfaces.items[interface].index};
    _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof way)] = {0};
    struct msghdr message = {&neighbour, sizeof neighbour, &whole, 1, control, 0, 0};
    socket_add_control(&message, IPPROTO_IP, IP_PKTINFO, &way, sizeof way);
    return sendmsg(daemon->forwarder, &message, MSG_DONTROUTE) >= 0;
}

static bool send_on_port(struct daemon *daemon, const struct datagram *datagram)
{
    const struct protocol *protocol = daemon->node.protocol;
    if (datagram->port != PORT_RAW)
        return port_send(
            &daemon->ports[protocol_find_port(protocol, datagram->port) - protocol->ports],
            datagram);
    /* No neighbour has an address outside the mesh, so such a packet is as good as lost. */
    if (!datagram->broadcast && !prefix_contains(daemon->routes.mesh, datagram->peer))
        return true;
    return send_raw(daemon, datagram->interface, datagram->peer, datagram->bytes, datagram->size);
}

static void send_datagram(void *context, const struct datagram *datagram)
{
    struct daemon *daemon = context;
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
    daemon_commit_routes(daemon);
    if (!prefix_contains(daemon->routes.mesh, next_hop))
        drop_packet(daemon, packet, size, DROP_NO_ROUTE);
    else if (!send_raw(daemon, node_interface_to(&daemon->node, next_hop), next_hop, packet, size))
        lose_packet(daemon, packet, size);
}

static void deliver_packet(void *context, const uint8_t *packet, size_t size)
{
    struct daemon *daemon = context;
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
