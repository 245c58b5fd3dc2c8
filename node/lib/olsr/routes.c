/*
 * Route calculation (RFC 3626, section 10). A breadth-first search finds, for each vertex, the set
 * of all neighbours that start a shortest path to it, so that a next hop that is still among them
 * can be kept.
 */
#include <assert.h>

#include "node/lib/olsr/state.h"

struct search {
    size_t words;         /* in a set of links, which has a bit for each position in the link set */
    uint64_t *first_hops; /* by vertex: such a set */
    uint16_t *distances;  /* by vertex: 0 until it is reached */
    uint16_t *queue;
    size_t queued;
};

struct calculation {
    struct olsr *olsr;
    const struct olsr_link **link_of; /* by vertex: its link, if it is a symmetric neighbour */
    unsigned top_grade;               /* among those */
    struct search shortest;
    struct search sideways; /* made only if needed */
};

/* A next hop gives way only to one of a higher grade. */
static unsigned grade(const struct olsr_link *link)
{
    return link->willingness + (link->overdue ? 0 : OLSR_WILL_ALWAYS + 1);
}

static bool is_preferred(const struct olsr_link *link, const struct olsr_link *other)
{
    if (grade(link) != grade(other))
        return grade(link) > grade(other);
    if (link->heard != other->heard)
        return link->heard > other->heard;
    if (link->selector != other->selector)
        return link->selector;
    return link->address < other->address;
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

static uint64_t bit_of(size_t position)
{
    return (uint64_t)1 << position % 64;
}

static void add_first_hop(struct search *search, const uint16_t *vertices, size_t count,
                          size_t position)
{
    uint64_t *column = search->first_hops + position / 64;
    for (size_t i = 0, words = search->words; i < count; i++)
        column[vertices[i] * words] |= bit_of(position);
}

static void clear_first_hops(struct search *search, uint16_t vertex)
{
    memset(first_hops_of(search, vertex), 0, search->words * sizeof(uint64_t));
}

/* A neighbour's links come from its HELLOs, which are fresher than its TCs. */
static const struct olsr_arcs *arcs_from(const struct calculation *calculation, uint16_t tail)
{
    static const struct olsr_arcs none;
    const struct olsr_link *link = calculation->link_of[tail];
    if (!link)
        return &calculation->olsr->vertices.items[tail].topology;
    return link->willingness == OLSR_WILL_NEVER || link->outside ? &none : &link->two_hop;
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
            clear_first_hops(search, head);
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

/* The vertices that a link leads straight to. Returns how many: 0 if paths may not start on it. */
static size_t ends_of(const struct olsr *olsr, size_t position, bool sideways, uint16_t ends[2])
{
    const struct olsr_link *link = map_value_at(&olsr->links, position);
    if (!link->symmetric || (sideways && !allows_sidestep(olsr, link)))
        return 0;
    ends[0] = link->vertex;
    ends[1] = link->interface_vertex;
    return ends[0] == ends[1] ? 1 : 2;
}

/*
 * Reaches all within two hops, and returns how many are one away. Most arcs are the neighbours', so
 * they are followed without a test, and the sets of the neighbours themselves are put right after.
 */
static size_t explore_near(const struct calculation *calculation, struct search *search,
                           bool sideways)
{
    const struct olsr *olsr = calculation->olsr;
    uint16_t ends[2];
    for (size_t position = 0; position < olsr->links.count; position++) {
        for (size_t end = ends_of(olsr, position, sideways, ends); end-- > 0;) {
            const struct olsr_arcs *arcs = arcs_from(calculation, ends[end]);
            reach(search, ends[end], 1);
            add_first_hop(search, arcs->heads, arcs->count, position);
        }
    }
    size_t neighbours = search->queued;
    for (size_t i = 0; i < neighbours; i++)
        clear_first_hops(search, search->queue[i]);
    for (size_t vertex = 1; vertex < olsr->vertices.count; vertex++)
        for (size_t word = 0; word < search->words; word++)
            if (first_hops_of(search, vertex)[word])
                reach(search, vertex, 2);
    for (size_t position = 0; position < olsr->links.count; position++)
        add_first_hop(search, ends, ends_of(olsr, position, sideways, ends), position);
    return neighbours;
}

static struct search explore(const struct calculation *calculation, bool sideways)
{
    struct olsr *olsr = calculation->olsr;
    size_t count = olsr->vertices.count;
    struct search search = {.words = olsr->links.count / 64 + 1};
    search.first_hops = memory_alloc(
        &olsr->node->memory, count * (search.words * sizeof(uint64_t) + 2 * sizeof(uint16_t)));
    search.distances = (uint16_t *)first_hops_of(&search, count);
    search.queue = search.distances + count;
    for (size_t next = explore_near(calculation, &search, sideways); next < search.queued; next++)
        follow(&search, search.queue[next], arcs_from(calculation, search.queue[next]));
    MAP_EACH (struct olsr_link, link, &olsr->links)
        if (link->outside && link->symmetric && link->willingness != OLSR_WILL_NEVER &&
            search.distances[link->vertex] == 1)
            follow_outside(&search, link);
    return search;
}

/* The set must not be empty. */
static const struct olsr_link *preferred_link(const struct map *links, const uint64_t *set,
                                              size_t words)
{
    const struct olsr_link *best = NULL;
    for (size_t word = 0; word < words; word++) {
        for (uint64_t bits = set[word]; bits; bits &= bits - 1) {
            const struct olsr_link *link = map_value_at(links, 64 * word + __builtin_ctzll(bits));
            if (!best || is_preferred(link, best))
                best = link;
        }
    }
    assert(best);
    return best;
}

static const struct olsr_link *choose_link(const struct calculation *calculation,
                                           const struct search *search, size_t vertex, ipv4 present)
{
    const uint64_t *first_hops = first_hops_of(search, vertex);
    const struct map *links = &calculation->olsr->links;
    const struct olsr_link *link = map_get(links, present);
    size_t position = link ? map_index_of(links, link) : 0;
    bool may_stay = link && first_hops[position / 64] & bit_of(position);
    if (may_stay && grade(link) == calculation->top_grade)
        return link;
    const struct olsr_link *best = preferred_link(links, first_hops, search->words);
    return may_stay && grade(link) == grade(best) ? link : best;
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

    struct calculation calculation = {.olsr = olsr};
    calculation.link_of =
        memory_alloc(&node->memory, olsr->vertices.count * sizeof *calculation.link_of);
    MAP_EACH (struct olsr_link, link, &olsr->links) {
        if (link->symmetric) {
            calculation.link_of[link->vertex] = link;
            calculation.top_grade = MAX(calculation.top_grade, grade(link));
        }
    }
    calculation.shortest = explore(&calculation, false);
    install(&calculation);
    olsr_associations_route(olsr);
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

void olsr_prefetch(const struct olsr *olsr)
{
    map_prefetch(&olsr->indices);
    ARRAY_EACH (vertex, &olsr->vertices)
        __builtin_prefetch(&vertex->distance);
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
