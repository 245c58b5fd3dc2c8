#include "emulator/engine/netns/probe.h"

#include <errno.h>
#include <netlink/socket.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/linux/sockets.h"
#include "base/linux/sysctl.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/engine/netns/netem/probe.h"
#include "emulator/engine/netns/setup.h"
#include "emulator/model/address.h"
#include "node/hopd/kernel_routes.h"
#include "node/hopd/raw_port.h"
#include "node/hopd/rules.h"
#include "node/hopd/tun.h"

enum {
    CAMPUS_NODES = 441,
    DESCRIPTORS_PER_NODE = 3,
};

#define FOUND(finding, ...) (!error_set(finding, __VA_ARGS__))

struct ruling {
    bool passed;
    struct error finding;
};

/* Runs the attempt in a child, inside namespaces of its own. */
static bool attempt_inside(bool (*attempt)(struct error *finding), struct error *finding)
{
    struct ruling *verdict =
        mmap(NULL, sizeof *verdict, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    if (verdict == MAP_FAILED)
        return namespaces_explain(finding, "create shared memory", errno);
    error_set(&verdict->finding, "the attempt was killed, perhaps by a seccomp filter");
    pid_t pid = fork();
    if (pid == 0) {
        verdict->passed = namespaces_enter(&verdict->finding) && attempt(&verdict->finding);
        _exit(0);
    }
    if (pid < 0)
        namespaces_explain(&verdict->finding, "start a process", errno);
    else
        waitpid(pid, NULL, 0);
    bool passed = verdict->passed;
    *finding = verdict->finding;
    munmap(verdict, sizeof *verdict);
    return passed;
}

static bool exist(UNUSED struct error *finding)
{
    return true;
}

static bool try_namespaces(struct error *finding)
{
    return attempt_inside(exist, finding) &&
           FOUND(finding, namespaces_need_user() ? "inside a user namespace" : "as root");
}

static bool try_daemon(struct keeper *keeper, int netlink, char *hopd, struct error *finding)
{
    int channel, status;
    pid_t pid;
    char *arguments[] = {hopd, "--version", NULL};
    if (!keeper_spawn(keeper, 0, netlink, -1, arguments, &channel, &pid, finding))
        return false;
    /* Its end of the channel closes when it exits. */
    recv(channel, &status, sizeof status, 0);
    close(channel);
    return keeper_reap(keeper, 0, &status, finding) &&
           (status == 0 || error_set(finding, "%s does not run; build it again with `make`", hopd));
}

static bool try_node(struct error *finding)
{
    struct keeper keeper = {0};
    struct hub hub = {.socket = -1};
    struct veth_plan veths = {address_of_node(0), 1, {{.name = FIRST_NETWORK_NAME}}};
    int netlink = -1;
    char *hopd = setup_find_hopd(finding);
    int memory = memfd_create("hopyard", MFD_CLOEXEC);
    bool passed =
        hopd && (memory >= 0 || namespaces_explain(finding, "create shared memory", errno)) &&
        keeper_start(&keeper, memory, &hub.socket, finding) && hub_open(&hub, 1, finding) &&
        keeper_create_node(&keeper, &veths, IP_DEFAULT_TTL, &netlink, finding) &&
        try_daemon(&keeper, netlink, hopd, finding) &&
        FOUND(finding, "a veth pair, its settings, a packet socket and %s", hopd);
    keeper_stop(&keeper);
    hub_close(&hub);
    descriptor_close(&netlink);

    descriptor_close(&memory);
    memory_free(hopd);
    return passed;
}

static bool create_tun(struct error *finding)
{
    struct netlink netlink;
    struct tun tun;
    return netlink_open(&netlink, 0, finding) && tun_open(&tun, LINK_MTU, &netlink, finding) &&
           FOUND(finding, "created one");
}

static bool try_tun(struct error *finding)
{
    return attempt_inside(create_tun, finding);
}

static bool list_nexthops(struct error *finding)
{
    struct netlink netlink;
    struct kernel_routes routes = {.netlink = &netlink,
                                   .interfaces = &(struct interfaces){.count = 0}};
    if (!netlink_open(&netlink, 0, finding) || !kernel_routes_open(&routes, finding))
        return false;
    return routes.has_nexthops ? FOUND(finding, "the kernel has them")
                               : error_set(finding, "they came with Linux 5.3");
}

static bool try_nexthops(struct error *finding)
{
    return attempt_inside(list_nexthops, finding);
}

static bool add_routing_rule(struct error *finding)
{
    struct netlink netlink;
    struct port port;
    struct interfaces loopback = {.items = {{.name = "lo", .index = (int)if_nametoindex("lo")}},
                                  .count = 1};
    struct rules rules = {.ip_protocol = protocol_find("dsr")->ip_protocol};
    return netlink_open(&netlink, 0, finding) && rules_set(rules, &loopback, &netlink, finding) &&
           raw_port_open(&port, rules.ip_protocol, &loopback, finding) &&
           FOUND(finding, "added a rule, and opened a raw socket");
}

static bool try_policy_routing(struct error *finding)
{
    return attempt_inside(add_routing_rule, finding);
}

static bool try_bridge(struct error *finding)
{
    return attempt_inside(netem_probe_bridge, finding) &&
           FOUND(finding, "created one, with an nftables map");
}

static bool try_netem(struct error *finding)
{
    return attempt_inside(netem_probe_leaf, finding) &&
           FOUND(finding, "created a queue, under HTB");
}

struct limit {
    double nodes;
    const char *name;
};

static struct limit resource_limit(int resource, unsigned per_node, const char *name)
{
    struct rlimit limit = {0};
    getrlimit(resource, &limit);
    rlim_t most = resource == RLIMIT_NOFILE ? limit.rlim_max : limit.rlim_cur;
    bool exempt = resource == RLIMIT_NPROC && geteuid() == 0;
    return (struct limit){exempt ? SCENARIO_NODES_MAX : (double)most / per_node, name};
}

static struct limit sysctl_limit(const char *path, const char *name)
{
    long value;
    return (struct limit){sysctl_read(path, &value) ? (double)value : SCENARIO_NODES_MAX, name};
}

static bool try_limits(struct error *finding)
{
    struct limit limits[] = {
        resource_limit(RLIMIT_NOFILE, DESCRIPTORS_PER_NODE, "open files (`ulimit -Hn`)"),
        resource_limit(RLIMIT_NPROC, 1, "processes (`ulimit -u`)"),
        sysctl_limit("kernel/pid_max", "processes (the sysctl kernel.pid_max)"),
        sysctl_limit("user/max_net_namespaces", "namespaces (the sysctl user.max_net_namespaces)"),
    };
    struct limit lowest = limits[0];
    for (size_t i = 1; i < COUNT_OF(limits); i++)
        if (limits[i].nodes < lowest.nodes)
            lowest = limits[i];
    bool enough = lowest.nodes > CAMPUS_NODES;
    error_set(finding, "room for about %.0f nodes; for more, raise the limit on %s", lowest.nodes,
              lowest.name);
    return enough;
}

static bool uses_tun(const struct protocol *protocol)
{
    return protocol->forwarding != FORWARD_BY_TABLE;
}

static bool uses_rule(const struct protocol *protocol)
{
    return protocol->ip_protocol;
}

const struct probe probes[] = {
    {"namespaces", NULL, try_namespaces, NULL},
    {"a node", NULL, try_node, NULL},
    {"TUN devices", "protocols whose daemon handles data packets", try_tun, uses_tun},
    {"policy routing", "dsr, and hopd on a real interface", try_policy_routing, uses_rule},
    {"nexthop objects", "moving a cluster's routes in one request", try_nexthops, NULL},
    {"bridges", "--medium netem", try_bridge, NULL},
    {"netem", "--medium netem, if links have loss, delay or a rate", try_netem, NULL},
    {"limits", "the campus, which has 441 nodes", try_limits, NULL},
    {0},
};
