#include "emulator/medium/internal.h"

enum {
    /* Of one packet. In a routing loop, copies of copies would multiply without bound. */
    DUPLICATES_MAX = 32,
    DUPLICATED_REMEMBERED = 1 << 16,
};

struct air *air_new(const struct scenario *scenario, uint32_t network, const struct world *world,
                    struct timer_queue *queue, const struct air_listener *listener, void *context)
{
    struct air *air = memory_alloc(NULL, sizeof *air);
    *air = (struct air){
        .scenario = scenario,
        .network = network,
        .radio = network_radio(scenario, network),
        .gives_feedback = networks_give_feedback(scenario),
        .world = world,
        .queue = queue,
        .listener = listener,
        .context = context,
        .node_count = scenario->nodes.count,
        .rngs = memory_alloc(NULL, scenario->nodes.count * sizeof *air->rngs),
    };
    for (size_t node = 0; node < air->node_count; node++)
        air->rngs[node] = rng_stream(scenario->seed, "radio", map_pair_key(network, node));
    map_init(&air->duplicated, NULL, sizeof(uint32_t));
    map_init(&air->overhearers, NULL, sizeof(struct rng));
    map_init(&air->bursts, NULL, sizeof(bool));
    if (air->radio->shared_channel)
        air->mac = mac_new(air);
    else
        links_init(air);
    return air;
}

void air_free(struct air *air)
{
    if (air->mac)
        mac_free(air->mac);
    else
        links_free(air);
    transit_free_all(air);
    map_free(&air->duplicated);
    map_free(&air->overhearers);
    map_free(&air->bursts);
    memory_free(air->rngs);
    memory_free(air);
}

void air_send(struct air *air, struct frame *frame)
{
    if (!world_is_running(air->world, frame->sender))
        air_settle_lost(air, frame, 0, DROP_NODE_DOWN);
    else if (air->mac)
        mac_send(air->mac, frame);
    else
        links_send(air, frame);
}

void air_stop_node(struct air *air, uint32_t node)
{
    if (air->mac)
        mac_stop_node(air->mac, node);
}

void air_settle_lost(struct air *air, struct frame *frame, uint32_t attempts,
                     enum drop_reason reason)
{
    struct fate fate = {.attempts = attempts};
    fate.missed[reason] = 1;
    air->listener->settled(air->context, frame, &fate);
}

bool hop_duplicates_frame(struct air *air, struct hop hop, const struct frame *frame)
{
    if (!hop_draw(air, hop, air_radio_of(air, hop.from)->duplicate))
        return false;
    if (air->duplicated.count == DUPLICATED_REMEMBERED)
        map_clear(&air->duplicated);
    return !frame->identity ||
           (*(uint32_t *)map_put(&air->duplicated, frame->identity, NULL))++ < DUPLICATES_MAX;
}

bool burst_loses_frame(struct air *air, struct hop hop)
{
    const struct burst_loss *burst = &air_radio_of(air, hop.from)->burst;
    uint64_t key = map_pair_key(hop.from, hop.link.to);
    if (!map_get(&air->bursts, key)) {
        if (hop_draw(air, hop, burst->enter))
            map_put(&air->bursts, key, NULL);
        return false;
    }
    if (hop_draw(air, hop, burst->leave))
        map_remove(&air->bursts, key);
    return hop_draw(air, hop, burst->loss);
}
