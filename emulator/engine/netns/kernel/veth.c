#include "emulator/engine/netns/kernel/veth.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/ethtool.h>
#include <linux/if.h>
#include <linux/sockios.h>
#include <netlink/route/addr.h>
#include <netlink/route/link/veth.h>
#include <netlink/route/neighbour.h>
#include <netlink/route/neightbl.h>
#include <netlink/route/route.h>
#include <netlink/route/rule.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/wire.h"
#include "emulator/engine/netns/kernel/namespaces.h"

enum {
    ARP_PATIENCE_MS = 7 * 24 * 3600 * 1000,
    PORT_MTU = 65000,         /* so that only the nodes' own limit their frames */
    OWN_PREFIX_METRIC = 9999, /* any real route to it comes first */
    MAIN_RULE_PRIORITY = 32766,
};

static bool check(int result, const char *action, struct error *error)
{
    if (result == -NLE_PERM || result == -NLE_NOACCESS)
        return namespaces_explain(error, action, EPERM);
    if (result == -NLE_NOMEM)
        return namespaces_explain(error, action, ENOMEM);
    return result >= 0 || error_set(error, "cannot %s: %s", action, nl_geterror(result));
}

static bool check_unless_deleted(int result, const char *action, struct error *error)
{
    return result == -NLE_NODEV || result == -NLE_OBJ_NOTFOUND || check(result, action, error);
}

struct nl_sock *veth_adopt_socket(int descriptor, struct error *error)
{
    struct nl_sock *socket = nl_socket_alloc();
    int result = socket ? nl_socket_set_fd(socket, NETLINK_ROUTE, descriptor) : -NLE_NOMEM;
    if (check(result, "use a netlink socket", error))
        return socket;
    nl_socket_free(socket);
    close(descriptor);
    return NULL;
}

struct nl_sock *veth_open_socket(struct error *error)
{
    struct sockaddr_nl any = {.nl_family = AF_NETLINK};
    int descriptor = socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_ROUTE);
    if (descriptor >= 0 && bind(descriptor, (struct sockaddr *)&any, sizeof any) == 0)
        return veth_adopt_socket(descriptor, error);
    namespaces_explain(error, "open a netlink socket", errno);
    if (descriptor >= 0)
        close(descriptor);
    return NULL;
}

int veth_namespace_of(int socket)
{
    return ioctl(socket, SIOCGSKNS);
}

static struct nl_addr *network_address(const struct address *address)
{
    return address->is_ipv6 ? nl_addr_build(AF_INET6, address->bytes, sizeof address->bytes)
                            : nl_addr_build(AF_INET, address->bytes, sizeof(ipv4));
}

static void describe_end(struct rtnl_link *end, const char *name, int index)
{
    rtnl_link_set_name(end, name);
    rtnl_link_set_ifindex(end, index);
    /* The default is a queue for each processor. */
    rtnl_link_set_num_tx_queues(end, 1);
    rtnl_link_set_num_rx_queues(end, 1);
}

/* The port comes up first, because the end that comes up second can send at once. */
static int add_pair(struct nl_sock *hub, int node_namespace, const struct veth *veth, ipv4 address)
{
    uint8_t bytes[MAC_SIZE];
    address_to_mac(address, veth->network, bytes);
    struct rtnl_link *link = rtnl_link_veth_alloc();
    struct nl_addr *mac = nl_addr_build(AF_LLC, bytes, sizeof bytes);
    int result = -NLE_NOMEM;
    if (link && mac) {
        char name[IFNAMSIZ];
        snprintf(name, sizeof name, PORT_NAME_FORMAT, veth->port);
        describe_end(link, name, FIRST_PORT_INDEX + veth->port);
        rtnl_link_set_mtu(link, PORT_MTU);
        rtnl_link_set_flags(link, IFF_UP);
        struct rtnl_link *peer = rtnl_link_veth_get_peer(link);
        describe_end(peer, veth->name, veth_index(veth->network));
        rtnl_link_set_mtu(peer, LINK_MTU);
        rtnl_link_set_addr(peer, mac);
        rtnl_link_set_ns_fd(peer, node_namespace);
        rtnl_link_put(peer);
        result = rtnl_link_add(hub, link, NLM_F_CREATE | NLM_F_EXCL);
    }
    nl_addr_put(mac);
    rtnl_link_put(link);
    return result;
}

