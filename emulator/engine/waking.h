/*
 * When a node's protocol is woken: for its next timer, or for its next tick if chatter or news of
 * data awaits that. Virtual time and step time share this, so their events have one order.
 */
#pragma once

#include "emulator/run/engine.h"

struct waking {
    struct timer timer;
    struct timer_queue *queue;
    nanos tick; /* 0 hands everything over at once */
    ipv4 address;
    ARRAY(struct frame *) chatter; /* for ticked ports, in the order heard */
    bool saw_data;
};

void waking_init(struct waking *waking, struct timer_queue *queue, nanos tick, ipv4 address,
                 void (*wake)(void *context), void *context);

/* Makes sure of a waking by `deadline`, the protocol's next timer, and for whatever awaits one. */
void waking_plan(struct waking *waking, nanos deadline);

/* Keeps the frame if its port waits for the tick, and says whether it did. */
bool waking_hold(struct waking *waking, const struct protocol_port *port, struct frame *frame);

/*
 * Notes a frame that the node sends or receives, and says whether `packet_seen` is to hear of it.
 * Call waking_plan afterwards.
 */
bool waking_see(struct waking *waking, const struct protocol *protocol, const uint8_t *frame,
                size_t size);

/* Once everything has been handed over. */
void waking_clear(struct waking *waking);

/* For a node that stops. */
void waking_cancel(struct waking *waking);
