/*
 * The location table (section III-F). A node is located in a cluster of level 1, and that in the
 * clusters above it. All the members of one share a group in the forwarding table.
 *
 * A node that drops out of a member list stays where it was until another list claims it or its
 * time runs out. It has rarely gone far, and the last two hops need no location.
 */
#include "node/proto/hclsr/state.h"

/* One CTC's word. */
struct claim {
    ipv4 originator;
    uint8_t level;
    nanos trusted_until;
    nanos expires;
};

void hclsr_location_install(struct hclsr *hclsr, ipv4 address)
{
    const struct hclsr_location *location = map_get(&hclsr->locations, address);
    if (map_get(&hclsr->nearby, address))
        return;
    if (location)
        node_set_group_route(hclsr->node, address, location->group);
    else
        node_remove_route(hclsr->node, address);
}

static bool is_other_node(const struct hclsr *hclsr, ipv4 address)
{
    return ipv4_is_unicast(address) && address != hclsr->node->address;
}

/* NULL if there is no room. */
static struct hclsr_cluster *cluster_of(struct hclsr *hclsr, ipv4 head)
{
    struct hclsr_cluster *cluster = map_get(&hclsr->clusters, head);
    if (cluster || hclsr->clusters.count == HCLSR_CLUSTERS_MAX || !is_other_node(hclsr, head))
        return cluster;
    cluster = map_put(&hclsr->clusters, head, NULL);
    cluster->head = head;
    cluster->group = hclsr->free_groups.count ? hclsr->free_groups.items[--hclsr->free_groups.count]
                                              : hclsr->clusters.count;
    hclsr_routes_invalidate(hclsr);
    return cluster;
}

static void enclose(struct hclsr *hclsr, struct hclsr_cluster *cluster, const struct claim *claim,
                    uint8_t hops)
{
    struct hclsr_enclosure *above = &cluster->above[claim->level - 2];
    if (above->head != claim->originator || above->hops != hops ||
        above->expires <= hclsr_now(hclsr))
        hclsr_routes_invalidate(hclsr);
    *above = (struct hclsr_enclosure){claim->originator, hops, claim->expires};
}

/* A higher level only repeats what a lower one said earlier, so the lower is believed first. */
static void locate(struct hclsr *hclsr, ipv4 address, const struct hclsr_cluster *cluster,
                   const struct claim *claim)
{
    struct hclsr_location *location = map_get(&hclsr->locations, address);
    if (!location) {
        if (hclsr->locations.count == HCLSR_LOCATIONS_MAX || !is_other_node(hclsr, address))
            return;
        location = map_put(&hclsr->locations, address, NULL);
    }
    location->expires = MAX(location->expires, claim->expires);
    if (claim->level > location->level && location->trusted_until > hclsr_now(hclsr))
        return;
    location->level = claim->level;
    location->trusted_until = claim->trusted_until;
    if (location->head == cluster->head)
        return;
    location->head = cluster->head;
    location->group = cluster->group;
    hclsr_location_install(hclsr, address);
}

void hclsr_locations_learn(struct hclsr *hclsr, ipv4 originator, const struct hclsr_ctc *ctc,
                           nanos validity)
{
    nanos now = hclsr_now(hclsr);
    struct claim claim = {originator, ctc->level, now + validity / 2, now + validity};
    struct reader groups = ctc->groups;
    for (struct hclsr_group group; hclsr_group_next(&groups, &group);) {
        struct hclsr_cluster *cluster = cluster_of(hclsr, group.head);
        if (!cluster)
            continue;
        cluster->expires = MAX(cluster->expires, claim.expires);
        if (claim.level > 1)
            enclose(hclsr, cluster, &claim, group.hops);
        locate(hclsr, group.head, cluster, &claim);
        while (group.members.left)
            locate(hclsr, reader_u32(&group.members), cluster, &claim);
    }
    node_set_level(hclsr->node, HCLSR_LOCATIONS, hclsr->locations.count);
}

void hclsr_locations_expire(struct hclsr *hclsr)
{
    bool in_use[HCLSR_CLUSTERS_MAX + 1] = {0};
    MAP_EACH (struct hclsr_location, location, &hclsr->locations) {
        if (location->expires > hclsr_now(hclsr)) {
            in_use[location->group] = true;
            continue;
        }
        ipv4 address = (ipv4)map_key_of(&hclsr->locations, location);
        map_remove(&hclsr->locations, address);
        hclsr_location_install(hclsr, address);
    }
    MAP_EACH (struct hclsr_cluster, cluster, &hclsr->clusters) {
        if (in_use[cluster->group] || cluster->expires > hclsr_now(hclsr))
            continue;
        node_set_group(hclsr->node, cluster->group, 0);
        ARRAY_PUSH(&hclsr->node->memory, &hclsr->free_groups, cluster->group);
        map_remove(&hclsr->clusters, cluster->head);
    }
    node_set_level(hclsr->node, HCLSR_LOCATIONS, hclsr->locations.count);
}
