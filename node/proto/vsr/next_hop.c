/* Choosing a next hop: by link state inside the cluster (4.2), and by the four rules (4.3.3). */
#include "node/proto/vsr/state.h"

static const struct vsr_avoid nobody;

bool vsr_is_avoided(const struct vsr_avoid *avoid, ipv4 address)
{
    for (size_t i = 0; i < avoid->count; i++)
        if (avoid->nodes[i] == address)
            return true;
    return false;
}

static bool in_own_cluster(const struct vsr *vsr, const struct vsr_record *record)
{
    return vsr->self.head && record->status.head == vsr->self.head;
}

static void sight(struct vsr *vsr, struct vsr_record *record, ipv4 next_hop, unsigned hops)
{
    record->survey = vsr->survey;
    ARRAY_PUSH(&vsr->node->memory, &vsr->view, (struct vsr_sighting){record, next_hop, hops});
}

static void look_beyond(struct vsr *vsr, struct vsr_sighting from, const struct vsr_avoid *avoid,
                        bool wary)
{
    for (size_t i = 0; i < from.record->lists.link_count; i++) {
        struct vsr_link link = vsr_lists_link_at(&from.record->lists, i);
        if (!link.symmetric || (wary && link.doubtful) || vsr_is_avoided(avoid, link.address))
            continue;
        struct vsr_record *record = map_get(&vsr->records, link.address);
        if (record && record->survey != vsr->survey && in_own_cluster(vsr, record))
            sight(vsr, record, from.next_hop, from.hops + 1);
    }
}

/*
 * Fills the view, nearest first, with the neighbours and with the members of the cluster whose
 * hellos come this far. A wary survey leaves out links that are doubtful.
 */
static void survey(struct vsr *vsr, const struct vsr_avoid *avoid, bool wary)
{
    vsr->survey++;
    vsr->view.count = 0;
    VSR_EACH_NEIGHBOUR (neighbour, vsr)
        if (!neighbour->failed && !(wary && vsr_is_doubtful(vsr, neighbour)) &&
            !vsr_is_avoided(avoid, neighbour->address))
            sight(vsr, neighbour, neighbour->address, 1);
    for (size_t i = 0; i < vsr->view.count; i++) {
        struct vsr_sighting from = vsr->view.items[i];
        if ((int)from.hops + 1 < vsr->config->k_cluster && in_own_cluster(vsr, from.record))
            look_beyond(vsr, from, avoid, wary);
    }
}

/* Both the link to a node and what it said of others go stale. */
static nanos freshness(const struct vsr_record *record)
{
    return record->hello_at + MAX(record->heard_at, record->hello_at);
}

/* Among equals, the one that spoke last is the likeliest to be right. */
static bool is_fresher(const struct vsr_sighting *a, const struct vsr_sighting *b)
{
    return freshness(a->record) > freshness(b->record);
}

static struct vsr_local_route find_node(const struct vsr *vsr, ipv4 destination, bool wary)
{
    const struct vsr_record *known = vsr_neighbour(vsr, destination);
    if (known && known->survey == vsr->survey && !vsr_is_doubtful(vsr, known))
        return (struct vsr_local_route){destination, 1, known->status.head, !wary};
    struct vsr_local_route route = {0};
    const struct vsr_sighting *best = NULL;
    ARRAY_EACH (seen, &vsr->view) {
        struct vsr_link link;
        if (best && seen->hops > best->hops)
            break;
        if (seen->record == known && seen->hops == 1)
            return (struct vsr_local_route){destination, 1, known->status.head, !wary};
        if (vsr_lists_find_link(&seen->record->lists, destination, &link) && link.symmetric &&
            !(wary && link.doubtful) && (!best || is_fresher(seen, best))) {
            best = seen;
            route = (struct vsr_local_route){seen->next_hop, seen->hops + 1, link.head, !wary};
        }
    }
    return route;
}

