/*
 * Link sensing across clusters, and each peer's latest advertisement. The paper makes a gateway of
 * any node that overhears another cluster; here the link must be shown to work both ways.
 */
#include "node/proto/deferred/state.h"

enum {
    LISTED_SIZE_MAX = 16384,
};

void deferred_heard_send(struct deferred *deferred)
{
    ipv4 next = 0;
    do {
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer body = writer_of(bytes, olsr_body_max(deferred->olsr));
        next = address_range_write(&deferred->heard, next, &body);
        olsr_tell_neighbours(deferred->olsr, DEFERRED_HEARD, &body);
    } while (next);
}

void deferred_peer_lose(struct deferred *deferred, struct peer *peer)
{
    peer->symmetric_until = 0;
    if (peer->is_next_hop)
        deferred_update_soon(deferred);
}

static void move_peer(struct deferred *deferred, struct peer *peer, uint32_t cluster)
{
    peer->cluster = cluster;
    peer->connectivity_until = 0;
    if (cluster != deferred->node->cluster)
        olsr_forget_neighbour(deferred->olsr, peer->address);
    if (peer->is_next_hop)
        deferred_update_soon(deferred);
}

/* NULL if there is no room. */
static struct peer *hear(struct deferred *deferred, ipv4 sender, uint32_t cluster, nanos expires)
{
    struct peer *peer = map_get(&deferred->peers, sender);
    if (!peer) {
        if (deferred->peers.count == DEFERRED_PEERS_MAX)
            return NULL;
        peer = map_put(&deferred->peers, sender, NULL);
        *peer = (struct peer){.address = sender, .cluster = cluster, .overdue_at = NEVER};
        address_set_add(&deferred->node->memory, &deferred->heard, sender);
    }
    if (peer->cluster != cluster)
        move_peer(deferred, peer, cluster);
    peer->expires = expires;
    return peer;
}

bool deferred_heard_receive(struct deferred *deferred, ipv4 sender, uint32_t cluster,
                            const struct olsr_message *message)
{
    struct reader body = reader_of(message->body, message->size);
    struct address_range range;
    if (!address_range_read(&body, &range))
        return false;
    ipv4 self = deferred->node->address;
    struct peer *peer =
        hear(deferred, sender, cluster, olsr_message_expiry(deferred->olsr, message));
    if (!peer || self < range.first || self > range.last)
        return true;
    if (!address_range_has(&range, self)) {
        deferred_peer_lose(deferred, peer);
        return true;
    }
    if (peer->symmetric_until <= node_now(deferred->node)) {
        peer->age = 0;
        peer->connectivity_digest = 0;
    }
    peer->age += peer->age < UINT8_MAX;
    peer->symmetric_until = peer->expires;
    const struct olsr_config *config = &deferred->config->olsr;
    if (config->avoid_overdue)
        peer->overdue_at = node_now(deferred->node) + message->validity / config->hold_intervals;
    return true;
}

/* Returns whether they are well formed. */
static bool scan_entries(struct reader entries, ipv4 self, bool *selects_us)
{
    for (struct gateway_entry entry; gateway_entry_read(&entries, &entry);)
        *selects_us |= entry.gateway == self;
    return !entries.failed;
}

bool deferred_gateway_list_receive(struct deferred *deferred, ipv4 sender,
                                   const struct olsr_message *message)
{
    struct reader body = reader_of(message->body, message->size);
    bool is_first = reader_u8(&body) == 0;
    if (!scan_entries(body, 0, &(bool){false}))
        return false;
    struct peer *peer = map_get(&deferred->peers, sender);
    if (peer && is_first)
        peer->listed_size = 0;
    if (!peer || !body.left || peer->listed_size + body.left > LISTED_SIZE_MAX)
        return true;
    size_t end = peer->connectivity_size + peer->listed_size;
    peer->connectivity =
        memory_resize(&deferred->node->memory, peer->connectivity, end + body.left);
    memcpy(peer->connectivity + end, body.at, body.left);
    peer->listed_size += body.left;
    return true;
}

