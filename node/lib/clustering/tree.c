/*
 * A node's place: its cluster and its parent (the transitions of section 2.3.2), and what it does
 * when the head is lost (section 3.3).
 *
 * The head numbers its rounds. A node takes a new parent only if that has a later round, or the
 * same round nearer to the head. No node of its own subtree can, so the tree has no cycle.
 */
#include "node/lib/clustering/state.h"

enum {
    /* In hello intervals from the start: links are known, then heads are chosen, then joined. */
    ELECTION_WAIT = 3,
    JOIN_WAIT = 5,
    STALL_LIFETIMES = 4,
};

static nanos since(const struct clustering *clustering, nanos time)
{
    return node_now(clustering->node) - time;
}

/* A parent that goes on claiming a head whose rounds never come is part of a cycle, or corrupt. */
static bool is_stalled(const struct clustering *clustering)
{
    return since(clustering, clustering->round_advanced) >
           STALL_LIFETIMES * clustering->config->lifetime;
}

static bool can_be_parent(const struct clustering *clustering,
                          const struct cluster_neighbour *neighbour)
{
    const struct cluster_place *place = &neighbour->place;
    ipv4 self = clustering->node->address;
    return neighbour->symmetric && place->cluster && place->cluster != self &&
           place->parent != self && place->depth < CLUSTERING_DEPTH_MAX;
}

static bool is_attached(const struct clustering *clustering,
                        const struct cluster_neighbour *neighbour)
{
    return can_be_parent(clustering, neighbour) && !neighbour->place.detached;
}

static bool is_feasible(const struct clustering *clustering,
                        const struct cluster_neighbour *neighbour)
{
    const struct cluster_place *own = &clustering->place, *other = &neighbour->place;
    if (other->cluster != own->cluster || !is_attached(clustering, neighbour))
        return false;
    return sequence_newer(other->round, own->round, 16) ||
           (other->round == own->round && other->depth < own->depth && !is_stalled(clustering));
}

static void set_detached(struct clustering *clustering, bool detached)
{
    if (clustering->place.detached == detached)
        return;
    clustering->place.detached = detached;
    clustering->detached_since = node_now(clustering->node);
    if (clustering->children.count)
        clustering_hasten_beacon(clustering);
}

/* Takes over what a parent, old or new, says. */
static void follow(struct clustering *clustering, const struct cluster_neighbour *parent)
{
    struct cluster_place *place = &clustering->place;
    if (place->parent != parent->address) {
        place->parent = parent->address;
        cluster_subtree_drop_child(clustering, parent->address);
        clustering_hasten_reply(clustering);
    }
    if (place->round != parent->place.round)
        clustering->round_advanced = node_now(clustering->node);
    place->round = parent->place.round;
    place->depth = parent->place.depth + 1;
    place->size = parent->place.size;
    set_detached(clustering, parent->place.detached);
    if (place->survey != parent->place.survey) {
        place->survey = parent->place.survey;
        if (place->survey)
            cluster_resize_answer_survey(clustering);
        if (clustering->children.count)
            clustering_hasten_beacon(clustering);
    }
}

static void enter(struct clustering *clustering, ipv4 cluster,
                  const struct cluster_neighbour *parent)
{
    cluster_subtree_free(clustering);
    cluster_resize_reset(clustering);
    clustering->place = (struct cluster_place){.cluster = cluster};
    clustering->round_advanced = node_now(clustering->node);
    if (parent) {
        follow(clustering, parent);
    } else if (cluster) {
        clustering->place.round = ++clustering->own_round;
        clustering->place.size = 1;
    }
    node_count(clustering->node, CLUSTERING_CHANGES, cluster != 0);
    clustering_hasten_beacon(clustering);
    clustering->listener.cluster_changed(clustering->listener.context);
    cluster_subtree_rebuild(clustering);
}

void cluster_tree_become_head(struct clustering *clustering)
{
    enter(clustering, clustering->node->address, NULL);
}

/* Room comes first, then a short way to the head. Chance spreads a crowd over its clusters. */
static uint64_t joining_cost(struct clustering *clustering,
                             const struct cluster_neighbour *neighbour)
{
    bool full = neighbour->place.size >= clustering->config->upper_bound;
    return map_pair_key(full << 8 | neighbour->place.depth, rng_next(&clustering->node->rng));
}

/* The best way into a cluster, or with 0 into any other than the node's own. */
static const struct cluster_neighbour *find_entrance(struct clustering *clustering, ipv4 cluster)
{
    const struct cluster_neighbour *best = NULL;
    uint64_t least = UINT64_MAX;
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours) {
        ipv4 theirs = neighbour->place.cluster;
        if (!is_attached(clustering, neighbour) ||
            (cluster ? theirs != cluster : theirs == clustering->place.cluster))
            continue;
        uint64_t cost = joining_cost(clustering, neighbour);
        if (cost < least) {
            least = cost;
            best = neighbour;
        }
    }
    return best;
}

void cluster_tree_join(struct clustering *clustering, ipv4 cluster)
{
    const struct cluster_neighbour *parent = find_entrance(clustering, cluster);
    if (parent)
        enter(clustering, cluster, parent);
}