struct vsr_local_route vsr_local_route(struct vsr *vsr, ipv4 destination)
{
    survey(vsr, &nobody, true);
    struct vsr_local_route route = find_node(vsr, destination, true);
    if (route.next_hop)
        return route;
    survey(vsr, &nobody, false);
    return find_node(vsr, destination, false);
}

/*
 * The hops to `cluster` by way of a node in view, or 0. One hop is rule 1; two are rule 2; more,
 * which only members of this cluster can offer, are rule 3.
 */
static unsigned hops_to_cluster(const struct vsr *vsr, const struct vsr_sighting *seen,
                                ipv4 cluster, bool wary)
{
    const struct vsr_record *record = seen->record;
    if (record->status.head == cluster)
        return seen->hops;
    for (size_t i = 0; i < record->lists.cluster_count; i++) {
        struct vsr_adjacency adjacent = vsr_lists_cluster_at(&record->lists, i);
        bool sees_beyond = in_own_cluster(vsr, record) && vsr->config->k_cluster > 1;
        if (adjacent.head == cluster &&
            (adjacent.hops == VSR_GATEWAY || (adjacent.hops == VSR_NEAR_GATEWAY && sees_beyond) ||
             (adjacent.hops == VSR_DOUBTFUL_GATEWAY && !wary)))
            return seen->hops + adjacent.hops;
    }
    return 0;
}

static ipv4 find_cluster(const struct vsr *vsr, ipv4 cluster, bool wary)
{
    const struct vsr_sighting *best = NULL;
    unsigned fewest = 0;
    ARRAY_EACH (seen, &vsr->view) {
        unsigned hops = hops_to_cluster(vsr, seen, cluster, wary);
        if (hops && (!best || hops < fewest || (hops == fewest && is_fresher(seen, best)))) {
            best = seen;
            fewest = hops;
        }
    }
    return best ? best->next_hop : 0;
}

/* Only clusters nearer to the destination than the present one count, and the nearest wins. */
static ipv4 find_way(struct vsr *vsr, ipv4 destination, const struct vsr_route *route,
                     const struct vsr_avoid *avoid, bool wary)
{
    survey(vsr, avoid, wary);
    ipv4 next_hop = find_node(vsr, destination, wary).next_hop;
    for (int i = route->count - 1; !next_hop && i > route->position; i--)
        next_hop = find_cluster(vsr, route->clusters[i], wary);
    return next_hop;
}

/*
 * Rule 4, through members alone: any other node would pass the packet to its own head. A packet
 * that has come from the head was sent here on stale knowledge, and does not go back. It narrows
 * the view that find_way has just left.
 */
static ipv4 find_head(struct vsr *vsr, const struct vsr_avoid *avoid, bool wary)
{
    ipv4 head = vsr->self.head;
    if (!head || head == vsr->node->address || vsr_is_avoided(avoid, head))
        return 0;
    size_t members = 0;
    ARRAY_EACH (seen, &vsr->view)
        if (in_own_cluster(vsr, seen->record))
            vsr->view.items[members++] = *seen;
    vsr->view.count = members;
    return find_node(vsr, head, wary).next_hop;
}

/*
 * A doubtful link has usually broken, so a sound way to the head, which knows every gateway, comes
 * first. The exception is a doubtful neighbour that is the destination itself.
 */
ipv4 vsr_next_hop(struct vsr *vsr, ipv4 destination, const struct vsr_route *route,
                  const struct vsr_avoid *avoid)
{
    const struct vsr_record *neighbour = vsr_neighbour(vsr, destination);
    if (neighbour && !vsr_is_doubtful(vsr, neighbour) && !vsr_is_avoided(avoid, destination))
        return destination;
    ipv4 next_hop = find_way(vsr, destination, route, avoid, true);
    if (next_hop)
        return next_hop;
    ipv4 to_head = find_head(vsr, avoid, true);
    if (to_head && !neighbour)
        return to_head;
    next_hop = find_way(vsr, destination, route, avoid, false);
    if (next_hop)
        return next_hop;
    return to_head ? to_head : find_head(vsr, avoid, false);
}
