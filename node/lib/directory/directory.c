#include "node/lib/directory/directory.h"

struct directory_cluster {
    uint32_t group;
    ipv4 next_hop;
    nanos expires; /* with the last of its claims */
};

/* A cluster's word that an address is its member. */
struct claim {
    uint64_t cluster; /* 0: none */
    nanos expires;
};

struct directory_location {
    struct claim later; /* by when they began */
    struct claim earlier;
    bool has_own_route;
    uint32_t group; /* of the cluster believed, or 0 */
};

void directory_init(struct directory *directory, struct node *node, nanos list_interval)
{
    *directory = (struct directory){.node = node, .list_interval = list_interval};
    map_init(&directory->clusters, &node->memory, sizeof(struct directory_cluster));
    map_init(&directory->locations, &node->memory, sizeof(struct directory_location));
}

void directory_free(struct directory *directory)
{
    map_free(&directory->clusters);
    map_free(&directory->locations);
}

static uint32_t unused_group(const struct directory *directory)
{
    bool used[DIRECTORY_CLUSTERS_MAX + 1] = {0};
    MAP_EACH (struct directory_cluster, cluster, &directory->clusters)
        used[cluster->group] = true;
    uint32_t group = 1;
    while (used[group])
        group++;
    return group;
}

static uint32_t believed_group(const struct directory *directory,
                               const struct directory_location *location)
{
    const struct directory_cluster *later = map_get(&directory->clusters, location->later.cluster);
    if (!location->earlier.cluster)
        return later ? later->group : 0;
    const struct directory_cluster *earlier =
        map_get(&directory->clusters, location->earlier.cluster);
    bool lapsed =
        location->earlier.expires - location->later.expires > directory->list_interval * 3 / 2;
    return earlier->next_hop && (lapsed || !later->next_hop) ? earlier->group : later->group;
}

static void follow_group(struct directory *directory, ipv4 address, uint32_t group)
{
    if (group)
        node_set_group_route(directory->node, address, group);
    else
        node_remove_route(directory->node, address);
}

static void relocate(struct directory *directory, struct directory_location *location)
{
    uint32_t group = believed_group(directory, location);
    if (group != location->group && !location->has_own_route)
        follow_group(directory, (ipv4)map_key_of(&directory->locations, location), group);
    location->group = group;
}

static void record_claim(struct directory *directory, ipv4 address, struct claim claim)
{
    struct directory_location *location =
        map_put_within(&directory->locations, address, DIRECTORY_LOCATIONS_MAX, NULL);
    if (!location)
        return;
    if (claim.cluster == location->later.cluster) {
        location->later = claim;
    } else if (claim.cluster == location->earlier.cluster) {
        location->earlier = claim;
    } else {
        if (location->later.expires > location->earlier.expires)
            location->earlier = location->later;
        location->later = claim;
    }
    relocate(directory, location);
}

bool directory_learn(struct directory *directory, uint64_t cluster,
                     const struct address_range *members, nanos expires)
{
    struct directory_cluster *entry = map_get(&directory->clusters, cluster);
    bool is_new = !entry;
    if (is_new && directory->clusters.count == DIRECTORY_CLUSTERS_MAX)
        return false;
    if (is_new) {
        uint32_t group = unused_group(directory);
        entry = map_put(&directory->clusters, cluster, NULL);
        entry->group = group;
    }
    entry->expires = MAX(entry->expires, expires);
    struct address_set listed =
        address_range_apply(&directory->node->memory, members, &(struct address_set){0});
    ADDRESS_SET_EACH (address, &listed)
        record_claim(directory, address, (struct claim){cluster, expires});
    address_set_free(&listed);
    return is_new;
}

void directory_set_next_hop(struct directory *directory, uint64_t cluster, ipv4 next_hop)
{
    struct directory_cluster *entry = map_get(&directory->clusters, cluster);
    if (!entry || entry->next_hop == next_hop)
        return;
    directory->reach_changed |= !entry->next_hop || !next_hop;
    entry->next_hop = next_hop;
    node_set_group(directory->node, entry->group, next_hop);
}

static void expire_claims(struct directory_location *location, nanos now)
{
    if (location->earlier.expires <= now)
        location->earlier = (struct claim){0};
    if (location->later.expires <= now) {
        location->later = location->earlier;
        location->earlier = (struct claim){0};
    }
}

void directory_settle(struct directory *directory)
{
    nanos now = node_now(directory->node);
    if (!directory->reach_changed && now < directory->next_sweep)
        return;
    directory->reach_changed = false;
    directory->next_sweep = now + directory->list_interval;
    MAP_EACH (struct directory_location, location, &directory->locations) {
        if (!location->earlier.cluster && location->later.expires > now)
            continue;
        expire_claims(location, now);
        relocate(directory, location);
        if (!location->later.cluster && !location->has_own_route)
            map_remove(&directory->locations, map_key_of(&directory->locations, location));
    }
    MAP_EACH (struct directory_cluster, cluster, &directory->clusters) {
        if (cluster->expires > now)
            continue;
        node_set_group(directory->node, cluster->group, 0);
        map_remove(&directory->clusters, map_key_of(&directory->clusters, cluster));
    }
}

void directory_set_route(struct directory *directory, ipv4 address, ipv4 next_hop)
{
    struct directory_location *location = map_put(&directory->locations, address, NULL);
    location->has_own_route = next_hop != 0;
    if (next_hop)
        node_set_route(directory->node, address, next_hop);
    else
        follow_group(directory, address, location->group);
}

size_t directory_count_members(const struct directory *directory, uint64_t cluster)
{
    const struct directory_cluster *entry = map_get(&directory->clusters, cluster);
    size_t count = 0;
    MAP_EACH (struct directory_location, location, &directory->locations)
        count += entry && location->group == entry->group;
    return count;
}
