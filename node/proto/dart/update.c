/* The routing update: sending it, keeping each neighbour's last, and acting on what changed. */
#include "node/proto/dart/state.h"

enum {
    DOUBT_MISSED_ONE = 2,
    DOUBT_MISSED_TWO = 16,
    DOUBT_FAILED = 2 * DART_HOPS_MAX,
};

static nanos hold_time(const struct dart *dart)
{
    return dart_intervals(dart, dart->config->update_losses + 0.5);
}

static nanos two_missed(const struct dart *dart)
{
    return dart_intervals(dart, 2.25);
}

unsigned dart_neighbour_doubt(const struct dart *dart, const struct dart_neighbour *neighbour)
{
    nanos silence = dart_now(dart) - neighbour->heard_at;
    if (neighbour->failed)
        return DOUBT_FAILED;
    if (silence < dart_intervals(dart, 1.25))
        return 0;
    return silence < two_missed(dart) ? DOUBT_MISSED_ONE : DOUBT_MISSED_TWO;
}

const struct dart_neighbour *dart_neighbour_usable(const struct dart *dart, ipv4 id)
{
    const struct dart_neighbour *neighbour = map_get(&dart->neighbours, id);
    return neighbour && neighbour->symmetric && !neighbour->failed ? neighbour : NULL;
}

bool dart_neighbour_is_silent(const struct dart *dart, const struct dart_neighbour *neighbour)
{
    return dart_neighbour_doubt(dart, neighbour) > DOUBT_MISSED_ONE;
}

/* One that the radio has given up on is not waited for as long. */
static void expire_neighbours(struct dart *dart)
{
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        nanos silence = dart_now(dart) - neighbour->heard_at;
        if (silence > hold_time(dart) || (neighbour->failed && silence > two_missed(dart))) {
            ARRAY_FREE(&neighbour->routes);
            map_remove(&dart->neighbours, neighbour->id);
        }
    }
}

void dart_review(void *context)
{
    struct dart *dart = context;
    uint64_t levels = dart->levels;
    node_cancel_timer(dart->node, &dart->review_timer);
    expire_neighbours(dart);
    if (!dart->self.addressed)
        dart_allocation_seek(dart);
    if (dart->self.addressed) {
        dart_routes_compute(dart);
        dart_allocation_offer(dart);
        dart_conflict_check(dart);
    }
    node_set_level(dart->node, DART_COUNT_UNADDRESSED, !dart->self.addressed);
    if (dart->levels & ~levels)
        dart_location_hand_off(dart);
    dart_location_publish(dart);
    dart_lookups_pursue(dart);
}

/* ---- Sending ---- */

void dart_update_soon(struct dart *dart)
{
    nanos step = dart->config->update_interval / 8;
    nanos earliest = MAX(dart_now(dart), dart->last_update + 2 * step);
    if (dart->update_timer.due > earliest + step)
        timer_set(&dart->node->timers, &dart->update_timer,
                  earliest + node_jitter(dart->node, step));
}

static void broadcast_update(struct dart *dart)
{
    struct dart_update update = {.status = dart->self, .sequence = dart->sequence};
    for (int level = 0; level < dart->config->address_bits; level++)
        if (dart_has_route(dart, level))
            update.routes[update.route_count++] = dart->routes[level].label;
    ARRAY_EACH (grant, &dart->grants)
        update.grants[update.grant_count++] = *grant;
    ipv4 heard[DART_NEIGHBOURS_MAX] = {0};
    size_t count = dart->neighbours.count;
    for (size_t i = 0; i < count; i++)
        heard[i] = (ipv4)dart->neighbours.keys[(dart->next_listed + i) % count];
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer out = writer_of(bytes, sizeof bytes);
    size_t listed = dart_write_update(&out, &update, heard, count);
    dart->next_listed = listed < count ? (dart->next_listed + listed) % count : 0;
    node_send(dart->node, &(struct datagram){.peer = IPV4_BROADCAST,
                                             .port = DART_UPDATE_PORT,
                                             .bytes = bytes,
                                             .size = out.size});
}

