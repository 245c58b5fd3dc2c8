/* A radio profile: who hears whom, how well, and how the channel is shared. */
#pragma once

#include "base/array.h"

enum propagation {
    PROPAGATION_DISC,         /* `loss` everywhere within `range_m` */
    PROPAGATION_TABLE,        /* loss by distance, interpolated */
    PROPAGATION_LOG_DISTANCE, /* path loss with shadowing; half the frames arrive at `range_m` */
    PROPAGATION_POWER,        /* signal and noise, by `phy`; `range_m` follows from it */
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
    double broadcast_rate_bps; /* 0: `rate_bps`, or with a phy the slowest */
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

/* Fades stay within this many deviations. */
#define FADE_DEVIATIONS_MAX 2.9
/* A receiver locks on to a preamble only if it is this far above noise and interference. */
#define PREAMBLE_SINR_DB 4.0
/* The size for which a link's existence, loss and rate are stated. */
#define USUAL_FRAME_BYTES 1000

struct radio_phy {
    double tx_power_dbm;
    double frequency_hz;
    double noise_figure_db;
    double exponent;
    double reference_loss_db;   /* at one metre */
    double sensitivity_dbm;     /* the weakest preamble that is noticed */
    double sense_threshold_dbm; /* of all signals together */
    double fading_db;           /* standard deviation */
    nanos fading_time;          /* for which a pair keeps one draw */
    bool adapts_rate;           /* up to `rate_bps`, which is a modulation's */
};

struct radio {
    enum propagation propagation;
    double range_m;
    double loss; /* of each frame on each link, on top of what distance adds */
    ARRAY(struct loss_point) loss_table;
    double path_loss_exponent;
    double shadowing_db; /* standard deviation, drawn anew for each frame */
    struct radio_phy phy;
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

/* The greatest distance with a link: the range, or where distance lets under 1% arrive. */
double radio_reach(const struct radio *radio);

/* How many times as far as its reach a signal can make a station wait. */
double radio_sense_factor(const struct radio *radio);

/* The rest are for a radio with a phy. */

struct modulation;

double radio_noise_dbm(const struct radio *radio);

/* The weakest signal that can be decoded. */
double radio_floor_dbm(const struct radio *radio);

/* The weakest that counts towards the threshold of sensing. All count as interference. */
double radio_notice_dbm(const struct radio *radio);

/* The weakest mean signal that is a link: half the usual frames arrive, at the slowest rate. */
double radio_least_signal_dbm(const struct radio *radio);

/* That a usual frame arrives, with no interference. */
double radio_frame_chance(const struct radio *radio, const struct modulation *modulation,
                          double signal_dbm);
