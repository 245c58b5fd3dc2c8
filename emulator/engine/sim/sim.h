/*
 * The virtual-time engine: every node's protocol instance in one process, each under a model of
 * what the kernel and hopd do for it in a namespace.
 */
#pragma once

#include "emulator/engine/waking.h"

struct sim_node {
    struct node node; /* its instance is NULL while stopped */
    struct node_stats stats;
    struct sim *sim;
    uint32_t index;
    uint32_t starts;
    struct interface_list interfaces;
    struct waking waking;
    struct map seen; /* (source, destination) of the data since the last tick */
};

struct sim {
    struct run *run;
    struct timer_queue *queue;
    uint32_t first_sequence; /* if not 0, where the nodes' sequence numbers start */
    struct sim_node *nodes;
    size_t node_count;
};

extern const struct engine_ops sim_ops;

/* Begins the run and starts every node. sim_free ends the run. */
struct sim *sim_new(struct run *run, struct timer_queue *queue, uint32_t first_sequence);
void sim_free(struct sim *sim);

/* Brings a running node's clock up to date, before its instance is given an event. */
static inline struct node *sim_enter(struct sim_node *host)
{
    node_set_time(&host->node, host->sim->queue->now);
    return &host->node;
}

/* Afterwards: makes sure that the node wakes for its next timer or tick. */
void sim_leave(struct sim_node *host);
