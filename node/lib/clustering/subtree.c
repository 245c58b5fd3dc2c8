/* What the replies say (section 2.3): the members below a node, and the clusters next to them. */
#include "node/lib/clustering/state.h"

enum {
    WAYS_MAX = 2 * CLUSTERING_NEIGHBOURS_MAX
};

void cluster_subtree_drop_child(struct clustering *clustering, ipv4 address)
{
    struct cluster_child *child = map_get(&clustering->children, address);
    if (!child)
        return;
    ARRAY_FREE(&child->claims);
    ARRAY_FREE(&child->borders);
    map_remove(&clustering->children, address);
}

void cluster_subtree_free(struct clustering *clustering)
{
    while (clustering->children.count)
        cluster_subtree_drop_child(clustering, clustering->children.keys[0]);
    map_free(&clustering->children);
    map_free(&clustering->members);
    map_free(&clustering->borders);
}

void cluster_subtree_expire(struct clustering *clustering)
{
    nanos kept = CLUSTERING_REPLY_ROUNDS * clustering->config->member_interval;
    MAP_EACH (struct cluster_child, child, &clustering->children)
        if (child->expires + kept <= node_now(clustering->node))
            cluster_subtree_drop_child(clustering, map_key_of(&clustering->children, child));
}

void cluster_subtree_hear(struct clustering *clustering, const struct cluster_neighbour *neighbour,
                          uint8_t pace)
{
    struct cluster_child *child = map_get(&clustering->children, neighbour->address);
    if (!child)
        return;
    if (neighbour->place.parent == clustering->node->address &&
        neighbour->place.cluster == clustering->place.cluster) {
        bool had_expired = child->expires <= node_now(clustering->node);
        child->expires = MAX(child->expires, node_now(clustering->node) +
                                                 pace * clustering->config->child_lifetime);
        if (had_expired)
            cluster_subtree_rebuild(clustering);
    } else {
        cluster_subtree_drop_child(clustering, neighbour->address);
        cluster_subtree_rebuild(clustering);
    }
}

/* A claim that is only repeated keeps its age. Returns the number of claims now in order. */
static size_t renew_claim(struct clustering *clustering, struct cluster_child *child, size_t done,
                          ipv4 member)
{
    size_t at = done;
    while (at < child->claims.count && child->claims.items[at].member != member)
        at++;
    if (at == child->claims.count)
        ARRAY_PUSH(&clustering->node->memory, &child->claims,
                   (struct cluster_claim){member, node_now(clustering->node)});
    struct cluster_claim claim = child->claims.items[at];
    child->claims.items[at] = child->claims.items[done];
    child->claims.items[done] = claim;
    return done + 1;
}

void cluster_subtree_receive(struct clustering *clustering, ipv4 sender,
                             const struct cluster_reply *reply)
{
    if (reply->cluster != clustering->place.cluster || sender == clustering->place.parent)
        return;
    struct cluster_child *child =
        map_put_within(&clustering->children, sender, CLUSTERING_NEIGHBOURS_MAX, NULL);
    if (!child)
        return;
    child->expires = node_now(clustering->node) + reply->pace * clustering->config->child_lifetime;
    clustering_confirm_link(clustering, sender);

    size_t done = renew_claim(clustering, child, 0, sender);
    for (size_t i = 0; i < reply->members.count; i++)
        done = renew_claim(clustering, child, done, address_list_at(reply->members, i));
    child->claims.count = done;
    child->borders.count = 0;
    for (size_t i = 0; i < reply->border_count; i++)
        ARRAY_PUSH(&clustering->node->memory, &child->borders, reply->borders[i]);
    cluster_subtree_rebuild(clustering);
}

static void open_ways(struct map *ways)
{
    MAP_EACH (struct cluster_way, way, ways) {
        way->previous = way->via;
        way->via = 0;
    }
}

static void offer_member(struct clustering *clustering, ipv4 via, struct cluster_claim claim)
{
    if (claim.member == clustering->node->address)
        return;
    struct cluster_way *way = map_put_within(&clustering->members, claim.member, WAYS_MAX, NULL);
    if (way && (!way->via || claim.since > way->since)) {
        way->via = via;
        way->since = claim.since;
    }
}

/* The nearest gateway wins, and of equals the one in use. */
static void offer_border(struct clustering *clustering, ipv4 via, struct cluster_border border)
{
    struct cluster_way *way =
        map_put_within(&clustering->borders, border.cluster, CLUSTERING_BORDERS_MAX, NULL);
    if (way && (!way->via || border.distance < way->distance ||
                (border.distance == way->distance && via == way->previous))) {
        way->via = via;
        way->distance = border.distance;
        way->size = border.size;
    }
}

/* A node that is itself a gateway names itself as the way, and picks a neighbour when asked. */
static void offer_own_borders(struct clustering *clustering)
{
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours) {
        const struct cluster_place *place = &neighbour->place;
        if (neighbour->symmetric && place->cluster && !place->detached &&
            place->cluster != clustering->place.cluster &&
            place->cluster != clustering->node->address)
            offer_border(clustering, clustering->node->address,
                         (struct cluster_border){place->cluster, place->size, 0});
    }
}

