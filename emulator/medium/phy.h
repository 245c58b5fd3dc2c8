/*
 * The physical layer of a shared channel: from the world's gains, it decides which stations sense a
 * signal and which decode it. It knows nothing of what signals say, or of when to send them.
 */
#pragma once

#include "emulator/medium/internal.h"

enum reception_outcome {
    RECEPTION_DECODED,
    RECEPTION_COLLIDED, /* it would have been decoded, but for another signal */
    RECEPTION_GARBLED,  /* by noise or a fade, on a link that exists */
    RECEPTION_TOO_WEAK,
};

/* A signal at one station, which is `link.to`. The link is as it was when the signal began. */
struct reception {
    struct world_link link;
    enum reception_outcome outcome; /* final once the signal has ended */
    bool unsensed;                  /* the station did not sense the air as busy at its end */
    bool unlocked;                  /* it does not take it for a frame */
    float mw;                       /* 0 for a radio with no power */
};

/* One transmission. It must not move while it is on the air. */
struct signal {
    struct signal_name name;
    size_t bytes;
    double rate_bps;
    nanos airtime;
    ARRAY(struct reception) receptions; /* at each station that notices it, the sender first */
    struct signal_name spoiler;         /* what it collided with at its addressee */
};

static inline nanos signal_end(const struct signal *signal)
{
    return signal->name.began + signal->airtime;
}

static inline void signal_note_spoiler(struct signal *signal, uint32_t node,
                                       const struct signal_name *spoiler)
{
    if (node == signal->name.addressee && signal->spoiler.kind == SIGNAL_NONE)
        signal->spoiler = *spoiler;
}

struct phy_rates {
    double data_bps;
    double ack_bps;
    double rts_bps; /* and the CTS's */
};

struct phy {
    uint32_t *busy; /* for each station: not 0 while it senses the air as busy */

    /* `to` is a frame's addressee, and `failures` how often its data has gone unacknowledged. */
    struct phy_rates (*rates)(const struct phy *phy, uint32_t from, uint32_t to, uint32_t failures);
    nanos (*airtime)(const struct phy *phy, size_t bytes, double rate_bps);
    /* Puts the signal on the air, and lists its receptions. */
    void (*begin)(struct phy *phy, struct signal *signal);
    /* Takes it off the air, and settles their outcomes. */
    void (*end)(struct phy *phy, struct signal *signal);
    void (*free)(struct phy *phy);
};

struct phy *disc_phy_new(struct air *air);
struct phy *power_phy_new(struct air *air);
