/* What a run tells its subscribers. They only watch: no result depends on who listens. */
#pragma once

#include "emulator/medium/air.h"
#include "emulator/run/run.h"

/* A packet of the scenario's traffic, as its source is about to send it. */
struct offered_packet {
    uint32_t flow;
    uint32_t source;
    nanos time;
    size_t size;
    int shortest; /* hops in the true graph, or -1 */
};

/* Any of these may be NULL. Subscribers hear of an event in the order in which they subscribed. */
struct run_listener {
    void (*began)(void *context, struct timer_queue *queue);
    void (*stepped)(void *context, nanos due); /* at each multiple of WORLD_STEP */
    void (*changed)(void *context);            /* the world, by an event or by hand */
    void (*applying)(void *context, const struct scenario_event *event);
    void (*node_worked)(void *context, uint32_t node); /* see run_note_work */
    void (*node_stopped)(void *context, uint32_t node);
    void (*protocol_leaving)(void *context, uint32_t node); /* it is to restart under another */
    /* `duration` is over, or the run is cut short. From now on only packets' fates count. */
    void (*closing)(void *context);
    bool (*awaits_packets)(void *context); /* asked after that: the drain lasts while one does */
    void (*ending)(void *context);         /* the last moment at which the engine answers */
    void (*release)(void *context);        /* the run is being freed */

    /*
     * A frame is sent, and is settled once; it then reaches nodes, or misses one that has stopped.
     * `inspection` is NULL unless the frame is for one of the protocol's ports.
     */
    void (*frame_sent)(void *context, struct frame *frame, const struct inspection *inspection);
    void (*frame_settled)(void *context, const struct frame *frame, const struct fate *fate);
    void (*frame_heard)(void *context, const struct frame *frame, const uint32_t *nodes,
                        size_t count);
    void (*frame_missed)(void *context, const struct frame *frame);
    void (*frame_refused)(void *context, const struct frame *frame, uint32_t node,
                          enum drop_reason reason); /* after it was heard there */
    /* An engine that carries frames itself tells of each copy before the frame is settled. */
    void (*copies_changed)(void *context, const struct frame *frame, int change);

    void (*packet_offered)(void *context, const struct offered_packet *offer);
    void (*payload_received)(void *context, uint32_t node, const uint8_t *payload, size_t size);
    void (*payload_dropped)(void *context, uint32_t node, const uint8_t *payload, size_t size,
                            enum drop_reason reason);
    void (*packet_dropped)(void *context, uint32_t node, const uint8_t *packet, size_t size,
                           enum drop_reason reason);

    /* `frame` is the one that was lost, if that is known. `since` is NEVER if all are. */
    void (*host_dropped)(void *context, uint64_t count, const struct frame *frame, nanos since);
};

void run_subscribe(struct run *run, const struct run_listener *listener, void *context);
void run_unsubscribe(struct run *run, const void *context);

/* The context that subscribed with this listener, or NULL. */
void *run_subscriber(const struct run *run, const struct run_listener *listener);
