#include "node/hopd/daemon.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>

#include "base/linux/capability.h"
#include "base/linux/sockets.h"
#include "node/hopd/file_ban.h"
#include "node/hopd/tap.h"

static bool find_mesh(const struct daemon *daemon, struct prefix *mesh, struct error *error)
{
    const struct interface *interface = &daemon->interface;
    if (!mesh->length && interface->subnet.length < 32)
        *mesh = interface->subnet;
    if (!mesh->length && daemon->node.protocol->forwarding != FORWARD_BY_TABLE)
        return error_set(error,
                         "%s needs the mesh's addresses, and %s has no subnet: give --prefix",
                         daemon->node.protocol->name, interface->name);
    if (!prefix_contains(*mesh, interface->address))
        return error_set(error, "the address of %s, %s, is outside --prefix", interface->name,
                         ipv4_format(interface->address).text);
    return true;
}

static bool open_ports(struct daemon *daemon, struct error *error)
{
    const struct protocol *protocol = daemon->node.protocol;
    bool has_tick = protocol_tick(protocol, daemon->node.config) != 0;
    for (const struct protocol_port *spec = protocol->ports; spec->number; spec++) {
        struct protocol_port port = {spec->number, spec->ticked && has_tick};
        if (!port_open(&daemon->ports[daemon->port_count++], port, &daemon->interface, error))
            return false;
    }
    return !protocol->ip_protocol ||
           raw_port_open(&daemon->ports[daemon->port_count++], &daemon->raw, protocol->ip_protocol,
                         &daemon->interface, &daemon->netlink, error);
}

static bool open_forwarder(struct daemon *daemon, struct error *error)
{
    daemon->forwarder = socket(AF_INET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_RAW);
    if (daemon->forwarder < 0 ||
        !socket_bind_to_device(daemon->forwarder, daemon->interface.name) ||
        !socket_set(daemon->forwarder, SOL_SOCKET, SO_BROADCAST, 1))
        return error_set(error, "cannot open a raw socket: %s", strerror(errno));
    kernel_routes_add_link(&daemon->routes);
    return true;
}

static bool open_data_path(struct daemon *daemon, struct error *error)
{
    const struct protocol *protocol = daemon->node.protocol;
    if (protocol->packet_seen) {
        daemon->tap = tap_open(&daemon->interface, protocol, error);
        if (daemon->tap < 0)
            return false;
    }
    if (protocol->forwarding == FORWARD_BY_TABLE)
        return true;
    if (!tun_open(&daemon->tun, protocol_mtu(protocol), &daemon->netlink, error))
        return false;
    kernel_routes_divert(&daemon->routes, daemon->tun.index);
    if ((protocol->forwarding == FORWARD_ON_DEMAND || protocol->ip_protocol) &&
        !open_forwarder(daemon, error))
        return false;
    int cause = netlink_commit(&daemon->netlink);
    return !cause ||
           error_set(error, "cannot route the mesh to %s: %s", daemon->tun.name, strerror(cause));
}

/* What a controller would otherwise see to. */
static bool prepare_to_run_alone(struct daemon *daemon, struct error *error)
{
    sigset_t stop;
    sigemptyset(&stop);
    sigaddset(&stop, SIGINT);
    sigaddset(&stop, SIGTERM);
    sigaddset(&stop, SIGHUP);
    sigprocmask(SIG_BLOCK, &stop, NULL);
    signal(SIGPIPE, SIG_IGN);
    daemon->signals = signalfd(-1, &stop, SFD_CLOEXEC);
    if (daemon->signals < 0)
        return error_set(error, "cannot wait for signals: %s", strerror(errno));
    interface_enable_relaying(&daemon->interface, daemon->interface.name);
    if (daemon->tun.descriptor >= 0)
        interface_enable_relaying(&daemon->interface, daemon->tun.name);
    return netlink_open(&daemon->link_events, RTMGRP_LINK, error);
}

/* A daemon that runs alone puts the interface's sysctls back when it stops. */
static bool drop_privileges(const struct arguments *arguments, struct error *error)
{
    return capability_keep_only(CAPABILITY(CAP_NET_ADMIN), error) &&
           file_ban_impose(arguments->hosted ? NULL : "/proc/sys/net/ipv4/conf", error);
}

