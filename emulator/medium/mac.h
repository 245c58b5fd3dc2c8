/*
 * The shared channel's medium access: IEEE 802.11's distributed coordination function. A station
 * contends for the air (mac.c), and then goes through an exchange of frames (exchange.c). The PHY
 * says what each station senses and decodes.
 */
#pragma once

#include "emulator/medium/phy.h"

enum station_state {
    STATION_IDLE,       /* nothing to send, and no back-off left */
    STATION_CONTENDING, /* its timer runs while the air is quiet, and starts an exchange */
    STATION_SENDING,
    STATION_AWAITING_CTS, /* its timer is the time-out */
    STATION_CLEARED,      /* its timer starts the data */
    STATION_AWAITING_ACK, /* its timer is the time-out */
};

/* What a station hears. It is apart from the rest because each signal touches it at every
 * neighbour. */
struct ear {
    nanos quiet_from;     /* the end of the last signal, or of the time that it reserved */
    nanos reserved_until; /* by the frames of others alone: the NAV */
    enum station_state state;

    /* With `finer_rules`. */
    nanos eifs_until;    /* after a frame that it could not read, unless it then reads one */
    nanos claimed_until; /* by an RTS, if a signal follows that by `claim_due` */
    nanos claim_due;
};

struct station {
    struct mac *mac;
    uint32_t node;
    struct timer timer;
    ARRAY(struct frame *) frames; /* the first is the one being sent */
    uint64_t turn;                /* changes with the first frame, which outdates its signals */
    uint32_t attempts;
    uint32_t short_failures; /* of an RTS since the last CTS, or of data that needs none */
    uint32_t long_failures;  /* of data after a CTS */
    uint32_t window;
    uint32_t slots_left;
    bool settled; /* the addressee has it, and further attempts only seek the acknowledgement */
    struct fate last_miss;
};

struct mac {
    struct air *air;
    const struct channel_timing *timing;
    struct phy *phy;
    /*
     * With a phy, frames can be garbled and signals survive one another, so these parts of 802.11
     * decide who gets the air: the back-off that follows every frame, its absence for a frame that
     * finds the air free, the early time-out, the long EIFS, and the lapse of an unanswered RTS's
     * reservation.
     */
    bool finer_rules;
    struct ear *ears;
    struct station *stations;
    ARRAY(struct transmission *) transmissions; /* every one made */
    ARRAY(struct transmission *) spare;
};

static inline nanos mac_now(const struct mac *mac)
{
    return mac->air->queue->now;
}

void station_freeze_countdown(struct station *station);
void station_resume_countdown(struct station *station);
void station_settle(struct station *station, struct fate fate);
void station_take_next_frame(struct station *station);

static inline bool station_needs_rts(const struct station *station)
{
    const struct channel_timing *timing = station->mac->timing;
    const struct frame *frame = station->frames.items[0];
    return timing->rts && frame->addressee != FRAME_BROADCAST &&
           frame_packet_size(frame) + timing->header_bytes > timing->rts_threshold;
}

void exchange_send_rts(struct station *station);
void exchange_send_data(struct station *station);
void exchange_free_all(struct mac *mac);
