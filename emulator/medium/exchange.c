/*
 * What a station that has won the air goes through: a broadcast, or data and its acknowledgement,
 * perhaps after RTS and CTS. Each is a signal that takes airtime, and can be lost.
 */
#include "emulator/medium/mac.h"

enum {
    RTS_BYTES = 20,
    ANSWER_BYTES = 14, /* a CTS or an acknowledgement */
};

/* An acknowledgement at 1 Mbit/s, the slowest rate of 802.11b and g. */
#define SLOWEST_ACK (304 * MICROSECOND)

struct transmission {
    struct timer timer;
    struct mac *mac;
    struct signal signal;
    uint64_t turn; /* of the station whose frame this is, or answers */
    void (*end)(void *transmission);
    double answer_bps;
    nanos answer_wait; /* how long after it the answer ends, if it asks for one */
    nanos reserves;    /* how long after it the exchange ends */
    nanos ack_wait;    /* how long an acknowledgement takes, SIFS included */
};

/* ---- Signals ---- */

static struct transmission *transmission_new(struct mac *mac, struct signal_name name, size_t bytes,
                                             double rate_bps)
{
    struct transmission *transmission;
    if (mac->spare.count) {
        transmission = mac->spare.items[--mac->spare.count];
    } else {
        transmission = memory_alloc(NULL, sizeof *transmission);
        ARRAY_PUSH(NULL, &mac->transmissions, transmission);
    }
    *transmission = (struct transmission){
        .mac = mac,
        .signal = {.name = name,
                   .bytes = bytes,
                   .rate_bps = rate_bps,
                   .airtime = mac->phy->airtime(mac->phy, bytes, rate_bps),
                   .receptions = transmission->signal.receptions},
    };
    return transmission;
}

static void reserve(struct ear *ear, nanos until)
{
    ear->reserved_until = MAX(ear->reserved_until, until);
    ear->quiet_from = MAX(ear->quiet_from, until);
}

static void transmission_begin(void *context)
{
    struct transmission *transmission = context;
    struct mac *mac = transmission->mac;
    struct signal *signal = &transmission->signal;
    signal->name.began = mac_now(mac);
    mac->phy->begin(mac->phy, signal);
    ARRAY_EACH (reception, &signal->receptions) {
        uint32_t node = reception->link.to;
        struct ear *ear = &mac->ears[node];
        if (!mac->phy->busy[node])
            continue;
        if (ear->claim_due >= mac_now(mac) && !reception->unlocked)
            reserve(ear, ear->claimed_until);
        if (ear->state == STATION_CONTENDING)
            station_freeze_countdown(&mac->stations[node]);
    }
    timer_init(&transmission->timer, transmission->end, transmission);
    timer_set(mac->air->queue, &transmission->timer, signal_end(signal));
}

/* A bystander keeps quiet for the rest of the exchange (NAV). */
static void stand_by(const struct transmission *transmission, struct ear *ear)
{
    const struct mac *mac = transmission->mac;
    const struct channel_timing *timing = mac->timing;
    nanos until = mac_now(mac) + transmission->reserves;
    if (mac->finer_rules && transmission->signal.name.kind == SIGNAL_RTS) {
        ear->claimed_until = until;
        ear->claim_due = mac_now(mac) + transmission->answer_wait + timing->sifs + 2 * timing->slot;
        until = ear->claim_due + timing->preamble;
    }
    reserve(ear, until);
}

/* How long its two ends wait for an answer before they take the air for quiet. */
static nanos patience(const struct transmission *transmission)
{
    const struct channel_timing *timing = transmission->mac->timing;
    nanos until_noticed = timing->sifs + timing->slot + timing->preamble;
    return transmission->mac->finer_rules ? MIN(transmission->answer_wait, until_noticed)
                                          : transmission->answer_wait;
}

static void hear_end(const struct transmission *transmission, const struct reception *reception)
{
    struct mac *mac = transmission->mac;
    const struct signal_name *name = &transmission->signal.name;
    uint32_t node = reception->link.to;
    struct ear *ear = &mac->ears[node];
    nanos until = mac_now(mac);
    if (reception->unsensed)
        return;
    /* What could not be read may have been data, whose acknowledgement must not be hit (EIFS). */
    if (reception->outcome == RECEPTION_DECODED) {
        ear->eifs_until = 0;
        if (node == name->addressee || node == name->sender)
            until += patience(transmission);
        else
            stand_by(transmission, ear);
    } else if (!mac->finer_rules) {
        until += transmission->ack_wait;
    } else if (!reception->unlocked) {
        ear->eifs_until = until + mac->timing->sifs + SLOWEST_ACK;
    }
    ear->quiet_from = MAX(ear->quiet_from, until);
    if (ear->state == STATION_CONTENDING && !mac->phy->busy[node])
        station_resume_countdown(&mac->stations[node]);
}

