/* Who is heard. A link is used only once the other end has listed us among those that it hears. */
#include "node/lib/clustering/state.h"

enum {
    FAILURES_OF_A_BREAK = 2, /* one is often only a busy channel, which a repair would make worse */
    PARENT_GRACE_LIFETIMES = 2,
};

struct cluster_neighbour *cluster_neighbours_hear(struct clustering *clustering, ipv4 sender,
                                                  const struct cluster_beacon *beacon)
{
    nanos now = node_now(clustering->node);
    bool added;
    struct cluster_neighbour *neighbour =
        map_put_within(&clustering->neighbours, sender, CLUSTERING_NEIGHBOURS_MAX, &added);
    if (!neighbour)
        return NULL;
    if (added) {
        neighbour->address = sender;
        neighbour->first_heard = now;
    }
    if (address_list_has(beacon->heard, clustering->node->address)) {
        neighbour->symmetric = true;
        neighbour->listed_until = now + clustering->config->lifetime;
    } else if (!beacon->partial && now >= neighbour->listed_until) {
        neighbour->symmetric = false;
    }
    neighbour->failures = 0;
    neighbour->place = beacon->place;
    neighbour->link_count = MIN(beacon->linked, CLUSTERING_LINKS_KEPT);
    memcpy(neighbour->links, beacon->heard.bytes, neighbour->link_count * sizeof(ipv4));
    nanos round = clustering->config->member_interval;
    neighbour->overdue = now + beacon->pace * round + round / 8;
    neighbour->expires = now + beacon->pace * clustering->config->lifetime;
    return neighbour;
}

void clustering_confirm_link(struct clustering *clustering, ipv4 address)
{
    struct cluster_neighbour *neighbour = map_get(&clustering->neighbours, address);
    if (!neighbour)
        return;
    neighbour->listed_until = node_now(clustering->node) + clustering->config->lifetime;
    neighbour->expires = MAX(neighbour->expires, neighbour->listed_until);
    neighbour->symmetric = true;
    neighbour->failures = 0;
}

bool cluster_neighbours_fail(struct clustering *clustering, ipv4 address)
{
    struct cluster_neighbour *neighbour = map_get(&clustering->neighbours, address);
    if (neighbour && neighbour->symmetric && ++neighbour->failures < FAILURES_OF_A_BREAK)
        return false;
    if (neighbour)
        neighbour->symmetric = false;
    return true;
}

/* Where the radio would report a failure, the replies that go to the parent test that link. */
static nanos expiry(const struct clustering *clustering, const struct cluster_neighbour *neighbour)
{
    bool tested = clustering->node->link_feedback && neighbour->address == clustering->place.parent;
    return neighbour->expires +
           (tested ? PARENT_GRACE_LIFETIMES * clustering->config->lifetime : 0);
}

void cluster_neighbours_expire(struct clustering *clustering)
{
    ipv4 parent = clustering->place.parent;
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours)
        if (expiry(clustering, neighbour) <= node_now(clustering->node))
            map_remove(&clustering->neighbours, neighbour->address);
    if (parent && !map_get(&clustering->neighbours, parent))
        cluster_tree_lose_neighbour(clustering, parent);
}

void cluster_neighbours_list(struct clustering *clustering, struct cluster_beacon *beacon,
                             uint8_t bytes[CLUSTERING_HEARD_MAX * sizeof(ipv4)])
{
    const struct map *neighbours = &clustering->neighbours;
    beacon->heard = (struct address_list){bytes, MIN(neighbours->count, CLUSTERING_HEARD_MAX)};
    beacon->partial = beacon->heard.count < neighbours->count;
    size_t back = beacon->heard.count;
    for (size_t i = 0; i < beacon->heard.count; i++) {
        clustering->heard_cursor = (clustering->heard_cursor + 1) % neighbours->count;
        const struct cluster_neighbour *next = map_value_at(neighbours, clustering->heard_cursor);
        wire_store32(bytes + sizeof(ipv4) * (next->symmetric ? beacon->linked++ : --back),
                     next->address);
    }
}

ipv4 clustering_way_nearby(const struct clustering *clustering, ipv4 address)
{
    const struct cluster_neighbour *direct = map_get(&clustering->neighbours, address);
    if (direct && direct->symmetric)
        return address;
    const struct cluster_neighbour *best = NULL;
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours)
        if (neighbour->symmetric && (!best || neighbour->listed_until > best->listed_until) &&
            address_list_has((struct address_list){neighbour->links, neighbour->link_count},
                             address))
            best = neighbour;
    return best ? best->address : 0;
}
