/*
 * Finding the best connected cut is NP-hard, so this grows a piece from each of several seeds,
 * always by the adjacent vertex farthest from the head, along with whatever that cuts off.
 */
#include "node/lib/clustering/partition.h"

#include <string.h>

enum {
    VERTICES = CLUSTERING_MEMBERS_MAX,
    WORDS = VERTICES / 64,
    SEEDS_MAX = 64,
    UNREACHED = UINT8_MAX,
};

/* VERTICES when there is none at or after `from`. */
static size_t next_vertex(const struct vertex_set *set, size_t from)
{
    for (; from < VERTICES; from = (from / 64 + 1) * 64) {
        uint64_t rest = set->words[from / 64] >> from % 64;
        if (rest)
            return from + __builtin_ctzll(rest);
    }
    return VERTICES;
}

size_t vertex_set_count(const struct vertex_set *set)
{
    size_t count = 0;
    for (size_t i = 0; i < WORDS; i++)
        count += __builtin_popcountll(set->words[i]);
    return count;
}

static struct vertex_set without(struct vertex_set set, const struct vertex_set *removed)
{
    for (size_t i = 0; i < WORDS; i++)
        set.words[i] &= ~removed->words[i];
    return set;
}

/* The vertices of `within` that have a neighbour in `set`. */
static struct vertex_set fringe(const struct cluster_graph *graph, const struct vertex_set *set,
                                const struct vertex_set *within)
{
    struct vertex_set found = {0};
    for (size_t v = next_vertex(set, 0); v < VERTICES; v = next_vertex(set, v + 1))
        for (size_t i = 0; i < WORDS; i++)
            found.words[i] |= graph->adjacent[v].words[i] & within->words[i];
    return found;
}

/* What `start` reaches inside `within`, and in how many hops. */
static struct vertex_set explore(const struct cluster_graph *graph, size_t start,
                                 const struct vertex_set *within, uint8_t hops[VERTICES])
{
    struct vertex_set reached = {0}, layer = {0};
    memset(hops, UNREACHED, VERTICES);
    vertex_set_add(&layer, start);
    for (size_t distance = 0; next_vertex(&layer, 0) < VERTICES; distance++) {
        for (size_t v = next_vertex(&layer, 0); v < VERTICES; v = next_vertex(&layer, v + 1)) {
            vertex_set_add(&reached, v);
            hops[v] = distance;
        }
        layer = without(fringe(graph, &layer, within), &reached);
    }
    return reached;
}

struct search {
    const struct cluster_graph *graph;
    struct piece_size size;
    struct vertex_set all;
    uint8_t depth[VERTICES];
    struct vertex_set best;
    size_t best_miss; /* how far its size is from the wanted one; SIZE_MAX before the first */
};

/* What stays with the head when a vertex leaves `rest`. */
static struct vertex_set give_up(const struct search *search, struct vertex_set rest, size_t vertex)
{
    struct vertex_set leaving = {0};
    uint8_t hops[VERTICES];
    vertex_set_add(&leaving, vertex);
    rest = without(rest, &leaving);
    return explore(search->graph, 0, &rest, hops);
}

/* Far from the head, then near to the seed. 0, which is the head, when there is no other. */
static size_t choose_vertex(const struct search *search, const struct vertex_set *candidates,
                            const uint8_t from_seed[VERTICES])
{
    size_t best = 0;
    int most = INT32_MIN;
    for (size_t v = next_vertex(candidates, 1); v < VERTICES; v = next_vertex(candidates, v + 1)) {
        int merit = search->depth[v] - from_seed[v];
        if (merit > most) {
            most = merit;
            best = v;
        }
    }
    return best;
}

static void grow(struct search *search, size_t seed)
{
    uint8_t from_seed[VERTICES];
    explore(search->graph, seed, &search->all, from_seed);
    struct vertex_set rest = search->all, piece = {0}, too_costly = {0};
    size_t wanted = search->size.wanted;
    for (size_t vertex = seed; vertex && vertex_set_count(&piece) < wanted;) {
        struct vertex_set smaller = give_up(search, rest, vertex);
        struct vertex_set larger = without(search->all, &smaller);
        size_t count = vertex_set_count(&larger);
        size_t miss = count > wanted ? count - wanted : wanted - count;
        if (count > search->size.most) {
            vertex_set_add(&too_costly, vertex);
        } else {
            rest = smaller;
            piece = larger;
            if (count >= search->size.least && miss < search->best_miss) {
                search->best = piece;
                search->best_miss = miss;
            }
        }
        struct vertex_set candidates = without(fringe(search->graph, &piece, &rest), &too_costly);
        vertex = choose_vertex(search, &candidates, from_seed);
    }
}

bool cluster_graph_cut(const struct cluster_graph *graph, const struct vertex_set *seeds,
                       struct piece_size size, struct vertex_set *piece)
{
    struct search search = {.graph = graph, .size = size, .best_miss = SIZE_MAX};
    struct vertex_set everything;
    memset(&everything, 0xff, sizeof everything);
    search.all = explore(graph, 0, &everything, search.depth);

    struct vertex_set unreached = without(everything, &search.all);
    struct vertex_set untried = without(*seeds, &unreached);
    for (size_t tries = 0; tries < SEEDS_MAX && search.best_miss; tries++) {
        struct vertex_set tried = {0};
        size_t seed = choose_vertex(&search, &untried, (const uint8_t[VERTICES]){0});
        if (!seed)
            break;
        grow(&search, seed);
        vertex_set_add(&tried, seed);
        untried = without(untried, &tried);
    }
    *piece = search.best;
    return search.best_miss != SIZE_MAX;
}

size_t cluster_graph_centre(const struct cluster_graph *graph, const struct vertex_set *piece)
{
    size_t centre = 0, least = SIZE_MAX;
    for (size_t v = next_vertex(piece, 0); v < VERTICES; v = next_vertex(piece, v + 1)) {
        uint8_t hops[VERTICES];
        explore(graph, v, piece, hops);
        size_t total = 0;
        for (size_t w = next_vertex(piece, 0); w < VERTICES; w = next_vertex(piece, w + 1))
            total += hops[w];
        if (total < least) {
            least = total;
            centre = v;
        }
    }
    return centre;
}
