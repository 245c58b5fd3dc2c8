/*
 * The second kind of route: to each cluster head in view (section III-E).
 *
 * Every node has its own view, so shortest paths over it could loop. They cannot if the next hop
 * always sees the rest of the path, and so a path is built only in this order:
 *   1. to a head that the HELLOs show, or back along the relays of a CTC below the top level;
 *   2. across one link of such a CTC, if the next hop has heard that CTC too;
 *   3. from a member of a top cluster to its head;
 *   4. across links of the top level. Like the members, they are known everywhere.
 * A packet whose cluster is out of view makes for the head of the smallest cluster around it.
 */
#include "node/proto/hclsr/state.h"

enum {
    HOPS_MAX = IP_DEFAULT_TTL,
};

struct visit {
    struct hclsr_cluster *cluster;
    uint32_t next; /* in its bucket, counting from 1 */
};

/* Dijkstra's search, with a list of heads for each distance in place of a heap. */
struct search {
    ARRAY(struct visit) visits;
    uint32_t buckets[HOPS_MAX + 1];
};

/* Returns the cluster if its route has changed. */
static struct hclsr_cluster *offer(struct hclsr *hclsr, ipv4 head, struct hclsr_route route)
{
    struct hclsr_cluster *cluster = route.next_hop ? map_get(&hclsr->clusters, head) : NULL;
    if (cluster && hclsr_route_improve(&cluster->route, route, cluster->previous_hop))
        return cluster;
    return NULL;
}

static struct hclsr_route extend(struct hclsr_route route, unsigned hops)
{
    bool valid = hops && route.hops + hops <= HOPS_MAX;
    return (struct hclsr_route){valid ? route.next_hop : 0, route.hops + hops, route.overdue};
}

static void start_from_hellos(struct hclsr *hclsr)
{
    MAP_EACH (struct hclsr_cluster, cluster, &hclsr->clusters) {
        const struct hclsr_nearby *nearby = map_get(&hclsr->nearby, cluster->head);
        cluster->previous_hop = cluster->route.next_hop;
        cluster->route = nearby ? nearby->route : (struct hclsr_route){0};
    }
    MAP_EACH (struct hclsr_neighbour, neighbour, &hclsr->neighbours) {
        if (!neighbour->symmetric)
            continue;
        ipv4 last = 0;
        ARRAY_EACH (listing, &neighbour->listings) {
            ARRAY_EACH (entry, &listing->entries) {
                if (entry->head != last)
                    offer(hclsr, entry->head, hclsr_route_through(neighbour, 3));
                last = entry->head;
            }
        }
    }
}

/* Within two hops any next hop will do, as it hears the originator itself. */
static struct hclsr_route find_way_back(const struct hclsr *hclsr,
                                        const struct hclsr_record *record)
{
    const struct hclsr_nearby *nearby = map_get(&hclsr->nearby, record->peer.address);
    if (nearby)
        return nearby->route;
    struct hclsr_route way = {0};
    for (size_t i = 0; i < HCLSR_RELAYS_MAX; i++) {
        const struct hclsr_relay *relay = &record->relays[i];
        const struct hclsr_neighbour *neighbour = hclsr_symmetric_neighbour(hclsr, relay->address);
        if (neighbour && relay->hops > 2 && relay->expires > hclsr_now(hclsr))
            hclsr_route_improve(&way, hclsr_route_through(neighbour, relay->hops),
                                record->way_back.next_hop);
    }
    return way;
}

static void follow_lower_levels(struct hclsr *hclsr)
{
    MAP_EACH (struct hclsr_record, record, &hclsr->records) {
        record->way_back = record->relays ? find_way_back(hclsr, record) : (struct hclsr_route){0};
        offer(hclsr, record->peer.address, record->way_back);
    }
    MAP_EACH (struct hclsr_cluster, cluster, &hclsr->clusters)
        cluster->local_hops = cluster->route.hops;
    MAP_EACH (struct hclsr_record, record, &hclsr->records) {
        struct hclsr_route way = record->way_back;
        struct reader links = hclsr_record_links(record);
        for (struct hclsr_link link; way.next_hop && hclsr_link_next(&links, &link);)
            offer(hclsr, link.head, extend(way, link.hops));
    }
    MAP_EACH (struct hclsr_cluster, cluster, &hclsr->clusters) {
        const struct hclsr_enclosure *top = &cluster->above[hclsr->config->levels - 2];
        if (top->expires > hclsr_now(hclsr))
            offer(hclsr, top->head, extend(cluster->route, top->hops));
    }
}

