/*
 * Route calculation (RFC 3626, section 10). A breadth-first search finds, for each vertex, the set
 * of all neighbours that start a shortest path to it, so that a next hop that is still among them
 * can be kept.
 */
#include <stdlib.h>

#include "node/proto/olsr/state.h"

/* The symmetric neighbours, the preferred first. */
struct ranking {
    const struct olsr_link *links[OLSR_LINKS_MAX];
    uint16_t rank_of_link[OLSR_LINKS_MAX]; /* by position in the link set */
    size_t count;
};

struct search {
    size_t words;         /* in a set of ranks */
    uint64_t *first_hops; /* by vertex: such a set */
    uint16_t *distances;  /* by vertex: 0 until it is reached */
    uint16_t *queue;
    size_t queued;
};

struct calculation {
    struct olsr *olsr;
    struct ranking ranking;
    const struct olsr_link **link_of; /* by vertex: its link, if it is a symmetric neighbour */
    struct search shortest;
    struct search sideways; /* made only if needed */
};

static int compare_preference(const void *left, const void *right)
{
    const struct olsr_link *a = *(const struct olsr_link *const *)left;
    const struct olsr_link *b = *(const struct olsr_link *const *)right;
    if (a->overdue != b->overdue)
        return a->overdue - b->overdue;
    if (a->willingness != b->willingness)
        return b->willingness - a->willingness;
    if (a->heard != b->heard)
        return a->heard > b->heard ? -1 : 1;
    if (a->selector != b->selector)
        return b->selector - a->selector;
    return a->address < b->address ? -1 : 1;
}

static void rank_neighbours(struct calculation *calculation)
{
    const struct map *links = &calculation->olsr->links;
    struct ranking *ranking = &calculation->ranking;
    size_t count = 0;
    MAP_EACH (struct olsr_link, link, links)
        if (link->symmetric)
            calculation->link_of[link->vertex] = ranking->links[count++] = link;
    qsort(ranking->links, count, sizeof *ranking->links, compare_preference);
    for (size_t rank = 0; rank < count; rank++)
        ranking->rank_of_link[map_index_of(links, ranking->links[rank])] = rank;
    ranking->count = count;
}

static void reach(struct search *search, uint16_t vertex, uint16_t distance)
{
    if (!search->distances[vertex]) {
        search->distances[vertex] = distance;
        search->queue[search->queued++] = vertex;
    }
}

static uint64_t *first_hops_of(const struct search *search, size_t vertex)
{
    return search->first_hops + vertex * search->words;
}

static void start_at(struct search *search, uint16_t vertex, size_t rank)
{
    reach(search, vertex, 1);
    first_hops_of(search, vertex)[rank / 64] |= (uint64_t)1 << rank % 64;
}

static void follow(struct search *search, uint16_t tail, const struct olsr_arcs *arcs)
{
    const uint64_t *from = first_hops_of(search, tail);
    uint16_t distance = search->distances[tail] + 1;
    size_t words = search->words;
    /* In a crowd, branching on each arc is mispredicted so often that it is most of the cost. */
    uint16_t onward[OLSR_ARCS_MAX];
    size_t found = 0;
    for (size_t i = 0, count = arcs->count; i < count; i++) {
        uint16_t known = search->distances[arcs->heads[i]];
        onward[found] = arcs->heads[i];
        found += (known == 0) | (known == distance);
    }
    for (size_t i = 0; i < found; i++) {
        reach(search, onward[i], distance);
        uint64_t *to = first_hops_of(search, onward[i]);
        for (size_t word = 0; word < words; word++)
            to[word] |= from[word];
    }
}

/* Done last, as paths end there: a node outside knows the way only to its own neighbours. */
static void follow_outside(struct search *search, const struct olsr_link *link)
{
    for (size_t i = 0; i < link->two_hop.count; i++) {
        uint16_t head = link->two_hop.heads[i];
        if (search->distances[head] > 2) {
            search->distances[head] = 2;
            memset(first_hops_of(search, head), 0, search->words * sizeof(uint64_t));
        }
    }
    follow(search, link->vertex, &link->two_hop);
}

/*
 * A neighbour no nearer to the destination than this node is a safe next hop if its address is
 * lower: every step then lowers the distance or the address, so no packet comes back.
 */
static bool allows_sidestep(const struct olsr *olsr, const struct olsr_link *link)
{
    return !link->overdue && link->main_address < olsr->node->address;
}

