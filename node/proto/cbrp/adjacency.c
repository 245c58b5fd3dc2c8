/*
 * Adjacent cluster discovery (6.2) and the choice of gateways. Both are read from the neighbours'
 * hellos when they are needed, so they have no timers and are never older than those.
 */
#include "node/proto/cbrp/state.h"

const struct cbrp_adjacent *cbrp_adjacency_find(const struct cbrp_adjacency *table, ipv4 head)
{
    for (size_t i = 0; i < table->count; i++)
        if (table->clusters[i].head == head)
            return &table->clusters[i];
    return NULL;
}

/* A two-way entry beats one that is only heard, and then the shorter wins. */
static void add(struct cbrp_adjacency *table, struct cbrp_adjacent cluster)
{
    const struct cbrp_adjacent *known = cbrp_adjacency_find(table, cluster.head);
    if (!known && table->count < CBRP_ADJACENT_MAX)
        table->clusters[table->count++] = cluster;
    else if (known && (known->from_only == cluster.from_only ? cluster.hops < known->hops
                                                             : known->from_only))
        table->clusters[known - table->clusters] = cluster;
}

static void add_through(const struct cbrp *cbrp, struct cbrp_adjacency *table,
                        const struct cbrp_neighbour *neighbour)
{
    const struct cbrp_hello *hello = &neighbour->hello;
    ipv4 self = cbrp->node->address;
    if (hello->role == CBRP_HEAD)
        add(table, (struct cbrp_adjacent){neighbour->address, 1, !neighbour->hears_us});
    for (size_t i = 0; i < hello->neighbours.count; i++) {
        struct cbrp_entry entry = cbrp_list_at(&hello->neighbours, i);
        if (entry.bits == CBRP_IS_HEAD && entry.address != self)
            add(table, (struct cbrp_adjacent){entry.address, 2, !neighbour->hears_us});
    }
    if (cbrp->role != CBRP_HEAD || !neighbour->hears_us)
        return;
    for (size_t i = 0; i < hello->extension.count; i++) {
        struct cbrp_entry entry = cbrp_list_at(&hello->extension, i);
        if (entry.address != self)
            add(table, (struct cbrp_adjacent){entry.address, 3, entry.bits & CBRP_LINK_FROM});
    }
}

void cbrp_adjacency_build(const struct cbrp *cbrp, struct cbrp_adjacency *table)
{
    table->count = 0;
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours)
        if (cbrp_is_heard(cbrp, neighbour) && !neighbour->failed)
            add_through(cbrp, table, neighbour);
}

bool cbrp_are_linked(const struct cbrp *cbrp, ipv4 neighbour, ipv4 other)
{
    const struct cbrp_neighbour *near = cbrp_neighbour(cbrp, neighbour);
    const struct cbrp_neighbour *far = cbrp_neighbour(cbrp, other);
    if (neighbour == other)
        return true;
    return near && cbrp_links_to(near, other) &&
           (!cbrp_is_heard(cbrp, far) || cbrp_links_to(far, neighbour));
}

/* How far the stop is through this neighbour; 0 if that is no way to it. */
static unsigned hops_through(const struct cbrp_neighbour *neighbour, const struct cbrp_wish *wish)
{
    if (neighbour->address == wish->stop)
        return 1;
    if (wish->reach < 2 || (wish->avoid && cbrp_route_find(wish->avoid, neighbour->address) >= 0))
        return 0;
    if (cbrp_links_to(neighbour, wish->stop))
        return 2;
    if (wish->reach < 3)
        return 0;
    struct cbrp_entry entry = cbrp_list_find(&neighbour->hello.extension, wish->stop);
    return entry.address && !(entry.bits & CBRP_LINK_FROM) ? 3 : 0;
}

/*
 * A neighbour that has missed a hello has probably left, so it comes last. Among equals, the one
 * heard last is the likeliest to be there still, and to have told the truth.
 */
ipv4 cbrp_gateway(const struct cbrp *cbrp, struct cbrp_wish wish)
{
    if (cbrp_is_fresh(cbrp, wish.stop))
        return wish.stop;
    const struct cbrp_neighbour *best = NULL;
    unsigned least = 0;
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours) {
        unsigned hops = cbrp_is_usable(cbrp, neighbour) ? hops_through(neighbour, &wish) : 0;
        if (!hops)
            continue;
        bool apart = wish.beside && !cbrp_are_linked(cbrp, neighbour->address, wish.beside);
        unsigned cost = 2 * (hops + CBRP_REACH * cbrp_is_overdue(cbrp, neighbour)) + apart;
        if (!best || cost < least || (cost == least && neighbour->heard_at > best->heard_at)) {
            best = neighbour;
            least = cost;
        }
    }
    return best ? best->address : 0;
}