/* A sound parent is left only for one that is nearer to the head and has been around a while. */
static void choose_parent(struct clustering *clustering)
{
    const struct cluster_place *place = &clustering->place;
    const struct cluster_neighbour *best = NULL;
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours) {
        if (!is_feasible(clustering, neighbour) ||
            (best && best->place.depth <= neighbour->place.depth))
            continue;
        if (place->detached ||
            (neighbour->place.depth + 1 < place->depth &&
             since(clustering, neighbour->first_heard) >= clustering->config->lifetime))
            best = neighbour;
    }
    if (best)
        follow(clustering, best);
}

void cluster_tree_lose_neighbour(struct clustering *clustering, ipv4 address)
{
    if (address != clustering->place.parent)
        return;
    clustering->place.parent = 0;
    set_detached(clustering, true);
    choose_parent(clustering);
}

void cluster_tree_hear(struct clustering *clustering, const struct cluster_neighbour *neighbour)
{
    const struct cluster_place *place = &clustering->place;
    if (neighbour->address != place->parent) {
        if (place->detached && is_feasible(clustering, neighbour))
            choose_parent(clustering);
    } else if (neighbour->place.cluster == place->cluster && can_be_parent(clustering, neighbour)) {
        follow(clustering, neighbour);
        if (place->detached)
            choose_parent(clustering);
    } else {
        cluster_tree_lose_neighbour(clustering, neighbour->address);
    }
}

/* It is in a settled cluster, and has not yet had the time to say that it hears us. */
static bool may_soon_admit(const struct clustering *clustering,
                           const struct cluster_neighbour *neighbour)
{
    return neighbour->place.size > 1 && !neighbour->symmetric &&
           since(clustering, neighbour->first_heard) < clustering->config->lifetime;
}

/* The first in rank among the orphans become heads: one, or in a crowd as many as it will need. */
static bool wins_election(const struct clustering *clustering)
{
    uint64_t rank = clustering_rank(clustering->node->address);
    size_t ahead = 0;
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours) {
        if (may_soon_admit(clustering, neighbour))
            return false;
        bool rival = !neighbour->place.cluster ||
                     (neighbour->symmetric && neighbour->place.cluster == neighbour->address);
        ahead += rival && clustering_rank(neighbour->address) < rank;
    }
    size_t middle = (clustering->config->lower_bound + clustering->config->upper_bound) / 2;
    return ahead <= clustering->neighbours.count / middle;
}

static void maintain_orphan(struct clustering *clustering)
{
    nanos hellos = since(clustering, clustering->started) / clustering->config->hello_interval;
    const struct cluster_neighbour *parent = find_entrance(clustering, 0);
    bool all_new = !parent || parent->place.size == 1; /* any head near was only just elected */
    if (hellos >= JOIN_WAIT && parent)
        enter(clustering, parent->place.cluster, parent);
    else if (hellos >= ELECTION_WAIT && all_new && clustering->neighbours.count &&
             wins_election(clustering))
        cluster_tree_become_head(clustering);
}

static void replace_head(struct clustering *clustering)
{
    struct cluster_order order = {.kind = ORDER_REPLACE,
                                  .round = clustering->place.round,
                                  .from = clustering->place.cluster,
                                  .to = clustering->node->address};
    node_count(clustering->node, CLUSTERING_REPLACEMENTS, 1);
    cluster_tree_become_head(clustering);
    cluster_order_give(clustering, &order);
}

/*
 * The node has no parent, and so is the top of a piece of its cluster. If no way back turns up,
 * the piece gets a head of its own, unless it is too small to be worth one.
 */
static void maintain_stray(struct clustering *clustering)
{
    uint64_t rank = clustering_rank(clustering->node->address);
    size_t fellows = 0, piece = 1 + clustering->members.count;
    bool outranked = false;
    MAP_EACH (struct cluster_neighbour, neighbour, &clustering->neighbours) {
        if (!neighbour->symmetric || neighbour->place.cluster != clustering->place.cluster)
            continue;
        fellows++;
        if (neighbour->place.detached && !clustering_has_member(clustering, neighbour->address)) {
            piece++;
            outranked |= !neighbour->place.parent && clustering_rank(neighbour->address) < rank;
        }
    }
    nanos patience = clustering->config->lifetime * (outranked ? 2 : 1);
    if (fellows && since(clustering, clustering->detached_since) < patience)
        return;
    if (piece > 1 && 4 * piece >= (size_t)clustering->config->lower_bound) {
        replace_head(clustering);
    } else {
        enter(clustering, 0, NULL);
        maintain_orphan(clustering);
    }
}

void cluster_tree_maintain(struct clustering *clustering)
{
    struct cluster_place *place = &clustering->place;
    if (!place->cluster) {
        maintain_orphan(clustering);
    } else if (clustering_is_head(clustering)) {
        place->round = ++clustering->own_round;
    } else {
        if (is_stalled(clustering))
            cluster_tree_lose_neighbour(clustering, place->parent);
        choose_parent(clustering);
        if (!place->parent)
            maintain_stray(clustering);
    }
}
