/*
 * The shared channel: IEEE 802.11's distributed coordination function, without RTS/CTS.
 *
 * A station senses the stations that it can hear, and those of its fringe. It decodes a signal only
 * if no other, its own included, overlaps it there; so hidden terminals collide, and so do
 * neighbours whose back-offs end in the same slot. With capture, a signal survives a much weaker
 * one, unless the station had already locked on to that. Acknowledgements are signals too, and can
 * be lost.
 */
#include <math.h>
#include <string.h>

#include "emulator/medium/internal.h"

enum {
    ACK_BYTES = 14,
    TWO_RAY_EXPONENT = 4, /* how power falls with distance, for a radio with no law of its own */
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
    const struct signal *decoding; /* the one signal that is still undamaged here */
    nanos quiet_from;              /* the end of the last signal, or of the time that it reserved */
    uint32_t signals;
    enum station_state state;
};

struct station {
    struct channel *channel;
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

struct signal {
    struct timer timer;
    struct channel *channel;
    uint32_t sender;
    uint32_t addressee;
    uint64_t turn; /* of the station whose frame this is, or answers */
    bool is_ack;
    nanos began;
    nanos ack_airtime;
    ARRAY(struct world_link) reach; /* as it was when the signal began */
    ARRAY(uint32_t) fringe;         /* likewise */
};

struct channel {
    struct air *air;
    const struct channel_timing *timing;
    double capture_ratio; /* of the squared distances of a weaker and a stronger sender; 0: none */
    struct ear *ears;
    struct station *stations;
    ARRAY(struct signal *) signals; /* every one made */
    ARRAY(struct signal *) spare;
};

static nanos now(const struct channel *channel)
{
    return channel->air->queue->now;
}

static nanos difs(const struct channel *channel)
{
    return channel->timing->sifs + 2 * channel->timing->slot;
}

/* ---- Carrier sense and back-off ---- */

static void resume_countdown(struct channel *channel, struct station *station)
{
    nanos from = MAX(channel->ears[station->node].quiet_from + difs(channel), now(channel));
    timer_set(channel->air->queue, &station->timer,
              from + station->slots_left * channel->timing->slot);
}

static void freeze_countdown(struct channel *channel, struct station *station)
{
    nanos slot = channel->timing->slot;
    nanos left = station->timer.due - now(channel);
    /* Within the same slot it is too late to notice the other signal. */
    if (!timer_is_set(&station->timer) || left <= slot / 2)
        return;
    station->slots_left = MIN(station->slots_left, (left + slot - 1) / slot);
    timer_cancel(channel->air->queue, &station->timer);
}

static void contend(struct channel *channel, struct station *station)
{
    struct ear *ear = &channel->ears[station->node];
    bool long_quiet = !ear->signals && ear->quiet_from + difs(channel) <= now(channel);
    ear->state = STATION_CONTENDING;
    station->slots_left = long_quiet && !station->attempts
                              ? 0
                              : rng_below(&channel->air->rngs[station->node], station->window + 1);
    if (!ear->signals)
        resume_countdown(channel, station);
}

static bool drowns(const struct channel *channel, uint32_t node, const struct signal *strong,
                   const struct signal *weak)
{
    const struct world *world = channel->air->world;
    return world_distance_squared(world, weak->sender, node) >
           channel->capture_ratio * world_distance_squared(world, strong->sender, node);
}

/* Which of two overlapping signals the station can still decode, if either. */
static const struct signal *survivor(const struct channel *channel, uint32_t node,
                                     const struct signal *first, const struct signal *second)
{
    if (channel->capture_ratio == 0)
        return NULL;
    if (drowns(channel, node, first, second))
        return first;
    bool same_slot = second->began - first->began <= channel->timing->slot / 2;
    return same_slot && drowns(channel, node, second, first) ? second : NULL;
}

static void hear_start(struct channel *channel, uint32_t node, const struct signal *signal)
{
    struct ear *ear = &channel->ears[node];
    if (ear->signals++ == 0)
        ear->decoding = signal;
    else if (ear->decoding)
        ear->decoding = survivor(channel, node, ear->decoding, signal);
    if (ear->state == STATION_CONTENDING)
        freeze_countdown(channel, &channel->stations[node]);
}

/* Returns whether the signal was decoded, which takes a station that is `in_reach`. */
static bool hear_end(struct channel *channel, uint32_t node, const struct signal *signal,
                     bool in_reach)
{
    struct ear *ear = &channel->ears[node];
    bool clean = in_reach && ear->decoding == signal;
    /* A unicast reserves the air for its answer (NAV), and noise may have been one (EIFS). */
    bool reserves = !clean || (!signal->is_ack && signal->addressee != FRAME_BROADCAST);
    nanos reserved = reserves ? channel->timing->sifs + signal->ack_airtime : 0;
    if (ear->decoding == signal)
        ear->decoding = NULL;
    ear->quiet_from = MAX(ear->quiet_from, now(channel) + reserved);
    if (--ear->signals == 0 && ear->state == STATION_CONTENDING)
        resume_countdown(channel, &channel->stations[node]);
    return clean;
}

/* ---- A station's queue ---- */

static void take_next_frame(struct channel *channel, struct station *station)
{
    struct frame **frames = station->frames.items;
    frame_release(frames[0]);
    memmove(frames, frames + 1, --station->frames.count * sizeof *frames);
    timer_cancel(channel->air->queue, &station->timer);
    station->turn++;
    station->attempts = 0;
    station->settled = false;
    station->window = channel->timing->cw_min;
    channel->ears[station->node].state = STATION_IDLE;
    if (station->frames.count)
        contend(channel, station);
}

static void settle_first(struct channel *channel, struct station *station, struct fate fate)
{
    struct air *air = channel->air;
    fate.attempts = station->attempts;
    station->settled = true;
    air->listener->settled(air->context, station->frames.items[0], &fate);
    transit_dispatch(air, station->frames.items[0]);
}

static void retry_or_give_up(struct channel *channel, struct station *station)
{
    if (station->attempts <= channel->timing->retries) {
        station->window = MIN(2 * station->window + 1, channel->timing->cw_max);
        contend(channel, station);
        return;
    }
    struct frame *frame = station->frames.items[0];
    if (!station->settled)
        air_settle_lost(channel->air, frame, station->attempts, station->last_miss);
    transit_report_failure(channel->air, frame);
    take_next_frame(channel, station);
}

/* ---- Signals ---- */

static struct signal *signal_new(struct channel *channel, uint32_t sender, uint32_t addressee,
                                 uint64_t turn)
{
    struct signal *signal;
    if (channel->spare.count) {
        signal = channel->spare.items[--channel->spare.count];
    } else {
        signal = memory_alloc(NULL, sizeof *signal);
        ARRAY_PUSH(NULL, &channel->signals, signal);
    }
    signal->channel = channel;
    signal->sender = sender;
    signal->addressee = addressee;
    signal->turn = turn;
    return signal;
}

static void signal_begin(struct signal *signal, nanos airtime, void (*end)(void *context))
{
    struct channel *channel = signal->channel;
    struct world_links links = world_links_from(channel->air->world, signal->sender);
    ARRAY_RESERVE(NULL, &signal->reach, links.count);
    signal->reach.count = links.count;
    signal->began = now(channel);
    hear_start(channel, signal->sender, signal);
    for (size_t i = 0; i < links.count; i++) {
        signal->reach.items[i] = links.items[i];
        hear_start(channel, links.items[i].to, signal);
    }
    struct world_nodes fringe = world_fringe(channel->air->world, signal->sender);
    ARRAY_RESERVE(NULL, &signal->fringe, fringe.count);
    signal->fringe.count = fringe.count;
    for (size_t i = 0; i < fringe.count; i++) {
        signal->fringe.items[i] = fringe.items[i];
        hear_start(channel, fringe.items[i], signal);
    }
    timer_init(&signal->timer, end, signal);
    timer_set(channel->air->queue, &signal->timer, now(channel) + airtime);
}

/* A duplicate is made in the receiver, so it takes no airtime. */
static void hand_over(struct channel *channel, struct hop hop, struct fate *fate)
{
    transit_add(channel->air, hop, now(channel));
    if (hop_draw(channel->air, hop, channel->air->radio->duplicate)) {
        transit_add(channel->air, hop, now(channel));
        fate->duplicates++;
    }
}

/* Takes the signal off the air and says who of its addressees got it. With `carry`, they are
 * added to the arrivals. */
static struct fate signal_finish(struct signal *signal, bool carry)
{
    struct channel *channel = signal->channel;
    struct fate fate = {0};
    hear_end(channel, signal->sender, signal, true);
    ARRAY_EACH (node, &signal->fringe)
        hear_end(channel, *node, signal, false);
    ARRAY_EACH (link, &signal->reach) {
        struct hop hop = {signal->sender, *link};
        bool clean = hear_end(channel, link->to, signal, true);
        if (signal->addressee != FRAME_BROADCAST && signal->addressee != link->to)
            continue;
        enum drop_reason reason = DROP_COLLISION;
        if (!clean || hop_loses_frame(channel->air, hop, &reason)) {
            fate.missed[reason]++;
        } else {
            fate.heard++;
            if (carry)
                hand_over(channel, hop, &fate);
        }
    }
    ARRAY_PUSH(NULL, &channel->spare, signal);
    return fate;
}

static void end_ack(void *context)
{
    struct signal *ack = context;
    struct station *station = &ack->channel->stations[ack->addressee];
    if (signal_finish(ack, false).heard && station->turn == ack->turn)
        take_next_frame(station->channel, station);
}

static void begin_ack(void *context)
{
    struct signal *ack = context;
    signal_begin(ack, ack->ack_airtime, end_ack);
}

static void await_ack(struct channel *channel, struct station *station, struct fate fate,
                      nanos ack_airtime)
{
    const struct channel_timing *timing = channel->timing;
    channel->ears[station->node].state = STATION_AWAITING_ACK;
    timer_set(channel->air->queue, &station->timer,
              now(channel) + timing->sifs + ack_airtime + timing->slot);
    if (!fate.heard) {
        station->last_miss = fate.missed[DROP_COLLISION]   ? DROP_COLLISION
                             : fate.missed[DROP_LINK_LOSS] ? DROP_LINK_LOSS
                             : fate.missed[DROP_CORRUPTED] ? DROP_CORRUPTED
                                                           : DROP_OUT_OF_RANGE;
        return;
    }
    struct signal *ack =
        signal_new(channel, station->frames.items[0]->addressee, station->node, station->turn);
    ack->is_ack = true;
    ack->ack_airtime = ack_airtime;
    timer_init(&ack->timer, begin_ack, ack);
    timer_set(channel->air->queue, &ack->timer, now(channel) + timing->sifs);
    if (!station->settled)
        settle_first(channel, station, fate);
}

static void end_frame(void *context)
{
    struct signal *signal = context;
    struct channel *channel = signal->channel;
    struct station *station = &channel->stations[signal->sender];
    bool current = station->turn == signal->turn;
    struct fate fate = signal_finish(signal, current && !station->settled);
    if (!current)
        return;
    if (signal->addressee == FRAME_BROADCAST) {
        settle_first(channel, station, fate);
        take_next_frame(channel, station);
    } else {
        await_ack(channel, station, fate, signal->ack_airtime);
    }
}

static double frame_rate_bps(const struct channel *channel, const struct frame *frame)
{
    const struct air *air = channel->air;
    if (frame->addressee == FRAME_BROADCAST && channel->timing->broadcast_rate_bps > 0)
        return channel->timing->broadcast_rate_bps;
    const struct world_link *link =
        frame->addressee < air->node_count
            ? world_find_link(air->world, frame->sender, frame->addressee)
            : NULL;
    return link ? world_link_rate_bps(link, air->radio) : air->radio->rate_bps;
}

static void begin_frame(struct channel *channel, struct station *station)
{
    const struct channel_timing *timing = channel->timing;
    const struct frame *frame = station->frames.items[0];
    double rate_bps = frame_rate_bps(channel, frame);
    double ack_rate_bps = timing->ack_rate_bps > 0 ? timing->ack_rate_bps : rate_bps;
    struct signal *signal = signal_new(channel, station->node, frame->addressee, station->turn);
    signal->is_ack = false;
    signal->ack_airtime = timing->preamble + time_to_send(ACK_BYTES, ack_rate_bps);
    station->attempts++;
    channel->ears[station->node].state = STATION_SENDING;
    size_t bytes = frame_packet_size(frame) + timing->header_bytes;
    signal_begin(signal, timing->preamble + time_to_send(bytes, rate_bps), end_frame);
}

static void station_timer_fired(void *context)
{
    struct station *station = context;
    if (station->channel->ears[station->node].state == STATION_CONTENDING)
        begin_frame(station->channel, station);
    else
        retry_or_give_up(station->channel, station);
}

/* ---- The medium's interface ---- */

static double capture_ratio(const struct radio *radio)
{
    double exponent = radio->path_loss_exponent > 0 ? radio->path_loss_exponent : TWO_RAY_EXPONENT;
    return radio->channel.capture_db > 0 ? pow(10, radio->channel.capture_db / 5 / exponent) : 0;
}

struct channel *channel_new(struct air *air)
{
    struct channel *channel = memory_alloc(NULL, sizeof *channel);
    channel->air = air;
    channel->timing = &air->radio->channel;
    channel->capture_ratio = capture_ratio(air->radio);
    channel->ears = memory_alloc(NULL, air->node_count * sizeof *channel->ears);
    channel->stations = memory_alloc(NULL, air->node_count * sizeof *channel->stations);
    for (uint32_t node = 0; node < air->node_count; node++) {
        struct station *station = &channel->stations[node];
        *station =
            (struct station){.channel = channel, .node = node, .window = channel->timing->cw_min};
        timer_init(&station->timer, station_timer_fired, station);
    }
    return channel;
}

void channel_send(struct channel *channel, struct frame *frame)
{
    struct station *station = &channel->stations[frame->sender];
    if (station->frames.count >= channel->air->radio->queue_frames) {
        air_settle_lost(channel->air, frame, 0, DROP_QUEUE_FULL);
        return;
    }
    ARRAY_PUSH(NULL, &station->frames, frame_hold(frame));
    if (station->frames.count == 1)
        contend(channel, station);
}

static void empty_queue(struct channel *channel, struct station *station, struct fate fate)
{
    while (station->frames.count) {
        if (!station->settled)
            settle_first(channel, station, fate);
        take_next_frame(channel, station);
    }
}

void channel_stop_node(struct channel *channel, uint32_t node)
{
    empty_queue(channel, &channel->stations[node], (struct fate){.missed[DROP_NODE_DOWN] = 1});
}

void channel_free(struct channel *channel)
{
    for (size_t node = 0; node < channel->air->node_count; node++) {
        empty_queue(channel, &channel->stations[node], (struct fate){.unfinished = true});
        ARRAY_FREE(&channel->stations[node].frames);
    }
    ARRAY_EACH (signal, &channel->signals) {
        timer_cancel(channel->air->queue, &(*signal)->timer);
        ARRAY_FREE(&(*signal)->reach);
        ARRAY_FREE(&(*signal)->fringe);
        memory_free(*signal);
    }
    ARRAY_FREE(&channel->signals);
    ARRAY_FREE(&channel->spare);
    memory_free(channel->stations);
    memory_free(channel->ears);
    memory_free(channel);
}
