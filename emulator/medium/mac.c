/* Each station's queue, its back-off and its retries. */
#include "emulator/medium/mac.h"

#include <string.h>

static nanos difs(const struct mac *mac)
{
    return mac->timing->sifs + 2 * mac->timing->slot;
}

void station_resume_countdown(struct station *station)
{
    struct mac *mac = station->mac;
    const struct ear *ear = &mac->ears[station->node];
    nanos quiet_from = MAX(ear->quiet_from, ear->eifs_until);
    nanos from = MAX(quiet_from + difs(mac), mac_now(mac));
    timer_set(mac->air->queue, &station->timer, from + station->slots_left * mac->timing->slot);
}

void station_freeze_countdown(struct station *station)
{
    struct mac *mac = station->mac;
    nanos slot = mac->timing->slot;
    nanos left = station->timer.due - mac_now(mac);
    /* Within the same slot it is too late to notice the other signal. */
    if (!timer_is_set(&station->timer) || left <= slot / 2)
        return;
    station->slots_left = MIN(station->slots_left, (left + slot - 1) / slot);
    timer_cancel(mac->air->queue, &station->timer);
}

static void contend(struct station *station, bool backs_off)
{
    struct mac *mac = station->mac;
    mac->ears[station->node].state = STATION_CONTENDING;
    station->slots_left =
        backs_off ? rng_below(&mac->air->rngs[station->node], station->window + 1) : 0;
    if (!mac->phy->busy[station->node])
        station_resume_countdown(station);
}

static bool finds_air_free(const struct station *station)
{
    const struct mac *mac = station->mac;
    const struct ear *ear = &mac->ears[station->node];
    nanos free_from = mac->finer_rules ? ear->reserved_until : ear->quiet_from + difs(mac);
    return !mac->phy->busy[station->node] && free_from <= mac_now(mac);
}

void station_take_next_frame(struct station *station)
{
    struct mac *mac = station->mac;
    struct frame **frames = station->frames.items;
    frame_release(frames[0]);
    memmove(frames, frames + 1, --station->frames.count * sizeof *frames);
    timer_cancel(mac->air->queue, &station->timer);
    station->turn++;
    station->attempts = station->short_failures = station->long_failures = 0;
    station->settled = false;
    station->window = mac->timing->cw_min;
    mac->ears[station->node].state = STATION_IDLE;
    if (station->frames.count || mac->finer_rules)
        contend(station, mac->finer_rules || !finds_air_free(station));
}

void station_settle(struct station *station, struct fate fate)
{
    struct air *air = station->mac->air;
    fate.attempts = station->attempts;
    station->settled = true;
    air->listener->settled(air->context, station->frames.items[0], &fate);
    transit_dispatch(air, station->frames.items[0]);
}

static void retry_or_give_up(struct station *station, bool after_cts)
{
    struct mac *mac = station->mac;
    if (after_cts ? ++station->long_failures <= mac->timing->long_retries
                  : ++station->short_failures <= mac->timing->retries) {
        station->window = MIN(2 * station->window + 1, mac->timing->cw_max);
        contend(station, true);
        return;
    }
    struct frame *frame = station->frames.items[0];
    if (!station->settled)
        station_settle(station, station->last_miss);
    transit_report_failure(mac->air, frame);
    station_take_next_frame(station);
}

static void timer_fired(void *context)
{
    struct station *station = context;
    enum station_state state = station->mac->ears[station->node].state;
    if (!station->frames.count) {
        station->mac->ears[station->node].state = STATION_IDLE;
        return;
    }
    station->attempts += state == STATION_CONTENDING;
    if (state == STATION_CONTENDING && station_needs_rts(station))
        exchange_send_rts(station);
    else if (state == STATION_CONTENDING || state == STATION_CLEARED)
        exchange_send_data(station);
    else
        retry_or_give_up(station, state == STATION_AWAITING_ACK && station_needs_rts(station));
}

struct mac *mac_new(struct air *air)
{
    struct mac *mac = memory_alloc(NULL, sizeof *mac);
    mac->air = air;
    mac->timing = &air->radio->channel;
    mac->phy =
        air->radio->propagation == PROPAGATION_POWER ? power_phy_new(air) : disc_phy_new(air);
    mac->finer_rules = air->radio->propagation == PROPAGATION_POWER;
    mac->ears = memory_alloc(NULL, air->node_count * sizeof *mac->ears);
    mac->stations = memory_alloc(NULL, air->node_count * sizeof *mac->stations);
    for (uint32_t node = 0; node < air->node_count; node++) {
        struct station *station = &mac->stations[node];
        *station = (struct station){.mac = mac, .node = node, .window = mac->timing->cw_min};
        timer_init(&station->timer, timer_fired, station);
    }
    return mac;
}

void mac_send(struct mac *mac, struct frame *frame)
{
    struct station *station = &mac->stations[frame->sender];
    if (station->frames.count >= air_radio_of(mac->air, frame->sender)->queue_frames) {
        air_settle_lost(mac->air, frame, 0, DROP_QUEUE_FULL);
        return;
    }
    ARRAY_PUSH(NULL, &station->frames, frame_hold(frame));
    if (mac->ears[station->node].state == STATION_IDLE)
        contend(station, !finds_air_free(station));
}

static void empty_queue(struct station *station, struct fate fate)
{
    while (station->frames.count) {
        if (!station->settled)
            station_settle(station, fate);
        station_take_next_frame(station);
    }
}

void mac_stop_node(struct mac *mac, uint32_t node)
{
    empty_queue(&mac->stations[node], (struct fate){.missed[DROP_NODE_DOWN] = 1});
}

void mac_free(struct mac *mac)
{
    for (size_t node = 0; node < mac->air->node_count; node++) {
        empty_queue(&mac->stations[node], (struct fate){.unfinished = true});
        timer_cancel(mac->air->queue, &mac->stations[node].timer);
        ARRAY_FREE(&mac->stations[node].frames);
    }
    exchange_free_all(mac);
    mac->phy->free(mac->phy);
    memory_free(mac->stations);
    memory_free(mac->ears);
    memory_free(mac);
}