static struct search explore(const struct calculation *calculation, bool sideways)
{
    struct olsr *olsr = calculation->olsr;
    size_t count = olsr->vertices.count;
    struct search search = {.words = calculation->ranking.count / 64 + 1};
    search.first_hops = memory_alloc(
        &olsr->node->memory, count * (search.words * sizeof(uint64_t) + 2 * sizeof(uint16_t)));
    search.distances = (uint16_t *)first_hops_of(&search, count);
    search.queue = search.distances + count;
    for (size_t rank = 0; rank < calculation->ranking.count; rank++) {
        const struct olsr_link *link = calculation->ranking.links[rank];
        if (sideways && !allows_sidestep(olsr, link))
            continue;
        start_at(&search, link->vertex, rank);
        start_at(&search, link->interface_vertex, rank);
    }
    for (size_t next = 0; next < search.queued; next++) {
        uint16_t tail = search.queue[next];
        const struct olsr_link *link = calculation->link_of[tail];
        /* A neighbour's links come from its HELLOs, which are fresher than its TCs. */
        if (!link)
            follow(&search, tail, &olsr->vertices.items[tail].topology);
        else if (link->willingness != OLSR_WILL_NEVER && !link->outside)
            follow(&search, tail, &link->two_hop);
    }
    for (size_t rank = 0; rank < calculation->ranking.count; rank++) {
        const struct olsr_link *link = calculation->ranking.links[rank];
        if (link->outside && link->willingness != OLSR_WILL_NEVER &&
            search.distances[link->vertex] == 1)
            follow_outside(&search, link);
    }
    return search;
}

static const struct olsr_link *choose_link(const struct calculation *calculation,
                                           const struct search *search, size_t vertex, ipv4 present)
{
    const uint64_t *first_hops = first_hops_of(search, vertex);
    const struct ranking *ranking = &calculation->ranking;
    size_t word = 0;
    while (!first_hops[word])
        word++;
    const struct olsr_link *best = ranking->links[64 * word + __builtin_ctzll(first_hops[word])];
    const struct map *links = &calculation->olsr->links;
    const struct olsr_link *link = best->address == present ? NULL : map_get(links, present);
    if (!link || !link->symmetric || link->willingness < best->willingness ||
        link->overdue > best->overdue)
        return best;
    size_t rank = ranking->rank_of_link[map_index_of(links, link)];
    return first_hops[rank / 64] >> rank % 64 & 1 ? link : best;
}

static ipv4 choose_next_hop(struct calculation *calculation, size_t vertex, ipv4 present)
{
    const struct olsr_link *link =
        choose_link(calculation, &calculation->shortest, vertex, present);
    if (!link->overdue)
        return link->address;
    if (!calculation->sideways.first_hops)
        calculation->sideways = explore(calculation, true);
    if (calculation->sideways.distances[vertex] == calculation->shortest.distances[vertex] + 1)
        link = choose_link(calculation, &calculation->sideways, vertex, present);
    return link->address;
}

static void install(struct calculation *calculation)
{
    struct olsr *olsr = calculation->olsr;
    const uint16_t *distances = calculation->shortest.distances;
    olsr->route_count = 0;
    for (size_t i = 1; i < olsr->vertices.count; i++) {
        struct olsr_vertex *vertex = &olsr->vertices.items[i];
        size_t target = distances[i] ? i : vertex->main;
        vertex->distance = distances[target];
        ipv4 next_hop =
            vertex->distance ? choose_next_hop(calculation, target, vertex->next_hop) : 0;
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

    struct calculation calculation;
    calculation.olsr = olsr;
    calculation.link_of =
        memory_alloc(&node->memory, olsr->vertices.count * sizeof *calculation.link_of);
    rank_neighbours(&calculation);
    calculation.shortest = explore(&calculation, false);
    calculation.sideways = (struct search){0};
    install(&calculation);
    memory_free(calculation.link_of);
    memory_free(calculation.shortest.first_hops);
    memory_free(calculation.sideways.first_hops);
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

ipv4 olsr_next_hop(const struct olsr *olsr, ipv4 destination)
{
    const uint16_t *index = map_get(&olsr->indices, destination);
    return index ? olsr->vertices.items[*index].next_hop : 0;
}

size_t olsr_route_count(const struct olsr *olsr)
{
    return olsr->route_count;
}
