/*
 * Route calculation (RFC 3626, section 10). A breadth-first search finds, for each vertex, the set
 * of all neighbours that start a shortest path to it, so that a next hop that is still among them
 * can be kept.
 */
#include <stdlib.h>

#include "node/proto/olsr/state.h"

struct search {
    const struct olsr_link *neighbours[OLSR_LINKS_MAX]; /* the preferred first */
    uint16_t rank_of_link[OLSR_LINKS_MAX];              /* by position in the link set */
    size_t neighbour_count;
    size_t words;         /* in a set of neighbours */
    uint64_t *first_hops; /* by vertex: such a set */
    uint16_t *distances;  /* by vertex: 0 until it is reached */
    uint16_t *queue;
    size_t queued;
};

static int compare_preference(const void *left, const void *right)
{
    const struct olsr_link *a = *(const struct olsr_link *const *)left;
    const struct olsr_link *b = *(const struct olsr_link *const *)right;
    if (a->willingness != b->willingness)
        return b->willingness - a->willingness;
    if (a->heard != b->heard)
        return a->heard > b->heard ? -1 : 1;
    if (a->selector != b->selector)
        return b->selector - a->selector;
    return a->address < b->address ? -1 : 1;
}

static void rank_neighbours(struct olsr *olsr, struct search *search)
{
    size_t count = 0;
    MAP_EACH (struct olsr_link, link, &olsr->links)
        if (link->symmetric)
            search->neighbours[count++] = link;
    qsort(search->neighbours, count, sizeof *search->neighbours, compare_preference);
    for (size_t rank = 0; rank < count; rank++)
        search->rank_of_link[map_index_of(&olsr->links, search->neighbours[rank])] = rank;
    search->neighbour_count = count;
    search->words = count / 64 + 1;
}

/* Whether a path of this length is a shortest one to the vertex. */
static bool reach(struct search *search, uint16_t vertex, uint16_t distance)
{
    if (!search->distances[vertex]) {
        search->distances[vertex] = distance;
        search->queue[search->queued++] = vertex;
    }
    return search->distances[vertex] == distance;
}

static uint64_t *first_hops_of(const struct search *search, size_t vertex)
{
    return search->first_hops + vertex * search->words;
}

static void reach_through(struct search *search, uint16_t vertex, uint16_t distance, size_t rank)
{
    uint64_t shortest = reach(search, vertex, distance);
    first_hops_of(search, vertex)[rank / 64] |= shortest << rank % 64;
}

static void explore(const struct olsr *olsr, struct search *search)
{
    for (size_t rank = 0; rank < search->neighbour_count; rank++) {
        reach_through(search, search->neighbours[rank]->vertex, 1, rank);
        reach_through(search, search->neighbours[rank]->interface_vertex, 1, rank);
    }
    /* A neighbour's links come from its HELLOs, which are fresher than its TCs. */
    size_t next = search->queued;
    for (size_t rank = 0; rank < search->neighbour_count; rank++) {
        const struct olsr_link *link = search->neighbours[rank];
        if (link->willingness != OLSR_WILL_NEVER)
            for (size_t i = 0; i < link->two_hop.count; i++)
                reach_through(search, link->two_hop.heads[i], 2, rank);
    }
    for (; next < search->queued; next++) {
        uint16_t tail = search->queue[next];
        const struct olsr_arcs *arcs = &olsr->vertices.items[tail].topology;
        for (size_t i = 0; i < arcs->count; i++)
            if (reach(search, arcs->heads[i], search->distances[tail] + 1))
                for (size_t word = 0; word < search->words; word++)
                    first_hops_of(search, arcs->heads[i])[word] |=
                        first_hops_of(search, tail)[word];
    }
}

static ipv4 choose_next_hop(const struct olsr *olsr, const struct search *search, size_t vertex,
                            ipv4 present)
{
    const uint64_t *first_hops = first_hops_of(search, vertex);
    size_t word = 0;
    while (!first_hops[word])
        word++;
    const struct olsr_link *best =
        search->neighbours[64 * word + __builtin_ctzll(first_hops[word])];
    if (best->address == present)
        return present;
    const struct olsr_link *link = map_get(&olsr->links, present);
    if (!link || !link->symmetric || link->willingness < best->willingness)
        return best->address;
    size_t rank = search->rank_of_link[map_index_of(&olsr->links, link)];
    return first_hops[rank / 64] >> rank % 64 & 1 ? present : best->address;
}

static void install(struct olsr *olsr, const struct search *search)
{
    olsr->route_count = 0;
    for (size_t i = 1; i < olsr->vertices.count; i++) {
        struct olsr_vertex *vertex = &olsr->vertices.items[i];
        size_t target = search->distances[i] ? i : vertex->main;
        vertex->distance = search->distances[target];
        ipv4 next_hop =
            vertex->distance ? choose_next_hop(olsr, search, target, vertex->next_hop) : 0;
        olsr->route_count += next_hop != 0;
        if (next_hop != vertex->next_hop) {
            vertex->next_hop = next_hop;
            olsr->hooks->route_changed(olsr->context, vertex->address, next_hop);
        }
    }
}

void olsr_routes_calculate(void *context)
{
    struct olsr *olsr = context;
    struct node *node = olsr->node;
    node_cancel_timer(node, &olsr->route_timer);
    olsr->next_calculation = node_now(node) + olsr->config->route_interval;
    node_count(node, OLSR_TABLE_CALCULATIONS, 1);

    struct search search;
    rank_neighbours(olsr, &search);
    size_t count = olsr->vertices.count;
    search.first_hops = memory_alloc(&node->memory, count * search.words * sizeof(uint64_t));
    search.distances = memory_alloc(&node->memory, 2 * count * sizeof(uint16_t));
    search.queue = search.distances + count;
    search.queued = 0;
    explore(olsr, &search);
    install(olsr, &search);
    memory_free(search.first_hops);
    memory_free(search.distances);
    olsr->hooks->routes_calculated(olsr->context);
}

void olsr_routes_invalidate(struct olsr *olsr)
{
    if (!timer_is_set(&olsr->route_timer))
        timer_set(&olsr->node->timers, &olsr->route_timer, olsr->next_calculation);
}

unsigned olsr_distance(const struct olsr *olsr, ipv4 destination)
{
    const uint16_t *index = map_get(&olsr->indices, destination);
    return index ? olsr->vertices.items[*index].distance : 0;
}

size_t olsr_route_count(const struct olsr *olsr)
{
    return olsr->route_count;
}
