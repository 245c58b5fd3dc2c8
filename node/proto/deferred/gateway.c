/*
 * What peers offer (Algorithm 4), and the choice of a gateway among the offers (Algorithm 5).
 *
 * A node advertises the way that it uses, one hop longer than its next hop's, so once nothing
 * changes there is no loop, whatever the metric prefers. Nor does a withdrawn way count to
 * infinity. Between clusters, a way lists those that it crosses and cannot enter one twice. Within
 * a cluster, it cannot grow more than one hop longer than OLSR's path to its gateway.
 */
#include "node/proto/deferred/state.h"

enum {
    PEERS_PER_ROUND = 12,
};

/* A walk over one peer's offers. */
struct offers {
    struct deferred *deferred;
    struct peer *peer;
    struct reader entries;
    uint32_t view; /* how this node sees the peer's cluster */
    ipv4 own_leader;
    bool foreign;
    bool direct_due;
};

/* Rounded down to a power of two, so that advertisements seldom change. */
static uint8_t link_age(const struct peer *peer)
{
    return 1u << (31 - __builtin_clz(peer->age));
}

static struct offers offers_of(struct deferred *deferred, struct peer *peer)
{
    uint32_t own = deferred->node->cluster;
    struct offers offers = {
        .deferred = deferred,
        .peer = peer,
        .entries = reader_of(peer->connectivity, peer->connectivity_size),
        .view = deferred_view(own, peer->cluster),
        .own_leader = deferred_own_name(deferred, deferred_level(deferred)).leader,
        .foreign = peer->cluster != own,
    };
    /* After a move, a kept advertisement may be from a cluster that has no place in the tree. */
    bool placed = !offers.foreign || !cluster_contains(offers.view, own);
    offers.direct_due = offers.foreign && placed;
    reader_take(&offers.entries,
                placed ? (size_t)cluster_level(peer->cluster) * DEFERRED_SUMMARY_SIZE : SIZE_MAX);
    return offers;
}

/* The leader and digest of the peer's own piece of a subtree that holds it. */
static const uint8_t *summary_of(const struct peer *peer, uint32_t subtree)
{
    return peer->connectivity + (size_t)(cluster_level(subtree) - 1) * DEFERRED_SUMMARY_SIZE;
}

static void make_direct_offer(const struct offers *offers, struct offer *offer)
{
    const uint8_t *summary = summary_of(offers->peer, offers->view);
    offer->kind = OFFER_DIRECT;
    offer->first_leader = 0;
    offer->entry = (struct gateway_entry){
        .piece = {offers->view, wire_load32(summary)},
        .digest = wire_load32(summary + sizeof(ipv4)),
        .gateway = offers->deferred->node->address,
        .node_hops = 1,
        .age = link_age(offers->peer),
    };
}

static bool path_has(const struct gateway_entry *entry, ipv4 leader)
{
    for (size_t i = 0; i < entry->path_length; i++)
        if (wire_load32(entry->path + i * sizeof(ipv4)) == leader)
            return true;
    return false;
}

/* Turns a peer's entry into this node's. False if it is of no use here. */
static inline bool extend_entry(const struct offers *offers, struct offer *offer)
{
    struct deferred *deferred = offers->deferred;
    struct gateway_entry *entry = &offer->entry;
    if (entry->node_hops == UINT8_MAX ||
        cluster_level(entry->piece.view) > cluster_level(offers->view) ||
        !deferred_piece_is_foreign(deferred, entry->piece) || path_has(entry, offers->own_leader))
        return false;
    offer->kind = OFFER_ONWARD;
    entry->node_hops++;
    if (!offers->foreign) {
        offer->first_leader = 0;
        entry->gateway_hops++;
        return true;
    }
    offer->first_leader = wire_load32(summary_of(offers->peer, offers->peer->cluster));
    entry->gateway = deferred->node->address;
    entry->gateway_hops = 0;
    entry->age = MIN(entry->age, link_age(offers->peer));
    return entry->path_length < DEFERRED_PATH_MAX;
}

static inline bool offers_next(struct offers *offers, struct offer *offer)
{
    offer->peer = offers->peer;
    if (offers->direct_due) {
        offers->direct_due = false;
        make_direct_offer(offers, offer);
        return true;
    }
    while (gateway_entry_read(&offers->entries, &offer->entry))
        if (extend_entry(offers, offer))
            return true;
    return false;
}

