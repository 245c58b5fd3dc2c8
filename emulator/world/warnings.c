#include "emulator/world/warnings.h"

#include "base/text.h"
#include "node/core/cluster_tree.h"

#define NEARLY_ALL 0.75

enum {
    SUBTREE_WARNINGS_MAX = 10
};

static void say(const struct warner *warner, char *text)
{
    warner->warn(warner->context, text);
    memory_free(text);
}

static const char *name_of(const struct warner *warner, uint32_t node)
{
    return warner->scenario->nodes.items[node].name;
}

/* A node that is stopped, or that its trace has taken off the field, is meant to be alone. */
static bool takes_part(const struct warner *warner, uint32_t node)
{
    const struct link_set *links = warner->paths->links;
    bool absent =
        warner->scenario->nodes.items[node].path.count && !links->proximity.nodes[node].present;
    return !links->nodes[node].stopped && !absent;
}

struct census {
    uint32_t nodes, parts;
    uint32_t alone_on_field;
    uint32_t largest_size;
    uint32_t insider, outsider; /* the first node in the largest part, and the first not in it */
};

static struct census take_census(const struct warner *warner)
{
    const struct link_set *links = warner->paths->links;
    const uint32_t *components = paths_components(warner->paths);
    uint32_t *sizes = memory_alloc(NULL, links->count * sizeof *sizes);
    struct census census = {0};
    for (uint32_t node = 0; node < links->count; node++) {
        if (!takes_part(warner, node))
            continue;
        census.nodes++;
        census.parts += sizes[components[node]]++ == 0;
        census.alone_on_field +=
            links->proximity.nodes[node].present && !links->proximity.nodes[node].near.count &&
            !links->nodes[node].listed_peers.count && !links->nodes[node].out.count;
    }
    for (uint32_t node = 0; node < links->count; node++) {
        if (takes_part(warner, node) && sizes[components[node]] > census.largest_size) {
            census.largest_size = sizes[components[node]];
            census.insider = node;
        }
    }
    for (uint32_t node = links->count; node-- > 0;)
        if (takes_part(warner, node) && components[node] != components[census.insider])
            census.outsider = node;
    memory_free(sizes);
    return census;
}

void warn_about_network(const struct warner *warner)
{
    struct census census = take_census(warner);
    if (census.parts < 2)
        return;
    if (census.alone_on_field >= NEARLY_ALL * census.nodes)
        say(warner,
            text_format("%u of %u nodes have no neighbour: is radio.range (%g m) too short?",
                        census.alone_on_field, census.nodes, warner->scenario->radio.range_m));
    else
        say(warner, text_format("the network is in %u parts, the largest with %u of %u nodes: "
                                "%s has no path to %s",
                                census.parts, census.largest_size, census.nodes,
                                name_of(warner, census.outsider), name_of(warner, census.insider)));
}

static void warn_about_subtree(const struct warner *warner, const uint32_t *leaves, uint32_t id,
                               uint32_t a, uint32_t b)
{
    say(warner, text_format("%s %u is not connected inside itself: %s and %s can reach each other "
                            "only through other clusters",
                            leaves[a] == id ? "cluster" : "the subtree of cluster", id,
                            name_of(warner, a), name_of(warner, b)));
}

/* `zones` has each node's subtree at one level, or NO_CLUSTER. Adds to the ids in `split`. */
static void check_level(const struct warner *warner, const uint32_t *leaves, const uint32_t *zones,
                        struct map *split)
{
    const uint32_t *components = paths_components(warner->paths);
    struct map first_nodes; /* (subtree, component) -> uint32_t */
    map_init(&first_nodes, NULL, sizeof(uint32_t));
    struct search search;
    search_init(&search, warner->paths->links);
    search_reset(&search, zones);
    for (uint32_t node = 0; node < warner->paths->links->count; node++) {
        if (zones[node] == NO_CLUSTER || !search_flood(&search, node))
            continue;
        bool added;
        uint32_t *first =
            map_put(&first_nodes, map_pair_key(zones[node], components[node]), &added);
        if (added) {
            *first = node;
            continue;
        }
        map_put(split, zones[node], &added);
        if (added && split->count <= SUBTREE_WARNINGS_MAX)
            warn_about_subtree(warner, leaves, zones[node], *first, node);
    }
    search_free(&search);
    map_free(&first_nodes);
}

void warn_about_subtrees(const struct warner *warner, const uint32_t *leaves)
{
    uint32_t count = warner->paths->links->count;
    uint32_t *zones = memory_alloc(NULL, count * sizeof *zones);
    struct map split;
    map_init(&split, NULL, sizeof(bool));
    for (unsigned level = 1; level <= cluster_level(CLUSTER_MAX); level++) {
        for (uint32_t node = 0; node < count; node++) {
            unsigned depth = cluster_level(leaves[node]);
            zones[node] = depth < level ? NO_CLUSTER : cluster_raise(leaves[node], depth - level);
        }
        check_level(warner, leaves, zones, &split);
    }
    if (split.count > SUBTREE_WARNINGS_MAX)
        say(warner,
            text_format("in all, %u subtrees are not connected inside themselves", split.count));
    map_free(&split);
    memory_free(zones);
}
