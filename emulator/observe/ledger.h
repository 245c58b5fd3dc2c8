/*
 * The observer's book of data packets: where each one went and how it ended.
 *
 * A protocol may send a packet again after the radio lost it, so a loss is never final. A packet
 * counts as delivered if any copy arrived; else as in flight if a copy is on the air or held by a
 * node; else as dropped, for the reason of the copy that got furthest.
 */
#pragma once

#include "base/map.h"
#include "emulator/medium/frame.h"
#include "emulator/model/scenario.h"
#include "node/core/drop.h"

#define NO_VISIT UINT32_MAX

enum packet_outcome {
    PACKET_IN_FLIGHT,
    PACKET_DELIVERED,
    PACKET_DROPPED,
};

struct packet {
    nanos sent_at;
    nanos delivered_at; /* NEVER until then */
    uint32_t flow;
    uint32_t visits;     /* the latest, which leads to the others; NO_VISIT once delivered */
    uint32_t dropped_at; /* a node, or NO_NODE; once delivered, where that was */
    uint32_t on_air;     /* copies */
    uint16_t size;
    uint16_t hops;     /* travelled by the copy that was delivered, or else dropped */
    uint16_t shortest; /* hops in the true graph when it was sent; 0 if there was no path */
    uint8_t reason;    /* enum drop_reason */
    bool looped;       /* it came back to a node that it had passed */
    bool strayed;      /* it came out of a node that it was not seen to enter */
};

/* For a delivered packet: false if some of its way was out of sight, as in a tunnel. */
static inline bool packet_was_followed(const struct packet *packet)
{
    return packet->hops > 0;
}

/* One stay of a packet at a node. */
struct visit {
    uint32_t node;
    uint32_t came_from; /* a visit, or NO_VISIT at the source */
    uint32_t earlier;   /* the packet's previous visit on any branch; links the free list too */
    uint32_t hops;
};

/* A packet that has entered a node, and has not come out. */
struct holding {
    nanos since;
    uint32_t node;
    uint16_t copies; /* that have arrived there since, and have not been discarded */
    bool host_suspected;
};

struct ledger_flow {
    ARRAY(uint32_t) packets; /* by their number in the flow, from `first` on */
    uint32_t first;
    uint64_t duplicates;
};

/* The numbers are written to result folders: add, but never reorder. */
enum step_kind {
    STEP_SENT,
    STEP_TRANSMITTED, /* handed to a radio */
    STEP_ARRIVED,
    STEP_RETURNED, /* arrived at a node that it had passed */
    STEP_COPIED,   /* arrived as a further copy */
    STEP_LOST,     /* by the radio */
    STEP_DROPPED,  /* by a node */
    STEP_VANISHED, /* inside a node, without a word */
    STEP_DELIVERED,
    STEP_RECOUNTED, /* nothing happened, but no copy turned out to be left on the air */
    STEP_KIND_COUNT,
};

struct ledger_step {
    enum step_kind kind;
    uint32_t packet;
    uint32_t node;             /* with a frame: the receiver, or else its addressee */
    const struct frame *frame; /* from STEP_TRANSMITTED to STEP_LOST */
    enum drop_reason reason;
    bool decisive; /* the first delivery, or the loss that now counts as the packet's cause */
};

struct ledger_listener {
    /* Called when the step is in the book. A delivered packet's visits are still there. */
    void (*note)(void *context, const struct ledger_step *step);
    void *context;
};

struct ledger {
    ARRAY(struct ledger_listener) listeners;
    ARRAY(struct packet) packets; /* in the order sent, from the id `first` on */
    uint32_t first;               /* 0 until ledger_forget_before */
    ARRAY(struct ledger_flow) flows;
    ARRAY(struct visit) visits;
    uint32_t free_visit;
    nanos unread_since; /* a live view has yet to count the records from then on; or NEVER */
    struct map held;    /* packet -> struct holding */

    uint64_t on_air; /* copies, of all packets */

    /* Running totals over delivered packets, for progress. */
    uint64_t delivered;
    uint64_t followed; /* those whose hops are known */
    uint64_t hops_sum;
    double delay_sum_s;
};

static inline struct packet *ledger_packet(const struct ledger *ledger, uint32_t id)
{
    return &ledger->packets.items[id - ledger->first];
}

/* The id of the next packet, which is also how many have been sent. */
static inline uint32_t ledger_end(const struct ledger *ledger)
{
    return ledger->first + ledger->packets.count;
}

void ledger_init(struct ledger *ledger);
void ledger_free(struct ledger *ledger);

void ledger_listen(struct ledger *ledger, struct ledger_listener listener);
void ledger_stop_listening(struct ledger *ledger, const void *context);

/* Enters the flow's next packet, held by its source. `shortest` may be -1. */
uint32_t ledger_send(struct ledger *ledger, uint32_t flow, uint32_t source, nanos now, int shortest,
                     size_t size);

/* The packet that has this payload, or NO_PACKET. */
uint32_t ledger_identify(const struct ledger *ledger, const uint8_t *payload, size_t size);

/* A frame with `packet` set goes on the air. One of the next two follows, unless the run ends. */
void ledger_transmit(struct ledger *ledger, struct frame *frame);
void ledger_lose(struct ledger *ledger, const struct frame *frame, enum drop_reason reason);
void ledger_arrive(struct ledger *ledger, const struct frame *frame, uint32_t node, nanos now);

/* For a medium that makes more or fewer arrivals of a frame than the one that was expected. */
void ledger_recount_on_air(struct ledger *ledger, const struct frame *frame, int change);

void ledger_deliver(struct ledger *ledger, uint32_t id, uint32_t node, nanos now);
void ledger_drop(struct ledger *ledger, uint32_t id, uint32_t node, enum drop_reason reason);

/* Drops all that the node holds. */
void ledger_drop_held(struct ledger *ledger, uint32_t node, enum drop_reason reason);

/* Gives up a packet that a node holds, although the node has said nothing. */
void ledger_vanish(struct ledger *ledger, uint32_t id, enum drop_reason reason);

enum packet_outcome ledger_outcome(const struct ledger *ledger, uint32_t id);

/* None of those packets may be on the air. A later copy of one is not identified. */
void ledger_forget_before(struct ledger *ledger, uint32_t id);
