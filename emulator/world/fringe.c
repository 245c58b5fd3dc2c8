#include "emulator/world/fringe.h"

struct fringe_list {
    node_array nodes;
    uint64_t version; /* of the links and positions that it was made from */
};

struct fringe {
    const struct link_set *links;
    double factor;
    struct proximity wide;
    uint64_t placed_version;
    struct fringe_list *lists;
};

static void ignore_change(UNUSED void *context, UNUSED uint32_t a, UNUSED uint32_t b)
{
}

struct fringe *fringe_new(const struct link_set *links, double factor)
{
    struct fringe *fringe = memory_alloc(NULL, sizeof *fringe);
    fringe->links = links;
    fringe->factor = factor;
    fringe->lists = memory_alloc(NULL, links->count * sizeof *fringe->lists);
    proximity_init(&fringe->wide, links->count, links->proximity.reach * factor, ignore_change,
                   NULL);
    return fringe;
}

void fringe_free(struct fringe *fringe)
{
    if (!fringe)
        return;
    for (uint32_t node = 0; node < fringe->links->count; node++)
        ARRAY_FREE(&fringe->lists[node].nodes);
    proximity_free(&fringe->wide);
    memory_free(fringe->lists);
    memory_free(fringe);
}

static void follow_positions(struct fringe *fringe)
{
    const struct proximity *narrow = &fringe->links->proximity;
    if (fringe->placed_version == narrow->version)
        return;
    fringe->placed_version = narrow->version;
    for (uint32_t node = 0; node < narrow->count; node++) {
        if (fringe->wide.nodes[node].moves != narrow->nodes[node].moves) {
            fringe->wide.nodes[node].moves = narrow->nodes[node].moves;
            fringe->wide.survey_due = true;
        }
        proximity_place(&fringe->wide, node,
                        narrow->nodes[node].present ? &narrow->positions[node] : NULL);
    }
    proximity_update(&fringe->wide);
}

struct world_nodes fringe_of(struct fringe *fringe, uint32_t node)
{
    const struct link_set *links = fringe->links;
    struct fringe_list *list = &fringe->lists[node];
    uint64_t version = links->version + links->proximity.version;
    if (list->version != version) {
        bool has_listed = links->nodes[node].listed_peers.count > 0;
        double reach = links->nodes[node].reach;
        follow_positions(fringe);
        list->version = version;
        list->nodes.count = 0;
        ARRAY_EACH (other, &fringe->wide.nodes[node].near)
            if (!link_set_is_within(links, node, *other, reach) &&
                (!(links->has_walls || links->is_uneven) ||
                 link_set_is_within(links, node, *other,
                                    reach * fringe->factor * (1 + ROUNDING_SHARE))) &&
                !(has_listed && link_set_find(links, node, *other)))
                ARRAY_PUSH(NULL, &list->nodes, *other);
    }
    return (struct world_nodes){list->nodes.items, list->nodes.count};
}

struct world_nodes fringe_vicinity(struct fringe *fringe, uint32_t node)
{
    follow_positions(fringe);
    const node_array *near = &fringe->wide.nodes[node].near;
    return (struct world_nodes){near->items, near->count};
}
