/*
 * A node's forwarding table. A destination points at a neighbour, or at a group that points at a
 * neighbour, so that one change moves all the destinations of a cluster.
 */
#pragma once

#include "base/map.h"

/* One edit. Hosts mirror a table by applying the same edits in the same order. */
struct route_change {
    ipv4 destination; /* 0: the change is to `group` itself */
    ipv4 next_hop;    /* 0: none. With no group either, the destination is removed */
    uint32_t group;   /* 0: none; otherwise 1 to ROUTE_GROUP_MAX */
};

enum {
    ROUTE_GROUP_MAX = 0xffff,
};

struct route {
    ipv4 next_hop;
    uint32_t group;
};

struct route_table {
    struct map routes; /* destination -> struct route */
    struct map groups; /* group -> ipv4, for the groups that have a next hop */
};

void route_table_init(struct route_table *table);
void route_table_free(struct route_table *table); /* leaves it empty and usable */

/* Returns whether anything changed. */
bool route_table_apply(struct route_table *table, struct route_change change);

/* The next hop, or 0. */
ipv4 route_table_lookup(const struct route_table *table, ipv4 destination);
