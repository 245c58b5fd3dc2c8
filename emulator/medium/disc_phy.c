/*
 * The physical layer of a radio with a range. A station senses the stations that it can hear, and
 * those of its fringe. It decodes a signal only if no other, its own included, overlaps it there.
 * With capture, a signal survives a much weaker one, unless the station had already locked on to
 * that.
 */
#include <math.h>

#include "emulator/medium/phy.h"

struct disc_phy {
    struct phy phy; /* `busy` counts signals */
    struct air *air;
    double capture_ratio;           /* of a stronger and a weaker gain; 0: there is no capture */
    const struct signal **decoding; /* at each station, the one signal that is still undamaged */
};

static bool drowns(const struct disc_phy *disc, uint32_t node, const struct signal *strong,
                   const struct signal *weak)
{
    const struct world *world = disc->air->world;
    return world_gain(world, strong->sender, node) >
           disc->capture_ratio * world_gain(world, weak->sender, node);
}

/* Which of two overlapping signals the station can still decode, if either. */
static const struct signal *survivor(const struct disc_phy *disc, uint32_t node,
                                     const struct signal *first, const struct signal *second)
{
    if (disc->capture_ratio == 0)
        return NULL;
    if (drowns(disc, node, first, second))
        return first;
    bool same_slot = second->began - first->began <= disc->air->radio->channel.slot / 2;
    return same_slot && drowns(disc, node, second, first) ? second : NULL;
}

static void list_receptions(const struct world *world, struct signal *signal)
{
    struct world_links links = world_links_from(world, signal->sender);
    struct world_nodes fringe = world_fringe(world, signal->sender);
    size_t count = 1 + fringe.count + links.count;
    struct reception *next = ARRAY_RESERVE(NULL, &signal->receptions, count);
    signal->receptions.count = count;
    *next++ = (struct reception){{.to = signal->sender}, RECEPTION_DECODED};
    for (size_t i = 0; i < fringe.count; i++)
        *next++ = (struct reception){{.to = fringe.items[i]}, RECEPTION_TOO_WEAK};
    for (size_t i = 0; i < links.count; i++)
        *next++ = (struct reception){links.items[i], RECEPTION_DECODED};
}

static void begin(struct phy *phy, struct signal *signal)
{
    struct disc_phy *disc = CONTAINER_OF(phy, struct disc_phy, phy);
    list_receptions(disc->air->world, signal);
    ARRAY_EACH (reception, &signal->receptions) {
        uint32_t node = reception->link.to;
        if (phy->busy[node]++ == 0)
            disc->decoding[node] = signal;
        else if (disc->decoding[node])
            disc->decoding[node] = survivor(disc, node, disc->decoding[node], signal);
    }
}

static void end(struct phy *phy, struct signal *signal)
{
    struct disc_phy *disc = CONTAINER_OF(phy, struct disc_phy, phy);
    ARRAY_EACH (reception, &signal->receptions) {
        uint32_t node = reception->link.to;
        phy->busy[node]--;
        if (disc->decoding[node] == signal)
            disc->decoding[node] = NULL;
        else if (reception->outcome == RECEPTION_DECODED)
            reception->outcome = RECEPTION_COLLIDED;
    }
}

static void destroy(struct phy *phy)
{
    struct disc_phy *disc = CONTAINER_OF(phy, struct disc_phy, phy);
    memory_free(phy->busy);
    memory_free(disc->decoding);
    memory_free(disc);
}

struct phy *disc_phy_new(struct air *air)
{
    double capture_db = air->radio->channel.capture_db;
    struct disc_phy *disc = memory_alloc(NULL, sizeof *disc);
    *disc = (struct disc_phy){
        .phy = {memory_alloc(NULL, air->node_count * sizeof *disc->phy.busy), begin, end, destroy},
        .air = air,
        .capture_ratio = capture_db > 0 ? pow(10, capture_db / 10) : 0,
        .decoding = memory_alloc(NULL, air->node_count * sizeof *disc->decoding),
    };
    return &disc->phy;
}
