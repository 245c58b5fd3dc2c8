/*
 * Gateway election (section III-C). A head picks the way to each neighbouring cluster, and names
 * its own end of it. The other head sees the same candidates and ranks them alike.
 */
#include "node/proto/hclsr/state.h"

struct bridge {
    bool adjacent; /* Definition 1: a node of this cluster is a neighbour of a node of that */
    bool single;   /* Rule 1: one node joins the heads */
    uint64_t better;
    uint64_t lesser; /* of a pair's two nodes */
    struct hclsr_neighbour *gateway;
};

static bool is_preferred(const struct bridge *bridge, const struct bridge *other)
{
    if (bridge->single != other->single)
        return bridge->single;
    if (bridge->better != other->better)
        return bridge->better > other->better;
    return bridge->lesser > other->lesser;
}

static void consider(struct map *bridges, ipv4 self, struct hclsr_neighbour *neighbour,
                     const struct hclsr_entry *far)
{
    const struct hclsr_peer *near = &neighbour->peer;
    bool is_member = near->standing.head == self;
    bool single = far->address == far->head;
    if (!far->head || far->head == self || (!single && !is_member))
        return;
    uint64_t near_merit = hclsr_merit(near->standing.degree, near->address);
    uint64_t far_merit = single ? 0 : hclsr_merit(far->degree, far->address);
    struct bridge *best = map_put(bridges, far->head, NULL);
    best->adjacent |= is_member || near->standing.head == far->head;
    struct bridge candidate = {best->adjacent, single, MAX(near_merit, far_merit),
                               MIN(near_merit, far_merit), neighbour};
    if (is_preferred(&candidate, best))
        *best = candidate;
}

void hclsr_gateways_select(struct hclsr *hclsr)
{
    struct map bridges; /* the other cluster's head -> struct bridge */
    map_init(&bridges, &hclsr->node->memory, sizeof(struct bridge));
    MAP_EACH (struct hclsr_neighbour, neighbour, &hclsr->neighbours) {
        neighbour->gateway = false;
        if (!neighbour->symmetric || !hclsr_is_at(hclsr, 1))
            continue;
        ARRAY_EACH (listing, &neighbour->listings)
            ARRAY_EACH (entry, &listing->entries)
                consider(&bridges, hclsr->node->address, neighbour, entry);
    }
    MAP_EACH (struct bridge, bridge, &bridges)
        bridge->gateway->gateway |= bridge->adjacent;
    map_free(&bridges);
}
