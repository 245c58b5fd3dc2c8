/*
 * Keeps the kernel's main table equal to a node's route_table. A group is a nexthop object, so one
 * request moves all its destinations. While a group has no next hop, it and its routes are absent.
 */
#pragma once

#include "node/core/route_table.h"
#include "node/hopd/interface.h"

enum {
    ROUTE_PROTOCOL_HOPD = 104, /* marks what is ours; unassigned in linux/rtnetlink.h */
    ROUTE_METRIC_HOPD = 64,    /* so that an administrator's route is never replaced, and wins */
};

struct kernel_routes {
    /* Set by the caller. */
    struct netlink *netlink;
    const struct route_table *table;
    const struct interface *interface;
    struct prefix mesh; /* routes to anywhere else are ignored */

    bool has_nexthops; /* before Linux 5.3, each of a group's routes is moved by itself */
    struct map groups; /* those that are in the kernel */
};

/* Removes whatever an earlier daemon left on this interface. */
bool kernel_routes_open(struct kernel_routes *routes, struct error *error);

/* Removes all the daemon's routes. */
bool kernel_routes_close(struct kernel_routes *routes, struct error *error);

/* The rest only add to the netlink batch. This one follows a change already made to the table. */
void kernel_routes_change(struct kernel_routes *routes, struct route_change change);

/* Installs the whole table, after the kernel has forgotten it. */
void kernel_routes_restore(struct kernel_routes *routes);

/* Sends what has no other route in the mesh to a device. The route goes when the device does. */
void kernel_routes_divert(struct kernel_routes *routes, int device);

/*
 * Declares the whole mesh to be on the link, behind the diversion, where only a socket bound to the
 * interface finds it. The kernel lets a raw socket choose its next hop only through such a route.
 */
void kernel_routes_add_link(struct kernel_routes *routes);
