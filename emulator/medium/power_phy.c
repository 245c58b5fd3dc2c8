/*
 * The physical layer of a radio with a `phy`. A station that is free locks on to a preamble that is
 * strong enough, and stands out from the rest. Whether it decodes the frame is drawn from the
 * errors that noise and every other signal on the air, however far, cause in each part of it. It
 * senses the air as busy while it is locked, or the signals around it add up to the threshold.
 */
#include <math.h>

#include "emulator/medium/phy.h"
#include "emulator/model/decibel.h"
#include "emulator/model/modulation.h"

/* A node exactly at the range hears, whatever rounding did to its gain. */
#define ROUNDING_DB 1e-5

enum {
    OFDM_SYMBOL = 4000,       /* nanoseconds */
    OFDM_EXTRA_BITS = 16 + 6, /* service and tail */
};

struct receiver {
    const struct signal *locked;
    double locked_mw;
    double energy_mw; /* of the others' signals that it notices */
    uint32_t noticed;
    uint32_t sending;
    uint64_t listed_for; /* the latest signal that has a reception here */
};

/* A signal that is on the air, or overlapped one that still is. */
struct echo {
    struct signal_name name;
    nanos ends;
};

struct power_phy {
    struct phy phy;
    struct air *air;
    const struct modulation *fastest;
    double *tx_mw; /* of each station */
    double noise_mw, floor_mw, sense_mw, notice_mw, preamble_sinr, fade_max;
    struct receiver *receivers;
    uint64_t signal_count;
    ARRAY(struct echo) echoes;   /* in the order in which they began */
    ARRAY(struct echo) overlaps; /* of the signal that is ending */
    ARRAY(double) overlaps_mw;   /* at the station in hand */
};

static struct power_phy *power_of(const struct phy *phy)
{
    return CONTAINER_OF(phy, struct power_phy, phy);
}

/* ---- Rates ---- */

/* A rate that a link was given holds as it is, with the next modulation below it or the slowest. */
static double unicast_rate(const struct power_phy *power, uint32_t from, uint32_t to,
                           uint32_t failures)
{
    const struct air *air = power->air;
    const struct world_link *link =
        to < air->node_count ? world_find_link_on(air->world, air->network, from, to) : NULL;
    bool adapts = air->radio->phy.adapts_rate;
    double unlinked_bps = adapts ? 0 : air->radio->rate_bps;
    double rate_bps = link ? world_link_rate_bps(link, air->radio) : unlinked_bps;
    const struct modulation *first = modulation_at_most(power->fastest, rate_bps),
                            *modulation = first;
    for (; adapts && failures > 0 && modulation_slower(modulation); failures--)
        modulation = modulation_slower(modulation);
    bool given = link && link->listed && link->listed->rate_bps > 0;
    return given && modulation == first ? rate_bps : modulation->rate_bps;
}

static struct phy_rates rates(const struct phy *phy, uint32_t from, uint32_t to, uint32_t failures)
{
    const struct power_phy *power = power_of(phy);
    const struct channel_timing *timing = &power->air->radio->channel;
    const struct modulation *basic = modulation_at_most(power->fastest, timing->broadcast_rate_bps);
    double data_bps =
        to == FRAME_BROADCAST ? basic->rate_bps : unicast_rate(power, from, to, failures);
    const struct modulation *data = modulation_at_most(power->fastest, data_bps);
    const struct modulation *ack =
        timing->ack_rate_bps > 0 ? modulation_at_most(data, timing->ack_rate_bps) : data;
    while (!ack->mandatory)
        ack = modulation_slower(ack);
    return (struct phy_rates){data_bps, ack->rate_bps, MIN(basic->rate_bps, ack->rate_bps)};
}

static nanos airtime(const struct phy *phy, size_t bytes, double rate_bps)
{
    const struct power_phy *power = power_of(phy);
    nanos preamble = power->air->radio->channel.preamble;
    if (!power->fastest->ofdm)
        return preamble + time_to_send(bytes, rate_bps);
    double symbol_bits = rate_bps * OFDM_SYMBOL / SECOND;
    return preamble +
           OFDM_SYMBOL * (nanos)ceil((8.0 * (double)bytes + OFDM_EXTRA_BITS) / symbol_bits);
}

/* ---- Sensing and locking ---- */

static void update_busy(struct power_phy *power, uint32_t node)
{
    const struct receiver *receiver = &power->receivers[node];
    power->phy.busy[node] =
        receiver->sending || receiver->locked || receiver->energy_mw >= power->sense_mw;
}

static bool stands_out(const struct power_phy *power, const struct receiver *receiver, double mw)
{
    return mw >= power->floor_mw &&
           mw >= power->preamble_sinr * (power->noise_mw + receiver->energy_mw - mw);
}

