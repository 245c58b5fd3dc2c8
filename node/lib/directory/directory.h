/*
 * Which cluster each address is in, from the clusters' periodic member lists, and the forwarding
 * table that follows: a member points at its cluster's group, unless it has a route of its own.
 *
 * A node that has just moved is listed twice, as its old cluster is slow to miss it. The cluster
 * that began to list it later is believed, while that one is reachable and goes on listing it.
 */
#pragma once

#include "base/address_range.h"
#include "node/core/node.h"

enum {
    DIRECTORY_CLUSTERS_MAX = 1024,
    DIRECTORY_LOCATIONS_MAX = 8192,
};

struct directory {
    struct node *node;
    nanos list_interval;
    struct map clusters;  /* the protocol's key for it, never 0 -> struct directory_cluster */
    struct map locations; /* address -> struct directory_location */
    bool reach_changed;   /* some cluster has gained or lost its next hop */
    nanos next_sweep;
};

/* `list_interval` is the time between one cluster's lists. */
void directory_init(struct directory *directory, struct node *node, nanos list_interval);
void directory_free(struct directory *directory); /* takes no action */

/* Takes a member list, or a part of one. Returns whether the cluster is new, so has no next hop. */
bool directory_learn(struct directory *directory, uint64_t cluster,
                     const struct address_range *members, nanos expires);

/* 0 makes it unreachable. Ignored for a cluster whose members are unknown. Settle afterwards. */
void directory_set_next_hop(struct directory *directory, uint64_t cluster, ipv4 next_hop);

/* Follows changes of next hop, and forgets what has expired. Call it at least once an interval. */
void directory_settle(struct directory *directory);

/* Gives an address a route of its own; with 0, it follows its cluster again. */
void directory_set_route(struct directory *directory, ipv4 address, ipv4 next_hop);

/* How many addresses are believed to be in the cluster. */
size_t directory_count_members(const struct directory *directory, uint64_t cluster);
