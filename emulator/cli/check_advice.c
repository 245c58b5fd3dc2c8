#include "emulator/cli/check_advice.h"
#include "emulator/world/ttl.h"

enum {
    SWEEPS = 4,
};

struct far_pair {
    uint32_t from, to;
    int hops;
};

/* Each sweep starts where the last one ended. That may miss the widest pair, but rarely by much. */
static struct far_pair find_far_pair(struct world *world, uint32_t first, const uint32_t *next)
{
    struct far_pair far = {first, first, 0};
    for (int sweep = 0; sweep < SWEEPS; sweep++) {
        uint32_t from = far.to;
        for (uint32_t node = first; node != NO_NODE; node = next[node]) {
            int hops = world_hops(world, from, node);
            if (hops > far.hops)
                far = (struct far_pair){from, node, hops};
        }
        if (far.to == from)
            break;
    }
    return far;
}

static struct far_pair find_widest(struct world *world, size_t count)
{
    uint32_t *firsts = memory_alloc(NULL, count * sizeof *firsts);
    uint32_t *next = memory_alloc(NULL, count * sizeof *next); /* in the same component */
    for (size_t i = 0; i < count; i++)
        firsts[i] = NO_NODE;
    for (uint32_t node = count; node-- > 0;) {
        uint32_t *first = &firsts[world_component(world, node)];
        next[node] = *first;
        *first = node;
    }
    struct far_pair widest = {0};
    for (size_t i = 0; i < count; i++) {
        if (firsts[i] == NO_NODE)
            continue;
        struct far_pair far = find_far_pair(world, firsts[i], next);
        widest = far.hops > widest.hops ? far : widest;
    }
    memory_free(firsts);
    memory_free(next);
    return widest;
}

static void advise_on_width(struct scenario *scenario, struct world *world)
{
    const struct protocol *protocol = scenario->protocol;
    unsigned own =
        protocol->hop_limit ? protocol->hop_limit(scenario_config(scenario, protocol)) : UINT8_MAX;
    unsigned ttl = ttl_choose(scenario, world), limit = MIN(own, ttl);
    if (scenario->nodes.count <= limit + 1)
        return;
    struct far_pair widest = find_widest(world, scenario->nodes.count);
    if (widest.hops > (int)limit)
        ARRAY_PUSH(NULL, &scenario->warnings,
                   text_format("the network is wider than the hop limit of %u that %s sets: %s and "
                               "%s are %d hops apart, and cannot reach each other",
                               limit, own < ttl ? protocol->name : "the key ttl",
                               scenario->nodes.items[widest.from].name,
                               scenario->nodes.items[widest.to].name, widest.hops));
}

/* A graph's losses were measured on single attempts, which a real radio repeats. */
static void advise_on_retries(struct scenario *scenario)
{
    if (scenario->radio.shared_channel && scenario->radio.channel.retries > 0)
        return;
    size_t lossy = 0;
    ARRAY_EACH (link, &scenario->links) {
        const struct scenario_node *sender = &scenario->nodes.items[link->from];
        lossy +=
            link->loss > 0 && link->loss < 1 && sender->group == NO_GROUP && !sender->path.count;
    }
    if (lossy)
        ARRAY_PUSH(NULL, &scenario->warnings,
                   text_format("the graph has %zu lossy link direction%s, and the radio has no "
                               "retries, so each lost frame is a lost packet; --set radio=80211g "
                               "retries as Wi-Fi does",
                               lossy, plural(lossy)));
}

void check_advise(struct scenario *scenario, struct world *world)
{
    advise_on_width(scenario, world);
    advise_on_retries(scenario);
}
