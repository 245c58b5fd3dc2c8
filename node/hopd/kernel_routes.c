#include "node/hopd/kernel_routes.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/nexthop.h>
#include <string.h>

#define CREATE_OR_REPLACE (NLM_F_CREATE | NLM_F_REPLACE)

enum {
    METRIC_ANNOUNCED = ROUTE_METRIC_HOPD + NODE_INTERFACES_MAX, /* a node's own address wins */
};

/* Far from the small numbers that other daemons use, and distinct for each hopd. */
static uint32_t nexthop_id(const struct kernel_routes *routes, uint32_t group)
{
    return 1u << 30 | ((uint32_t)routes->interfaces->items[0].index & 0x3fff) << 16 | group;
}

static struct nlmsghdr *begin_route(struct kernel_routes *routes, uint16_t type, uint16_t flags,
                                    struct prefix to, uint8_t scope, uint32_t metric)
{
    struct rtmsg header = {
        .rtm_family = AF_INET,
        .rtm_dst_len = to.length,
        .rtm_table = RT_TABLE_MAIN,
        .rtm_protocol = ROUTE_PROTOCOL_HOPD,
        .rtm_scope = scope,
        .rtm_type = RTN_UNICAST,
    };
    struct nlmsghdr *request = netlink_add(routes->netlink, type, flags, &header, sizeof header);
    mnl_attr_put_u32(request, RTA_DST, htonl(to.address));
    mnl_attr_put_u32(request, RTA_PRIORITY, metric);
    if (type == RTM_NEWROUTE)
        mnl_attr_put_u32(request, RTA_PREFSRC, htonl(routes->interfaces->address));
    return request;
}

static struct nlmsghdr *delete_route(struct kernel_routes *routes, struct prefix to,
                                     uint32_t metric)
{
    return begin_route(routes, RTM_DELROUTE, 0, to, RT_SCOPE_NOWHERE, metric);
}

/* Its index, or 0 if there is no next hop or no way to it. */
static int device_to(const struct kernel_routes *routes, ipv4 next_hop)
{
    const struct interface *interface =
        &routes->interfaces->items[node_interface_to(routes->node, next_hop)];
    return next_hop && interface_is_usable(interface) ? interface->index : 0;
}

static bool is_reserved(const struct kernel_routes *routes, ipv4 destination)
{
    ARRAY_EACH (reserved, &routes->reserved)
        if (prefix_contains(*reserved, destination))
            return true;
    return false;
}

static void write_route(struct kernel_routes *routes, ipv4 destination, uint32_t group)
{
    if (!prefix_contains(routes->mesh, destination))
        return;
    struct prefix to = {destination, 32};
    ipv4 next_hop = route_table_next_hop(&routes->node->routes, destination);
    int device = device_to(routes, next_hop);
    if (!device || is_reserved(routes, destination)) {
        delete_route(routes, to, ROUTE_METRIC_HOPD);
        return;
    }
    bool by_object = group && routes->has_nexthops;
    bool direct = !by_object && next_hop == destination;
    struct nlmsghdr *request =
        begin_route(routes, RTM_NEWROUTE, CREATE_OR_REPLACE, to,
                    direct ? RT_SCOPE_LINK : RT_SCOPE_UNIVERSE, ROUTE_METRIC_HOPD);
    if (by_object) {
        mnl_attr_put_u32(request, RTA_NH_ID, nexthop_id(routes, group));
        return;
    }
    mnl_attr_put_u32(request, RTA_OIF, device);
    if (!direct) {
        ((struct rtmsg *)mnl_nlmsg_get_payload(request))->rtm_flags = RTNH_F_ONLINK;
        mnl_attr_put_u32(request, RTA_GATEWAY, htonl(next_hop));
    }
}

static bool lies_within(struct prefix outer, struct prefix inner)
{
    return inner.length >= outer.length && prefix_contains(outer, inner.address);
}

static bool is_accepted(const struct kernel_routes *routes, struct prefix to)
{
    if (lies_within(routes->mesh, to))
        return !is_reserved(routes, to.address);
    ARRAY_EACH (accepted, &routes->accepted)
        if (lies_within(*accepted, to))
            return true;
    return false;
}

static void write_prefix(struct kernel_routes *routes, struct prefix to, ipv4 next_hop)
{
    static const uint32_t tables[] = {RT_TABLE_MAIN, ROUTE_TABLE_ANNOUNCED};
    int device = is_accepted(routes, to) ? device_to(routes, next_hop) : 0;
    for (size_t i = 0; i < COUNT_OF(tables); i++) {
        struct nlmsghdr *request = device ? begin_route(routes, RTM_NEWROUTE, CREATE_OR_REPLACE, to,
                                                        RT_SCOPE_UNIVERSE, METRIC_ANNOUNCED)
                                          : delete_route(routes, to, METRIC_ANNOUNCED);
        mnl_attr_put_u32(request, RTA_TABLE, tables[i]);
        if (device) {
            ((struct rtmsg *)mnl_nlmsg_get_payload(request))->rtm_flags = RTNH_F_ONLINK;
            mnl_attr_put_u32(request, RTA_OIF, device);
            mnl_attr_put_u32(request, RTA_GATEWAY, htonl(next_hop));
        }
    }
}

