/* An instance's tables, shared by the files of this folder. */
#pragma once

#include "node/lib/directory/directory.h"
#include "node/proto/sa_olsr/sa_olsr.h"
#include "node/proto/sa_olsr/wire.h"

enum {
    SA_OLSR_NEIGHBOURS_MAX = 1024,
};

enum sa_olsr_counter {
    SA_OLSR_HEADS = OLSR_COUNTER_COUNT,
    SA_OLSR_CLUSTER_CHANGES,
    SA_OLSR_TC_CLUSTER_SENT,
    SA_OLSR_NEXT_HOP_CHANGES,
};

struct sa_olsr_neighbour {
    struct sa_olsr_place place;
    nanos expires;
};

/* The way to a head, by its latest TC_CLUSTER. */
struct sa_olsr_way {
    ipv4 head;
    ipv4 first;    /* the neighbour that brought the first copy */
    ipv4 spare;    /* with avoid-overdue, the next whose copy had come no further; or 0 */
    ipv4 next_hop; /* one of them */
    uint16_t sequence;
    uint8_t hops; /* the first copy's hop count, one less than the hops to the head */
    nanos expires;
};

struct sa_olsr {
    struct node *node;
    const struct sa_olsr_config *config;
    struct olsr *olsr;
    struct directory directory;
    struct map neighbours; /* address -> struct sa_olsr_neighbour */
    struct map ways;       /* head -> struct sa_olsr_way */

    struct sa_olsr_place place;
    ipv4 parent;        /* the neighbour through which it joined */
    nanos election;     /* when it becomes a head, unless one appears; NEVER while one is near */
    nanos confirmed_at; /* as a head: by then it has heard of any rival */
};

static inline bool sa_olsr_is_head(const struct sa_olsr *sa_olsr)
{
    return sa_olsr->place.head == sa_olsr->node->address;
}

/* cluster.c */

/* `listening` is the least time for which it waits. */
void sa_olsr_election_schedule(struct sa_olsr *sa_olsr, nanos listening);
void sa_olsr_cluster_update(struct sa_olsr *sa_olsr);
void sa_olsr_cluster_send(struct sa_olsr *sa_olsr);
bool sa_olsr_cluster_receive(struct sa_olsr *sa_olsr, const struct olsr_message *message);

/* tc_cluster.c */
void sa_olsr_tc_cluster_send(void *context);
bool sa_olsr_tc_cluster_receive(struct sa_olsr *sa_olsr, ipv4 sender,
                                const struct olsr_message *message);
void sa_olsr_tc_cluster_overhear(struct sa_olsr *sa_olsr, ipv4 sender,
                                 const struct olsr_message *message);
void sa_olsr_ways_update(void *context);

/* describe.c */
extern const char *const sa_olsr_roles[];
void sa_olsr_outline(const void *instance, struct outline *outline);
void sa_olsr_describe(const void *instance, struct description *description);
