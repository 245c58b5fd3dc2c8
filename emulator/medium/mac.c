/*
 * The shared channel's medium access: IEEE 802.11's distributed coordination function, without
 * RTS/CTS. The PHY says what each station senses and decodes. Hidden terminals collide, and so do
 * neighbours whose back-offs end in the same slot. Acknowledgements are signals too, and can be
 * lost.
 */
#include <string.h>

#include "emulator/medium/phy.h"

enum {
    ACK_BYTES = 14,
};

enum station_state {
    STATION_IDLE,       /* nothing to send */
    STATION_CONTENDING, /* its timer runs while the air is quiet, and starts the transmission */
    STATION_SENDING,
    STATION_AWAITING_ACK, /* its timer is the time-out */
};

/* What a station hears. It is apart from the rest because each signal touches it at every
 * neighbour. */
struct ear {
    nanos quiet_from; /* the end of the last signal, or of the time that it reserved */
    enum station_state state;
};

struct station {
    struct mac *mac;
    uint32_t node;
    struct timer timer;
    ARRAY(struct frame *) frames; /* the first is the one being sent */
    uint64_t turn;                /* changes with the first frame, which outdates its signals */
    uint32_t attempts;
    uint32_t window;
    uint32_t slots_left;
    bool settled; /* the addressee has it, and further attempts only seek the acknowledgement */
    enum drop_reason last_miss;
};

struct transmission {
    struct timer timer;
    struct mac *mac;
    struct signal signal;
    uint32_t addressee;
    uint64_t turn; /* of the station whose frame this is, or answers */
    bool is_ack;
    nanos ack_airtime;
};

struct mac {
    struct air *air;
    const struct channel_timing *timing;
    struct phy *phy;
    struct ear *ears;
    struct station *stations;
    ARRAY(struct transmission *) transmissions; /* every one made */
    ARRAY(struct transmission *) spare;
};

static nanos now(const struct mac *mac)
{
    return mac->air->queue->now;
}

static nanos difs(const struct mac *mac)
{
    return mac->timing->sifs + 2 * mac->timing->slot;
}

/* ---- Carrier sense and back-off ---- */

static void resume_countdown(struct mac *mac, struct station *station)
{
    nanos from = MAX(mac->ears[station->node].quiet_from + difs(mac), now(mac));
    timer_set(mac->air->queue, &station->timer, from + station->slots_left * mac->timing->slot);
}

static void freeze_countdown(struct mac *mac, struct station *station)
{
    nanos slot = mac->timing->slot;
    nanos left = station->timer.due - now(mac);
    /* Within the same slot it is too late to notice the other signal. */
    if (!timer_is_set(&station->timer) || left <= slot / 2)
        return;
    station->slots_left = MIN(station->slots_left, (left + slot - 1) / slot);
    timer_cancel(mac->air->queue, &station->timer);
}

static void contend(struct mac *mac, struct station *station)
{
    struct ear *ear = &mac->ears[station->node];
    bool busy = mac->phy->busy[station->node];
    bool long_quiet = !busy && ear->quiet_from + difs(mac) <= now(mac);
    ear->state = STATION_CONTENDING;
    station->slots_left = long_quiet && !station->attempts
                              ? 0
                              : rng_below(&mac->air->rngs[station->node], station->window + 1);
    if (!busy)
        resume_countdown(mac, station);
}

static void hear_end(struct mac *mac, const struct reception *reception,
                     const struct transmission *transmission)
{
    uint32_t node = reception->link.to;
    struct ear *ear = &mac->ears[node];
    /* A unicast reserves the air for its answer (NAV), and noise may have been one (EIFS). */
    bool reserves = reception->outcome != RECEPTION_DECODED ||
                    (!transmission->is_ack && transmission->addressee != FRAME_BROADCAST);
    nanos reserved = reserves ? mac->timing->sifs + transmission->ack_airtime : 0;
    ear->quiet_from = MAX(ear->quiet_from, now(mac) + reserved);
    if (ear->state == STATION_CONTENDING && !mac->phy->busy[node])
        resume_countdown(mac, &mac->stations[node]);
}

/* ---- A station's queue ---- */

static void take_next_frame(struct mac *mac, struct station *station)
{
    struct frame **frames = station->frames.items;
    frame_release(frames[0]);
    memmove(frames, frames + 1, --station->frames.count * sizeof *frames);
    timer_cancel(mac->air->queue, &station->timer);
    station->turn++;
    station->attempts = 0;
    station->settled = false;
    station->window = mac->timing->cw_min;
    mac->ears[station->node].state = STATION_IDLE;
    if (station->frames.count)
        contend(mac, station);
}