/* Every update restarts the period, but the sequence number and the sweeps keep their own pace. */
void dart_update_send(void *context)
{
    struct dart *dart = context;
    nanos interval = dart->config->update_interval;
    dart_review(dart);
    if (dart_now(dart) >= dart->next_round) {
        dart->next_round = dart_now(dart) + interval - interval / 4;
        dart->sequence++;
        dart_routes_sweep(dart);
        dart_cache_sweep(dart);
        dart_location_hand_off(dart);
    }
    broadcast_update(dart);
    dart->last_update = dart_now(dart);
    node_set_timer(dart->node, &dart->update_timer,
                   interval + interval / 16 - node_jitter(dart->node, interval / 8));
}

/* ---- Receiving ---- */

static bool lists(struct reader heard, ipv4 id)
{
    for (size_t at = 0; at < heard.left; at += sizeof id)
        if (wire_load32(heard.at + at) == id)
            return true;
    return false;
}

/* These three return whether anything changed that is worth a review. */
static bool note_link(struct dart *dart, struct dart_neighbour *neighbour,
                      const struct dart_update *update)
{
    bool was_symmetric = neighbour->symmetric;
    bool was_silent = dart_neighbour_is_silent(dart, neighbour);
    if (lists(update->heard, dart->node->address)) {
        neighbour->symmetric = true;
        neighbour->listed_at = dart_now(dart);
    } else if (!update->partial || dart_now(dart) - neighbour->listed_at > 3 * hold_time(dart)) {
        neighbour->symmetric = false;
    }
    neighbour->heard_at = dart_now(dart);
    neighbour->failed = false;
    return was_silent || neighbour->symmetric != was_symmetric;
}

static bool note_status(struct dart_neighbour *neighbour, const struct dart_update *update)
{
    const struct dart_status *old = &neighbour->status;
    const struct dart_status *fresh = &update->status;
    bool changed = old->addressed != fresh->addressed || old->address != fresh->address ||
                   old->vacancy != fresh->vacancy || old->guest != fresh->guest ||
                   memcmp(&old->group, &fresh->group, sizeof old->group) != 0;
    neighbour->status = *fresh;
    neighbour->sequence = update->sequence;
    return changed;
}

static bool note_routes(struct dart *dart, struct dart_neighbour *neighbour,
                        const struct dart_update *update)
{
    bool changed = neighbour->routes.count != update->route_count;
    if (update->route_count > neighbour->routes.capacity)
        ARRAY_RESERVE(&dart->node->memory, &neighbour->routes, update->route_count);
    neighbour->routes.count = update->route_count;
    const struct dart_label *fresh = update->routes;
    ARRAY_EACH (old, &neighbour->routes) {
        changed = changed || old->id != fresh->id || old->level != fresh->level;
        *old = *fresh++;
    }
    return changed;
}

bool dart_update_receive(struct dart *dart, const struct datagram *datagram)
{
    struct dart_update update;
    if (!dart_read_update(datagram, dart->config->address_bits, &update))
        return false;
    struct dart_neighbour *neighbour =
        map_put_within(&dart->neighbours, datagram->peer, DART_NEIGHBOURS_MAX, NULL);
    if (!neighbour)
        return true;
    neighbour->id = datagram->peer;
    bool changed = note_link(dart, neighbour, &update);
    changed |= note_status(neighbour, &update);
    changed |= note_routes(dart, neighbour, &update);
    dart_conflict_hear(dart, neighbour);
    for (size_t i = 0; i < update.grant_count; i++) {
        if (update.grants[i].child == dart->node->address && !dart->self.addressed &&
            dart->self.group.parent == neighbour->id) {
            dart_allocation_accept(dart, &update.grants[i]);
            changed = true;
        }
    }
    if (changed)
        node_wake_by(dart->node, &dart->review_timer, dart_now(dart));
    return true;
}