/* Some daemons need a broadcast address. */
bool veth_add_address(struct nl_sock *node, int index, const struct address *address,
                      const char *alias, struct error *error)
{
    struct address all = address_from_ipv4(IPV4_BROADCAST);
    struct rtnl_addr *request = rtnl_addr_alloc();
    struct nl_addr *local = network_address(address), *everyone = network_address(&all);
    int result = -NLE_NOMEM;
    if (request && local && everyone) {
        rtnl_addr_set_ifindex(request, index);
        rtnl_addr_set_local(request, local);
        /* libnl takes a length of 0 for none. The default route is for the daemon to announce. */
        int whole = address->is_ipv6 ? 128 : 32;
        rtnl_addr_set_prefixlen(request, address->length ? address->length : whole);
        if (alias)
            rtnl_addr_set_label(request, alias);
        if (address->is_ipv6)
            rtnl_addr_set_flags(request, IFA_F_NODAD | IFA_F_NOPREFIXROUTE);
        else if (index != LOOPBACK_INDEX)
            rtnl_addr_set_broadcast(request, everyone);
        else /* or the whole prefix would be local */
            rtnl_addr_set_flags(request, IFA_F_NOPREFIXROUTE);
        result = rtnl_addr_add(node, request, NLM_F_REPLACE);
    }
    nl_addr_put(everyone);
    nl_addr_put(local);
    rtnl_addr_put(request);
    return check_unless_deleted(result, "give a node its address", error);
}

bool veth_add_own_prefix(struct nl_sock *node, const struct address *address, struct error *error)
{
    struct address own = address_prefix(address);
    struct rtnl_route *route = rtnl_route_alloc();
    struct nl_addr *prefix = network_address(&own);
    int result = -NLE_NOMEM;
    if (route && prefix) {
        nl_addr_set_prefixlen(prefix, own.length);
        rtnl_route_set_dst(route, prefix);
        rtnl_route_set_type(route, RTN_UNREACHABLE);
        rtnl_route_set_protocol(route, RTPROT_STATIC);
        rtnl_route_set_priority(route, OWN_PREFIX_METRIC);
        result = rtnl_route_add(node, route, NLM_F_CREATE | NLM_F_REPLACE);
    }
    nl_addr_put(prefix);
    rtnl_route_put(route);
    return check_unless_deleted(result, "give a node a route for its prefix", error);
}

void veth_find_address(struct nl_sock *node, const char *device, struct address *address)
{
    struct ifreq request = {0};
    struct nl_cache *all;
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", device);
    if (ioctl(nl_socket_get_fd(node), SIOCGIFINDEX, &request) < 0 ||
        rtnl_addr_alloc_cache(node, &all) < 0)
        return;
    for (struct nl_object *item = nl_cache_get_last(all); item; item = nl_cache_get_prev(item)) {
        struct rtnl_addr *each = (struct rtnl_addr *)item;
        if (rtnl_addr_get_ifindex(each) == request.ifr_ifindex &&
            rtnl_addr_get_scope(each) < RT_SCOPE_LINK)
            *address = address_from_bytes(rtnl_addr_get_family(each) == AF_INET6,
                                          nl_addr_get_binary_addr(rtnl_addr_get_local(each)));
    }
    nl_cache_free(all);
}

static int set_up(struct nl_sock *node, int index, bool up)
{
    struct rtnl_link *link = rtnl_link_alloc();
    if (!link)
        return -NLE_NOMEM;
    rtnl_link_set_ifindex(link, index);
    if (up)
        rtnl_link_set_flags(link, IFF_UP);
    else
        rtnl_link_unset_flags(link, IFF_UP);
    int result = rtnl_link_add(node, link, 0);
    rtnl_link_put(link);
    return result;
}

/* Otherwise frames leave oversized and without checksums. Segmentation offload depends on this. */
static bool turn_off_offloads(struct nl_sock *node, const struct veth *veth, struct error *error)
{
    struct ethtool_value off = {.cmd = ETHTOOL_STXCSUM};
    struct ifreq request = {.ifr_data = &off};
    memcpy(request.ifr_name, veth->name, sizeof request.ifr_name);
    return ioctl(nl_socket_get_fd(node), SIOCETHTOOL, &request) == 0 ||
           namespaces_explain(error, "turn off checksum offload", errno);
}

static bool create_one(struct nl_sock *hub, struct nl_sock *node, const struct veth *veth,
                       ipv4 address, struct error *error)
{
    int node_namespace = veth_namespace_of(nl_socket_get_fd(node));
    if (node_namespace < 0)
        return namespaces_explain(error, "open a network namespace", errno);
    int result = add_pair(hub, node_namespace, veth, address);
    close(node_namespace);
    if (result == -NLE_OPNOTSUPP)
        return error_set(error, "this kernel has no veth devices; try `sudo modprobe veth`");
    if (result == -NLE_EXIST)
        return error_set(error, "this kernel gives every node a device %s; rename that network",
                         veth->name);
    return check(result, "create a veth pair", error) && turn_off_offloads(node, veth, error) &&
           veth_bring_up(node, veth->network, address, error);
}