/* Those through the neighbour, or with 0, all. */
static void write_prefixes(struct kernel_routes *routes, ipv4 neighbour)
{
    const struct map *prefixes = &routes->node->routes.prefixes;
    MAP_EACH (const ipv4, next_hop, prefixes)
        if (!neighbour || *next_hop == neighbour)
            write_prefix(routes, prefix_of_key(map_key_of(prefixes, next_hop)), *next_hop);
}

static void write_members(struct kernel_routes *routes, uint32_t group)
{
    ROUTE_TABLE_EACH (route, &routes->node->routes)
        if (route.group == group)
            write_route(routes, route.destination, group);
}

static void write_nexthop(struct kernel_routes *routes, uint32_t group, ipv4 next_hop)
{
    struct nhmsg header = {
        .nh_family = AF_INET, .nh_protocol = ROUTE_PROTOCOL_HOPD, .nh_flags = RTNH_F_ONLINK};
    struct nlmsghdr *request =
        netlink_add(routes->netlink, RTM_NEWNEXTHOP, CREATE_OR_REPLACE, &header, sizeof header);
    mnl_attr_put_u32(request, NHA_ID, nexthop_id(routes, group));
    mnl_attr_put_u32(request, NHA_OIF, device_to(routes, next_hop));
    mnl_attr_put_u32(request, NHA_GATEWAY, htonl(next_hop));
}

/* The kernel deletes the routes that use it too. */
static void delete_nexthop(struct kernel_routes *routes, uint32_t id)
{
    struct nhmsg header = {0};
    mnl_attr_put_u32(netlink_add(routes->netlink, RTM_DELNEXTHOP, 0, &header, sizeof header),
                     NHA_ID, id);
}

static void write_group(struct kernel_routes *routes, uint32_t group, ipv4 next_hop)
{
    if (!routes->has_nexthops) {
        write_members(routes, group);
    } else if (!device_to(routes, next_hop)) {
        map_remove(&routes->groups, group);
        delete_nexthop(routes, nexthop_id(routes, group));
    } else {
        bool added;
        map_put(&routes->groups, group, &added);
        write_nexthop(routes, group, next_hop);
        if (added)
            write_members(routes, group);
    }
}

void kernel_routes_change(struct kernel_routes *routes, struct route_change change)
{
    if (change.group >= ROUTE_PREFIX)
        write_prefix(routes, route_change_prefix(change), change.next_hop);
    else if (change.destination)
        write_route(routes, change.destination, change.group);
    else
        write_group(routes, change.group, change.next_hop);
}

void kernel_routes_move(struct kernel_routes *routes, ipv4 neighbour)
{
    const struct route_table *table = &routes->node->routes;
    MAP_EACH (const ipv4, next_hop, &table->groups)
        if (*next_hop == neighbour)
            write_group(routes, (uint32_t)map_key_of(&table->groups, next_hop), neighbour);
    ROUTE_TABLE_EACH (route, table)
        if (route.next_hop == neighbour)
            write_route(routes, route.destination, 0);
    write_prefixes(routes, neighbour);
}

static void write_mesh_route(struct kernel_routes *routes, int device, uint32_t metric)
{
    /* Added without NLM_F_APPEND, it goes in front of the kernel's route for the same subnet. */
    mnl_attr_put_u32(delete_route(routes, routes->mesh, metric), RTA_OIF, device);
    mnl_attr_put_u32(
        begin_route(routes, RTM_NEWROUTE, NLM_F_CREATE, routes->mesh, RT_SCOPE_LINK, metric),
        RTA_OIF, device);
}

void kernel_routes_restore(struct kernel_routes *routes)
{
    bool addressed = false;
    for (unsigned i = 0; i < routes->interfaces->count; i++) {
        const struct interface *interface = &routes->interfaces->items[i];
        addressed |= interface_is_usable(interface);
        if (routes->on_link && interface_is_usable(interface))
            write_mesh_route(routes, interface->index, ROUTE_METRIC_HOPD + i);
    }
    if (routes->diversion && addressed)
        write_mesh_route(routes, routes->diversion, 0);

    const struct map *groups = &routes->node->routes.groups;
    map_clear(&routes->groups);
    MAP_EACH (const ipv4, next_hop, groups)
        write_group(routes, (uint32_t)map_key_of(groups, next_hop), *next_hop);
    write_members(routes, 0);
    write_prefixes(routes, 0);
}

static struct prefix destination_of(const struct nlmsghdr *message)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    return (struct prefix){ntohl(netlink_u32(message, sizeof *header, RTA_DST)),
                           header->rtm_dst_len};
}

