/* Links across a border. A HELLO shows that a peer is heard, and a BORDER_HELLO that it hears. */
#include "node/proto/c_olsr/state.h"

static bool takes_data(const struct c_olsr_peer *peer)
{
    return peer && peer->symmetric && !peer->overdue;
}

/* A peer is one hop away, whatever its old cluster or its member list may say. */
void c_olsr_route_refresh(struct c_olsr *c_olsr, ipv4 destination)
{
    bool direct = takes_data(map_get(&c_olsr->peers, destination));
    directory_set_route(&c_olsr->directory, destination,
                        direct ? destination : olsr_next_hop(c_olsr->olsr, destination));
}

static bool is_way_out(const struct c_olsr *c_olsr, const struct c_olsr_peer *peer)
{
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces)
        if (piece->peer == peer->address)
            return true;
    return false;
}

/* Brings `symmetric` and `overdue` into line with the peer's times. */
static void update_link(struct c_olsr *c_olsr, struct c_olsr_peer *peer)
{
    nanos now = node_now(c_olsr->node);
    bool symmetric = peer->symmetric_until > now;
    bool overdue = symmetric && peer->overdue_at <= now;
    if (symmetric == peer->symmetric && overdue == peer->overdue)
        return;
    peer->symmetric = symmetric;
    peer->overdue = overdue;
    c_olsr_route_refresh(c_olsr, peer->address);
    if (takes_data(peer))
        c_olsr_update_soon(c_olsr);
    else if (is_way_out(c_olsr, peer))
        c_olsr_update_at_once(c_olsr);
}

void c_olsr_peer_remove(struct c_olsr *c_olsr, ipv4 address)
{
    struct c_olsr_peer *peer = map_get(&c_olsr->peers, address);
    if (!peer)
        return;
    peer->symmetric_until = 0;
    update_link(c_olsr, peer);
    address_set_remove(&c_olsr->heard, address);
    map_remove(&c_olsr->peers, address);
}

void c_olsr_peer_hear(struct c_olsr *c_olsr, uint32_t cluster, const struct olsr_message *hello)
{
    ipv4 address = hello->originator;
    struct c_olsr_peer *peer = map_get(&c_olsr->peers, address);
    if (!peer) {
        if (c_olsr->peers.count == C_OLSR_PEERS_MAX)
            return;
        olsr_forget_neighbour(c_olsr->olsr, address); /* it may have been a mate */
        address_set_add(&c_olsr->node->memory, &c_olsr->heard, address);
        peer = map_put(&c_olsr->peers, address, NULL);
        peer->address = address;
    }
    if (peer->cluster != cluster)
        peer->leader = 0;
    peer->cluster = cluster;
    peer->heard = node_now(c_olsr->node);
    peer->expires = olsr_message_expiry(c_olsr->olsr, hello);
    peer->overdue_at =
        c_olsr->config->olsr.avoid_overdue ? peer->heard + olsr_hello_interval(hello) : NEVER;
    update_link(c_olsr, peer);
    olsr_sweep_by(c_olsr->olsr, &c_olsr->peer_sweep, MIN(peer->overdue_at, peer->expires));
}

void c_olsr_peers_sweep(void *context)
{
    struct c_olsr *c_olsr = context;
    nanos now = node_now(c_olsr->node);
    nanos next = NEVER;
    MAP_EACH (struct c_olsr_peer, peer, &c_olsr->peers) {
        if (peer->expires <= now) {
            c_olsr_peer_remove(c_olsr, peer->address);
            continue;
        }
        update_link(c_olsr, peer);
        next = MIN(next, peer->symmetric ? peer->symmetric_until : peer->expires);
        if (takes_data(peer))
            next = MIN(next, peer->overdue_at);
    }
    olsr_sweep_by(c_olsr->olsr, &c_olsr->peer_sweep, next);
}

static void write_entries(const struct c_olsr *c_olsr, struct writer *body)
{
    uint8_t *count = writer_take(body, 1);
    *count = 0;
    for (size_t i = 0; i < c_olsr->adjacent_count; i++) {
        const struct c_olsr_piece *piece = c_olsr_adjacent(c_olsr, i);
        if (c_olsr_speaks_to(c_olsr, piece)) {
            writer_u32(body, piece->peer);
            ++*count;
        }
    }
}

void c_olsr_border_hello_send(struct c_olsr *c_olsr)
{
    if (!c_olsr->heard.count)
        return;
    ipv4 next = 0;
    do {
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer body = writer_of(bytes, olsr_body_max(c_olsr->olsr));
        writer_u32(&body, c_olsr->leader);
        write_entries(c_olsr, &body);
        next = address_range_write(&c_olsr->heard, next, &body);
        olsr_tell_neighbours(c_olsr->olsr, C_OLSR_BORDER_HELLO, &body);
    } while (next);
}

void c_olsr_border_hello_receive(struct c_olsr *c_olsr, const struct olsr_message *message)
{
    struct c_olsr_border_hello hello;
    if (!c_olsr_border_hello_read(message, &hello)) {
        node_count(c_olsr->node, OLSR_MALFORMED, 1);
        return;
    }
    struct c_olsr_peer *peer = map_get(&c_olsr->peers, message->originator);
    ipv4 self = c_olsr->node->address;
    if (!peer || self < hello.heard.first || self > hello.heard.last)
        return;
    if (hello.leader != peer->leader)
        c_olsr_update_soon(c_olsr);
    peer->leader = hello.leader;
    peer->chose_us = false;
    while (hello.entries.left)
        peer->chose_us |= reader_u32(&hello.entries) == self;
    peer->symmetric_until = address_range_has(&hello.heard, self) ? peer->expires : 0;
    update_link(c_olsr, peer);
}
