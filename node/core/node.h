/*
 * One running protocol instance and everything that it may touch. The first half is for protocols;
 * the second is for the two hosts, hopd and the simulator.
 */
#pragma once

#include "base/rng.h"
#include "base/timer.h"
#include "node/core/drop.h"
#include "node/core/neighbour_links.h"
#include "node/core/protocol.h"
#include "node/core/route_table.h"

/* Kept by the host, so that counts outlive a restart and the controller can read them. */
struct node_stats {
    uint64_t counters[PROTOCOL_COUNTERS_MAX];
    uint64_t table_size;
    uint64_t memory_bytes;
    struct outline outline; /* as of the node's last timers, give or take half a second */
};

struct node_host {
    void (*send)(void *context, const struct datagram *datagram);
    void (*forward)(void *context, ipv4 next_hop, const uint8_t *packet, size_t size);
    void (*deliver)(void *context, const uint8_t *packet, size_t size);
    void (*drop)(void *context, const uint8_t *packet, size_t size, enum drop_reason reason);
    /* The rest are optional. */
    void (*route_changed)(void *context, struct route_change change);
    void (*neighbour_moved)(void *context, ipv4 neighbour); /* see node_interface_to */
    void (*notice)(void *context, const char *text);
};

struct node {
    /* The host sets these before node_start. Protocols read those before `protocol`. */
    ipv4 address;
    uint32_t cluster;      /* a leaf of the cluster tree, for a protocol that uses clusters */
    uint32_t cluster_size; /* unless 0, it forms its own, of about this size: see CLUSTER_UNTOLD */
    uint32_t first_sequence; /* every sequence number starts here, cut to its width */
    bool link_feedback;      /* the radio reports failed unicasts */
    struct rng rng;
    const struct prefix *announced; /* further addresses that are reached through this node */
    size_t announced_count;
    const struct protocol *protocol;
    const void *config;
    const struct node_host *host;
    void *host_context;
    struct node_stats *stats;
    uint8_t interface_count; /* numbered from 0, the best first; 0 counts as 1 */

    interface_set unusable; /* it outlives a restart */
    struct neighbour_links links;
    struct memory memory; /* a protocol charges all its allocations here */
    struct timer_queue timers;
    struct route_table routes;
    void *instance;
    nanos next_outline;
};

/* ---- For protocols ---- */

static inline nanos node_now(const struct node *node)
{
    return node->timers.now;
}

static inline void node_set_timer(struct node *node, struct timer *timer, nanos delay)
{
    timer_set(&node->timers, timer, node_now(node) + delay);
}

/* Makes sure that the timer fires by the instant `due`, which may be NEVER. */
static inline void node_wake_by(struct node *node, struct timer *timer, nanos due)
{
    if (due < (timer_is_set(timer) ? timer->due : NEVER))
        timer_set(&node->timers, timer, due);
}

static inline void node_cancel_timer(struct node *node, struct timer *timer)
{
    timer_cancel(&node->timers, timer);
}

/* A random time in [0, most). */
static inline nanos node_jitter(struct node *node, nanos most)
{
    return (nanos)rng_below(&node->rng, (uint64_t)most);
}

/* Sends to one neighbour or to all. It needs no route. */
void node_send(struct node *node, const struct datagram *datagram);

/* FORWARD_ON_DEMAND: transmits a data packet, unchanged, to a neighbour. */
void node_forward(struct node *node, ipv4 next_hop, const uint8_t *packet, size_t size);

/* FORWARD_BY_HEADER: hands over a packet for this node's applications. Any other is dropped. */
void node_deliver(struct node *node, const uint8_t *packet, size_t size);

/* Reports a data packet (the bare IP packet) that the protocol gives up. Not for duplicates. */
void node_drop(struct node *node, const uint8_t *packet, size_t size, enum drop_reason reason);

/*
 * FORWARD_BY_HEADER: parses a packet given to `route_packet`, and returns whether it needs a route.
 * Otherwise it has been delivered, or dropped as unreadable, over the MTU or for no single node.
 */
bool node_must_route(struct node *node, const uint8_t *packet, size_t size,
                     struct ip_packet *parsed);

/*
 * The forwarding table. Repeating a route costs one look-up. Routes to or through an address that
 * no other node could have are ignored, so that a forged message cannot reach the kernel.
 */
void node_set_route(struct node *node, ipv4 destination, ipv4 next_hop);
void node_set_group_route(struct node *node, ipv4 destination, uint32_t group);
void node_remove_route(struct node *node, ipv4 destination);
void node_set_group(struct node *node, uint32_t group, ipv4 next_hop); /* 0: unreachable */
void node_set_prefix_route(struct node *node, struct prefix prefix, ipv4 next_hop); /* 0: none */

/* A line for the operator's log. The protocol sees to it that neighbours cannot cause many. */
PRINTF_LIKE(2) void node_notice(struct node *node, const char *format, ...);

static inline void node_count(struct node *node, unsigned counter, uint64_t amount)
{
    node->stats->counters[counter] += amount;
}

static inline void node_set_level(struct node *node, unsigned counter, uint64_t level)
{
    node->stats->counters[counter] = level;
}

/* The entries in the protocol's own routing tables; its manual page says what one is. */
static inline void node_set_table_size(struct node *node, size_t entries)
{
    node->stats->table_size = entries;
}

/* ---- For hosts ---- */

/* Fills in the address's random stream and first sequence number for its nth start. */
void node_seed(struct node *node, uint64_t seed, uint32_t start_count);

void node_start(struct node *node, nanos now);
void node_stop(struct node *node); /* reports no route changes: the host clears its own table */

/* Moves the node's clock. Call it before giving the instance an event. */
static inline void node_set_time(struct node *node, nanos now)
{
    node->timers.now = MAX(node->timers.now, now);
}

/* Gives the instance a datagram, unless it has a sender that no neighbour could be. */
void node_receive(struct node *node, const struct datagram *datagram);

/* Link feedback: the interface gave up sending this IP packet to the neighbour. */
void node_link_failed(struct node *node, unsigned interface, ipv4 neighbour, const uint8_t *packet,
                      size_t size);

/* The interface by which data for this neighbour leaves. node_send chooses for datagrams. */
unsigned node_interface_to(const struct node *node, ipv4 neighbour);

/* Returns whether that is news. Any neighbour may then have moved, without `neighbour_moved`. */
bool node_set_interface_usable(struct node *node, unsigned interface, bool usable);

void node_set_cluster(struct node *node, uint32_t cluster);

/* Tells `packet_seen` of each (source, destination) key, and empties the map. */
void node_report_seen(struct node *node, struct map *seen);

/* Fires the timers that are due. */
void node_run_timers(struct node *node);

static inline nanos node_next_timer(const struct node *node)
{
    return timer_queue_next(&node->timers);
}

/* The first tick after `now`. Each address has its own phase. */
nanos tick_after(nanos tick, ipv4 address, nanos now);

/* The same for this node; NEVER without ticks. */
nanos node_next_tick(const struct node *node, nanos now);

/* The protocol's own view as a JSON object, with its role if it has one. Free with memory_free. */
char *node_describe(const struct node *node);

/* Zeroes the levels, as for a node that is not running, and keeps the counts. */
void node_stats_clear_levels(struct node_stats *stats, const struct protocol *protocol);
