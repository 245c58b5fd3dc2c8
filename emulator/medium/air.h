/*
 * One network's medium: decides who hears each frame, and when. Both engines use it. A radio either
 * has independent links (links.c) or one shared channel (mac.c); either way a frame that gets
 * through then waits out its link's delay (transit.c).
 */
#pragma once

#include "base/timer.h"
#include "emulator/medium/frame.h"
#include "emulator/world/world.h"
#include "node/core/drop.h"

/* What became of a frame. */
struct fate {
    bool unfinished;   /* it was still waiting when the run ended */
    uint32_t attempts; /* 0 if it never went on the air */
    uint32_t heard;    /* by its addressee, or for a broadcast by this many nodes */
    uint32_t missed[DROP_REASON_COUNT]; /* the same, by cause; a unicast's last attempt decides */
    uint32_t duplicates;                /* further copies that those who heard it get */

    /* With a phy, of the last attempt; otherwise 0. */
    double rate_bps;
    double signal_mw; /* at a unicast's addressee */
};

struct air_listener {
    /* Once for each frame, before it arrives anywhere. */
    void (*settled)(void *context, struct frame *frame, const struct fate *fate);
    /* The nodes may have stopped since the frame was sent. */
    void (*arrived)(void *context, struct frame *frame, const uint32_t *nodes, size_t count);
    /* Only with link feedback: the sender knows of no success for this unicast. */
    void (*failed)(void *context, struct frame *frame);
    /* Only after air_set_promiscuous: the node has heard a unicast for another. */
    void (*overheard)(void *context, struct frame *frame, uint32_t node);
};

struct air;

struct air *air_new(const struct scenario *scenario, uint32_t network, const struct world *world,
                    struct timer_queue *queue, const struct air_listener *listener, void *context);

/* Settles the frames that are still waiting, and cancels every timer. */
void air_free(struct air *air);

/* Takes its own reference. Only `settled` may be called before this returns. */
void air_send(struct air *air, struct frame *frame);

void air_set_promiscuous(struct air *air, uint32_t node, bool promiscuous);

/* Drops what the node's radio has queued. */
void air_stop_node(struct air *air, uint32_t node);
