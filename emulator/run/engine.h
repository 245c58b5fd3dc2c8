/*
 * The seam between a run and the engine that hosts its nodes. The run owns the world, the medium
 * and the traffic, and drives them from a timer queue in scenario time. The engine
 * turns that queue, carries out the run's requests, and reports what the nodes do. Everything
 * happens at the queue's `now`.
 */
#pragma once

#include "emulator/medium/frame.h"
#include "emulator/model/network.h"
#include "emulator/run/verdict.h"
#include "emulator/world/traffic.h"
#include "emulator/world/world.h"
#include "node/core/node.h"

enum {
    TRAFFIC_PORT = 9,       /* both ends of every UDP flow */
    TCP_FIRST_PORT = 20000, /* the nth TCP flow goes to this + n */
};

struct fate;
struct run;

/* Of a TCP flow. */
struct transfer_record {
    uint64_t bytes; /* that the receiving application got */
    uint64_t retransmissions;
    nanos time; /* from its start to its end; 0 if it never began */
};

struct engine_ops {
    /* Hands the frame to each of these nodes. Take a reference to keep it. */
    void (*deliver)(void *engine, struct frame *frame, const uint32_t *nodes, size_t count);
    /* Only after run_set_promiscuous: hands the node a unicast that is for another. */
    void (*overhear)(void *engine, struct frame *frame, uint32_t node);
    /* Link feedback: tells the frame's sender that this unicast failed. */
    void (*link_failed)(void *engine, struct frame *frame);
    /* Sends a UDP payload from the flow's source to TRAFFIC_PORT at flow_destination. */
    void (*send)(void *engine, const struct flow *flow, const uint8_t *payload, size_t size);
    /* Neither is called for a node that is already in that state. */
    void (*stop_node)(void *engine, uint32_t node);
    void (*start_node)(void *engine, uint32_t node);
    /* Called only for a running node. A starting one reads run_cluster. */
    void (*set_cluster)(void *engine, uint32_t node, uint32_t cluster);
    const struct node_stats *(*stats)(void *engine, uint32_t node);
    const struct route_table *(*routes)(void *engine, uint32_t node); /* empty while stopped */
    /*
     * Only for an engine that carries frames itself, in place of the air medium: the world's links
     * may have changed. It reports through run_tap_*, and `deliver` tells of what has happened.
     */
    void (*update_links)(void *engine);
    /* For the same engine, whose nodes do not wait for the queue: the time that they are at. */
    nanos (*read_clock)(void *engine);
};

const struct scenario *run_scenario(const struct run *run);
const struct protocol *run_protocol(const struct run *run); /* of the nodes that name none */
/* The node's, which changes only just before `start_node`. Its stats then start anew. */
const struct protocol *run_node_protocol(const struct run *run, uint32_t node);
const protocol_array *run_protocols(const struct run *run); /* all that nodes have or will have */
uint8_t run_ttl(const struct run *run);                     /* for the nodes' applications */
struct world *run_world(const struct run *run);
const char *run_folder(const struct run *run); /* of its results; needed for a daemon or a check */
verdict_array *run_checks(struct run *run);    /* for the engine to fill */
uint32_t run_cluster(struct run *run, uint32_t node);       /* 0 if the protocol uses none */
bool run_is_endpoint(const struct run *run, uint32_t node); /* of any flow */
size_t run_flow_count(const struct run *run);
const struct flow *run_flow(const struct run *run, size_t flow);
struct transfer_record *run_transfer(const struct run *run,
                                     size_t flow); /* for the engine to fill */

/* Sets the run's timers on `queue`, which is at time 0. Every node must be running. */
void run_begin(struct run *run, struct timer_queue *queue, const struct engine_ops *ops,
               void *engine);

/*
 * The run needs the queue turned through every time before this. It starts as `duration` + `drain`,
 * and comes forward to the present, from `duration` on, once no packet is under way. Turning the
 * queue further changes no result.
 */
nanos run_deadline(const struct run *run);

/*
 * Closes the run at the queue's present time, while the engine can still answer for its nodes.
 * After it the run has no timers on the queue, holds no frames and calls the engine no more.
 */
void run_end(struct run *run);

/* A node put an Ethernet frame on an interface. It is never delivered within this call. */
void run_transmit(struct run *run, uint32_t node, uint32_t network, const uint8_t *bytes,
                  size_t size);

/*
 * The same for a frame that the engine carries: it was sent, each copy was heard, and lastly its
 * fate is known.
 */
void run_tap_sent(struct run *run, struct frame *frame);
void run_tap_heard(struct run *run, struct frame *frame, uint32_t node);
void run_tap_settled(struct run *run, struct frame *frame, const struct fate *fate);

/* Whether a flow sent this payload to TRAFFIC_PORT, and not some other program in a node. */
bool run_owns_payload(const struct run *run, const struct address *source, uint16_t source_port,
                      const uint8_t *payload, size_t size);

/* Such a payload reached the node. */
void run_receive_payload(struct run *run, uint32_t node, const uint8_t *payload, size_t size);

/*
 * A node lost this IP packet. A kernel says nothing when it cannot forward, so under
 * FORWARD_BY_TABLE the run infers DROP_NO_ROUTE for a packet that goes in and never comes out, and
 * under any kernel forwarding it infers DROP_TTL.
 */
void run_drop_packet(struct run *run, uint32_t node, const uint8_t *packet, size_t size,
                     enum drop_reason reason);

/* The same for a payload that `send` could not get into the node. */
void run_drop_payload(struct run *run, uint32_t node, const uint8_t *payload, size_t size,
                      enum drop_reason reason);

/* The node's interface did not take a frame that was delivered, because of how it is set. */
void run_drop_frame(struct run *run, uint32_t node, const struct frame *frame,
                    enum drop_reason reason);

void run_set_promiscuous(struct run *run, uint32_t node, uint32_t network, bool promiscuous);

/* The machine lost a frame on its way to a node. */
void run_host_dropped_frame(struct run *run, const struct frame *frame);

/*
 * The machine lost `count` frames that cannot be identified, at some time after `since`. Data that
 * vanished in that time is put down to the host.
 */
void run_host_dropped(struct run *run, uint64_t count, nanos since);

/* In step time: the node's daemon has rested, and may have written to its log. */
void run_note_work(struct run *run, uint32_t node);
