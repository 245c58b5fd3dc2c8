/* A node's part in forming clusters, shared by the files of this folder. */
#pragma once

#include "node/core/cluster_tree.h"
#include "node/lib/self_clustering/self_clustering.h"
#include "node/lib/self_clustering/wire.h"

enum {
    SELF_CLUSTERING_NEIGHBOURS_MAX = 1024,
};

struct wave {
    struct wave_word own;  /* as last sent */
    struct map neighbours; /* address -> struct wave_neighbour */
    nanos joined;
    nanos sent;
    bool owed;      /* the neighbours are to be told even if nothing has changed */
    unsigned whole; /* what this node counted, as the root, before the last halving; or 0 */
    uint32_t start; /* the id of the scout that this node is about to begin */
    struct timer start_timer;
    struct timer join_timer;
    struct timer speak_timer;
    struct timer end_timer;
};

struct self_clustering {
    struct node *node;
    struct olsr *olsr;
    const struct olsr_config *config;
    struct self_clustering_owner owner;
    struct wave wave;

    struct map neighbours;  /* address -> struct neighbour */
    nanos changed;          /* when the node took its cluster */
    unsigned assumed_size;  /* of the cluster, until OLSR has learnt it */
    unsigned stubborn_size; /* at which the cluster was last split, or 0 */
    nanos stubborn_until;
    struct timer review_timer;
};

/* membership.c */
void self_clustering_take_half(struct self_clustering *clustering, uint32_t cluster);

/* The id for a half that is no child of the cluster, or 0. */
uint32_t self_clustering_vacant_id(const struct self_clustering *clustering);

/* wave.c */
void wave_init(struct self_clustering *clustering);
void wave_start_soon(struct self_clustering *clustering); /* unless a neighbour does first */
void wave_receive(struct self_clustering *clustering, ipv4 sender, const struct wave_word *word);
void wave_leave(struct self_clustering *clustering);
