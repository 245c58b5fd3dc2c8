/* HNA messages, the association set, and routes to the networks in it (RFC 3626, section 12). */
#include "node/lib/olsr/state.h"

enum {
    ASSOCIATIONS_MAX = 1024,
};

struct olsr_association {
    ipv4 gateway;
    struct prefix network;
    nanos expires;
};

void olsr_hna_send(struct olsr *olsr)
{
    const struct node *node = olsr->node;
    for (size_t next = 0; next < node->announced_count;) {
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer body = writer_of(bytes, olsr_body_max(olsr));
        for (; next < node->announced_count && writer_room(&body) >= 2 * sizeof(ipv4); next++) {
            writer_u32(&body, node->announced[next].address);
            writer_u32(&body, prefix_mask(node->announced[next].length));
        }
        olsr_flood(olsr, OLSR_HNA, olsr_topology_hold(olsr->config), &body);
    }
}

static bool is_same(struct prefix a, struct prefix b)
{
    return a.address == b.address && a.length == b.length;
}

static bool is_own(const struct node *node, struct prefix network)
{
    for (size_t i = 0; i < node->announced_count; i++)
        if (is_same(node->announced[i], network))
            return true;
    return false;
}

static void associate(struct olsr *olsr, struct olsr_association association)
{
    ARRAY_EACH (known, &olsr->associations) {
        if (known->gateway == association.gateway && is_same(known->network, association.network)) {
            known->expires = association.expires;
            return;
        }
    }
    if (olsr->associations.count == ASSOCIATIONS_MAX ||
        !olsr_has_room(olsr, ARRAY_GROWTH(&olsr->associations)))
        return;
    ARRAY_PUSH(&olsr->node->memory, &olsr->associations, association);
    olsr_routes_invalidate(olsr);
}

void olsr_hna_receive(struct olsr *olsr, const struct olsr_message *message)
{
    nanos expires = olsr_message_expiry(olsr, message);
    for (struct reader pairs = reader_of(message->body, message->size); pairs.left;) {
        ipv4 address = reader_u32(&pairs), mask = reader_u32(&pairs);
        struct prefix network = {address & mask, (unsigned)__builtin_popcount(mask)};
        if (mask == prefix_mask(network.length) && !is_own(olsr->node, network))
            associate(olsr, (struct olsr_association){message->originator, network, expires});
    }
    olsr_sweep_by(olsr, &olsr->topology_sweep, expires);
}

void olsr_associations_expire(struct olsr *olsr, nanos *next)
{
    for (size_t i = olsr->associations.count; i-- > 0;) {
        nanos expires = olsr->associations.items[i].expires;
        if (expires > node_now(olsr->node)) {
            *next = MIN(*next, expires);
        } else {
            ARRAY_REMOVE(&olsr->associations, i);
            olsr_routes_invalidate(olsr);
        }
    }
}

/* Ties between gateways go to the lower address, so that the nodes along a path agree. */
void olsr_associations_route(struct olsr *olsr)
{
    struct node *node = olsr->node;
    struct map nearest; /* prefix_key -> distance, above the gateway */
    map_init(&nearest, &node->memory, sizeof(uint64_t));
    ARRAY_EACH (association, &olsr->associations) {
        unsigned distance = olsr_distance(olsr, association->gateway);
        if (!distance)
            continue;
        uint64_t *best = map_put(&nearest, prefix_key(association->network), NULL);
        if (!*best || map_pair_key(distance, association->gateway) < *best)
            *best = map_pair_key(distance, association->gateway);
    }
    MAP_EACH (const ipv4, next_hop, &node->routes.prefixes) {
        uint64_t key = map_key_of(&node->routes.prefixes, next_hop);
        if (!map_get(&nearest, key))
            node_set_prefix_route(node, prefix_of_key(key), 0);
    }
    MAP_EACH (const uint64_t, best, &nearest)
        node_set_prefix_route(node, prefix_of_key(map_key_of(&nearest, best)),
                              olsr_next_hop(olsr, (ipv4)*best));
    map_free(&nearest);
}

void olsr_associations_describe(const struct olsr *olsr, struct description *description)
{
    describe_begin_list(description, "networks");
    ARRAY_EACH (association, &olsr->associations) {
        describe_begin_object(description, NULL);
        describe_address(description, "address", association->network.address);
        describe_number(description, "length", association->network.length);
        describe_address(description, "gateway", association->gateway);
        describe_end(description);
    }
    describe_end(description);
}
