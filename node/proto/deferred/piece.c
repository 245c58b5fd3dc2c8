/* The table of pieces: those that this node is in, and its routes to the others. */
#include <stdlib.h>

#include "node/proto/deferred/state.h"

struct own_piece *deferred_own_piece(struct deferred *deferred, struct piece_name name)
{
    return deferred_piece_is_own(deferred, name) ? &deferred->own[cluster_level(name.view)] : NULL;
}

static uint16_t unused_group(const struct deferred *deferred)
{
    bool used[DEFERRED_PIECES_MAX + 1] = {0};
    MAP_EACH (struct piece, piece, &deferred->pieces)
        used[piece->group] = true;
    uint16_t group = 1;
    while (used[group])
        group++;
    return group;
}

/* A piece that cannot be reached is kept for a while, to be ready if a way to it comes back. */
static nanos retention_end(const struct deferred *deferred)
{
    return node_now(deferred->node) + olsr_topology_hold(&deferred->config->olsr);
}

struct piece *deferred_piece_of(struct deferred *deferred, struct piece_name name)
{
    struct piece *piece = map_get(&deferred->pieces, piece_key(name));
    if (piece || deferred->pieces.count == DEFERRED_PIECES_MAX)
        return piece;
    uint16_t group = unused_group(deferred);
    piece = map_put(&deferred->pieces, piece_key(name), NULL);
    *piece = (struct piece){
        .name = name, .group = group, .expires = retention_end(deferred), .best.kind = OFFER_NONE};
    return piece;
}

static void remove_piece(struct deferred *deferred, struct piece *piece)
{
    memory_free(piece->path);
    address_set_free(&piece->members);
    map_remove(&deferred->pieces, piece_key(piece->name));
}

void deferred_pieces_clear(struct deferred *deferred)
{
    MAP_EACH (struct piece, piece, &deferred->pieces)
        remove_piece(deferred, piece);
    for (size_t level = 0; level < DEFERRED_LEVELS; level++) {
        address_set_free(&deferred->own[level].members);
        deferred->own[level] = (struct own_piece){0};
    }
    deferred->members_changed = true;
}

static unsigned cluster_hops(const struct offer *offer)
{
    return 1 + offer->entry.path_length + (offer->first_leader != 0);
}

/*
 * When a leader leaves, its name lives on for a while too, on ways that only grow longer. It is
 * known by such a way, and by listing the leader of a piece of the same view that has a better one.
 */
static bool is_outlived(const struct deferred *deferred, const struct piece *piece)
{
    enum offer_kind kind = piece->best.kind;
    if (kind != OFFER_NO_NEARER && kind != OFFER_SIDEWAYS)
        return false;
    MAP_EACH (struct piece, other, &deferred->pieces)
        if (other->name.view == piece->name.view && other->name.leader > piece->name.leader &&
            other->best.kind < kind && address_set_has(&piece->members, other->name.leader))
            return true;
    return false;
}

/*
 * When pieces merge, the name with the higher leader lives on for a while in advertisements. It is
 * known by its leader being a member of another piece of the same view that is no further away.
 */
static bool is_superseded(const struct deferred *deferred, const struct piece *piece)
{
    struct piece_name name = piece->name;
    if (cluster_contains(name.view, deferred->node->cluster) &&
        address_set_has(&deferred->own[cluster_level(name.view)].members, name.leader))
        return true;
    MAP_EACH (struct piece, other, &deferred->pieces)
        if (other->name.view == name.view && other->name.leader < name.leader &&
            other->best.kind != OFFER_NONE &&
            cluster_hops(&other->best) <= cluster_hops(&piece->best) &&
            address_set_has(&other->members, name.leader) && !is_outlived(deferred, other))
            return true;
    return is_outlived(deferred, piece);
}

static void set_next_hop(struct deferred *deferred, struct piece *piece, ipv4 next_hop)
{
    if (next_hop == piece->next_hop)
        return;
    if (!next_hop || !piece->next_hop) {
        deferred->members_changed = true;
        piece->expires = retention_end(deferred);
        piece->members_due = next_hop != 0;
        deferred_advertise_change(deferred, 0, next_hop ? piece->members.count : 0);
    }
    piece->next_hop = next_hop;
    node_set_group(deferred->node, piece->group, next_hop);
}

static void adopt_best(struct deferred *deferred, struct piece *piece)
{
    const struct offer *best = &piece->best;
    node_count(deferred->node, DEFERRED_GATEWAY_CHANGES,
               piece->next_hop && best->entry.gateway != piece->way.gateway);
    if (best->entry.digest != piece->way.digest && best->entry.digest != piece->members.digest)
        deferred_advertise_soon(deferred);
    /* The ways to a piece that is no more grow until none is left, which must not take long. */
    if (piece->next_hop && best->entry.node_hops > piece->way.node_hops)
        deferred_advertise_soon(deferred);

    size_t size = (cluster_hops(best) - 1) * sizeof(ipv4);
    if (!piece->path || size != piece->way.path_length * sizeof(ipv4))
        piece->path = memory_resize(&deferred->node->memory, piece->path, size);
    struct writer path = writer_of(piece->path, size);
    if (best->first_leader)
        writer_u32(&path, best->first_leader);
    writer_bytes(&path, best->entry.path, best->entry.path_length * sizeof(ipv4));
    piece->kind = best->kind;
    piece->cost = best->cost;
    piece->way = best->entry;
    piece->way.path = piece->path;
    piece->way.path_length = cluster_hops(best) - 1;

    best->peer->is_next_hop = true;
    set_next_hop(deferred, piece, best->peer->address);
}

