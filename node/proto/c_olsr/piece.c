/* This node's piece, and the table of the others. */
#include "node/proto/c_olsr/state.h"

/* A mate that is lost for a moment should not rename the piece. */
void c_olsr_mate_changed(struct c_olsr *c_olsr, ipv4 mate, bool reachable)
{
    struct node *node = c_olsr->node;
    if (reachable) {
        map_remove(&c_olsr->departed, mate);
        c_olsr->members_changed |= address_set_add(&node->memory, &c_olsr->members, mate);
    } else if (address_set_has(&c_olsr->members, mate)) {
        *(nanos *)map_put(&c_olsr->departed, mate, NULL) =
            node_now(node) + olsr_absence_hold(&c_olsr->config->olsr);
    }
}

void c_olsr_members_reset(struct c_olsr *c_olsr)
{
    struct node *node = c_olsr->node;
    map_clear(&c_olsr->departed);
    address_set_free(&c_olsr->members);
    address_set_add(&node->memory, &c_olsr->members, node->address);
    c_olsr->leader = 0;
    c_olsr->settled = node_now(node) + olsr_settling_time(&c_olsr->config->olsr);
}

void c_olsr_members_update(struct c_olsr *c_olsr)
{
    nanos now = node_now(c_olsr->node);
    MAP_EACH (nanos, until, &c_olsr->departed) {
        if (*until > now)
            continue;
        ipv4 mate = (ipv4)map_key_of(&c_olsr->departed, until);
        address_set_remove(&c_olsr->members, mate);
        map_remove(&c_olsr->departed, mate);
    }
    ipv4 leader = now >= c_olsr->settled ? address_set_first(&c_olsr->members) : 0;
    c_olsr->members_changed |= leader != c_olsr->leader;
    c_olsr->leader = leader;
}

bool c_olsr_is_own(const struct c_olsr *c_olsr, c_olsr_name name)
{
    return c_olsr_cluster_of(name) == c_olsr->node->cluster &&
           address_set_has(&c_olsr->members, c_olsr_leader_of(name));
}

struct c_olsr_piece *c_olsr_piece_of(struct c_olsr *c_olsr, c_olsr_name name)
{
    struct c_olsr_piece *piece = map_put_within(&c_olsr->pieces, name, C_OLSR_PIECES_MAX, NULL);
    if (piece)
        piece->name = name;
    return piece;
}

void c_olsr_pieces_expire(struct c_olsr *c_olsr)
{
    nanos now = node_now(c_olsr->node);
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces) {
        if (piece->neighbours.expires <= now)
            ARRAY_FREE(&piece->neighbours.names);
        if (piece->selectors.expires <= now)
            ARRAY_FREE(&piece->selectors.names);
        /* An adjacent piece is known from the borders, even if it sends nothing. */
        if (piece->expires > now || piece->distance == 1)
            continue;
        directory_set_next_hop(&c_olsr->directory, piece->name, 0);
        map_remove(&c_olsr->pieces, piece->name);
    }
}

void c_olsr_pieces_free(struct c_olsr *c_olsr)
{
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces) {
        ARRAY_FREE(&piece->neighbours.names);
        ARRAY_FREE(&piece->selectors.names);
    }
    map_free(&c_olsr->pieces);
}

bool c_olsr_list_replace(struct c_olsr *c_olsr, struct c_olsr_list *list, struct reader names,
                         nanos expires)
{
    size_t count = names.left / C_OLSR_NAME_SIZE;
    bool changed = count != list->names.count;
    if (count)
        ARRAY_RESERVE(&c_olsr->node->memory, &list->names, count);
    for (size_t i = 0; i < count; i++) {
        c_olsr_name name = c_olsr_name_read(&names);
        changed = changed || name != list->names.items[i];
        list->names.items[i] = name;
    }
    list->names.count = count;
    list->expires = expires;
    return changed;
}
