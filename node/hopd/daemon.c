#include "node/hopd/daemon.h"

#include <errno.h>
#include <fcntl.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/signalfd.h>
#include <sys/un.h>

#include "base/linux/capability.h"
#include "base/linux/sockets.h"
#include "node/hopd/file_ban.h"
#include "node/hopd/tap.h"

/* Without a limit, a neighbour could take over any address: the machine's router's, for one. */
static bool find_mesh(const struct interfaces *interfaces, struct prefix *mesh, struct error *error)
{
    const char *name = interfaces->items[0].name;
    if (!mesh->length && interfaces->subnet.length < 32)
        *mesh = interfaces->subnet;
    if (!mesh->length)
        return error_set(error,
                         "%s has no subnet to tell which addresses are the mesh's: give --prefix, "
                         "such as --prefix %s/16",
                         name, ipv4_format(interfaces->address & prefix_mask(16)).text);
    if (!prefix_contains(*mesh, interfaces->address))
        return error_set(error, "the address of %s, %s, is outside --prefix", name,
                         ipv4_format(interfaces->address).text);
    return true;
}

/* Two daemons would undo each other's routes. An abstract name is exclusive in its namespace. */
static bool lock_interfaces(struct daemon *daemon, struct error *error)
{
    for (size_t i = 0; i < daemon->interfaces.count; i++) {
        const struct interface *interface = &daemon->interfaces.items[i];
        struct sockaddr_un name = {.sun_family = AF_UNIX};
        snprintf(name.sun_path + 1, sizeof name.sun_path - 1, "hopd/%d", interface->index);
        int lock = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
        ARRAY_PUSH(NULL, &daemon->locks, lock);
        if (lock < 0 || bind(lock, (struct sockaddr *)&name, sizeof name) < 0)
            return error_set(error, "cannot take over %s: %s%s", interface->name, strerror(errno),
                             errno == EADDRINUSE ? "; is another daemon running?" : "");
    }
    return true;
}

static bool open_port(struct daemon *daemon, struct protocol_port spec, struct error *error)
{
    struct port *port = &daemon->ports[daemon->port_count++];
    if (!port_open(port, spec, &daemon->interfaces, error))
        return false;
    if (uplink_is_hosted(&daemon->uplink))
        socket_forbid_fragments(port->socket);
    return true;
}

static bool open_ports(struct daemon *daemon, struct error *error)
{
    const struct protocol *protocol = daemon->node.protocol;
    const struct interfaces *interfaces = &daemon->interfaces;
    bool has_tick = protocol_tick(protocol, daemon->node.config) != 0;
    for (const struct protocol_port *spec = protocol->ports; spec->number; spec++) {
        struct protocol_port port = {spec->number, spec->ticked && has_tick};
        if (!open_port(daemon, port, error))
            return false;
    }
    if (interfaces->count > 1 && !open_port(daemon, probe_port, error))
        return false;
    return !protocol->ip_protocol || raw_port_open(&daemon->ports[daemon->port_count++],
                                                   protocol->ip_protocol, interfaces, error);
}

static bool open_forwarder(struct daemon *daemon, struct error *error)
{
    daemon->routes.on_link = daemon->node.protocol->forwarding != FORWARD_BY_TABLE;
    daemon->forwarder = socket(AF_INET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_RAW);
    return (daemon->forwarder >= 0 && socket_set(daemon->forwarder, SOL_SOCKET, SO_BROADCAST, 1)) ||
           error_set(error, "cannot open a raw socket: %s", strerror(errno));
}

