/*
 * Member lists on the air. A piece's members are sent once when they change (Algorithm 3),
 * and each node copies them from its next hop to that piece, so they flow away from the nodes that
 * know. Every advertisement carries their digest, and a node whose copy differs asks for them. That
 * one rule mends lost messages, and serves nodes that join late, restart, move or leave.
 */
#include "node/proto/deferred/state.h"

static void send_members(struct deferred *deferred, struct piece_name name,
                         const struct address_set *members)
{
    if (!members->count)
        return;
    ipv4 next = 0;
    do {
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer body = writer_of(bytes, olsr_body_max(deferred->olsr));
        piece_name_write(&body, name);
        writer_u32(&body, members->digest);
        next = address_range_write(members, next, &body);
        olsr_tell_neighbours(deferred->olsr, DEFERRED_MEMBERS, &body);
    } while (next);
}

void deferred_members_send(struct deferred *deferred)
{
    for (unsigned level = 1; level <= deferred_level(deferred); level++) {
        struct own_piece *own = &deferred->own[level];
        if (own->members_due)
            send_members(deferred, deferred_own_name(deferred, level), &own->members);
        own->members_due = false;
    }
    MAP_EACH (struct piece, piece, &deferred->pieces) {
        if (piece->members_due && piece->next_hop)
            send_members(deferred, piece->name, &piece->members);
        piece->members_due = false;
    }
}

static bool wants_members(const struct piece *piece, ipv4 sender, uint32_t digest)
{
    return digest != piece->members.digest &&
           (!piece->next_hop || sender == piece->next_hop || digest == piece->way.digest);
}

bool deferred_members_receive(struct deferred *deferred, ipv4 sender,
                              const struct olsr_message *message)
{
    struct reader body = reader_of(message->body, message->size);
    struct piece_name name = piece_name_read(&body);
    uint32_t digest = reader_u32(&body);
    struct address_range range;
    if (!address_range_read(&body, &range))
        return false;
    struct piece *piece =
        deferred_piece_is_foreign(deferred, name) ? deferred_piece_of(deferred, name) : NULL;
    if (!piece || !wants_members(piece, sender, digest))
        return true;
    struct address_set members =
        address_range_apply(&deferred->node->memory, &range, &piece->members);
    if (range.first == 0 && range.last == UINT32_MAX && members.digest != digest) {
        address_set_free(&members);
        return false;
    }
    if (piece->next_hop) {
        piece->members_due = deferred->members_changed = true;
        deferred_update_soon(deferred);
        deferred_advertise_change(deferred, piece->members.count, members.count);
    }
    deferred_mappings_replace_members(deferred, piece, members);
    return true;
}

void deferred_requests_send(struct deferred *deferred)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, olsr_body_max(deferred->olsr));
    MAP_EACH (struct piece, piece, &deferred->pieces) {
        if (!piece->next_hop || piece->members.digest == piece->way.digest ||
            writer_room(&body) < DEFERRED_REQUEST_SIZE)
            continue;
        writer_u32(&body, piece->next_hop);
        piece_name_write(&body, piece->name);
        node_count(deferred->node, DEFERRED_MAPPING_REQUESTS, 1);
    }
    if (body.size)
        olsr_tell_neighbours(deferred->olsr, DEFERRED_REQUEST, &body);
}

bool deferred_request_receive(struct deferred *deferred, const struct olsr_message *message)
{
    if (message->size % DEFERRED_REQUEST_SIZE)
        return false;
    for (struct reader body = reader_of(message->body, message->size); body.left;) {
        ipv4 asked = reader_u32(&body);
        struct piece_name name = piece_name_read(&body);
        if (asked != deferred->node->address)
            continue;
        struct own_piece *own = deferred_own_piece(deferred, name);
        struct piece *piece = map_get(&deferred->pieces, piece_key(name));
        if (own)
            own->members_due = true;
        else if (piece)
            piece->members_due = true;
        deferred_advertise_soon(deferred);
    }
    return true;
}
