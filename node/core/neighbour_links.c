#include "node/core/neighbour_links.h"

/* Copies of one broadcast reach a node by its different interfaces within about this time. */
#define SPREAD (250 * MILLISECOND)
#define RETRY_INTERVAL (5 * SECOND)
#define LONG_SILENCE (60 * SECOND)

enum {
    NEIGHBOURS_MAX = 4096,
};

struct neighbour {
    interface_set heard;
    interface_set ever_heard;
    interface_set missed;            /* once, since it was last heard there */
    nanos news[NODE_INTERFACES_MAX]; /* when it was last heard there, or missed */
    nanos last_heard;
    nanos next_retry;
};

void neighbour_links_init(struct neighbour_links *links)
{
    map_init(&links->neighbours, NULL, sizeof(struct neighbour));
}

void neighbour_links_free(struct neighbour_links *links)
{
    map_free(&links->neighbours);
}

/* Silent neighbours go only to make room, since an idle route may still lead through one. */
static struct neighbour *find_or_add(struct map *neighbours, ipv4 address, nanos now)
{
    if (neighbours->count == NEIGHBOURS_MAX && !map_get(neighbours, address))
        MAP_EACH (const struct neighbour, neighbour, neighbours)
            if (now - neighbour->last_heard > LONG_SILENCE)
                map_remove(neighbours, map_key_of(neighbours, neighbour));
    return map_put_within(neighbours, address, NEIGHBOURS_MAX, NULL);
}

void neighbour_links_hear(struct neighbour_links *links, ipv4 neighbour, unsigned interface,
                          interface_set usable, nanos now)
{
    struct neighbour *entry = find_or_add(&links->neighbours, neighbour, now);
    if (!entry)
        return;
    entry->heard |= 1u << interface;
    entry->ever_heard |= 1u << interface;
    entry->missed &= ~(1u << interface);
    entry->news[interface] = entry->last_heard = now;
    /* A unicast counts too: the neighbour chose the best interface on which it hears this node. */
    for (unsigned other = 0; other < NODE_INTERFACES_MAX; other++) {
        interface_set bit = 1u << other;
        if (!(entry->heard & usable & bit) || now - entry->news[other] <= SPREAD)
            continue;
        entry->heard &= ~(entry->missed & bit);
        entry->missed |= bit;
        entry->news[other] = now;
    }
}

bool neighbour_links_fail(struct neighbour_links *links, ipv4 neighbour, unsigned interface,
                          interface_set usable)
{
    struct neighbour *entry = map_get(&links->neighbours, neighbour);
    if (!entry || !(entry->heard & usable & ~(1u << interface)))
        return false;
    entry->heard &= ~(1u << interface);
    return true;
}

unsigned neighbour_links_choose(const struct neighbour_links *links, ipv4 neighbour,
                                interface_set usable)
{
    const struct neighbour *entry = map_get(&links->neighbours, neighbour);
    unsigned choices = entry && (entry->heard & usable) ? entry->heard & usable : usable;
    return choices ? (unsigned)__builtin_ctz(choices) : 0;
}

interface_set neighbour_links_take_retries(struct neighbour_links *links, ipv4 neighbour,
                                           interface_set usable, nanos now)
{
    struct neighbour *entry = map_get(&links->neighbours, neighbour);
    if (!entry || now < entry->next_retry)
        return 0;
    entry->next_retry = now + RETRY_INTERVAL;
    return entry->ever_heard & usable &
           ((1u << neighbour_links_choose(links, neighbour, usable)) - 1);
}