/* Preambles that begin in the same slot compete. */
static void offer_lock(struct power_phy *power, struct receiver *receiver,
                       const struct signal *signal, double mw)
{
    const struct signal *locked = receiver->locked;
    if (locked && signal->name.began - locked->name.began <= power->air->radio->channel.slot / 2 &&
        !stands_out(power, receiver, receiver->locked_mw))
        receiver->locked = NULL;
    if (!receiver->locked && !receiver->sending && stands_out(power, receiver, mw)) {
        receiver->locked = signal;
        receiver->locked_mw = mw;
    }
}

static void reach(struct power_phy *power, struct signal *signal, struct world_link link,
                  bool linked)
{
    const struct air *air = power->air;
    struct receiver *receiver = &power->receivers[link.to];
    double mw = power->tx_mw[signal->name.sender] *
                world_gain(air->world, air->network, signal->name.sender, link.to);
    if (!(mw * power->fade_max >= power->notice_mw))
        return;
    mw *= world_fading(air->world, air->network, signal->name.sender, link.to, signal->name.began);
    if (mw < power->notice_mw && !linked)
        return;
    /* A link's own loss stands for the errors that are drawn here. */
    link.loss = (float)(link.listed && link.listed->loss >= 0
                            ? link.listed->loss
                            : air_radio_of(air, signal->name.sender)->loss);
    signal->receptions.items[signal->receptions.count++] = (struct reception){
        .link = link, .outcome = linked ? RECEPTION_GARBLED : RECEPTION_TOO_WEAK, .mw = (float)mw};
    receiver->listed_for = power->signal_count;
    receiver->noticed++;
    receiver->energy_mw += (float)mw;
    offer_lock(power, receiver, signal, (float)mw);
    signal->receptions.items[signal->receptions.count - 1].unlocked = receiver->locked != signal;
    update_busy(power, link.to);
}

static void begin(struct phy *phy, struct signal *signal)
{
    struct power_phy *power = power_of(phy);
    uint32_t sender = signal->name.sender;
    struct world_links links = world_links_on(power->air->world, power->air->network, sender);
    struct world_nodes vicinity = world_vicinity(power->air->world, power->air->network, sender);
    ARRAY_PUSH(NULL, &power->echoes, (struct echo){signal->name, signal_end(signal)});
    *ARRAY_RESERVE(NULL, &signal->receptions, 1 + links.count + vicinity.count) =
        (struct reception){.link.to = sender, .outcome = RECEPTION_DECODED};
    signal->receptions.count = 1;
    power->signal_count++;
    power->receivers[sender].sending++;
    power->receivers[sender].locked = NULL;
    update_busy(power, sender);
    for (size_t i = 0; i < links.count; i++)
        reach(power, signal, links.items[i], true);
    for (size_t i = 0; i < vicinity.count; i++)
        if (power->receivers[vicinity.items[i]].listed_for != power->signal_count)
            reach(power, signal, (struct world_link){.to = vicinity.items[i]}, false);
}

/* ---- Decoding ---- */

/* Also forgets the signals that can overlap none from now on. */
static void list_overlaps(struct power_phy *power, const struct signal *signal)
{
    nanos now = signal_end(signal), earliest = now;
    ARRAY_EACH (echo, &power->echoes)
        if (echo->ends >= now)
            earliest = MIN(earliest, echo->name.began);
    size_t kept = 0;
    power->overlaps.count = 0;
    ARRAY_EACH (echo, &power->echoes) {
        bool itself =
            echo->name.sender == signal->name.sender && echo->name.began == signal->name.began;
        if (!itself && echo->ends > signal->name.began && echo->name.began < now)
            ARRAY_PUSH(NULL, &power->overlaps, *echo);
        if (echo->ends > earliest)
            power->echoes.items[kept++] = *echo;
    }
    power->echoes.count = kept;
    ARRAY_RESERVE(NULL, &power->overlaps_mw, power->overlaps.count);
}

/* Returns the strongest, or NULL if none reaches the station. */
static const struct echo *weigh_overlaps(struct power_phy *power, uint32_t node)
{
    const struct world *world = power->air->world;
    const struct echo *strongest = NULL;
    double most = 0;
    for (size_t i = 0; i < power->overlaps.count; i++) {
        const struct signal_name *name = &power->overlaps.items[i].name;
        double mw = power->tx_mw[name->sender];
        if (name->sender != node)
            mw *= world_gain(world, power->air->network, name->sender, node) *
                  world_fading(world, power->air->network, name->sender, node, name->began);
        power->overlaps_mw.items[i] = mw > 0 ? mw : 0;
        if (mw > most) {
            most = mw;
            strongest = &power->overlaps.items[i];
        }
    }
    return strongest;
}

/* The mean errors for each bit, over the parts between which an overlapping signal comes or goes.
 */