/* A duplicate is made in the receiver, so it takes no airtime. */
static void hand_over(struct mac *mac, struct hop hop, struct fate *fate)
{
    transit_add(mac->air, hop, mac_now(mac));
    if (hop_duplicates_frame(mac->air, hop, mac->stations[hop.from].frames.items[0])) {
        transit_add(mac->air, hop, mac_now(mac));
        fate->duplicates++;
    }
}

/* Takes the signal off the air and says who of its addressees got it. With `carry`, they are
 * added to the arrivals. */
static struct fate transmission_finish(struct transmission *transmission, bool carry)
{
    struct mac *mac = transmission->mac;
    bool has_power = mac->air->radio->propagation == PROPAGATION_POWER;
    struct fate fate = {.rate_bps = has_power ? transmission->signal.rate_bps : 0};
    mac->phy->end(mac->phy, &transmission->signal);
    ARRAY_EACH (reception, &transmission->signal.receptions) {
        hear_end(transmission, reception);
        struct hop hop = {transmission->signal.name.sender, reception->link};
        bool addressed = transmission->signal.name.addressee == FRAME_BROADCAST ||
                         transmission->signal.name.addressee == hop.link.to;
        if (!addressed || hop.link.to == hop.from)
            continue;
        if (transmission->signal.name.addressee != FRAME_BROADCAST)
            fate.signal_mw = reception->mw;
        if (reception->outcome == RECEPTION_TOO_WEAK)
            continue;
        enum drop_reason reason =
            reception->outcome == RECEPTION_COLLIDED ? DROP_COLLISION : DROP_LINK_LOSS;
        if (reception->outcome != RECEPTION_DECODED || hop_loses_frame(mac->air, hop, &reason)) {
            fate.missed[reason]++;
        } else {
            fate.heard++;
            if (carry)
                hand_over(mac, hop, &fate);
        }
    }
    return fate;
}

static void transmission_release(struct transmission *transmission)
{
    ARRAY_PUSH(NULL, &transmission->mac->spare, transmission);
}

void exchange_free_all(struct mac *mac)
{
    ARRAY_EACH (transmission, &mac->transmissions) {
        timer_cancel(mac->air->queue, &(*transmission)->timer);
        ARRAY_FREE(&(*transmission)->signal.receptions);
        memory_free(*transmission);
    }
    ARRAY_FREE(&mac->transmissions);
    ARRAY_FREE(&mac->spare);
}

/* ---- Asking and answering ---- */

static struct phy_rates rates_of(const struct station *station)
{
    struct phy *phy = station->mac->phy;
    return phy->rates(phy, station->node, station->frames.items[0]->addressee,
                      station_needs_rts(station) ? station->long_failures
                                                 : station->short_failures);
}

static size_t data_bytes(const struct station *station)
{
    return frame_packet_size(station->frames.items[0]) + station->mac->timing->header_bytes;
}

static nanos sifs_and_airtime(struct mac *mac, size_t bytes, double rate_bps)
{
    return mac->timing->sifs + mac->phy->airtime(mac->phy, bytes, rate_bps);
}

static struct transmission *ask(struct station *station, enum signal_kind kind, size_t bytes,
                                double rate_bps, struct phy_rates rates)
{
    struct mac *mac = station->mac;
    const struct frame *frame = station->frames.items[0];
    struct signal_name name = {0, station->node, frame->addressee, kind, frame->packet};
    struct transmission *question = transmission_new(mac, name, bytes, rate_bps);
    question->turn = station->turn;
    question->ack_wait = sifs_and_airtime(mac, ANSWER_BYTES, rates.ack_bps);
    mac->ears[station->node].state = STATION_SENDING;
    return question;
}

static void note_miss(struct station *station, const struct transmission *missed, struct fate fate)
{
    if (fate.missed[DROP_COLLISION])
        station->frames.items[0]->collided_with = missed->signal.spoiler;
    else if (!fate.missed[DROP_LINK_LOSS] && !fate.missed[DROP_CORRUPTED])
        fate.missed[DROP_OUT_OF_RANGE] = 1;
    station->last_miss = fate;
}

static void await_answer(struct station *station, const struct transmission *question,
                         enum station_state state)
{
    struct mac *mac = station->mac;
    mac->ears[station->node].state = state;
    timer_set(mac->air->queue, &station->timer,
              mac_now(mac) + question->answer_wait + mac->timing->slot);
}

static void answer(const struct transmission *question, enum signal_kind kind,
                   void (*end)(void *context))
{
    struct mac *mac = question->mac;
    const struct signal_name *asked = &question->signal.name;
    struct signal_name name = {0, asked->addressee, asked->sender, kind, asked->packet};
    struct transmission *reply = transmission_new(mac, name, ANSWER_BYTES, question->answer_bps);
    reply->turn = question->turn;
    reply->end = end;
    reply->reserves = question->reserves - question->answer_wait;
    reply->ack_wait = question->ack_wait;
    timer_init(&reply->timer, transmission_begin, reply);
    timer_set(mac->air->queue, &reply->timer, mac_now(mac) + mac->timing->sifs);
}

