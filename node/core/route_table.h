/*
 * A node's forwarding table. A destination points at a neighbour, or at a group that points at a
 * neighbour, so that one change moves all the destinations of a cluster.
 */
#pragma once

#include "base/ip.h"
#include "base/map.h"

/* One edit. Hosts mirror a table by applying the same edits in the same order. */
struct route_change {
    ipv4 destination; /* 0: the change is to `group` itself */
    ipv4 next_hop;    /* 0: none. With no group either, the destination is removed */
    uint32_t group;   /* 0: none; otherwise 1 to ROUTE_GROUP_MAX. Or see ROUTE_PREFIX */
};

enum {
    ROUTE_GROUP_MAX = 0xffff,
    ROUTE_PREFIX, /* plus a length, in place of a group: the change is to the route of a prefix */
    ROUTE_PAGE_SIZE = 16,
};

/*
 * A mesh's addresses are mostly consecutive, and a simulation holds a table for each node. So
 * routes are kept in pages, a word each: 0, a group, or a next hop, which is above any group.
 */
struct route_table {
    struct map pages;    /* destination / ROUTE_PAGE_SIZE -> uint32_t[ROUTE_PAGE_SIZE] */
    struct map groups;   /* group -> ipv4, for the groups that have a next hop */
    struct map prefixes; /* prefix_key -> ipv4: the longest serves what has no route of its own */
    size_t count;        /* of destinations */
};

static inline uint64_t prefix_key(struct prefix prefix)
{
    return map_pair_key(prefix.length, prefix.address);
}

static inline struct prefix prefix_of_key(uint64_t key)
{
    return (struct prefix){(ipv4)key, key >> 32};
}

static inline struct prefix route_change_prefix(struct route_change change)
{
    return (struct prefix){change.destination, change.group - ROUTE_PREFIX};
}

void route_table_init(struct route_table *table);
void route_table_free(struct route_table *table); /* leaves it empty and usable */

/* Returns whether anything changed. */
bool route_table_apply(struct route_table *table, struct route_change change);

/* The next hop, or 0: by the destination's own route, and failing that by a prefix. */
ipv4 route_table_next_hop(const struct route_table *table, ipv4 destination);
ipv4 route_table_lookup(const struct route_table *table, ipv4 destination);

/* The edit that would make the destination's route as it is. */
struct route_change route_table_get(const struct route_table *table, ipv4 destination);

/* Gives the route at or after `*position`, which starts at 0, and moves on. False at the end. */
bool route_table_next(const struct route_table *table, size_t *position,
                      struct route_change *route);

/* Declares `route` for each destination. The loop must not add or remove any. */
#define ROUTE_TABLE_EACH(route, table)               \
    for (size_t position = 0; !position; position++) \
        for (struct route_change route; route_table_next(table, &position, &(route));)
