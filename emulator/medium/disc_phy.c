/*
 * The physical layer of a radio with a range. A station senses the stations that it can hear, and
 * those of its fringe. It locks on to the first signal, and decodes it only if no other, its own
 * included, overlaps it there. With capture, it ignores a much weaker one from then on, as ns-2
 * does.
 */
#include <math.h>

#include "emulator/medium/phy.h"

struct lock {
    struct signal *signal; /* after a collision, the one that ends last */
    bool damaged;
};

struct disc_phy {
    struct phy phy; /* `busy` counts signals */
    struct air *air;
    double capture_ratio; /* of a stronger and a weaker gain; 0: there is no capture */
    struct lock *locks;
};

static struct phy_rates rates(const struct phy *phy, uint32_t from, uint32_t to,
                              UNUSED uint32_t failures)
{
    const struct air *air = CONTAINER_OF(phy, struct disc_phy, phy)->air;
    const struct radio *radio = air_radio_of(air, from);
    const struct channel_timing *timing = &air->radio->channel;
    const struct world_link *link =
        to < air->node_count ? world_find_link_on(air->world, air->network, from, to) : NULL;
    double data_bps = link ? world_link_rate_bps(link, radio) : radio->rate_bps;
    if (to == FRAME_BROADCAST && timing->broadcast_rate_bps > 0)
        data_bps = timing->broadcast_rate_bps;
    double ack_bps = timing->ack_rate_bps > 0 ? timing->ack_rate_bps : data_bps;
    return (struct phy_rates){data_bps, ack_bps, ack_bps};
}

static nanos airtime(const struct phy *phy, size_t bytes, double rate_bps)
{
    const struct air *air = CONTAINER_OF(phy, struct disc_phy, phy)->air;
    return air->radio->channel.preamble + time_to_send(bytes, rate_bps);
}

static bool drowns(const struct disc_phy *disc, uint32_t node, const struct signal *strong,
                   const struct signal *weak)
{
    const struct world *world = disc->air->world;
    return world_gain(world, disc->air->network, strong->name.sender, node) >
           disc->capture_ratio * world_gain(world, disc->air->network, weak->name.sender, node);
}

static void overlap(const struct disc_phy *disc, uint32_t node, struct signal *second)
{
    struct lock *lock = &disc->locks[node];
    struct signal *first = lock->signal;
    bool may_capture =
        disc->capture_ratio > 0 && first->name.sender != node && second->name.sender != node;
    if (may_capture && drowns(disc, node, first, second)) {
        signal_note_spoiler(second, node, &first->name);
        return;
    }
    signal_note_spoiler(first, node, &second->name);
    bool same_slot = second->name.began - first->name.began <= disc->air->radio->channel.slot / 2;
    if (may_capture && same_slot && !lock->damaged && drowns(disc, node, second, first)) {
        lock->signal = second;
        return;
    }
    signal_note_spoiler(second, node, &first->name);
    *lock = (struct lock){signal_end(second) >= signal_end(first) ? second : first, true};
}

static void list_receptions(const struct air *air, struct signal *signal)
{
    struct world_links links = world_links_on(air->world, air->network, signal->name.sender);
    struct world_nodes fringe = world_fringe(air->world, air->network, signal->name.sender);
    size_t count = 1 + fringe.count + links.count;
    struct reception *next = ARRAY_RESERVE(NULL, &signal->receptions, count);
    signal->receptions.count = count;
    *next++ = (struct reception){.link.to = signal->name.sender, .outcome = RECEPTION_DECODED};
    for (size_t i = 0; i < fringe.count; i++)
        *next++ = (struct reception){.link.to = fringe.items[i], .outcome = RECEPTION_TOO_WEAK};
    for (size_t i = 0; i < links.count; i++)
        *next++ = (struct reception){.link = links.items[i], .outcome = RECEPTION_DECODED};
}

static void begin(struct phy *phy, struct signal *signal)
{
    struct disc_phy *disc = CONTAINER_OF(phy, struct disc_phy, phy);
    list_receptions(disc->air, signal);
    ARRAY_EACH (reception, &signal->receptions) {
        uint32_t node = reception->link.to;
        phy->busy[node]++;
        if (disc->locks[node].signal)
            overlap(disc, node, signal);
        else
            disc->locks[node] = (struct lock){signal, false};
    }
}

static void end(struct phy *phy, struct signal *signal)
{
    struct disc_phy *disc = CONTAINER_OF(phy, struct disc_phy, phy);
    ARRAY_EACH (reception, &signal->receptions) {
        uint32_t node = reception->link.to;
        phy->busy[node]--;
        struct lock *lock = &disc->locks[node];
        if ((lock->signal != signal || lock->damaged) && reception->outcome == RECEPTION_DECODED)
            reception->outcome = RECEPTION_COLLIDED;
        if (lock->signal == signal)
            lock->signal = NULL;
    }
}

static void destroy(struct phy *phy)
{
    struct disc_phy *disc = CONTAINER_OF(phy, struct disc_phy, phy);
    memory_free(phy->busy);
    memory_free(disc->locks);
    memory_free(disc);
}

struct phy *disc_phy_new(struct air *air)
{
    double capture_db = air->radio->channel.capture_db;
    struct disc_phy *disc = memory_alloc(NULL, sizeof *disc);
    *disc = (struct disc_phy){
        .phy = {.busy = memory_alloc(NULL, air->node_count * sizeof *disc->phy.busy),
                .rates = rates,
                .airtime = airtime,
                .begin = begin,
                .end = end,
                .free = destroy},
        .air = air,
        .capture_ratio = capture_db > 0 ? pow(10, capture_db / 10) : 0,
        .locks = memory_alloc(NULL, air->node_count * sizeof *disc->locks),
    };
    return &disc->phy;
}