bool veth_create(struct nl_sock *hub, struct nl_sock *node, const struct veth_plan *plan,
                 struct error *error)
{
    bool created = check(set_up(node, LOOPBACK_INDEX, true), "bring up lo", error);
    for (unsigned i = 0; created && i < plan->count; i++)
        created = create_one(hub, node, &plan->veths[i], plan->address, error);
    return created;
}

bool veth_take_down(struct nl_sock *node, uint32_t network, struct error *error)
{
    return check_unless_deleted(set_up(node, veth_index(network), false), "take down an interface",
                                error);
}

/* The address is a /32, so that the only routes are the daemon's. */
bool veth_bring_up(struct nl_sock *node, uint32_t network, ipv4 address, struct error *error)
{
    struct address own = address_from_ipv4(address), all = address_from_ipv4(IPV4_BROADCAST);
    uint8_t mac[MAC_SIZE];
    address_to_mac(IPV4_BROADCAST, network, mac);
    return veth_add_address(node, veth_index(network), &own, NULL, error) &&
           check_unless_deleted(set_up(node, veth_index(network), true), "bring up an interface",
                                error) &&
           veth_add_entry(node, network, &all, mac, error);
}

bool veth_await_answers(struct nl_sock *node, uint32_t network, struct error *error)
{
    struct rtnl_neightbl *old = rtnl_neightbl_alloc(), *change = rtnl_neightbl_alloc();
    int result = -NLE_NOMEM;
    if (old && change) {
        rtnl_neightbl_set_family(old, AF_INET);
        rtnl_neightbl_set_name(old, "arp_cache");
        rtnl_neightbl_set_dev(old, veth_index(network));
        rtnl_neightbl_set_dev(change, veth_index(network));
        rtnl_neightbl_set_retrans_time(change, ARP_PATIENCE_MS);
        result = rtnl_neightbl_change(node, old, change);
    }
    rtnl_neightbl_put(change);
    rtnl_neightbl_put(old);
    return check(result, "set the time that ARP waits", error);
}

bool veth_add_entry(struct nl_sock *node, uint32_t network, const struct address *neighbour,
                    const uint8_t mac_bytes[MAC_SIZE], struct error *error)
{
    struct rtnl_neigh *request = rtnl_neigh_alloc();
    struct nl_addr *address = network_address(neighbour);
    struct nl_addr *mac = nl_addr_build(AF_LLC, mac_bytes, MAC_SIZE);
    int result = -NLE_NOMEM;
    if (request && address && mac) {
        rtnl_neigh_set_ifindex(request, veth_index(network));
        rtnl_neigh_set_dst(request, address);
        rtnl_neigh_set_lladdr(request, mac);
        rtnl_neigh_set_state(request, NUD_PERMANENT);
        result = rtnl_neigh_add(node, request, NLM_F_CREATE | NLM_F_REPLACE);
    }
    nl_addr_put(mac);
    nl_addr_put(address);
    rtnl_neigh_put(request);
    return check_unless_deleted(result, "add a neighbour", error);
}

bool veth_read_state(struct nl_sock *node, uint32_t network, struct veth_state *state,
                     struct error *error)
{
    struct rtnl_link *link;
    int result = rtnl_link_get_kernel(node, veth_index(network), NULL, &link);
    *state = (struct veth_state){0};
    if (result < 0)
        return check_unless_deleted(result, "read the state of an interface", error);
    *state = (struct veth_state){rtnl_link_get_flags(link) & IFF_LOWER_UP, rtnl_link_get_mtu(link),
                                 rtnl_link_get_stat(link, RTNL_LINK_TX_DROPPED)};
    rtnl_link_put(link);
    return true;
}

static void forget_route(struct nl_object *object, void *node)
{
    struct rtnl_route *route = (struct rtnl_route *)object;
    if (rtnl_route_get_protocol(route) != RTPROT_KERNEL &&
        rtnl_route_get_table(route) != RT_TABLE_LOCAL)
        rtnl_route_delete(node, route, 0);
}

static void forget_rule(struct nl_object *object, void *node)
{
    struct rtnl_rule *rule = (struct rtnl_rule *)object;
    if (rtnl_rule_get_prio(rule) > 0 && rtnl_rule_get_prio(rule) < MAIN_RULE_PRIORITY)
        rtnl_rule_delete(node, rule, 0);
}

void veth_forget_routing(struct nl_sock *node)
{
    struct nl_cache *cache;
    if (rtnl_route_alloc_cache(node, AF_UNSPEC, 0, &cache) >= 0) {
        nl_cache_foreach(cache, forget_route, node);
        nl_cache_free(cache);
    }
    if (rtnl_rule_alloc_cache(node, AF_UNSPEC, &cache) >= 0) {
        nl_cache_foreach(cache, forget_rule, node);
        nl_cache_free(cache);
    }
}