static bool open_data_path(struct daemon *daemon, struct error *error)
{
    const struct protocol *protocol = daemon->node.protocol;
    if (protocol->packet_seen) {
        daemon->tap = tap_open(&daemon->interfaces, protocol, error);
        if (daemon->tap < 0)
            return false;
    }
    if (protocol->forwarding == FORWARD_BY_TABLE)
        return !daemon->uplink.memory->link_feedback || open_forwarder(daemon, error);
    if (!tun_open(&daemon->tun, protocol_mtu(protocol), &daemon->netlink, error))
        return false;
    daemon->routes.diversion = daemon->tun.index;
    return (protocol->forwarding != FORWARD_ON_DEMAND && !protocol->ip_protocol) ||
           open_forwarder(daemon, error);
}

static bool check_machine(struct daemon *daemon, struct error *error)
{
    struct kernel_routes *routes = &daemon->routes;
    kernel_routes_find_reserved(routes);
    ARRAY_EACH (reserved, &routes->reserved)
        if (reserved->length == routes->mesh.length)
            return error_set(error,
                             "this machine routes %s/%u to another interface: give the mesh "
                             "addresses of its own",
                             ipv4_format(reserved->address).text, reserved->length);
    return true;
}

static bool check_any_up(const struct interfaces *interfaces, struct error *error)
{
    for (size_t i = 0; i < interfaces->count; i++)
        if (interfaces->items[i].up)
            return true;
    const char *name = interfaces->items[0].name;
    return error_set(error, "%s is down; raise it with `ip link set %s up`", name, name);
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
    if (!check_machine(daemon, error) || !daemon_listen_for_changes(daemon, error))
        return false;
    daemon->settings.netlink = &daemon->netlink;
    daemon->settings.interfaces = &daemon->interfaces;
    if (daemon->tun.descriptor >= 0)
        settings_apply_to_own(daemon->tun.name);
    daemon->spared = open("/proc/sys/net/ipv4/conf", O_PATH | O_CLOEXEC);
    return true;
}

static bool install(struct daemon *daemon, const struct arguments *arguments, struct error *error)
{
    daemon->rules.ip_protocol = daemon->node.protocol->ip_protocol;
    if (!arguments->hosted && !arguments->gateway)
        daemon->rules.fence = &daemon->routes;
    if (!daemon_reconcile(daemon, error))
        return false;
    int cause = netlink_commit(&daemon->netlink);
    return !cause ||
           error_set(error, "cannot route the mesh to %s: %s", daemon->tun.name, strerror(cause));
}

static bool open_all(struct daemon *daemon, const struct arguments *arguments, struct error *error)
{
    struct interfaces *interfaces = &daemon->interfaces;
    struct prefix mesh = arguments->mesh;
    if (!(arguments->hosted ? uplink_open_hosted(&daemon->uplink, arguments->slot, error)
                            : uplink_open_alone(&daemon->uplink, error)) ||
        !netlink_open(&daemon->netlink, 0, error) ||
        !interfaces_find(interfaces, arguments->interfaces, &daemon->netlink, error) ||
        !(arguments->hosted || check_any_up(interfaces, error)) ||
        !find_mesh(interfaces, &mesh, error))
        return false;
    if (!capability_has_all(CAPABILITY(CAP_NET_ADMIN)))
        return error_set(error, "changing routes needs root, or the capabilities CAP_NET_ADMIN, "
                                "CAP_NET_RAW and CAP_NET_BIND_SERVICE");
    /* A controller gives the order itself. */
    if (!arguments->hosted)
        interfaces_prefer_wires(interfaces);
    daemon->node.interface_count = (uint8_t)interfaces->count;
    /* The locks come first: if one is taken, the routes here belong to a daemon that is alive. */
    if (!lock_interfaces(daemon, error) || !open_ports(daemon, error))
        return false;
    daemon->routes = (struct kernel_routes){.netlink = &daemon->netlink,
                                            .node = &daemon->node,
                                            .interfaces = interfaces,
                                            .mesh = mesh,
                                            .accepted = arguments->accepted};
    return kernel_routes_open(&daemon->routes, error) && open_data_path(daemon, error) &&
           (arguments->hosted || prepare_to_run_alone(daemon, error)) &&
           install(daemon, arguments, error) &&
           capability_keep_only(CAPABILITY(CAP_NET_ADMIN), error) &&
           file_ban_impose(daemon->spared, error);
}

