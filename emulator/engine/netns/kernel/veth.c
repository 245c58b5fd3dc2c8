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
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/wire.h"
#include "emulator/engine/netns/kernel/namespaces.h"
#include "emulator/model/address.h"

enum {
    ARP_PATIENCE_MS = 7 * 24 * 3600 * 1000,
};

static bool check(int result, const char *action, struct error *error)
{
    if (result == -NLE_PERM || result == -NLE_NOACCESS)
        return namespaces_explain(error, action, EPERM);
    if (result == -NLE_NOMEM)
        return namespaces_explain(error, action, ENOMEM);
    return result >= 0 || error_set(error, "cannot %s: %s", action, nl_geterror(result));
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

static struct nl_addr *network_address(ipv4 address)
{
    uint32_t bytes = htonl(address);
    return nl_addr_build(AF_INET, &bytes, sizeof bytes);
}

static struct nl_addr *link_address(ipv4 address)
{
    uint8_t mac[MAC_SIZE];
    address_to_mac(address, 0, mac);
    return nl_addr_build(AF_LLC, mac, sizeof mac);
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
static int add_pair(struct nl_sock *hub, int node_namespace, uint32_t port, ipv4 address)
{
    struct rtnl_link *link = rtnl_link_veth_alloc();
    struct nl_addr *mac = link_address(address);
    int result = -NLE_NOMEM;
    if (link && mac) {
        char name[IFNAMSIZ];
        snprintf(name, sizeof name, PORT_NAME_FORMAT, port);
        describe_end(link, name, FIRST_PORT_INDEX + port);
        rtnl_link_set_flags(link, IFF_UP);
        struct rtnl_link *peer = rtnl_link_veth_get_peer(link);
        describe_end(peer, MESH_INTERFACE, MESH_INTERFACE_INDEX);
        rtnl_link_set_addr(peer, mac);
        rtnl_link_set_ns_fd(peer, node_namespace);
        rtnl_link_put(peer);
        result = rtnl_link_add(hub, link, NLM_F_CREATE | NLM_F_EXCL);
    }
    nl_addr_put(mac);
    rtnl_link_put(link);
    return result;
}

/* As a /32, so that the only routes are the daemon's. Some daemons need a broadcast address. */
static int add_address(struct nl_sock *node, ipv4 address)
{
    struct rtnl_addr *request = rtnl_addr_alloc();
    struct nl_addr *local = network_address(address);
    struct nl_addr *everyone = network_address(IPV4_BROADCAST);
    int result = -NLE_NOMEM;
    if (request && local && everyone) {
        rtnl_addr_set_ifindex(request, MESH_INTERFACE_INDEX);
        rtnl_addr_set_local(request, local);
        rtnl_addr_set_broadcast(request, everyone);
        result = rtnl_addr_add(node, request, 0);
    }
    nl_addr_put(everyone);
    nl_addr_put(local);
    rtnl_addr_put(request);
    return result;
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
static bool turn_off_offloads(struct nl_sock *node, struct error *error)
{
    struct ethtool_value off = {.cmd = ETHTOOL_STXCSUM};
    struct ifreq request = {.ifr_name = MESH_INTERFACE, .ifr_data = &off};
    return ioctl(nl_socket_get_fd(node), SIOCETHTOOL, &request) == 0 ||
           namespaces_explain(error, "turn off checksum offload", errno);
}

bool veth_create(struct nl_sock *hub, struct nl_sock *node, uint32_t port, ipv4 address,
                 struct error *error)
{
    int node_namespace = veth_namespace_of(nl_socket_get_fd(node));
    if (node_namespace < 0)
        return namespaces_explain(error, "open a network namespace", errno);
    int result = add_pair(hub, node_namespace, port, address);
    close(node_namespace);
    if (result == -NLE_OPNOTSUPP)
        return error_set(error, "this kernel has no veth devices; try `sudo modprobe veth`");
    return check(result, "create a veth pair", error) && turn_off_offloads(node, error) &&
           check(add_address(node, address), "give a node its address", error) &&
           check(set_up(node, LOOPBACK_INDEX, true), "bring up lo", error) &&
           veth_bring_up(node, error);
}

bool veth_take_down(struct nl_sock *node, struct error *error)
{
    return check(set_up(node, MESH_INTERFACE_INDEX, false), "take down " MESH_INTERFACE, error);
}

bool veth_bring_up(struct nl_sock *node, struct error *error)
{
    return check(set_up(node, MESH_INTERFACE_INDEX, true), "bring up " MESH_INTERFACE, error) &&
           veth_add_neighbour(node, IPV4_BROADCAST, error);
}

bool veth_await_answers(struct nl_sock *node, struct error *error)
{
    struct rtnl_neightbl *old = rtnl_neightbl_alloc(), *change = rtnl_neightbl_alloc();
    int result = -NLE_NOMEM;
    if (old && change) {
        rtnl_neightbl_set_family(old, AF_INET);
        rtnl_neightbl_set_name(old, "arp_cache");
        rtnl_neightbl_set_dev(old, MESH_INTERFACE_INDEX);
        rtnl_neightbl_set_dev(change, MESH_INTERFACE_INDEX);
        rtnl_neightbl_set_retrans_time(change, ARP_PATIENCE_MS);
        result = rtnl_neightbl_change(node, old, change);
    }
    rtnl_neightbl_put(change);
    rtnl_neightbl_put(old);
    return check(result, "set the time that ARP waits", error);
}

bool veth_add_neighbour(struct nl_sock *node, ipv4 neighbour, struct error *error)
{
    uint8_t bytes[sizeof neighbour], mac[MAC_SIZE];
    wire_store32(bytes, neighbour);
    address_to_mac(neighbour, 0, mac);
    return veth_add_entry(node, bytes, sizeof bytes, mac, error);
}

bool veth_add_entry(struct nl_sock *node, const uint8_t *bytes, size_t size,
                    const uint8_t *mac_bytes, struct error *error)
{
    struct rtnl_neigh *request = rtnl_neigh_alloc();
    struct nl_addr *address = nl_addr_build(size == sizeof(ipv4) ? AF_INET : AF_INET6, bytes, size);
    struct nl_addr *mac = nl_addr_build(AF_LLC, mac_bytes, MAC_SIZE);
    int result = -NLE_NOMEM;
    if (request && address && mac) {
        rtnl_neigh_set_ifindex(request, MESH_INTERFACE_INDEX);
        rtnl_neigh_set_dst(request, address);
        rtnl_neigh_set_lladdr(request, mac);
        rtnl_neigh_set_state(request, NUD_PERMANENT);
        result = rtnl_neigh_add(node, request, NLM_F_CREATE | NLM_F_REPLACE);
    }
    nl_addr_put(mac);
    nl_addr_put(address);
    rtnl_neigh_put(request);
    return check(result, "add a neighbour", error);
}

bool veth_count_drops(struct nl_sock *node, uint64_t *count, struct error *error)
{
    struct rtnl_link *link;
    if (!check(rtnl_link_get_kernel(node, MESH_INTERFACE_INDEX, NULL, &link),
               "read the counters of " MESH_INTERFACE, error))
        return false;
    *count = rtnl_link_get_stat(link, RTNL_LINK_TX_DROPPED);
    rtnl_link_put(link);
    return true;
}