/* ---- Data and its acknowledgement ---- */

static void end_ack(void *context)
{
    struct transmission *ack = context;
    struct station *station = &ack->mac->stations[ack->signal.name.addressee];
    if (transmission_finish(ack, false).heard && station->turn == ack->turn)
        station_take_next_frame(station);
    transmission_release(ack);
}

static void follow_data(struct station *station, const struct transmission *data, struct fate fate)
{
    if (data->signal.name.addressee == FRAME_BROADCAST) {
        station_settle(station, fate);
        station_take_next_frame(station);
        return;
    }
    await_answer(station, data, STATION_AWAITING_ACK);
    if (!fate.heard) {
        note_miss(station, data, fate);
        return;
    }
    answer(data, SIGNAL_ACK, end_ack);
    if (!station->settled)
        station_settle(station, fate);
}

/* A frame for an address that is no node's is never acknowledged, so its retries are mere copies.
 */
static void let_overhear(const struct station *station, const struct transmission *data)
{
    struct frame *frame = station->frames.items[0];
    if (frame->addressee == FRAME_BROADCAST ||
        (frame->addressee == NO_NODE && station->attempts > 1))
        return;
    ARRAY_EACH (reception, &data->signal.receptions)
        if (reception->outcome == RECEPTION_DECODED)
            overhear(data->mac->air, frame, &reception->link, mac_now(data->mac));
}

static void end_data(void *context)
{
    struct transmission *data = context;
    struct station *station = &data->mac->stations[data->signal.name.sender];
    bool current = station->turn == data->turn;
    struct fate fate = transmission_finish(data, current && !station->settled);
    if (current && !station->settled && data->mac->air->overhearers.count)
        let_overhear(station, data);
    if (current)
        follow_data(station, data, fate);
    transmission_release(data);
}

void exchange_send_data(struct station *station)
{
    struct phy_rates rates = rates_of(station);
    enum frame_kind kind = station->frames.items[0]->kind;
    enum signal_kind signal_kind = kind == FRAME_DATA      ? SIGNAL_DATA
                                   : kind == FRAME_CONTROL ? SIGNAL_CONTROL
                                                           : SIGNAL_OTHER;
    struct transmission *data =
        ask(station, signal_kind, data_bytes(station), rates.data_bps, rates);
    data->end = end_data;
    data->answer_bps = rates.ack_bps;
    if (data->signal.name.addressee != FRAME_BROADCAST)
        data->reserves = data->answer_wait = data->ack_wait;
    transmission_begin(data);
}

/* ---- RTS and CTS ---- */

static void end_cts(void *context)
{
    struct transmission *cts = context;
    struct mac *mac = cts->mac;
    struct station *station = &mac->stations[cts->signal.name.addressee];
    struct fate fate = transmission_finish(cts, false);
    if (station->turn == cts->turn && fate.heard) {
        station->short_failures = 0;
        mac->ears[station->node].state = STATION_CLEARED;
        timer_set(mac->air->queue, &station->timer, mac_now(mac) + mac->timing->sifs);
    } else if (station->turn == cts->turn) {
        note_miss(station, cts, fate);
    }
    transmission_release(cts);
}

static bool may_clear(const struct mac *mac, uint32_t node)
{
    const struct ear *ear = &mac->ears[node];
    return ear->reserved_until <= mac_now(mac) &&
           (ear->state == STATION_IDLE || ear->state == STATION_CONTENDING);
}

static void follow_rts(struct station *station, const struct transmission *rts, struct fate fate)
{
    await_answer(station, rts, STATION_AWAITING_CTS);
    if (!fate.heard)
        note_miss(station, rts, fate);
    else if (may_clear(rts->mac, rts->signal.name.addressee))
        answer(rts, SIGNAL_CTS, end_cts);
    else
        station->last_miss = (struct fate){.missed[DROP_COLLISION] = 1};
}

static void end_rts(void *context)
{
    struct transmission *rts = context;
    struct station *station = &rts->mac->stations[rts->signal.name.sender];
    struct fate fate = transmission_finish(rts, false);
    if (station->turn == rts->turn)
        follow_rts(station, rts, fate);
    transmission_release(rts);
}

void exchange_send_rts(struct station *station)
{
    struct mac *mac = station->mac;
    struct phy_rates rates = rates_of(station);
    struct transmission *rts = ask(station, SIGNAL_RTS, RTS_BYTES, rates.rts_bps, rates);
    rts->end = end_rts;
    rts->answer_bps = rates.rts_bps;
    rts->answer_wait = sifs_and_airtime(mac, ANSWER_BYTES, rates.rts_bps);
    rts->reserves = rts->answer_wait + sifs_and_airtime(mac, data_bytes(station), rates.data_bps) +
                    rts->ack_wait;
    transmission_begin(rts);
}
