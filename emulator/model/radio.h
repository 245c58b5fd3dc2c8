/* A radio profile: who hears whom, how well, and how the channel is shared. */
#pragma once

#include "base/array.h"

enum propagation {
    PROPAGATION_DISC,         /* `loss` everywhere within `range_m` */
    PROPAGATION_TABLE,        /* loss by distance, interpolated */
    PROPAGATION_LOG_DISTANCE, /* path loss with shadowing; half the frames arrive at `range_m` */
};

struct loss_point {
    double range_share; /* of `range_m`, rising, so that a table scales with the range */
    double loss;
};

/* Carrier sense with back-off, in the terms of IEEE 802.11's distributed coordination function. */
struct channel_timing {
    nanos slot;
    nanos sifs;                /* DIFS is this plus two slots */
    nanos preamble;            /* airtime of every frame besides its bits */
    uint32_t header_bytes;     /* link-layer bytes around an IP packet */
    double ack_rate_bps;       /* 0: the link's rate */
    double broadcast_rate_bps; /* 0: `rate_bps` */
    uint32_t cw_min;
    uint32_t cw_max;
    uint32_t retries; /* of a unicast, after its first attempt */
    bool rts;
    uint32_t rts_threshold; /* with `rts`, a unicast frame of more bytes follows RTS and CTS */
    uint32_t long_retries;  /* of the data after a CTS */
    double sense_factor; /* a signal is sensed, and interferes, this many times as far as heard */
    double capture_db;   /* a frame survives a later signal that is this much weaker; 0: never */
};

/* The Gilbert-Elliott model. In the good state a link has only its usual loss. */
struct burst_loss {
    double enter; /* the chance, after each frame, of going to the bad state; 0: there is none */
    double leave;
    double loss; /* in the bad state, on top of the usual loss */
};

struct radio {
    enum propagation propagation;
    double range_m;
    double loss; /* of each frame on each link, on top of what distance adds */
    ARRAY(struct loss_point) loss_table;
    double path_loss_exponent;
    double shadowing_db; /* standard deviation, drawn anew for each frame */
    struct burst_loss burst;

    /* Shares of each link's frames. */
    double duplicate;
    double reorder; /* these skip the delay */
    double corrupt;

    nanos delay;
    nanos jitter;    /* each frame's delay is uniform in delay +- jitter, and never negative */
    double rate_bps; /* 0: unlimited, which a shared channel does not allow */
    uint32_t queue_frames;
    bool link_feedback;

    bool shared_channel; /* false: each link carries its own rate, and nothing collides */
    struct channel_timing channel;
};