static void announce(const struct daemon *daemon)
{
    fprintf(stderr, "hopd: running %s on", daemon->node.protocol->name);
    for (size_t i = 0; i < daemon->interfaces.count; i++)
        fprintf(stderr, " %s", daemon->interfaces.items[i].name);
    fprintf(stderr, " as %s\n", ipv4_format(daemon->interfaces.address).text);
}

static void serve(struct daemon *daemon)
{
    struct node *node = &daemon->node;
    struct uplink *uplink = &daemon->uplink;
    struct hosting_message start = {.header.value = node->cluster};
    if (uplink_is_hosted(uplink)) {
        /* Waking a batch process does not interrupt the controller. */
        sched_setscheduler(0, SCHED_BATCH, &(struct sched_param){0});
        uplink_report(uplink, (struct hosting_header){.type = HOSTING_READY}, NULL, 0);
        if (!uplink_await(uplink, &start, &(size_t){0}))
            return;
    } else {
        announce(daemon);
    }
    node->address = daemon->interfaces.address;
    node->cluster = start.header.value;
    node->link_feedback = uplink->memory->link_feedback;
    node->stats = &uplink->slot->stats;
    node_seed(node, uplink->memory->seed, uplink->slot->start_count);
    node_start(node, start.header.time);
    if (uplink->memory->steps)
        daemon_take_steps(daemon);
    else
        daemon_loop(daemon);
    node_stop(node);
}

/* Each failure is told, since each leaves something behind. */
static void check_undone(struct daemon *daemon, bool undone, const struct error *error)
{
    if (undone)
        return;
    if (daemon->failed)
        fprintf(stderr, "hopd: %s\n", daemon->failure.text);
    daemon->failure = *error;
    daemon->failed = true;
}

static void undo_changes(struct daemon *daemon)
{
    struct error error;
    netlink_commit(&daemon->netlink);
    check_undone(daemon, kernel_routes_close(&daemon->routes, &error), &error);
    bool restored = settings_restore(&daemon->settings, &error);
    check_undone(daemon, restored, &error);
    /* While forwarding may still be on, the fence stays. */
    if (restored)
        check_undone(daemon,
                     rules_set((struct rules){0}, &daemon->interfaces, &daemon->netlink, &error),
                     &error);
}

static void close_all(struct daemon *daemon)
{
    if (daemon->routes.netlink)
        undo_changes(daemon);
    for (size_t i = 0; i < daemon->port_count; i++)
        port_close(&daemon->ports[i]);
    ARRAY_EACH (lock, &daemon->locks)
        descriptor_close(lock);
    ARRAY_FREE(&daemon->locks);
    interfaces_free(&daemon->interfaces);
    map_free(&daemon->seen);
    map_free(&daemon->introduced);
    tun_close(&daemon->tun);
    descriptor_close(&daemon->forwarder);
    descriptor_close(&daemon->tap);
    descriptor_close(&daemon->signals);
    descriptor_close(&daemon->spared);
    netlink_close(&daemon->netlink);
    netlink_close(&daemon->changes);
}

bool daemon_run(const struct arguments *arguments)
{
    struct daemon daemon = {
        .node = {.protocol = arguments->protocol,
                 .config = arguments->config,
                 .cluster = arguments->cluster,
                 .announced = arguments->announced.items,
                 .announced_count = arguments->announced.count,
                 .host = &daemon_actions,
                 .host_context = &daemon},
        .settings.share = -1,
        .tun.descriptor = -1,
        .forwarder = -1,
        .tap = -1,
        .signals = -1,
        .spared = -1,
    };
    map_init(&daemon.seen, NULL, 1);
    map_init(&daemon.introduced, NULL, 1);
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
