/*
 * A cluster's links are those of its border nodes, and each tells its mates which pieces it
 * borders. So every member knows the adjacent pieces, the nearest exit to each, and who speaks
 * there.
 */
#include "base/rng.h"
#include "node/proto/c_olsr/state.h"

/* What an exit costs. Each hop to a mate's adds 2, and an overdue next hop 1. */
enum {
    COST_PEER,
    COST_SIDESTEP,
    COST_OVERDUE_PEER,
};

/* NULL if there is no room. */
static struct c_olsr_piece *make_adjacent(struct c_olsr *c_olsr, c_olsr_name name)
{
    struct c_olsr_piece *piece = c_olsr_piece_of(c_olsr, name);
    if (!piece || piece->distance)
        return piece;
    if (c_olsr->adjacent_count == C_OLSR_ADJACENT_MAX)
        return NULL;
    size_t at = c_olsr->adjacent_count++;
    for (; at && c_olsr->adjacent[at - 1] > name; at--)
        c_olsr->adjacent[at] = c_olsr->adjacent[at - 1];
    c_olsr->adjacent[at] = name;
    piece->distance = 1;
    return piece;
}

/* As in OLSR, the present next hop stays while it is good, and a new one is the latest heard. */
static bool peer_is_better(const struct c_olsr_peer *peer, const struct c_olsr_peer *other,
                           ipv4 present)
{
    if (!other)
        return true;
    if (peer->overdue != other->overdue)
        return other->overdue;
    return peer->address == present || (other->address != present && peer->heard > other->heard);
}

static void survey_peers(struct c_olsr *c_olsr)
{
    MAP_EACH (struct c_olsr_peer, peer, &c_olsr->peers) {
        if (!peer->symmetric || !peer->leader || peer->cluster == c_olsr->node->cluster)
            continue;
        struct c_olsr_piece *piece =
            make_adjacent(c_olsr, map_pair_key(peer->cluster, peer->leader));
        if (piece &&
            peer_is_better(peer, map_get(&c_olsr->peers, piece->exit.next_hop), piece->peer))
            piece->exit = (struct c_olsr_exit){peer->overdue ? COST_OVERDUE_PEER : COST_PEER,
                                               c_olsr->node->address, peer->address};
    }
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces)
        piece->peer = piece->exit.next_hop;
    c_olsr->is_border = c_olsr->is_lowest_border = c_olsr->adjacent_count > 0;
}

/*
 * A node whose own peer is overdue may hand packets to a border node next to it. As with OLSR's
 * sidesteps, only to a lower address, so that they cannot come back.
 */
static struct c_olsr_exit exit_through(const struct c_olsr *c_olsr, ipv4 border)
{
    struct c_olsr_exit exit = {.border = border, .next_hop = olsr_next_hop(c_olsr->olsr, border)};
    bool overdue = olsr_link_status(c_olsr->olsr, exit.next_hop).overdue;
    if (exit.next_hop == border && !overdue && border < c_olsr->node->address)
        exit.cost = COST_SIDESTEP;
    else
        exit.cost = COST_OVERDUE_PEER + 2 * olsr_distance(c_olsr->olsr, border) + overdue;
    return exit;
}

static void survey_mate(struct c_olsr *c_olsr, ipv4 mate, const struct c_olsr_list *pieces)
{
    struct c_olsr_exit exit = exit_through(c_olsr, mate);
    if (!exit.next_hop)
        return;
    bool lower = mate < c_olsr->node->address;
    ARRAY_EACH (name, &pieces->names) {
        struct c_olsr_piece *piece = make_adjacent(c_olsr, *name);
        if (!piece)
            continue;
        piece->lower_borders += lower;
        c_olsr->is_lowest_border &= !lower;
        if (c_olsr_exit_is_better(exit, piece->exit))
            piece->exit = exit;
    }
}

void c_olsr_borders_survey(struct c_olsr *c_olsr)
{
    c_olsr->adjacent_count = 0;
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces) {
        piece->distance = piece->lower_borders = 0;
        piece->exit = (struct c_olsr_exit){0};
    }
    survey_peers(c_olsr);
    MAP_EACH (struct c_olsr_border, border, &c_olsr->borders)
        survey_mate(c_olsr, (ipv4)map_key_of(&c_olsr->borders, border), &border->pieces);
    c_olsr->is_speaker = false;
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces)
        c_olsr->is_speaker |= c_olsr_speaks_to(c_olsr, piece);
    node_set_level(c_olsr->node, C_OLSR_BORDER_NODES, c_olsr->is_border);
    node_set_level(c_olsr->node, C_OLSR_SPEAKERS, c_olsr->is_speaker);
}

void c_olsr_borders_expire(struct c_olsr *c_olsr, nanos now)
{
    MAP_EACH (struct c_olsr_border, border, &c_olsr->borders) {
        if (border->pieces.expires > now)
            continue;
        ARRAY_FREE(&border->pieces.names);
        map_remove(&c_olsr->borders, map_key_of(&c_olsr->borders, border));
    }
}

static uint64_t digest_bordered(const struct c_olsr *c_olsr)
{
    uint64_t digest = 0;
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces)
        if (piece->peer)
            digest += rng_next(&(struct rng){piece->name});
    return digest;
}

/* Like TCs, empty ones go on for as long as an earlier one could still be believed. */
void c_olsr_border_send(struct c_olsr *c_olsr)
{
    const struct olsr_config *config = &c_olsr->config->olsr;
    nanos now = node_now(c_olsr->node);
    c_olsr->advertised_digest = digest_bordered(c_olsr);
    if (c_olsr->is_border)
        c_olsr->border_needed_until = now + olsr_topology_hold(config);
    if (now >= c_olsr->border_needed_until)
        return;
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, sizeof bytes);
    for (size_t i = 0; i < c_olsr->adjacent_count; i++) {
        const struct c_olsr_piece *piece = c_olsr_adjacent(c_olsr, i);
        if (piece->peer)
            c_olsr_name_write(&body, piece->name);
    }
    olsr_flood(c_olsr->olsr, C_OLSR_BORDER, olsr_topology_hold(config), &body);
    c_olsr->next_early_border = now + olsr_max_jitter(config);
}

/* Until they hear of a lost border, mates send packets here that this node sends back. */
void c_olsr_border_send_if_changed(struct c_olsr *c_olsr)
{
    if (node_now(c_olsr->node) >= c_olsr->next_early_border &&
        digest_bordered(c_olsr) != c_olsr->advertised_digest)
        c_olsr_border_send(c_olsr);
}

void c_olsr_border_receive(struct c_olsr *c_olsr, const struct olsr_message *message)
{
    struct reader names = reader_of(message->body, message->size);
    if (!c_olsr_names_are_valid(names)) {
        node_count(c_olsr->node, OLSR_MALFORMED, 1);
        return;
    }
    struct c_olsr_border *border = map_get(&c_olsr->borders, message->originator);
    if (border ? sequence_newer(border->sequence, message->sequence, 16)
               : c_olsr->borders.count == C_OLSR_BORDERS_MAX)
        return;
    border = map_put(&c_olsr->borders, message->originator, NULL);
    border->sequence = message->sequence;
    if (c_olsr_list_replace(c_olsr, &border->pieces, names,
                            olsr_message_expiry(c_olsr->olsr, message)))
        c_olsr_update_soon(c_olsr);
}
