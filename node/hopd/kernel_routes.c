#include "node/hopd/kernel_routes.h"

#include <arpa/inet.h>
#include <errno.h>
#include <linux/nexthop.h>
#include <string.h>

#define CREATE_OR_REPLACE (NLM_F_CREATE | NLM_F_REPLACE)

/* Far from the small numbers that other daemons use, and distinct for each interface. */
static uint32_t nexthop_id(const struct kernel_routes *routes, uint32_t group)
{
    return 1u << 30 | ((uint32_t)routes->interface->index & 0x3fff) << 16 | group;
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
    return request;
}

static void delete_route(struct kernel_routes *routes, struct prefix to)
{
    begin_route(routes, RTM_DELROUTE, 0, to, RT_SCOPE_NOWHERE, ROUTE_METRIC_HOPD);
}

static void write_route(struct kernel_routes *routes, ipv4 destination, uint32_t group)
{
    if (!prefix_contains(routes->mesh, destination))
        return;
    struct prefix to = {destination, 32};
    ipv4 next_hop = route_table_lookup(routes->table, destination);
    if (!next_hop) {
        delete_route(routes, to);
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
    mnl_attr_put_u32(request, RTA_OIF, routes->interface->index);
    if (!direct) {
        ((struct rtmsg *)mnl_nlmsg_get_payload(request))->rtm_flags = RTNH_F_ONLINK;
        mnl_attr_put_u32(request, RTA_GATEWAY, htonl(next_hop));
    }
}

static void write_members(struct kernel_routes *routes, uint32_t group)
{
    const struct map *all = &routes->table->routes;
    MAP_EACH (const struct route, route, all)
        if (route->group == group)
            write_route(routes, (ipv4)map_key_of(all, route), group);
}

static void write_nexthop(struct kernel_routes *routes, uint32_t group, ipv4 next_hop)
{
    struct nhmsg header = {
        .nh_family = AF_INET, .nh_protocol = ROUTE_PROTOCOL_HOPD, .nh_flags = RTNH_F_ONLINK};
    struct nlmsghdr *request =
        netlink_add(routes->netlink, RTM_NEWNEXTHOP, CREATE_OR_REPLACE, &header, sizeof header);
    mnl_attr_put_u32(request, NHA_ID, nexthop_id(routes, group));
    mnl_attr_put_u32(request, NHA_OIF, routes->interface->index);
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
    } else if (!next_hop) {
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
    if (change.destination)
        write_route(routes, change.destination, change.group);
    else
        write_group(routes, change.group, change.next_hop);
}

void kernel_routes_restore(struct kernel_routes *routes)
{
    const struct map *groups = &routes->table->groups;
    map_clear(&routes->groups);
    MAP_EACH (const ipv4, next_hop, groups)
        write_group(routes, (uint32_t)map_key_of(groups, next_hop), *next_hop);
    write_members(routes, 0);
}

void kernel_routes_divert(struct kernel_routes *routes, int device)
{
    /* Added without NLM_F_APPEND, it goes in front of the kernel's route for the same subnet. */
    struct nlmsghdr *request =
        begin_route(routes, RTM_NEWROUTE, NLM_F_CREATE, routes->mesh, RT_SCOPE_LINK, 0);
    mnl_attr_put_u32(request, RTA_OIF, device);
    mnl_attr_put_u32(request, RTA_PREFSRC, htonl(routes->interface->address));
}

void kernel_routes_add_link(struct kernel_routes *routes)
{
    struct nlmsghdr *request = begin_route(routes, RTM_NEWROUTE, CREATE_OR_REPLACE, routes->mesh,
                                           RT_SCOPE_LINK, ROUTE_METRIC_HOPD);
    mnl_attr_put_u32(request, RTA_OIF, routes->interface->index);
}

/* Nothing can be deleted while a dump is being read. */
struct leftovers {
    const struct kernel_routes *routes;
    ARRAY(uint32_t) nexthops;
    ARRAY(struct prefix) destinations;
};

static int visit_nexthop(const struct nlmsghdr *message, void *context)
{
    struct leftovers *leftovers = context;
    const struct nhmsg *header = mnl_nlmsg_get_payload(message);
    uint32_t id = netlink_u32(message, sizeof *header, NHA_ID);
    if (header->nh_protocol == ROUTE_PROTOCOL_HOPD &&
        id == nexthop_id(leftovers->routes, id & ROUTE_GROUP_MAX))
        ARRAY_PUSH(NULL, &leftovers->nexthops, id);
    return MNL_CB_OK;
}

static int visit_route(const struct nlmsghdr *message, void *context)
{
    struct leftovers *leftovers = context;
    const struct rtmsg *header = mnl_nlmsg_get_payload(message);
    int device = (int)netlink_u32(message, sizeof *header, RTA_OIF);
    ipv4 destination = ntohl(netlink_u32(message, sizeof *header, RTA_DST));
    if (header->rtm_protocol == ROUTE_PROTOCOL_HOPD && header->rtm_table == RT_TABLE_MAIN &&
        device == leftovers->routes->interface->index)
        ARRAY_PUSH(NULL, &leftovers->destinations,
                   (struct prefix){destination, header->rtm_dst_len});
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
    ARRAY_EACH (destination, &leftovers.destinations)
        delete_route(routes, *destination);
    ARRAY_FREE(&leftovers.nexthops);
    ARRAY_FREE(&leftovers.destinations);
    if (!cause)
        cause = netlink_commit(routes->netlink);
    return !cause || error_set(error, "cannot remove the routes on %s: %s", routes->interface->name,
                               strerror(cause));
}

bool kernel_routes_open(struct kernel_routes *routes, struct error *error)
{
    map_init(&routes->groups, NULL, sizeof(bool));
    return remove_all(routes, error);
}

bool kernel_routes_close(struct kernel_routes *routes, struct error *error)
{
    map_free(&routes->groups);
    return remove_all(routes, error);
}
