#include "emulator/world/clusters.h"

#include "emulator/model/clustering.h"
#include "node/core/cluster_tree.h"

#include <string.h>

/* Of the radio's range: how far past a border a node goes before it changes cluster. */
#define HYSTERESIS_SHARE 0.1

static void derive_subtree(struct clusters *clusters, const struct bisection *bisection,
                           struct subtree subtree)
{
    struct cut cut = bisection_cut(bisection, subtree);
    if (cut.kind == CUT_NONE)
        return;
    *(struct cut *)map_put(&clusters->cuts, subtree.id, NULL) = cut;
    struct subtree children[2];
    division_descend(bisection->division, subtree, children);
    derive_subtree(clusters, bisection, children[0]);
    derive_subtree(clusters, bisection, children[1]);
}

/* A traced node that has yet to appear counts halfway along its path, since many share an entry. */
static struct point *find_places(const struct scenario *scenario, const struct proximity *proximity)
{
    struct point *places =
        memory_copy(NULL, proximity->positions, proximity->count * sizeof *places);
    for (uint32_t node = 0; node < proximity->count; node++) {
        const waypoint_array *path = &scenario->nodes.items[node].path;
        if (!proximity->nodes[node].present && path->count)
            places[node] = point_between(path->items[(path->count - 1) / 2].position,
                                         path->items[path->count / 2].position, 0.5);
    }
    return places;
}

static bool anything_moves(const struct proximity *proximity)
{
    for (uint32_t node = 0; node < proximity->count; node++)
        if (proximity->nodes[node].moves)
            return true;
    return false;
}

static void adopt(struct clusters *clusters, const struct division *division)
{
    const struct link_set *links = division->links;
    memcpy(clusters->leaves, division->clusters, links->count * sizeof *clusters->leaves);
    clusters->links_version = links->version;
    clusters->positions_version = links->proximity.version;
}

struct clusters *clusters_derive(const struct scenario *scenario, struct paths *paths)
{
    const struct proximity *proximity = &paths->links->proximity;
    size_t size = proximity->count * sizeof(uint32_t);
    struct clusters *clusters = memory_alloc(NULL, sizeof *clusters);
    clusters->leaves = memory_alloc(NULL, size);
    clusters->hysteresis_m = scenario->radio.range_m * HYSTERESIS_SHARE;
    map_init(&clusters->cuts, NULL, sizeof(struct cut));

    bool moving = anything_moves(proximity);
    struct point *places =
        moving || !scenario->links.count ? find_places(scenario, proximity) : NULL;
    struct division division;
    struct subtree root = division_begin(&division, paths, NULL);
    uint32_t leaf_size = clustering_size(scenario);
    derive_subtree(clusters, &(struct bisection){&division, places, !moving, leaf_size}, root);
    adopt(clusters, &division);
    division_end(&division);
    memory_free(places);
    if (!moving)
        clusters->homes = memory_copy(NULL, clusters->leaves, size);
    return clusters;
}

void clusters_free(struct clusters *clusters)
{
    if (!clusters)
        return;
    memory_free(clusters->leaves);
    memory_free(clusters->homes);
    map_free(&clusters->cuts);
    memory_free(clusters);
}

static bool prefers_second_child(const struct clusters *clusters, const struct proximity *proximity,
                                 uint32_t parent, const struct cut *cut, uint32_t node)
{
    uint32_t second = cluster_child(parent, true), leaf = clusters->leaves[node];
    if (clusters->homes && cluster_contains(parent, clusters->homes[node]))
        return cluster_contains(second, clusters->homes[node]);
    if (clusters->homes || !proximity->nodes[node].present)
        return cluster_contains(second, leaf);

    struct point position = proximity->positions[node];
    double beyond = (cut->kind == CUT_X ? position.x : position.y) - cut->border;
    if (fabs(beyond) <= clusters->hysteresis_m && cluster_contains(parent, leaf))
        return cluster_contains(second, leaf);
    return beyond > 0;
}

static void follow_subtree(const struct clusters *clusters, struct division *division,
                           struct subtree subtree)
{
    const struct cut *cut = map_get(&clusters->cuts, subtree.id);
    if (!cut)
        return;
    for (uint32_t i = 0; i < subtree.count; i++) {
        uint32_t node = subtree.members[i];
        bool second =
            prefers_second_child(clusters, &division->links->proximity, subtree.id, cut, node);
        division->clusters[node] = cluster_child(subtree.id, second);
    }
    division_mend(division, subtree);
    struct subtree children[2];
    division_descend(division, subtree, children);
    follow_subtree(clusters, division, children[0]);
    follow_subtree(clusters, division, children[1]);
}

void clusters_follow(struct clusters *clusters, struct paths *paths)
{
    const struct link_set *links = paths->links;
    if (!clusters->cuts.count || (clusters->links_version == links->version &&
                                  clusters->positions_version == links->proximity.version))
        return;
    struct division division;
    struct subtree root = division_begin(&division, paths, clusters->leaves);
    follow_subtree(clusters, &division, root);
    adopt(clusters, &division);
    division_end(&division);
}
