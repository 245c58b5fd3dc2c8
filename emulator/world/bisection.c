#include "emulator/world/bisection.h"

#include "node/core/cluster_tree.h"

#include <stdlib.h>

enum {
    SMALLEST_LEAF_DIVISOR = 4,
    /* A cut that misses its goal by no more than this part of it ends the search for a better. */
    GOOD_ENOUGH_DIVISOR = 5,
};

struct ranked {
    double key;
    uint32_t node;
};

static int compare_ranked(const void *a, const void *b)
{
    const struct ranked *left = a, *right = b;
    if (left->key != right->key)
        return left->key < right->key ? -1 : 1;
    return (left->node > right->node) - (left->node < right->node);
}

/* Gives the first child the `goal` lowest keys, and returns a key between the two children's. */
static double cut_by_rank(struct division *division, struct subtree parent, struct ranked *ranks,
                          uint32_t goal)
{
    qsort(ranks, parent.count, sizeof *ranks, compare_ranked);
    for (uint32_t i = 0; i < parent.count; i++)
        division->clusters[ranks[i].node] = cluster_child(parent.id, i >= goal);
    return (ranks[goal - 1].key + ranks[goal].key) / 2;
}

static void rank_by_place(const struct point *places, struct subtree parent, enum cut_kind axis,
                          struct ranked *ranks)
{
    for (uint32_t i = 0; i < parent.count; i++) {
        uint32_t node = parent.members[i];
        ranks[i] = (struct ranked){axis == CUT_X ? places[node].x : places[node].y, node};
    }
}

static void flood_members(struct division *division, struct subtree parent)
{
    search_reset(&division->search, division->clusters);
    for (uint32_t i = 0; i < parent.count; i++)
        search_flood(&division->search, parent.members[i]);
}

/* Searches each component again, from the node that the last search reached last. */
static void flood_from_far_ends(struct search *search)
{
    uint32_t count = search->reached;
    uint32_t *order = memory_copy(NULL, search->order, count * sizeof *order);
    search_reset(search, search->zones);
    while (count-- > 0)
        search_flood(search, order[count]);
    memory_free(order);
}

static void rank_between_far_ends(struct division *division, struct subtree parent,
                                  struct ranked *ranks)
{
    struct search *search = &division->search;
    flood_members(division, parent);
    flood_from_far_ends(search);
    /* Components are ranked one after another, so that at most one of them is cut. */
    double component_step = 2.0 * parent.count;
    for (uint32_t i = 0; i < parent.count; i++) {
        uint32_t node = parent.members[i];
        ranks[i] =
            (struct ranked){division->components[node] * component_step + search->hops[node], node};
    }
    flood_from_far_ends(search);
    for (uint32_t i = 0; i < parent.count; i++)
        ranks[i].key -= search->hops[ranks[i].node];
}

static uint32_t difference(uint32_t a, uint32_t b)
{
    return a > b ? a - b : b - a;
}

/* For tree-like graphs, whose best cut need not lie between their far ends. */
static void cut_off_branch(struct division *division, struct subtree parent, uint32_t goal)
{
    const struct search *search = &division->search;
    flood_members(division, parent);
    uint32_t *sizes = memory_alloc(NULL, division->links->count * sizeof *sizes);
    uint32_t best = NO_NODE, best_miss = UINT32_MAX;
    for (uint32_t i = search->reached; i-- > 0;) {
        uint32_t node = search->order[i], size = ++sizes[node];
        sizes[search->parents[node]] += size;
        if (difference(size, goal) < best_miss) {
            best = node;
            best_miss = difference(size, goal);
        }
    }
    memory_free(sizes);

    uint32_t first = cluster_child(parent.id, false);
    for (uint32_t i = 0; i < search->reached; i++) {
        uint32_t node = search->order[i];
        bool in_branch = node == best || division->clusters[search->parents[node]] == first;
        division->clusters[node] = cluster_child(parent.id, !in_branch);
    }
}

static void undo_cut(struct division *division, struct subtree parent)
{
    for (uint32_t i = 0; i < parent.count; i++)
        division->clusters[parent.members[i]] = parent.id;
}

/* Returns the size of the first child, after mending. */
static uint32_t make_cut(const struct bisection *bisection, struct subtree parent, uint32_t goal,
                         struct cut *cut)
{
    struct division *division = bisection->division;
    undo_cut(division, parent);
    if (cut->kind == CUT_BRANCH) {
        cut_off_branch(division, parent, goal);
    } else {
        struct ranked *ranks = memory_alloc(NULL, parent.count * sizeof *ranks);
        if (cut->kind == CUT_FAR_ENDS)
            rank_between_far_ends(division, parent, ranks);
        else
            rank_by_place(bisection->places, parent, cut->kind, ranks);
        cut->border = cut_by_rank(division, parent, ranks, goal);
        memory_free(ranks);
    }
    return division_mend(division, parent);
}

static bool is_wider_than_high(const struct point *places, struct subtree parent)
{
    struct point low = places[parent.members[0]], high = low;
    for (uint32_t i = 1; i < parent.count; i++) {
        struct point place = places[parent.members[i]];
        low = (struct point){MIN(low.x, place.x), MIN(low.y, place.y), 0};
        high = (struct point){MAX(high.x, place.x), MAX(high.y, place.y), 0};
    }
    return high.x - low.x >= high.y - low.y;
}

/* Across the longer side first, which keeps regions compact. */
static size_t list_kinds(const struct bisection *bisection, struct subtree parent,
                         enum cut_kind kinds[4])
{
    size_t count = 0;
    if (bisection->places) {
        bool wide = is_wider_than_high(bisection->places, parent);
        kinds[count++] = wide ? CUT_X : CUT_Y;
        kinds[count++] = wide ? CUT_Y : CUT_X;
    }
    if (bisection->by_graph) {
        kinds[count++] = CUT_FAR_ENDS;
        kinds[count++] = CUT_BRANCH;
    }
    return count;
}

struct cut bisection_cut(const struct bisection *bisection, struct subtree parent)
{
    struct cut best = {CUT_NONE, 0};
    uint32_t leaves = (parent.count + bisection->leaf_size / 2) / bisection->leaf_size;
    uint32_t smallest = bisection->leaf_size / SMALLEST_LEAF_DIVISOR;
    if (leaves < 2 || cluster_child(parent.id, true) > CLUSTER_MAX)
        return best;
    uint32_t goal = parent.count * (leaves / 2) / leaves, best_miss = UINT32_MAX;

    enum cut_kind kinds[4];
    size_t kind_count = list_kinds(bisection, parent, kinds);
    for (size_t i = 0; i < kind_count; i++) {
        struct cut cut = {kinds[i], 0};
        uint32_t size = make_cut(bisection, parent, goal, &cut), miss = difference(size, goal);
        if (miss <= goal / GOOD_ENOUGH_DIVISOR)
            return cut;
        if (miss < best_miss && MIN(size, parent.count - size) >= smallest) {
            best = cut;
            best_miss = miss;
        }
    }
    if (best.kind == CUT_NONE)
        undo_cut(bisection->division, parent);
    else
        make_cut(bisection, parent, goal, &best);
    return best;
}
