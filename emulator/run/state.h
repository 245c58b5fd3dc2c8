/* The inside of a run, for this folder alone. */
#pragma once

#include "emulator/run/events.h"

struct run_node {
    const struct protocol *protocol;
    uint32_t cluster; /* as last told to the node */
    bool is_endpoint;
};

struct subscription {
    const struct run_listener *listener;
    void *context;
};

struct run {
    const struct scenario *scenario;
    const struct protocol *protocol;
    protocol_array protocols;
    const char *folder;
    struct world *world;
    struct run_node *nodes;
    flow_array flows;
    struct transfer_record *transfers; /* by flow */
    verdict_array checks;
    ARRAY(struct subscription) subscriptions;
    uint8_t ttl;
    bool closed; /* `duration` is over */
    nanos deadline;
    nanos ended_at;

    /* Between run_begin and run_end. */
    struct timer_queue *queue;
    const struct engine_ops *ops;
    void *engine;
    ARRAY(struct air *) media; /* by network; none if the engine carries frames itself */
    struct timer step_timer;
    struct timer event_timer;
    struct timer closing_timer;
    size_t next_event;
    event_array applied; /* the scenario's, and those from outside */
    ARRAY(struct flow_timer) flow_timers;
    uint32_t packets_sent;
    ARRAY(uint32_t) receivers; /* scratch */
};

#define RUN_EMIT(run, event, ...)                                                \
    do {                                                                         \
        ARRAY_EACH (subscriber, &(run)->subscriptions)                           \
            if (subscriber->listener->event)                                     \
                subscriber->listener->event(subscriber->context, ##__VA_ARGS__); \
    } while (0)

/* frames.c */
extern const struct air_listener run_air_listener;

/* Whether the sender's daemon is someone else's, and this frame is taken to be that daemon's. */
bool run_is_foreign_control(const struct run *run, const struct frame *frame);

/* flows.c */
void run_begin_flows(struct run *run);
void run_end_flows(struct run *run);

/* drive.c */
void run_apply_due_events(struct run *run);