/* Takes `members` over. */
static void set_own_members(struct deferred *deferred, unsigned level, struct address_set members)
{
    struct own_piece *own = &deferred->own[level];
    if (members.digest != own->members.digest && deferred_borders(deferred, level)) {
        own->members_due = true;
        deferred_advertise_change(deferred, own->members.count, members.count);
    }
    address_set_free(&own->members);
    own->members = members;
    own->leader = address_set_first(&members);
}

static void update_own_cluster(struct deferred *deferred)
{
    struct memory *account = &deferred->node->memory;
    struct address_set members = {0};
    address_set_merge(account, &members, &deferred->cluster_mates);
    for (size_t i = 0; i < deferred->departed.count; i++)
        address_set_add(account, &members, (ipv4)deferred->departed.keys[i]);
    set_own_members(deferred, deferred_level(deferred), members);
}

/* This node's piece of a subtree is its piece of one child, and all that it reaches below. */
static void update_own_subtree(struct deferred *deferred, unsigned level, struct piece **below,
                               size_t count)
{
    const struct address_set *child = &deferred->own[level + 1].members;
    uint32_t digest_sum = child->digest;
    for (size_t i = 0; i < count; i++)
        digest_sum += below[i]->members.digest;
    struct own_piece *own = &deferred->own[level];
    if (own->leader && own->digest_sum == digest_sum)
        return;
    own->digest_sum = digest_sum;

    struct address_set members = {0};
    address_set_merge(&deferred->node->memory, &members, child);
    for (size_t i = 0; i < count; i++)
        address_set_merge(&deferred->node->memory, &members, &below[i]->members);
    set_own_members(deferred, level, members);
}

static int compare_nearness(const void *left, const void *right)
{
    const struct piece *a = *(struct piece *const *)left;
    const struct piece *b = *(struct piece *const *)right;
    if (a->way.node_hops != b->way.node_hops)
        return a->way.node_hops - b->way.node_hops;
    return piece_key(a->name) < piece_key(b->name) ? -1 : 1;
}

static void update_level(struct deferred *deferred, unsigned level, struct piece_order *order)
{
    size_t first = order->count;
    MAP_EACH (struct piece, piece, &deferred->pieces) {
        if (cluster_level(piece->name.view) != level)
            continue;
        if (piece->best.kind == OFFER_NONE || is_superseded(deferred, piece)) {
            set_next_hop(deferred, piece, 0);
            continue;
        }
        adopt_best(deferred, piece);
        order->pieces[order->count++] = piece;
    }
    qsort(order->pieces + first, order->count - first, sizeof *order->pieces, compare_nearness);
    if (deferred->members_changed && level > 1)
        update_own_subtree(deferred, level - 1, order->pieces + first, order->count - first);
}

static void report(struct deferred *deferred, const struct piece_order *order)
{
    struct node *node = deferred->node;
    bool is_gateway = false;
    bool sees_split = false;
    for (size_t i = 0; i < order->count; i++) {
        uint16_t view = order->pieces[i]->name.view;
        is_gateway |= order->pieces[i]->way.gateway == node->address;
        sees_split |=
            cluster_contains(view, node->cluster) || (i && view == order->pieces[i - 1]->name.view);
    }
    node_set_level(node, DEFERRED_GATEWAYS, is_gateway);
    node_set_level(node, DEFERRED_SPLITS_SEEN, sees_split);
    node_set_level(node, DEFERRED_MAPPINGS, deferred_mappings_count(deferred));
    node_set_table_size(node, olsr_route_count(deferred->olsr) + order->count);
}

static void expire_departed(struct deferred *deferred)
{
    MAP_EACH (nanos, expires, &deferred->departed) {
        if (*expires > node_now(deferred->node))
            continue;
        map_remove(&deferred->departed, map_key_of(&deferred->departed, expires));
        deferred->members_changed = true;
    }
}

void deferred_update(void *context)
{
    struct deferred *deferred = context;
    nanos now = node_now(deferred->node);
    map_prefetch(&deferred->pieces);
    olsr_prefetch(deferred->olsr);
    node_cancel_timer(deferred->node, &deferred->update_timer);
    deferred_peers_expire(deferred, now);
    expire_departed(deferred);
    deferred_gateways_choose(deferred);

    if (deferred->members_changed && deferred_level(deferred) > 0)
        update_own_cluster(deferred);
    struct piece_order order;
    order.count = 0;
    for (unsigned level = deferred_level(deferred); level > 0; level--)
        update_level(deferred, level, &order);
    deferred_mappings_update(deferred, &order);
    deferred->members_changed = false;
    report(deferred, &order);
    if (deferred->config->olsr.avoid_overdue)
        deferred_next_hops_watch(deferred);
    MAP_EACH (struct piece, piece, &deferred->pieces)
        if (!piece->next_hop && piece->expires <= now)
            remove_piece(deferred, piece);
}

void deferred_update_soon(struct deferred *deferred)
{
    if (!timer_is_set(&deferred->update_timer))
        node_set_timer(deferred->node, &deferred->update_timer, 0);
}
