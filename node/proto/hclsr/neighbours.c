/* Link sensing, and what each neighbour's HELLO says (section III-A). */
#include "node/proto/hclsr/state.h"

struct hclsr_neighbour *hclsr_symmetric_neighbour(const struct hclsr *hclsr, ipv4 address)
{
    struct hclsr_neighbour *neighbour = map_get(&hclsr->neighbours, address);
    return neighbour && neighbour->symmetric ? neighbour : NULL;
}

static void neighbourhood_changed(struct hclsr *hclsr)
{
    hclsr->nearby_stale = true;
    hclsr_routes_invalidate(hclsr);
}

static void set_symmetric(struct hclsr *hclsr, struct hclsr_neighbour *neighbour, bool symmetric)
{
    if (symmetric == neighbour->symmetric)
        return;
    neighbour->symmetric = symmetric;
    node_count(hclsr->node, symmetric ? HCLSR_NEIGHBOUR_ADDITIONS : HCLSR_NEIGHBOUR_DELETIONS, 1);
    /* Routes through a lost neighbour are known to be dead, so they do not wait their turn. */
    if (!symmetric)
        hclsr->next_calculation = 0;
    neighbourhood_changed(hclsr);
    hclsr_update_now(hclsr);
}

static void free_listings(struct hclsr_neighbour *neighbour)
{
    ARRAY_EACH (listing, &neighbour->listings)
        ARRAY_FREE(&listing->entries);
    ARRAY_FREE(&neighbour->listings);
}

static void lose(struct hclsr *hclsr, struct hclsr_neighbour *neighbour)
{
    /* Until they hear of it, neighbours may route back through this node. */
    if (neighbour->symmetric && neighbour->overdue)
        hclsr_level_hasten(&hclsr->levels[0]);
    set_symmetric(hclsr, neighbour, false);
    free_listings(neighbour);
    map_remove(&hclsr->neighbours, neighbour->peer.address);
}

static void set_overdue(struct hclsr *hclsr, struct hclsr_neighbour *neighbour, bool overdue)
{
    if (overdue != neighbour->overdue && neighbour->symmetric)
        neighbourhood_changed(hclsr);
    neighbour->overdue = overdue;
}

static void watch(struct hclsr *hclsr, const struct hclsr_neighbour *neighbour)
{
    nanos due = MIN(neighbour->expires, neighbour->overdue ? NEVER : neighbour->overdue_at);
    if (due < hclsr->neighbours_due) {
        hclsr->neighbours_due = due;
        hclsr_update_by(hclsr, due);
    }
}

void hclsr_neighbours_expire(struct hclsr *hclsr)
{
    hclsr->neighbours_due = NEVER;
    MAP_EACH (struct hclsr_neighbour, neighbour, &hclsr->neighbours) {
        if (neighbour->expires <= hclsr_now(hclsr)) {
            lose(hclsr, neighbour);
            continue;
        }
        if (neighbour->overdue_at <= hclsr_now(hclsr))
            set_overdue(hclsr, neighbour, true);
        watch(hclsr, neighbour);
    }
}

/*
 * On a busy channel most failures are collisions, and a lost link can unseat a head. So routes turn
 * away at once where they can, but the link ends only when its HELLO has failed to come as well.
 */
void hclsr_link_failed(struct hclsr *hclsr, ipv4 address)
{
    struct hclsr_neighbour *neighbour = hclsr_symmetric_neighbour(hclsr, address);
    if (!neighbour)
        return;
    neighbour->expires = MIN(neighbour->expires, neighbour->heard + hclsr->config->hello_interval);
    if (!neighbour->overdue) {
        hclsr->next_calculation = 0;
        hclsr_update_now(hclsr);
    }
    set_overdue(hclsr, neighbour, true);
    watch(hclsr, neighbour);
}

void hclsr_neighbours_free(struct hclsr *hclsr)
{
    MAP_EACH (struct hclsr_neighbour, neighbour, &hclsr->neighbours)
        free_listings(neighbour);
    map_free(&hclsr->neighbours);
}

static struct hclsr_listing *listing_of(struct hclsr *hclsr, struct hclsr_neighbour *neighbour,
                                        struct hclsr_part part)
{
    if (neighbour->listings.count != part.count) {
        free_listings(neighbour);
        size_t size = part.count * sizeof *neighbour->listings.items;
        neighbour->listings.items = memory_alloc(&hclsr->node->memory, size);
        neighbour->listings.count = neighbour->listings.capacity = part.count;
        neighbourhood_changed(hclsr);
    }
    return &neighbour->listings.items[part.index];
}

/* A change of degrees alone, which is most changes in a crowd, leaves the routes as they are. */
static void read_entries(struct hclsr *hclsr, struct hclsr_neighbour *neighbour,
                         struct hclsr_listing *listing, struct hclsr_hello hello)
{
    ipv4 self = hclsr->node->address;
    if (hclsr_hello_part_of(self, hello.part.count) == hello.part.index)
        neighbour->lists_us = neighbour->chooses_us = false;
    ARRAY_RESERVE(&hclsr->node->memory, &listing->entries,
                  hello.blocks.left / HCLSR_ENTRY_SIZE + 1);
    size_t count = 0;
    bool changed = false;
    for (struct hclsr_entry entry; hclsr_entry_next(&hello, &entry);) {
        if (entry.address == self) {
            neighbour->lists_us = true;
            neighbour->chooses_us = entry.flags & HCLSR_GATEWAY;
        } else if ((entry.flags & HCLSR_SYMMETRIC) && ipv4_is_unicast(entry.address)) {
            struct hclsr_entry *old = &listing->entries.items[count++];
            changed |= count > listing->entries.count || old->address != entry.address ||
                       old->head != entry.head;
            *old = entry;
        }
    }
    if (changed || count != listing->entries.count)
        neighbourhood_changed(hclsr);
    listing->entries.count = count;
}

static void read_standing(struct hclsr *hclsr, struct hclsr_neighbour *neighbour,
                          struct hclsr_standing standing)
{
    if (standing.head != neighbour->peer.standing.head) {
        hclsr_routes_invalidate(hclsr);
        hclsr_update_now(hclsr);
    }
    neighbour->peer.standing = standing;
}

bool hclsr_hello_receive(struct hclsr *hclsr, const struct olsr_message *message)
{
    struct hclsr_hello hello;
    if (!hclsr_hello_open(message, &hello))
        return false;
    struct hclsr_neighbour *neighbour =
        map_put_within(&hclsr->neighbours, message->originator, HCLSR_NEIGHBOURS_MAX, NULL);
    if (!neighbour)
        return true;
    neighbour->peer.address = message->originator;
    struct hclsr_listing *listing = listing_of(hclsr, neighbour, hello.part);
    uint64_t digest = olsr_message_digest(message);
    if (digest != listing->digest) {
        listing->digest = digest;
        read_entries(hclsr, neighbour, listing, hello);
        read_standing(hclsr, neighbour, hello.standing);
        set_symmetric(hclsr, neighbour, neighbour->lists_us);
    }
    neighbour->expires = hclsr_now(hclsr) + hclsr_validity(hclsr, 0, message);
    neighbour->heard = hclsr_now(hclsr);
    neighbour->overdue_at =
        hclsr->config->avoid_overdue ? neighbour->heard + hclsr->config->hello_interval : NEVER;
    set_overdue(hclsr, neighbour, false);
    watch(hclsr, neighbour);
    /* A gateway serves on for a hold time, while the two heads come to agree on its successor. */
    if (neighbour->chooses_us)
        hclsr->gateway_until = MAX(hclsr->gateway_until, neighbour->expires);
    return true;
}
