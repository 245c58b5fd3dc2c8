/*
 * The links of networks in which reach says little: behind walls, on a wire, or among unequal
 * radios. Neighbours tend to have consecutive numbers, so they are listed in ranges.
 */
#include "emulator/observe/replay/scene.h"

#include "emulator/model/network.h"

struct range {
    uint32_t first, length;
    bool one_way;
};

struct listing {
    struct packed codes;
    int64_t sender; /* of the last range: its node, and a node count for each network before */
    uint32_t next;  /* the node after that range */
};

static void put_range(struct listing *listing, int64_t sender, struct range range)
{
    if (!range.length)
        return;
    packed_put(&listing->codes, sender - listing->sender);
    packed_put(&listing->codes,
               (int64_t)range.first - (sender == listing->sender ? listing->next : 0));
    packed_put(&listing->codes, range.one_way ? -(int64_t)range.length : range.length);
    listing->sender = sender;
    listing->next = range.first + range.length;
}

static void list_node(struct listing *listing, const struct run *run, uint32_t network,
                      uint32_t node)
{
    const struct world *world = run_world(run);
    int64_t sender = (int64_t)(network * run_scenario(run)->nodes.count + node);
    struct world_links links = world_links_on(world, network, node);
    struct range range = {0};
    for (size_t i = 0; i < links.count; i++) {
        uint32_t to = links.items[i].to;
        bool one_way = !world_find_link_on(world, network, to, node);
        if (to < node && !one_way)
            continue;
        if (to != range.first + range.length || one_way != range.one_way) {
            put_range(listing, sender, range);
            range = (struct range){to, 0, one_way};
        }
        range.length++;
    }
    put_range(listing, sender, range);
}

json_t *scene_link_ranges(const struct scene *scene)
{
    const struct scenario *scenario = run_scenario(scene->run);
    struct listing listing = {0};
    for (uint32_t network = scene->reach_cm < 0 ? 0 : 1; network < network_count(scenario);
         network++)
        for (uint32_t node = 0; node < scenario->nodes.count; node++)
            list_node(&listing, scene->run, network, node);
    return packed_finish(&listing.codes);
}