static void plan_visit(struct hclsr *hclsr, struct search *search, struct hclsr_cluster *cluster)
{
    if (!cluster || !cluster->route.next_hop)
        return;
    uint32_t *bucket = &search->buckets[cluster->route.hops];
    ARRAY_PUSH(&hclsr->node->memory, &search->visits, (struct visit){cluster, *bucket});
    *bucket = search->visits.count;
}

static void follow_top_level(struct hclsr *hclsr)
{
    struct search search = {0};
    MAP_EACH (struct hclsr_cluster, cluster, &hclsr->clusters) {
        cluster->inner_hops = cluster->route.hops;
        plan_visit(hclsr, &search, cluster);
    }
    for (uint32_t hops = 1; hops <= HOPS_MAX; hops++) {
        for (uint32_t at = search.buckets[hops]; at; at = search.visits.items[at - 1].next) {
            const struct hclsr_cluster *from = search.visits.items[at - 1].cluster;
            const struct hclsr_record *record =
                hclsr_record_find(hclsr, from->head, hclsr->config->levels, 0);
            if (!record || from->route.hops != hops)
                continue;
            struct reader links = hclsr_record_links(record);
            for (struct hclsr_link link; hclsr_link_next(&links, &link);)
                plan_visit(hclsr, &search, offer(hclsr, link.head, extend(from->route, link.hops)));
        }
    }
    ARRAY_FREE(&search.visits);
}

static ipv4 next_hop_to_head(const struct hclsr *hclsr, ipv4 head, unsigned level)
{
    if (hclsr_is_top(hclsr, level)) {
        const struct hclsr_cluster *cluster = map_get(&hclsr->clusters, head);
        return cluster ? cluster->route.next_hop : 0;
    }
    /* Only a next hop that has heard this head's CTC knows who is in its cluster. */
    const struct hclsr_record *record = hclsr_record_find(hclsr, head, level, 0);
    return record ? record->way_back.next_hop : 0;
}

static ipv4 next_hop_for_members(const struct hclsr *hclsr, const struct hclsr_cluster *cluster)
{
    ipv4 next_hop = cluster->route.next_hop;
    for (int level = 2; !next_hop && level <= hclsr->config->levels; level++) {
        const struct hclsr_enclosure *above = &cluster->above[level - 2];
        if (above->expires > hclsr_now(hclsr))
            next_hop = next_hop_to_head(hclsr, above->head, level);
    }
    return next_hop;
}

static void install(struct hclsr *hclsr)
{
    size_t entries = hclsr->nearby.count;
    MAP_EACH (struct hclsr_cluster, cluster, &hclsr->clusters) {
        entries += cluster->route.next_hop != 0;
        ipv4 next_hop = next_hop_for_members(hclsr, cluster);
        if (next_hop != cluster->next_hop)
            node_set_group(hclsr->node, cluster->group, next_hop);
        cluster->next_hop = next_hop;
    }
    node_set_table_size(hclsr->node, entries);
}

void hclsr_routes_calculate(struct hclsr *hclsr)
{
    hclsr->routes_stale = false;
    hclsr->next_calculation = hclsr_now(hclsr) + hclsr->config->route_interval;
    node_count(hclsr->node, HCLSR_TABLE_CALCULATIONS, 1);
    if (hclsr->nearby_stale)
        hclsr_nearby_calculate(hclsr);
    start_from_hellos(hclsr);
    if (hclsr->config->levels > 1)
        follow_lower_levels(hclsr);
    follow_top_level(hclsr);
    install(hclsr);
}