static void settle_first(struct mac *mac, struct station *station, struct fate fate)
{
    struct air *air = mac->air;
    fate.attempts = station->attempts;
    station->settled = true;
    air->listener->settled(air->context, station->frames.items[0], &fate);
    transit_dispatch(air, station->frames.items[0]);
}

static void retry_or_give_up(struct mac *mac, struct station *station)
{
    if (station->attempts <= mac->timing->retries) {
        station->window = MIN(2 * station->window + 1, mac->timing->cw_max);
        contend(mac, station);
        return;
    }
    struct frame *frame = station->frames.items[0];
    if (!station->settled)
        air_settle_lost(mac->air, frame, station->attempts, station->last_miss);
    transit_report_failure(mac->air, frame);
    take_next_frame(mac, station);
}

/* ---- Transmissions ---- */

static struct transmission *transmission_new(struct mac *mac, uint32_t sender, uint32_t addressee,
                                             uint64_t turn)
{
    struct transmission *transmission;
    if (mac->spare.count) {
        transmission = mac->spare.items[--mac->spare.count];
    } else {
        transmission = memory_alloc(NULL, sizeof *transmission);
        ARRAY_PUSH(NULL, &mac->transmissions, transmission);
    }
    transmission->mac = mac;
    transmission->signal.sender = sender;
    transmission->addressee = addressee;
    transmission->turn = turn;
    return transmission;
}

static void transmission_begin(struct transmission *transmission, nanos airtime,
                               void (*end)(void *context))
{
    struct mac *mac = transmission->mac;
    transmission->signal.began = now(mac);
    mac->phy->begin(mac->phy, &transmission->signal);
    ARRAY_EACH (reception, &transmission->signal.receptions)
        if (mac->ears[reception->link.to].state == STATION_CONTENDING)
            freeze_countdown(mac, &mac->stations[reception->link.to]);
    timer_init(&transmission->timer, end, transmission);
    timer_set(mac->air->queue, &transmission->timer, now(mac) + airtime);
}

/* A duplicate is made in the receiver, so it takes no airtime. */
static void hand_over(struct mac *mac, struct hop hop, struct fate *fate)
{
    transit_add(mac->air, hop, now(mac));
    if (hop_draw(mac->air, hop, mac->air->radio->duplicate)) {
        transit_add(mac->air, hop, now(mac));
        fate->duplicates++;
    }
}

/* Takes the signal off the air and says who of its addressees got it. With `carry`, they are
 * added to the arrivals. */
static struct fate transmission_finish(struct transmission *transmission, bool carry)
{
    struct mac *mac = transmission->mac;
    struct fate fate = {0};
    mac->phy->end(mac->phy, &transmission->signal);
    ARRAY_EACH (reception, &transmission->signal.receptions) {
        hear_end(mac, reception, transmission);
        struct hop hop = {transmission->signal.sender, reception->link};
        bool addressed =
            transmission->addressee == FRAME_BROADCAST || transmission->addressee == hop.link.to;
        if (!addressed || hop.link.to == hop.from || reception->outcome == RECEPTION_TOO_WEAK)
            continue;
        enum drop_reason reason = DROP_COLLISION;
        if (reception->outcome == RECEPTION_COLLIDED || hop_loses_frame(mac->air, hop, &reason)) {
            fate.missed[reason]++;
        } else {
            fate.heard++;
            if (carry)
                hand_over(mac, hop, &fate);
        }
    }
    ARRAY_PUSH(NULL, &mac->spare, transmission);
    return fate;
}

static void end_ack(void *context)
{
    struct transmission *ack = context;
    struct station *station = &ack->mac->stations[ack->addressee];
    if (transmission_finish(ack, false).heard && station->turn == ack->turn)
        take_next_frame(station->mac, station);
}

static void begin_ack(void *context)
{
    struct transmission *ack = context;
    transmission_begin(ack, ack->ack_airtime, end_ack);
}

static void await_ack(struct mac *mac, struct station *station, struct fate fate, nanos ack_airtime)
{
    const struct channel_timing *timing = mac->timing;
    mac->ears[station->node].state = STATION_AWAITING_ACK;
    timer_set(mac->air->queue, &station->timer,
              now(mac) + timing->sifs + ack_airtime + timing->slot);
    if (!fate.heard) {
        station->last_miss = fate.missed[DROP_COLLISION]   ? DROP_COLLISION
                             : fate.missed[DROP_LINK_LOSS] ? DROP_LINK_LOSS
                             : fate.missed[DROP_CORRUPTED] ? DROP_CORRUPTED
                                                           : DROP_OUT_OF_RANGE;
        return;
    }
    struct transmission *ack =
        transmission_new(mac, station->frames.items[0]->addressee, station->node, station->turn);
    ack->is_ack = true;
    ack->ack_airtime = ack_airtime;
    timer_init(&ack->timer, begin_ack, ack);
    timer_set(mac->air->queue, &ack->timer, now(mac) + timing->sifs);
    if (!station->settled)
        settle_first(mac, station, fate);
}

