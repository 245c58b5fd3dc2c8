/* What the parts of the air medium share. */
#pragma once

#include "base/map.h"
#include "base/rng.h"
#include "emulator/medium/air.h"

struct arrival {
    nanos at;
    uint32_t node;
};

struct air {
    const struct scenario *scenario;
    uint32_t network;
    const struct radio *radio; /* the network's */
    bool gives_feedback;
    const struct world *world;
    struct timer_queue *queue;
    const struct air_listener *listener;
    void *context;
    size_t node_count;
    struct rng *rngs; /* one for each sender */

    ARRAY(struct arrival) arrivals;   /* of the frame in hand, until transit_dispatch */
    ARRAY(struct transit *) transits; /* frames and reports that are waiting out a delay */
    struct map backlogs;              /* independent links: (from, to) -> struct backlog */
    struct map bursts;                /* the (from, to) that are in the bad state */
    struct map duplicated;            /* a frame's identity -> uint32_t: how often */
    struct map overhearers;           /* node -> struct rng */
    struct mac *mac;                  /* NULL with independent links */
};

static inline const struct radio *air_radio_of(const struct air *air, uint32_t sender)
{
    return network_node_radio(air->scenario, air->network, sender);
}

/* A copy of a link that stays valid while the world moves on. */
struct hop {
    uint32_t from;
    struct world_link link;
};

static inline bool hop_draw(struct air *air, struct hop hop, double chance)
{
    return chance > 0 && rng_unit(&air->rngs[hop.from]) < chance;
}

bool hop_duplicates_frame(struct air *air, struct hop hop, const struct frame *frame);

/* Whether the link's Gilbert-Elliott state loses a frame. The state then takes a step. */
bool burst_loses_frame(struct air *air, struct hop hop);

static inline bool hop_loses_frame(struct air *air, struct hop hop, enum drop_reason *reason)
{
    bool lost = (air_radio_of(air, hop.from)->burst.enter > 0 && burst_loses_frame(air, hop)) ||
                hop_draw(air, hop, hop.link.loss);
    *reason = lost ? DROP_LINK_LOSS : DROP_CORRUPTED;
    return lost || hop_draw(air, hop, air_radio_of(air, hop.from)->corrupt);
}

static inline nanos time_to_send(size_t bytes, double rate_bps)
{
    return rate_bps > 0 ? nanos_from_seconds((double)bytes * 8 / rate_bps) : 0;
}

/* Settles a frame that reached nobody, all for one reason. */
void air_settle_lost(struct air *air, struct frame *frame, uint32_t attempts,
                     enum drop_reason reason);

/* Notes that the frame in hand leaves over this hop at `sent`, and arrives after its delay. */
void transit_add(struct air *air, struct hop hop, nanos sent);
void transit_dispatch(struct air *air, struct frame *frame);
void transit_report_failure(struct air *air, struct frame *frame);
void transit_overhear(struct air *air, struct frame *frame, uint32_t node, nanos at);
void transit_free_all(struct air *air);

/* A unicast that leaves at `sent` is intact as far as the far end of this link. */
void overhear(struct air *air, struct frame *frame, const struct world_link *link, nanos sent);

void links_init(struct air *air);
void links_send(struct air *air, struct frame *frame);
void links_free(struct air *air);

struct mac *mac_new(struct air *air);
void mac_send(struct mac *mac, struct frame *frame);
void mac_stop_node(struct mac *mac, uint32_t node);
void mac_free(struct mac *mac);
