/* Unicasts as nodes in promiscuous mode get them. Their luck is drawn apart, so it changes nothing.
 */
#include "emulator/medium/internal.h"

void air_set_promiscuous(struct air *air, uint32_t node, bool promiscuous)
{
    bool added = false;
    struct rng *luck = promiscuous ? map_put(&air->overhearers, node, &added) : NULL;
    if (added)
        *luck = rng_stream(air->scenario->seed, "overhearing", map_pair_key(air->network, node));
    if (!promiscuous)
        map_remove(&air->overhearers, node);
}

void overhear(struct air *air, struct frame *frame, const struct world_link *link, nanos sent)
{
    struct rng *luck = map_get(&air->overhearers, link->to);
    if (!luck || link->to == frame->addressee || link->to == frame->sender)
        return;
    const struct radio *radio = air_radio_of(air, frame->sender);
    if (rng_unit(luck) >= link->loss && rng_unit(luck) >= radio->corrupt)
        transit_overhear(air, frame, link->to, sent + world_link_delay(link, radio));
}
