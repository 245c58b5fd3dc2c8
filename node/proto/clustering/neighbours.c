/* Who is heard. A link is used only once the other end has listed us among those that it hears. */
#include "node/proto/clustering/state.h"

struct cluster_neighbour *cluster_neighbours_hear(struct clustering *clustering, ipv4 sender,
                                                  const struct cluster_beacon *beacon)
{
    nanos now = node_now(clustering->node);
    struct cluster_neighbour *neighbour = map_get(&clustering->neighbours, sender);
    if (!neighbour) {
        if (clustering->neighbours.count == CLUSTERING_NEIGHBOURS_MAX)
            return NULL;
        neighbour = map_put(&clustering->neighbours, sender, NULL);
        neighbour->address = sender;
        neighbour->first_heard = now;
    }
    if (address_list_has(beacon->heard, clustering->node->address))
        neighbour->symmetric = true;
    else if (!beacon->partial)
        neighbour->symmetric = false;
    neighbour->place = beacon->place;
    neighbour->expires = now + beacon->pace * clustering->config->lifetime;
    return neighbour;
}

void cluster_neighbours_expire(struct clustering *clustering)
{
    ipv4 parent = clustering->place.parent;
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours)
        if (neighbour->expires <= node_now(clustering->node))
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
    for (size_t i = 0; i < beacon->heard.count; i++) {
        clustering->heard_cursor = (clustering->heard_cursor + 1) % neighbours->count;
        wire_store32(bytes + i * sizeof(ipv4), neighbours->keys[clustering->heard_cursor]);
    }
}

bool clustering_has_link(const struct clustering *clustering, ipv4 address)
{
    const struct cluster_neighbour *neighbour = map_get(&clustering->neighbours, address);
    return neighbour && neighbour->symmetric;
}
