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
    fprintf(stderr, "hopd: %s on %s: %s\n", what, daemon->interface.name, strerror(cause));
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
    /* An experiment's figures would no longer be the protocol's. */
    error_set(&daemon->failure, "the kernel refused a route: %s", strerror(cause));
    daemon->failed = true;
}

void daemon_report_overflow(struct daemon *daemon, uint32_t count, nanos since)
{
    if (uplink_is_hosted(&daemon->uplink))
        uplink_report(&daemon->uplink, (struct hosting_header){HOSTING_OVERFLOW, count, since},
                      NULL, 0);
    else
        complain(daemon, "packets were lost", ENOBUFS);
}

static bool send_raw(struct daemon *daemon, ipv4 next_hop, const uint8_t *packet, size_t size)
{
    struct sockaddr_in neighbour = socket_address(next_hop, 0);
    return sendto(daemon->forwarder, packet, size, MSG_DONTROUTE, (struct sockaddr *)&neighbour,
                  sizeof neighbour) >= 0;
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
    return send_raw(daemon, datagram->peer, datagram->bytes, datagram->size);
}

static void send_datagram(void *context, const struct datagram *datagram)
{
    struct daemon *daemon = context;
    /* An answer to the datagram may need the routes that were set before it. */
    daemon_commit_routes(daemon);
    if (send_on_port(daemon, datagram))
        return;
    if (uplink_is_hosted(&daemon->uplink))
        daemon_report_overflow(daemon, 1, node_now(&daemon->node));
    else
        complain(daemon, "cannot send", errno);
}

static void drop_packet(void *context, const uint8_t *packet, size_t size, enum drop_reason reason)
{
    struct daemon *daemon = context;
    uplink_report(&daemon->uplink,
                  (struct hosting_header){HOSTING_DROP, reason, node_now(&daemon->node)}, packet,
                  size);
}

static void lose_packet(struct daemon *daemon, const uint8_t *packet, size_t size)
{
    if (errno == EINVAL || errno == EMSGSIZE) {
        drop_packet(daemon, packet, size, DROP_MALFORMED);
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
    else if (!send_raw(daemon, next_hop, packet, size))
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

const struct node_host daemon_actions = {
    .send = send_datagram,
    .forward = forward_packet,
    .deliver = deliver_packet,
    .drop = drop_packet,
    .route_changed = change_route,
};
