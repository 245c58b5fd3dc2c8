/* The edge of a cluster whose members share HELLOs and MPRs with those outside it, but not TCs. */
#include "node/lib/olsr/state.h"

static void set_outside(struct olsr *olsr, struct olsr_link *link, bool outside)
{
    if (link->outside == outside)
        return;
    link->outside = outside;
    olsr->mprs_stale = true;
    olsr_routes_invalidate(olsr);
}

void olsr_set_outside(struct olsr *olsr, ipv4 neighbour, bool outside)
{
    struct olsr_link *link = map_get(&olsr->links, neighbour);
    if (link)
        set_outside(olsr, link, outside);
}

/* Neither side will hear the other's TCs again, so their last would draw packets astray. */
void olsr_leave_cluster(struct olsr *olsr)
{
    MAP_EACH (struct olsr_link, link, &olsr->links)
        set_outside(olsr, link, true);
    olsr_tc_withdraw(olsr);
    ARRAY_EACH (vertex, &olsr->vertices)
        olsr_arcs_clear(&vertex->topology);
    olsr_routes_invalidate(olsr);
}

/* HELLOs do not tell who is inside, but every member is a neighbour or in the TC of a member. */
void olsr_list_inside(const struct olsr *olsr, struct address_set *members)
{
    bool met[OLSR_VERTICES_MAX] = {[OLSR_SELF] = true};
    uint16_t queue[OLSR_VERTICES_MAX] = {OLSR_SELF};
    size_t queued = 1;
    MAP_EACH (struct olsr_link, link, &olsr->links) {
        if (!link->symmetric || met[link->vertex])
            continue;
        met[link->vertex] = true;
        if (!link->outside)
            queue[queued++] = link->vertex;
    }
    for (size_t next = 0; next < queued; next++) {
        const struct olsr_vertex *vertex = &olsr->vertices.items[queue[next]];
        address_set_add(&olsr->node->memory, members, vertex->address);
        for (size_t i = 0; i < vertex->topology.count; i++) {
            uint16_t head = vertex->topology.heads[i];
            if (!met[head])
                queue[queued++] = head;
            met[head] = true;
        }
    }
}
