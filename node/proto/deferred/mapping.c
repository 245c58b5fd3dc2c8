/*
 * Which view each address lies in. A piece's members are sent once when they change (Algorithm 3),
 * and each node copies them from its next hop to that piece, so they flow away from the nodes that
 * know. Every advertisement carries their digest, and a node whose copy differs asks for them. That
 * one rule mends lost messages, and serves nodes that join late, restart, move or leave.
 */
#include "node/proto/deferred/state.h"

static void map_to(struct deferred *deferred, ipv4 address, struct mapping *mapping,
                   const struct piece *piece)
{
    node_count(deferred->node, DEFERRED_MAPPING_CHANGES, mapping->view != piece->name.view);
    mapping->view = piece->name.view;
    if (mapping->group != piece->group)
        node_set_group_route(deferred->node, address, piece->group);
    mapping->group = piece->group;
}

static void map_members(struct deferred *deferred, const struct piece *piece)
{
    ARRAY_EACH (address, &piece->members.addresses) {
        struct mapping *mapping = map_get(&deferred->mappings, *address);
        if (!mapping && deferred->mappings.count < ADDRESS_SET_MAX &&
            !address_set_has(&deferred->cluster_mates, *address))
            mapping = map_put(&deferred->mappings, *address, NULL);
        if (!mapping || mapping->listed)
            continue;
        mapping->listed = true;
        mapping->expires = NEVER;
        map_to(deferred, *address, mapping, piece);
    }
}

/*
 * An address that drops out of a list is often back soon, or in another piece of the same view. For
 * a while its packets still go there, to nodes that know better.
 */
static void age_mapping(struct deferred *deferred, struct mapping *mapping,
                        const struct piece_order *order)
{
    nanos now = node_now(deferred->node);
    ipv4 address = (ipv4)map_key_of(&deferred->mappings, mapping);
    if (mapping->expires == NEVER)
        mapping->expires = now + olsr_topology_hold(&deferred->config->olsr);
    if (mapping->expires <= now) {
        node_count(deferred->node, DEFERRED_MAPPING_CHANGES, 1);
        node_remove_route(deferred->node, address);
        map_remove(&deferred->mappings, address);
        return;
    }
    deferred->mappings_due = MIN(deferred->mappings_due, mapping->expires);
    const struct piece *largest = NULL;
    for (size_t i = 0; i < order->count; i++) {
        const struct piece *piece = order->pieces[i];
        if (piece->name.view == mapping->view &&
            (!largest || piece->members.addresses.count > largest->members.addresses.count))
            largest = piece;
    }
    if (largest)
        map_to(deferred, address, mapping, largest);
}

/* While an address is in several lists, the deepest and then the nearest is the likeliest true. */
void deferred_mappings_update(struct deferred *deferred, const struct piece_order *order)
{
    uint64_t order_digest = 0;
    for (size_t i = 0; i < order->count; i++)
        order_digest = order_digest * 1000003 + order->pieces[i]->group;
    if (!deferred->members_changed && order_digest == deferred->mapped_order &&
        node_now(deferred->node) < deferred->mappings_due)
        return;
    deferred->mapped_order = order_digest;
    deferred->mappings_due = NEVER;
    for (size_t i = 0; i < order->count; i++)
        map_members(deferred, order->pieces[i]);
    MAP_EACH (struct mapping, mapping, &deferred->mappings) {
        if (mapping->listed)
            mapping->listed = false;
        else
            age_mapping(deferred, mapping, order);
    }
}

static void send_members(struct deferred *deferred, struct piece_name name,
                         const struct address_set *members)
{
    for (size_t next = 0; next < members->addresses.count;) {
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer body = writer_of(bytes, olsr_body_max(deferred->olsr));
        piece_name_write(&body, name);
        writer_u32(&body, members->digest);
        next = address_set_write(members, next, &body);
        deferred_originate(deferred, DEFERRED_MEMBERS, &body);
    }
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
        address_set_updated(&deferred->node->memory, &piece->members, &range);
    if (range.first == 0 && range.last == UINT32_MAX && members.digest != digest) {
        address_set_free(&members);
        return false;
    }
    address_set_free(&piece->members);
    piece->members = members;
    if (piece->next_hop) {
        piece->members_due = deferred->members_changed = true;
        deferred_update_soon(deferred);
        deferred_advertise_soon(deferred);
    }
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
        deferred_originate(deferred, DEFERRED_REQUEST, &body);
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