static bool leaves_by_ours(const struct kernel_routes *routes, const struct nlmsghdr *message)
{
    int device = (int)netlink_u32(message, sizeof(struct rtmsg), RTA_OIF);
    return (device && device == routes->diversion) ||
           interfaces_with_index(routes->interfaces, device);
}

static uint32_t table_of(const struct nlmsghdr *message)
{
    return netlink_u32(message, sizeof(struct rtmsg), RTA_TABLE);
}

bool kernel_routes_owns(const struct kernel_routes *routes, const struct nlmsghdr *message)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    return header->rtm_protocol == ROUTE_PROTOCOL_HOPD &&
           (table_of(message) == RT_TABLE_MAIN || table_of(message) == ROUTE_TABLE_ANNOUNCED) &&
           leaves_by_ours(routes, message);
}

bool kernel_routes_lies_in_mesh(const struct kernel_routes *routes, const struct nlmsghdr *message)
{
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    return header->rtm_table == RT_TABLE_MAIN && lies_within(routes->mesh, destination_of(message));
}

static int visit_other_route(const struct nlmsghdr *message, void *context)
{
    struct kernel_routes *routes = context;
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    if (header->rtm_type == RTN_UNICAST && header->rtm_protocol != ROUTE_PROTOCOL_HOPD &&
        kernel_routes_lies_in_mesh(routes, message) && !leaves_by_ours(routes, message))
        ARRAY_PUSH(NULL, &routes->reserved, destination_of(message));
    return MNL_CB_OK;
}

void kernel_routes_find_reserved(struct kernel_routes *routes)
{
    struct rtmsg table = {.rtm_family = AF_INET};
    routes->reserved.count = 0;
    netlink_query(routes->netlink, RTM_GETROUTE, NLM_F_DUMP, &table, sizeof table,
                  visit_other_route, routes);
}

struct old_route {
    struct prefix to;
    uint32_t metric;
    uint32_t device;
    uint32_t table;
};

/* Nothing can be deleted while a dump is being read. */
struct leftovers {
    const struct kernel_routes *routes;
    ARRAY(uint32_t) nexthops;
    ARRAY(struct old_route) old_routes;
};

static int visit_nexthop(const struct nlmsghdr *message, void *context)
{
    struct leftovers *leftovers = context;
    const struct nhmsg *header = mnl_nlmsg_get_payload(message);
    int device = (int)netlink_u32(message, sizeof *header, NHA_OIF);
    if (header->nh_protocol == ROUTE_PROTOCOL_HOPD &&
        interfaces_with_index(leftovers->routes->interfaces, device))
        ARRAY_PUSH(NULL, &leftovers->nexthops, netlink_u32(message, sizeof *header, NHA_ID));
    return MNL_CB_OK;
}

static int visit_route(const struct nlmsghdr *message, void *context)
{
    struct leftovers *leftovers = context;
    if (kernel_routes_owns(leftovers->routes, message))
        ARRAY_PUSH(NULL, &leftovers->old_routes,
                   (struct old_route){destination_of(message),
                                      netlink_u32(message, sizeof(struct rtmsg), RTA_PRIORITY),
                                      netlink_u32(message, sizeof(struct rtmsg), RTA_OIF),
                                      table_of(message)});
    return MNL_CB_OK;
}

static bool remove_all(struct kernel_routes *routes, struct error *error)
{
    struct leftovers leftovers = {.routes = routes};
    struct nhmsg nexthops = {0};
    struct rtmsg table = {.rtm_family = AF_INET};
    routes->has_nexthops = !netlink_query(routes->netlink, RTM_GETNEXTHOP, NLM_F_DUMP, &nexthops,
                                          sizeof nexthops, visit_nexthop, &leftovers);
    int cause = netlink_query(routes->netlink, RTM_GETROUTE, NLM_F_DUMP, &table, sizeof table,
                              visit_route, &leftovers);
    ARRAY_EACH (id, &leftovers.nexthops)
        delete_nexthop(routes, *id);
    ARRAY_EACH (route, &leftovers.old_routes) {
        struct nlmsghdr *request = delete_route(routes, route->to, route->metric);
        mnl_attr_put_u32(request, RTA_OIF, route->device);
        mnl_attr_put_u32(request, RTA_TABLE, route->table);
    }
    ARRAY_FREE(&leftovers.nexthops);
    ARRAY_FREE(&leftovers.old_routes);
    if (!cause)
        cause = netlink_commit(routes->netlink);
    return !cause || error_set(error, "cannot remove the routes: %s", strerror(cause));
}

bool kernel_routes_open(struct kernel_routes *routes, struct error *error)
{
    map_init(&routes->groups, NULL, sizeof(bool));
    return remove_all(routes, error);
}

bool kernel_routes_close(struct kernel_routes *routes, struct error *error)
{
    map_free(&routes->groups);
    ARRAY_FREE(&routes->reserved);
    return remove_all(routes, error);
}