static uint64_t digest_connectivity(const struct peer *peer, const struct olsr_message *message)
{
    uint64_t digest = olsr_message_digest(message);
    if (peer && peer->listed_size)
        digest += 2 * olsr_message_digest(&(struct olsr_message){.body = peer->connectivity +
                                                                         peer->connectivity_size,
                                                                 .size = peer->listed_size});
    return digest;
}

static void keep_connectivity(struct deferred *deferred, struct peer *peer,
                              const struct olsr_message *message)
{
    size_t before = peer->connectivity_size, listed = peer->listed_size;
    if (!peer->connectivity || message->size > before)
        peer->connectivity =
            memory_resize(&deferred->node->memory, peer->connectivity, message->size + listed);
    memmove(peer->connectivity + message->size, peer->connectivity + before, listed);
    if (message->size < before)
        peer->connectivity =
            memory_resize(&deferred->node->memory, peer->connectivity, message->size + listed);
    memcpy(peer->connectivity, message->body, message->size);
    peer->connectivity_size = message->size + listed;
    scan_entries(reader_of(peer->connectivity + message->size, listed), deferred->node->address,
                 &peer->selects_us);
}

static void renew_connectivity(struct deferred *deferred, struct peer *peer, nanos expires)
{
    peer->expires = peer->connectivity_until = expires;
    peer->listed_size = 0;
    if (peer->selects_us)
        deferred->selected_until = MAX(deferred->selected_until, expires);
}

bool deferred_connectivity_receive(struct deferred *deferred, ipv4 sender, uint32_t cluster,
                                   const struct olsr_message *message)
{
    nanos now = node_now(deferred->node);
    nanos expires = olsr_message_expiry(deferred->olsr, message);
    struct peer *peer = map_get(&deferred->peers, sender);
    uint64_t digest = digest_connectivity(peer, message);
    if (peer && peer->connectivity_digest == digest && peer->cluster == cluster &&
        peer->connectivity_until > now) {
        renew_connectivity(deferred, peer, expires);
        return true;
    }
    bool selects_us = false;
    struct reader entries = reader_of(message->body, message->size);
    reader_take(&entries, (size_t)cluster_level(cluster) * DEFERRED_SUMMARY_SIZE);
    if (!scan_entries(entries, deferred->node->address, &selects_us))
        return false;
    if (!(peer = hear(deferred, sender, cluster, expires)))
        return true;
    peer->connectivity_digest = digest;
    peer->selects_us = selects_us;
    keep_connectivity(deferred, peer, message);
    peer->changed = true;
    renew_connectivity(deferred, peer, expires);
    /* A way that is merely better waits for the update that comes with the next HELLO. */
    if (peer->is_next_hop || (peer_is_usable(peer, now) && deferred_peer_has_news(deferred, peer)))
        deferred_update_soon(deferred);
    return true;
}

/* Brings an update forward when a next hop falls overdue between two of this node's HELLOs. */
void deferred_next_hops_watch(void *context)
{
    struct deferred *deferred = context;
    nanos now = node_now(deferred->node);
    nanos next = NEVER;
    MAP_EACH (struct piece, piece, &deferred->pieces) {
        const struct peer *peer = map_get(&deferred->peers, piece->next_hop);
        if (peer && peer->overdue_at > now)
            next = MIN(next, peer->overdue_at);
        else if (peer && piece->kind < OFFER_OVERDUE)
            deferred_update_soon(deferred);
    }
    olsr_sweep_by(deferred->olsr, &deferred->watch_timer, next);
}

/* Whether some peer sees this node's subtree of that level as a view. */
bool deferred_borders(const struct deferred *deferred, unsigned level)
{
    uint32_t subtree = deferred_own_name(deferred, level).view;
    uint32_t brother = subtree % 2 ? subtree + 1 : subtree - 1;
    MAP_EACH (struct peer, peer, &deferred->peers)
        if (cluster_contains(brother, peer->cluster))
            return true;
    return false;
}

void deferred_peers_expire(struct deferred *deferred, nanos now)
{
    MAP_EACH (struct peer, peer, &deferred->peers) {
        if (peer->expires > now)
            continue;
        memory_free(peer->connectivity);
        address_set_remove(&deferred->heard, peer->address);
        map_remove(&deferred->peers, peer->address);
    }
}