static void end_frame(void *context)
{
    struct transmission *transmission = context;
    struct mac *mac = transmission->mac;
    struct station *station = &mac->stations[transmission->signal.sender];
    bool current = station->turn == transmission->turn;
    struct fate fate = transmission_finish(transmission, current && !station->settled);
    if (!current)
        return;
    if (transmission->addressee == FRAME_BROADCAST) {
        settle_first(mac, station, fate);
        take_next_frame(mac, station);
    } else {
        await_ack(mac, station, fate, transmission->ack_airtime);
    }
}

static double frame_rate_bps(const struct mac *mac, const struct frame *frame)
{
    const struct air *air = mac->air;
    if (frame->addressee == FRAME_BROADCAST && mac->timing->broadcast_rate_bps > 0)
        return mac->timing->broadcast_rate_bps;
    const struct world_link *link =
        frame->addressee < air->node_count
            ? world_find_link(air->world, frame->sender, frame->addressee)
            : NULL;
    return link ? world_link_rate_bps(link, air->radio) : air->radio->rate_bps;
}

static void begin_frame(struct mac *mac, struct station *station)
{
    const struct channel_timing *timing = mac->timing;
    const struct frame *frame = station->frames.items[0];
    double rate_bps = frame_rate_bps(mac, frame);
    double ack_rate_bps = timing->ack_rate_bps > 0 ? timing->ack_rate_bps : rate_bps;
    struct transmission *transmission =
        transmission_new(mac, station->node, frame->addressee, station->turn);
    transmission->is_ack = false;
    transmission->ack_airtime = timing->preamble + time_to_send(ACK_BYTES, ack_rate_bps);
    station->attempts++;
    mac->ears[station->node].state = STATION_SENDING;
    size_t bytes = frame_packet_size(frame) + timing->header_bytes;
    transmission_begin(transmission, timing->preamble + time_to_send(bytes, rate_bps), end_frame);
}

static void station_timer_fired(void *context)
{
    struct station *station = context;
    if (station->mac->ears[station->node].state == STATION_CONTENDING)
        begin_frame(station->mac, station);
    else
        retry_or_give_up(station->mac, station);
}

/* ---- The medium's interface ---- */

struct mac *mac_new(struct air *air)
{
    struct mac *mac = memory_alloc(NULL, sizeof *mac);
    mac->air = air;
    mac->timing = &air->radio->channel;
    mac->phy = disc_phy_new(air);
    mac->ears = memory_alloc(NULL, air->node_count * sizeof *mac->ears);
    mac->stations = memory_alloc(NULL, air->node_count * sizeof *mac->stations);
    for (uint32_t node = 0; node < air->node_count; node++) {
        struct station *station = &mac->stations[node];
        *station = (struct station){.mac = mac, .node = node, .window = mac->timing->cw_min};
        timer_init(&station->timer, station_timer_fired, station);
    }
    return mac;
}

void mac_send(struct mac *mac, struct frame *frame)
{
    struct station *station = &mac->stations[frame->sender];
    if (station->frames.count >= mac->air->radio->queue_frames) {
        air_settle_lost(mac->air, frame, 0, DROP_QUEUE_FULL);
        return;
    }
    ARRAY_PUSH(NULL, &station->frames, frame_hold(frame));
    if (station->frames.count == 1)
        contend(mac, station);
}

static void empty_queue(struct mac *mac, struct station *station, struct fate fate)
{
    while (station->frames.count) {
        if (!station->settled)
            settle_first(mac, station, fate);
        take_next_frame(mac, station);
    }
}

void mac_stop_node(struct mac *mac, uint32_t node)
{
    empty_queue(mac, &mac->stations[node], (struct fate){.missed[DROP_NODE_DOWN] = 1});
}

void mac_free(struct mac *mac)
{
    for (size_t node = 0; node < mac->air->node_count; node++) {
        empty_queue(mac, &mac->stations[node], (struct fate){.unfinished = true});
        ARRAY_FREE(&mac->stations[node].frames);
    }
    ARRAY_EACH (transmission, &mac->transmissions) {
        timer_cancel(mac->air->queue, &(*transmission)->timer);
        ARRAY_FREE(&(*transmission)->signal.receptions);
        memory_free(*transmission);
    }
    ARRAY_FREE(&mac->transmissions);
    ARRAY_FREE(&mac->spare);
    memory_free(mac->stations);
    memory_free(mac->ears);
    mac->phy->free(mac->phy);
    memory_free(mac);
}
