/*
 * Keeps the kernel's main table equal to a node's route_table. A group is a nexthop object, so one
 * request moves all its destinations. While a group has no next hop, it and its routes are absent.
 */
#pragma once

#include "node/core/node.h"
#include "node/hopd/interface.h"

enum {
    ROUTE_PROTOCOL_HOPD = 104, /* marks what is ours; unassigned in linux/rtnetlink.h */
    ROUTE_METRIC_HOPD = 64,    /* so that an administrator's route is never replaced, and wins */
    /* A copy of the routes to announced prefixes, by which the fence lets packets go on. */
    ROUTE_TABLE_ANNOUNCED = 1752133733,
};

typedef ARRAY(struct prefix) prefix_array;

struct kernel_routes {
    /* Set by the caller. */
    struct netlink *netlink;
    const struct node *node;
    const struct interfaces *interfaces;
    struct prefix mesh;    /* routes to anywhere else are ignored, */
    prefix_array accepted; /* but for those to announced prefixes within these */
    int diversion;         /* unless 0, the device that gets what has no other route in the mesh */
    /*
     * Declares the whole mesh to be on each link, behind the diversion, where only a sender that
     * names the interface finds it. A raw socket can choose its next hop only through such a route.
     */
    bool on_link;

    prefix_array reserved; /* parts of the mesh that the machine routes elsewhere */
    bool has_nexthops;     /* before Linux 5.3, each of a group's routes is moved by itself */
    struct map groups;     /* those that are in the kernel */
};

/* Removes whatever an earlier daemon left on these interfaces. */
bool kernel_routes_open(struct kernel_routes *routes, struct error *error);

/* Removes all the daemon's routes. */
bool kernel_routes_close(struct kernel_routes *routes, struct error *error);

/* Fills in `reserved`. Routes to there are ignored too. */
void kernel_routes_find_reserved(struct kernel_routes *routes);

/* About a route in a netlink message: whether it is this daemon's, and whether it is in the mesh.
 */
bool kernel_routes_owns(const struct kernel_routes *routes, const struct nlmsghdr *message);
bool kernel_routes_lies_in_mesh(const struct kernel_routes *routes, const struct nlmsghdr *message);

/* The rest only add to the netlink batch. This one follows a change already made to the table. */
void kernel_routes_change(struct kernel_routes *routes, struct route_change change);

/* Follows a neighbour to another interface. */
void kernel_routes_move(struct kernel_routes *routes, ipv4 neighbour);

/* Installs everything, whatever the kernel may have forgotten. */
void kernel_routes_restore(struct kernel_routes *routes);