static double errors_among_overlaps(const struct power_phy *power, const struct signal *signal,
                                    const struct modulation *modulation, double mw)
{
    nanos first = signal->name.began + power->air->radio->channel.preamble;
    double errors = 0;
    for (nanos from = first, until; from < signal_end(signal); from = until) {
        double others_mw = power->noise_mw;
        until = signal_end(signal);
        for (size_t i = 0; i < power->overlaps.count; i++) {
            const struct echo *echo = &power->overlaps.items[i];
            if (echo->name.began > from) {
                until = MIN(until, echo->name.began);
            } else if (echo->ends > from) {
                until = MIN(until, echo->ends);
                others_mw += power->overlaps_mw.items[i];
            }
        }
        errors += (double)(until - from) * modulation_errors_per_bit(modulation, mw / others_mw);
    }
    return errors / (double)(signal_end(signal) - first);
}

static bool survives(const struct signal *signal, double errors_per_bit, double draw)
{
    return errors_per_bit == 0 || draw < portable_exp(-8 * (double)signal->bytes * errors_per_bit);
}

/* One draw decides both whether noise alone would have spoiled it, and whether the others did. */
static void decode(struct power_phy *power, struct signal *signal,
                   const struct modulation *modulation, struct reception *reception)
{
    uint32_t node = reception->link.to;
    double mw = reception->mw, draw = rng_unit(&power->air->rngs[signal->name.sender]);
    if (!survives(signal, modulation_errors_per_bit(modulation, mw / power->noise_mw), draw))
        return;
    const struct echo *strongest = weigh_overlaps(power, node);
    if (!reception->unlocked &&
        (!strongest ||
         survives(signal, errors_among_overlaps(power, signal, modulation, mw), draw))) {
        reception->outcome = RECEPTION_DECODED;
        return;
    }
    reception->outcome = RECEPTION_COLLIDED;
    if (strongest)
        signal_note_spoiler(signal, node, &strongest->name);
}

static void end(struct phy *phy, struct signal *signal)
{
    struct power_phy *power = power_of(phy);
    const struct modulation *modulation = modulation_at_most(power->fastest, signal->rate_bps);
    list_overlaps(power, signal);
    power->receivers[signal->name.sender].sending--;
    update_busy(power, signal->name.sender);
    for (size_t i = 1; i < signal->receptions.count; i++) {
        struct reception *reception = &signal->receptions.items[i];
        uint32_t node = reception->link.to;
        struct receiver *receiver = &power->receivers[node];
        reception->unsensed = !phy->busy[node];
        reception->unlocked = receiver->locked != signal;
        if (!reception->unlocked)
            receiver->locked = NULL;
        receiver->energy_mw = --receiver->noticed ? receiver->energy_mw - reception->mw : 0;
        update_busy(power, node);
        bool addressed =
            signal->name.addressee == FRAME_BROADCAST || signal->name.addressee == node;
        if (reception->mw >= power->floor_mw && (addressed || !reception->unlocked))
            decode(power, signal, modulation, reception);
    }
}

static void destroy(struct phy *phy)
{
    struct power_phy *power = power_of(phy);
    ARRAY_FREE(&power->echoes);
    ARRAY_FREE(&power->overlaps);
    ARRAY_FREE(&power->overlaps_mw);
    memory_free(phy->busy);
    memory_free(power->tx_mw);
    memory_free(power->receivers);
    memory_free(power);
}

struct phy *power_phy_new(struct air *air)
{
    const struct radio *radio = air->radio;
    struct power_phy *power = memory_alloc(NULL, sizeof *power);
    *power = (struct power_phy){
        .phy = {.busy = memory_alloc(NULL, air->node_count * sizeof *power->phy.busy),
                .rates = rates,
                .airtime = airtime,
                .begin = begin,
                .end = end,
                .free = destroy},
        .air = air,
        .fastest = modulation_find(radio->rate_bps),
        .tx_mw = memory_alloc(NULL, air->node_count * sizeof *power->tx_mw),
        .noise_mw = ratio_from_db(radio_noise_dbm(radio)),
        .floor_mw = ratio_from_db(radio_floor_dbm(radio) - ROUNDING_DB),
        .sense_mw = ratio_from_db(radio->phy.sense_threshold_dbm),
        .notice_mw = ratio_from_db(radio_notice_dbm(radio)),
        .preamble_sinr = ratio_from_db(PREAMBLE_SINR_DB),
        .fade_max = ratio_from_db(FADE_DEVIATIONS_MAX * radio->phy.fading_db),
        .receivers = memory_alloc(NULL, air->node_count * sizeof *power->receivers),
    };
    for (uint32_t node = 0; node < air->node_count; node++)
        power->tx_mw[node] = ratio_from_db(air_radio_of(air, node)->phy.tx_power_dbm);
    return &power->phy;
}
