/* One-hop clusters by highest connectivity (section III-B), at every level (section III-D). */
#include "node/proto/hclsr/state.h"

struct peers {
    size_t count;
    struct hclsr_peer items[HCLSR_NEIGHBOURS_MAX];
};

static bool is_head(const struct hclsr_peer *peer)
{
    return peer->standing.head == peer->address;
}

static bool outranks(const struct hclsr_peer *peer, const struct hclsr_peer *other)
{
    return hclsr_merit(peer->standing.degree, peer->address) >
           hclsr_merit(other->standing.degree, other->address);
}

/* The two rules of maintenance: the lesser of two heads gives way, and a member needs its head. */
static bool keeps_place(const struct hclsr_peer *self, const struct hclsr_peer *peers, size_t count)
{
    for (const struct hclsr_peer *peer = peers; peer < peers + count; peer++) {
        if (is_head(peer) && is_head(self) && outranks(peer, self))
            return false;
        if (is_head(peer) && peer->address == self->standing.head)
            return true;
    }
    return is_head(self);
}

ipv4 hclsr_elect(struct hclsr_peer self, const struct hclsr_peer *peers, size_t count,
                 bool may_found)
{
    if (keeps_place(&self, peers, count))
        return self.standing.head;
    ipv4 largest = 0;
    uint64_t best = 0;
    for (const struct hclsr_peer *peer = peers; peer < peers + count; peer++) {
        uint64_t merit = hclsr_merit(peer->standing.size, peer->address);
        if (is_head(peer) && merit > best) {
            best = merit;
            largest = peer->address;
        }
        may_found &= peer->standing.head || !outranks(peer, &self);
    }
    return largest || !may_found ? largest : self.address;
}

/* A head's CTC(K) carries 3^K hops below the top level, so all that are heard are neighbours. */
static void gather_peers(const struct hclsr *hclsr, unsigned level, struct peers *peers)
{
    peers->count = 0;
    if (level == 0) {
        MAP_EACH (struct hclsr_neighbour, neighbour, &hclsr->neighbours)
            if (neighbour->symmetric)
                peers->items[peers->count++] = neighbour->peer;
        return;
    }
    MAP_EACH (struct hclsr_record, record, &hclsr->records)
        if (hclsr_record_is_peer(record, level) && peers->count < COUNT_OF(peers->items))
            peers->items[peers->count++] = record->peer;
}

struct hclsr_standing hclsr_standing_refresh(struct hclsr_level *level)
{
    const struct hclsr *hclsr = level->hclsr;
    if (hclsr_is_top(hclsr, level->number))
        return (struct hclsr_standing){0};
    struct peers peers;
    gather_peers(hclsr, level->number, &peers);
    size_t size = 1;
    for (size_t i = 0; i < peers.count; i++)
        size += peers.items[i].standing.head == hclsr->node->address;
    level->standing.degree = MIN(peers.count, UINT8_MAX);
    level->standing.size = hclsr_is_at(hclsr, level->number + 1) ? MIN(size, UINT8_MAX) : 0;
    return level->standing;
}

static void begin_waiting(struct hclsr_level *level)
{
    const struct hclsr_config *config = level->hclsr->config;
    level->waits_until = hclsr_now(level->hclsr) +
                         config->discovery_intervals * hclsr_interval(config, level->number);
}

static void take_office(struct hclsr_level *level)
{
    begin_waiting(level);
    hclsr_level_hasten(level);
    node_set_level(level->hclsr->node, HCLSR_HEADS + level->number - 1, 1);
}

/* Gives up this level, and with it all those above. */
static void leave_office(struct hclsr_level *level)
{
    struct node *node = level->hclsr->node;
    for (bool held = true; held; level++) {
        held = level->standing.head == node->address;
        level->standing = (struct hclsr_standing){0};
        hclsr_ctc_resign(level);
        node_set_level(node, HCLSR_HEADS + level->number - 1, 0);
        node_count(node, HCLSR_RESIGNATIONS, 1);
    }
}

static void set_head(struct hclsr_level *level, ipv4 head)
{
    struct node *node = level->hclsr->node;
    if (level->standing.head == node->address)
        leave_office(level + 1);
    if (head == node->address)
        take_office(level + 1);
    if (!head)
        begin_waiting(level);
    level->standing.head = head;
    node_count(node, HCLSR_CLUSTER_CHANGES, head != 0);
    hclsr_level_hasten(level);
    level->hclsr->routes_stale = true;
}

static void elect(struct hclsr_level *level)
{
    struct hclsr *hclsr = level->hclsr;
    struct peers peers;
    gather_peers(hclsr, level->number, &peers);
    struct hclsr_peer self = {hclsr->node->address, level->standing};
    bool may_found = !self.standing.head && level->waits_until <= hclsr_now(hclsr);
    ipv4 head = hclsr_elect(self, peers.items, peers.count, may_found);
    if (head != self.standing.head)
        set_head(level, head);
    if (!head && level->waits_until > hclsr_now(hclsr))
        hclsr_update_by(hclsr, level->waits_until);
}

void hclsr_elections_run(struct hclsr *hclsr)
{
    if (hclsr_now(hclsr) < hclsr->joins_from) {
        hclsr_update_by(hclsr, hclsr->joins_from);
        return;
    }
    for (unsigned level = 0; !hclsr_is_top(hclsr, level) && hclsr_is_at(hclsr, level); level++)
        elect(&hclsr->levels[level]);
}