static bool open_all(struct daemon *daemon, const struct arguments *arguments, struct error *error)
{
    struct prefix mesh = arguments->mesh;
    if (!(arguments->hosted ? uplink_open_hosted(&daemon->uplink, arguments->slot, error)
                            : uplink_open_alone(&daemon->uplink, arguments->cluster, error)) ||
        !netlink_open(&daemon->netlink, 0, error) ||
        !interface_find(&daemon->interface, arguments->interface, &daemon->netlink, error) ||
        !find_mesh(daemon, &mesh, error))
        return false;
    if (!capability_has_all(CAPABILITY(CAP_NET_ADMIN)))
        return error_set(error, "changing routes needs root, or the capabilities CAP_NET_ADMIN, "
                                "CAP_NET_RAW and CAP_NET_BIND_SERVICE");
    /* The ports come first: if they are taken, the routes here belong to a daemon that is alive. */
    if (!open_ports(daemon, error))
        return false;
    daemon->routes = (struct kernel_routes){.netlink = &daemon->netlink,
                                            .table = &daemon->node.routes,
                                            .interface = &daemon->interface,
                                            .mesh = mesh};
    return kernel_routes_open(&daemon->routes, error) && open_data_path(daemon, error) &&
           (arguments->hosted || prepare_to_run_alone(daemon, error)) &&
           drop_privileges(arguments, error);
}

static void serve(struct daemon *daemon)
{
    struct node *node = &daemon->node;
    struct uplink *uplink = &daemon->uplink;
    node->address = daemon->interface.address;
    node->cluster = uplink->slot->cluster;
    node->link_feedback = uplink->memory->link_feedback;
    node->stats = &uplink->slot->stats;
    node_seed(node, uplink->memory->seed, uplink->slot->start_count);
    /* The controller has put the time of this start in the slot. */
    node_start(node, uplink->slot->deadline);
    daemon->next_tick = node_next_tick(node, node_now(node));

    uplink_report(uplink, (struct hosting_header){.type = HOSTING_READY}, NULL, 0);
    /* Waking a batch process does not interrupt the controller in the middle of a broadcast. */
    if (uplink_is_hosted(uplink))
        sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
    else
        fprintf(stderr, "hopd: running %s on %s as %s\n", node->protocol->name,
                daemon->interface.name, ipv4_format(node->address).text);
    daemon_loop(daemon);
    node_stop(node);
}

static void close_all(struct daemon *daemon)
{
    struct error error;
    if (daemon->routes.netlink && !kernel_routes_close(&daemon->routes, &error) &&
        !daemon->failed) {
        daemon->failure = error;
        daemon->failed = true;
    }
    interface_restore(&daemon->interface);
    for (size_t i = 0; i < daemon->port_count; i++)
        port_close(&daemon->ports[i]);
    raw_claim_close(&daemon->raw, &daemon->interface, &daemon->netlink);
    tun_close(&daemon->tun);
    descriptor_close(&daemon->forwarder);
    descriptor_close(&daemon->tap);
    descriptor_close(&daemon->signals);
    netlink_close(&daemon->netlink);
    netlink_close(&daemon->link_events);
}

bool daemon_run(const struct arguments *arguments)
{
    struct daemon daemon = {
        .node = {.protocol = arguments->protocol,
                 .config = arguments->config,
                 .host = &daemon_actions,
                 .host_context = &daemon},
        .raw = {.lock = -1, .sink = -1},
        .tun.descriptor = -1,
        .forwarder = -1,
        .tap = -1,
        .signals = -1,
    };
    daemon.failed = !open_all(&daemon, arguments, &daemon.failure);
    if (!daemon.failed)
        serve(&daemon);
    close_all(&daemon);

    const char *why = daemon.failure.text;
    if (daemon.failed && uplink_is_hosted(&daemon.uplink))
        uplink_report(&daemon.uplink, (struct hosting_header){.type = HOSTING_FAILED}, why,
                      strlen(why));
    else if (daemon.failed)
        fprintf(stderr, "hopd: %s\n", why);
    uplink_close(&daemon.uplink);
    return !daemon.failed;
}