bool deferred_peer_has_news(struct deferred *deferred, struct peer *peer)
{
    struct offers offers = offers_of(deferred, peer);
    for (struct offer offer; offers_next(&offers, &offer);) {
        const struct piece *piece = map_get(&deferred->pieces, piece_key(offer.entry.piece));
        if (!piece || !piece->next_hop)
            return true;
    }
    return false;
}

static double cost_of(const struct deferred *deferred, const struct piece *piece,
                      const struct offer *offer)
{
    const struct deferred_config *config = deferred->config;
    const struct peer *peer = offer->peer;
    nanos validity = peer->connectivity_until - node_now(deferred->node);
    return deferred->hop_terms[offer->entry.path_length + (offer->first_leader != 0)] +
           deferred_metric_trust(config, offer->entry.age, validity) +
           config->node_hop_cost * offer->entry.node_hops -
           (peer->address == piece->next_hop ? config->switch_margin : 0);
}

/* Checks an offer from within the cluster against OLSR's routes. */
static enum offer_kind kind_within_cluster(const struct deferred *deferred,
                                           const struct offer *offer)
{
    unsigned distance = olsr_distance(deferred->olsr, offer->entry.gateway);
    if (!distance || offer->entry.gateway_hops > distance + 1 ||
        olsr_distance(deferred->olsr, offer->peer->address) != 1)
        return OFFER_NONE;
    return offer->entry.gateway_hops <= distance ? offer->kind : OFFER_SIDEWAYS;
}

/* Such a peer may be about to turn to this node, as each sees the other's costs vary with time. */
static bool is_no_nearer(const struct piece *piece, const struct offer *offer)
{
    return piece->next_hop && offer->peer->address != piece->next_hop &&
           offer->entry.node_hops > piece->way.node_hops &&
           offer->entry.path_length + (offer->first_leader != 0) >= piece->way.path_length;
}

static bool beats(const struct offer *offer, const struct offer *best)
{
    return offer->kind != best->kind ? offer->kind < best->kind : offer->cost < best->cost;
}

static void consider(struct deferred *deferred, struct offer *offer)
{
    struct piece *piece = deferred_piece_of(deferred, offer->entry.piece);
    if (offer->peer->overdue_at <= node_now(deferred->node))
        offer->kind = OFFER_OVERDUE;
    else if (piece && is_no_nearer(piece, offer))
        offer->kind = OFFER_NO_NEARER;
    if (!piece || offer->kind > piece->best.kind)
        return;
    offer->cost = cost_of(deferred, piece, offer);
    if (offer->entry.gateway_hops && beats(offer, &piece->best))
        offer->kind = kind_within_cluster(deferred, offer);
    if (offer->kind != OFFER_NONE && beats(offer, &piece->best))
        piece->best = *offer;
}

/* The next hops, the peers with news, and one in `stride` of the others. Returns how many. */
static size_t pick_peers(struct deferred *deferred, size_t stride, struct peer **picked)
{
    size_t count = 0;
    size_t turn = deferred->survey_round % stride;
    MAP_EACH (struct peer, peer, &deferred->peers) {
        bool wanted = turn == 0 || peer->is_next_hop || peer->changed;
        turn = (turn ? turn : stride) - 1;
        peer->is_next_hop = peer->changed = false;
        if (!wanted || !peer_is_usable(peer, node_now(deferred->node)))
            continue;
        memory_prefetch(peer->connectivity, peer->connectivity_size);
        picked[count++] = peer;
    }
    return count;
}

static void survey(struct deferred *deferred, size_t stride)
{
    MAP_EACH (struct piece, piece, &deferred->pieces)
        piece->best.kind = OFFER_NONE;
    struct peer *peers[DEFERRED_PEERS_MAX];
    for (size_t i = 0, count = pick_peers(deferred, stride, peers); i < count; i++) {
        struct offers offers = offers_of(deferred, peers[i]);
        for (struct offer offer; offers_next(&offers, &offer);)
            consider(deferred, &offer);
    }
}

static bool every_way_holds(const struct deferred *deferred)
{
    MAP_EACH (struct piece, piece, &deferred->pieces)
        if (!piece->next_hop || piece->best.kind > piece->kind ||
            piece->best.cost > piece->cost + deferred->config->switch_margin)
            return false;
    return true;
}

/* In a dense room, weighing every peer each time would be most of the protocol's work. */
void deferred_gateways_choose(struct deferred *deferred)
{
    size_t stride = deferred->members_changed ? 1 : deferred->peers.count / PEERS_PER_ROUND + 1;
    deferred->survey_round++;
    survey(deferred, stride);
    if (stride > 1 && !every_way_holds(deferred))
        survey(deferred, 1);
}
