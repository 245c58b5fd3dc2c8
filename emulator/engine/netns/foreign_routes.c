/* Mirrors what someone else's daemon has put in its kernel's main IPv4 table. */
#include <errno.h>
#include <netlink/route/route.h>
#include <stdlib.h>

#include "base/wire.h"
#include "emulator/engine/netns/foreign.h"
#include "emulator/engine/netns/kernel/veth.h"
#include "emulator/model/address.h"

struct kernel_route {
    struct prefix prefix;
    uint32_t metric;
    bool usable;  /* it leads out of the mesh interface */
    ipv4 gateway; /* 0: the destination is taken to be a neighbour */
};

typedef ARRAY(struct kernel_route) kernel_route_array;

static ipv4 ipv4_of(struct nl_addr *address)
{
    unsigned size = address ? nl_addr_get_len(address) : 0;
    if (size == sizeof(ipv4))
        return wire_load32(nl_addr_get_binary_addr(address));
    return size == 16 ? foreign_owner_of(nl_addr_get_binary_addr(address)) : 0;
}

static void collect_route(struct nl_object *object, void *context)
{
    struct rtnl_route *route = (struct rtnl_route *)object;
    if (rtnl_route_get_table(route) != RT_TABLE_MAIN)
        return;
    struct nl_addr *destination = rtnl_route_get_dst(route);
    struct kernel_route entry = {{ipv4_of(destination), nl_addr_get_prefixlen(destination)},
                                 .metric = rtnl_route_get_priority(route)};
    if (rtnl_route_get_type(route) == RTN_UNICAST && rtnl_route_get_nnexthops(route) > 0) {
        struct rtnl_nexthop *hop = rtnl_route_nexthop_n(route, 0);
        struct nl_addr *via = rtnl_route_nh_get_via(hop);
        entry.usable = rtnl_route_nh_get_ifindex(hop) == MESH_INTERFACE_INDEX;
        entry.gateway = ipv4_of(via ? via : rtnl_route_nh_get_gateway(hop));
    }
    ARRAY_PUSH(NULL, (kernel_route_array *)context, entry);
}

/* The route that the kernel prefers comes last. */
static int compare_routes(const void *left, const void *right)
{
    const struct kernel_route *a = left, *b = right;
    if (a->prefix.length != b->prefix.length)
        return a->prefix.length < b->prefix.length ? -1 : 1;
    return (a->metric < b->metric) - (a->metric > b->metric);
}

static void apply_route(struct member *member, const struct kernel_route *route)
{
    ipv4 last_node = address_of_node(member->netns->scenario->nodes.count - 1);
    ipv4 first = MAX(route->prefix.address, address_of_node(0));
    ipv4 last = MIN(route->prefix.address | ~prefix_mask(route->prefix.length), last_node);
    for (ipv4 destination = first; destination <= last; destination++) {
        ipv4 next_hop = route->gateway ? route->gateway : destination;
        if (destination != address_of_node(member->node))
            route_table_apply(&member->routes,
                              (struct route_change){destination, route->usable ? next_hop : 0, 0});
    }
}

static void mirror_routes(struct member *member)
{
    struct nl_cache *cache;
    int result = rtnl_route_alloc_cache(member->netlink, AF_INET, 0, &cache);
    if (result < 0) {
        struct error error;
        error_set(&error, "cannot read its routes: %s", nl_geterror(result));
        member_fail(member, &error);
        return;
    }
    kernel_route_array routes = {0};
    nl_cache_foreach(cache, collect_route, &routes);
    nl_cache_free(cache);
    if (routes.count)
        qsort(routes.items, routes.count, sizeof *routes.items, compare_routes);
    route_table_free(&member->routes);
    member->slot->stats.table_size = 0;
    ARRAY_EACH (route, &routes) {
        apply_route(member, route);
        member->slot->stats.table_size += route->usable;
    }
    ARRAY_FREE(&routes);
}

void foreign_read_routes(struct member *member)
{
    struct foreign *foreign = member->foreign;
    nanos now = member->netns->queue.now;
    if (foreign->routes_read == now || !member_is_running(member))
        return;
    foreign->routes_read = now;
    bool changed = false;
    char byte;
    while (recv(foreign->route_news, &byte, 1, MSG_DONTWAIT) >= 0 || errno == ENOBUFS)
        changed = true;
    if (changed)
        mirror_routes(member);
}