struct way_change {
    ipv4 key;
    bool present;
};

/* Returns whether the parent's copy is now wrong. The listener is told once the table is whole. */
static bool close_ways(struct clustering *clustering, struct map *ways,
                       void (*tell)(void *context, ipv4 key, bool present))
{
    nanos now = node_now(clustering->node);
    ARRAY(struct way_change) changes = {0};
    bool differs = false;
    MAP_EACH (struct cluster_way, way, ways) {
        ipv4 key = map_key_of(ways, way);
        differs |= !way->via != !way->previous;
        if (!way->expires)
            ARRAY_PUSH(NULL, &changes, (struct way_change){key, true});
        if (way->via || way->previous) {
            way->expires = now + clustering->config->lifetime;
        } else if (way->expires <= now) {
            ARRAY_PUSH(NULL, &changes, (struct way_change){key, false});
            map_remove(ways, key);
        }
    }
    if (clustering_is_head(clustering))
        ARRAY_EACH (change, &changes)
            tell(clustering->listener.context, change->key, change->present);
    ARRAY_FREE(&changes);
    return differs;
}

void cluster_subtree_rebuild(struct clustering *clustering)
{
    if (!clustering->place.cluster)
        return;
    open_ways(&clustering->members);
    open_ways(&clustering->borders);
    offer_own_borders(clustering);
    MAP_EACH (struct cluster_child, child, &clustering->children) {
        if (child->expires <= node_now(clustering->node))
            continue;
        ipv4 via = map_key_of(&clustering->children, child);
        ARRAY_EACH (claim, &child->claims)
            offer_member(clustering, via, *claim);
        ARRAY_EACH (border, &child->borders)
            if (border->distance < CLUSTERING_DEPTH_MAX)
                offer_border(
                    clustering, via,
                    (struct cluster_border){border->cluster, border->size, border->distance + 1});
    }
    bool differs =
        close_ways(clustering, &clustering->members, clustering->listener.member_changed);
    differs |= close_ways(clustering, &clustering->borders, clustering->listener.border_changed);
    if (differs && clustering->place.parent)
        clustering_hasten_reply(clustering);
}

void cluster_subtree_send_reply(struct clustering *clustering, uint8_t pace)
{
    uint8_t members[CLUSTERING_MEMBERS_MAX * sizeof(ipv4)];
    struct clustering_message message = {
        .type = CLUSTERING_REPLY,
        .reply = {.cluster = clustering->place.cluster, .pace = pace, .members.bytes = members},
    };
    struct cluster_reply *reply = &message.reply;
    MAP_EACH (struct cluster_way, way, &clustering->members)
        if (way->via && reply->members.count < CLUSTERING_MEMBERS_MAX)
            wire_store32(members + sizeof(ipv4) * reply->members.count++,
                         map_key_of(&clustering->members, way));
    MAP_EACH (struct cluster_way, way, &clustering->borders)
        if (way->via)
            reply->borders[reply->border_count++] = (struct cluster_border){
                map_key_of(&clustering->borders, way), way->size, way->distance};
    clustering_send(clustering, clustering->place.parent, &message);
}

ipv4 clustering_way_to_member(const struct clustering *clustering, ipv4 member)
{
    const struct cluster_way *way = map_get(&clustering->members, member);
    return way ? way->via : 0;
}

/* The neighbour nearest to that cluster's head, so that a flow keeps entering at one node. */
static ipv4 find_crossing(const struct clustering *clustering, ipv4 cluster)
{
    uint64_t best = UINT64_MAX;
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours)
        if (neighbour->place.cluster == cluster && neighbour->symmetric &&
            !neighbour->place.detached)
            best = MIN(best, map_pair_key(neighbour->place.depth, neighbour->address));
    return best == UINT64_MAX ? 0 : (ipv4)best;
}

ipv4 clustering_way_to_cluster(const struct clustering *clustering, ipv4 cluster)
{
    ipv4 crossing = find_crossing(clustering, cluster);
    if (crossing)
        return crossing;
    const struct cluster_way *way = map_get(&clustering->borders, cluster);
    return way && way->distance ? way->via : 0;
}

bool clustering_has_member(const struct clustering *clustering, ipv4 address)
{
    return map_get(&clustering->members, address);
}

bool clustering_has_border(const struct clustering *clustering, ipv4 cluster)
{
    return map_get(&clustering->borders, cluster);
}

size_t clustering_list_borders(const struct clustering *clustering,
                               ipv4 clusters[CLUSTERING_BORDERS_MAX])
{
    for (size_t i = 0; i < clustering->borders.count; i++)
        clusters[i] = clustering->borders.keys[i];
    return clustering->borders.count;
}

size_t clustering_table_size(const struct clustering *clustering)
{
    return clustering->members.count + clustering->borders.count;
}
