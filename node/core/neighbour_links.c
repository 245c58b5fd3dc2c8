#include "node/core/neighbour_links.h"

/* Copies of one broadcast reach a node by its different interfaces within about this time. */
#define SPREAD (250 * MILLISECOND)
#define RETRY_INTERVAL (5 * SECOND)
/* Long, since a neighbour says when it stops hearing this node, unless it has restarted. */
#define PROBE_INTERVAL (30 * SECOND)
#define LONG_SILENCE (60 * SECOND)

enum {
    NEIGHBOURS_MAX = 4096,
    PROBE_TRIES = 3,
};

struct probing {
    nanos next;
    uint8_t unanswered;
};

struct neighbour {
    interface_set heard;
    interface_set ever_heard;
    interface_set missed;  /* once, since it was last heard there */
    interface_set two_way; /* a probe has shown that it hears this node there */
    interface_set told;    /* probes went there, so it may believe that it is heard there */
    bool owed_loss;        /* it has not answered PROBE_LOST yet */
    struct probing asks[NODE_INTERFACES_MAX];
    struct probing loss;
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

/* Without an answer on any interface, as from another daemon, hearing must do. */
static interface_set chosen_of(const struct neighbour *entry, interface_set usable)
{
    unsigned heard = entry->heard & usable;
    unsigned choices = heard & entry->two_way ? heard & entry->two_way : heard;
    return choices & -choices;
}

/* It stays in `two_way` until another is proved, since the rest may be deaf. */
static void give_up(struct neighbour *entry, unsigned interface)
{
    interface_set bit = 1u << interface;
    if (entry->told & bit) {
        entry->owed_loss = true;
        entry->loss = (struct probing){0};
    }
    if (entry->two_way & bit)
        entry->asks[interface] = (struct probing){0};
    entry->told &= ~bit;
    entry->heard &= ~bit;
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
    /* A unicast counts too: the neighbour chose the best interface that works both ways. */
    for (unsigned other = 0; other < NODE_INTERFACES_MAX; other++) {
        interface_set bit = 1u << other;
        if (!(entry->heard & usable & bit) || now - entry->news[other] <= SPREAD)
            continue;
        if (entry->missed & bit)
            give_up(entry, other);
        entry->missed |= bit;
        entry->news[other] = now;
    }
}

/* Those that stay silent when asked, of a neighbour that does answer. */
static interface_set deaf_of(const struct neighbour *entry)
{
    interface_set deaf = 0;
    for (unsigned interface = 0; entry->two_way && interface < NODE_INTERFACES_MAX; interface++)
        if (entry->asks[interface].unanswered)
            deaf |= 1u << interface;
    return deaf & ~entry->two_way;
}

bool neighbour_links_fail(struct neighbour_links *links, ipv4 neighbour, unsigned interface,
                          interface_set usable)
{
    struct neighbour *entry = map_get(&links->neighbours, neighbour);
    if (!entry || !(entry->heard & usable & ~deaf_of(entry) & ~(1u << interface)))
        return false;
    give_up(entry, interface);
    return true;
}

static bool take_turn(struct probing *probing, nanos now)
{
    if (now < probing->next)
        return false;
    probing->next = now + (probing->unanswered < PROBE_TRIES ? SPREAD : PROBE_INTERVAL);
    probing->unanswered += probing->unanswered <= PROBE_TRIES;
    return true;
}

struct due_probes neighbour_links_take_probes(struct neighbour_links *links, ipv4 neighbour,
                                              interface_set usable, nanos now)
{
    struct due_probes due = {0};
    struct neighbour *entry = map_get(&links->neighbours, neighbour);
    if (!entry)
        return due;
    unsigned heard = entry->heard & usable;
    if (entry->owed_loss && take_turn(&entry->loss, now))
        due.lost = entry->loss.unanswered > 1 ? heard : chosen_of(entry, usable);
    bool has_choice = __builtin_popcount(heard) > 1;
    for (unsigned interface = 0; has_choice && interface < NODE_INTERFACES_MAX; interface++) {
        interface_set bit = 1u << interface;
        if ((heard & bit) && take_turn(&entry->asks[interface], now)) {
            due.ask |= bit;
            if (entry->asks[interface].unanswered > PROBE_TRIES)
                entry->two_way &= ~bit;
        }
        if (heard & entry->two_way & bit)
            break;
    }
    entry->told |= due.ask | due.lost;
    return due;
}

/* One ask each is enough: they may be in doubt only because the news was overtaken. */
static void doubt_all(struct neighbour *entry)
{
    for (unsigned interface = 0; interface < NODE_INTERFACES_MAX; interface++)
        if (entry->two_way & 1u << interface)
            entry->asks[interface] = (struct probing){.unanswered = PROBE_TRIES};
    entry->two_way = 0;
}

bool neighbour_links_probed(struct neighbour_links *links, ipv4 neighbour, unsigned interface,
                            uint8_t probe, nanos now)
{
    unsigned question = probe & ~PROBE_ANSWER;
    if (question != PROBE_ASK && question != PROBE_LOST)
        return false;
    struct neighbour *entry = find_or_add(&links->neighbours, neighbour, now);
    if (entry) {
        interface_set bit = 1u << interface;
        if (probe == PROBE_LOST)
            doubt_all(entry);
        entry->owed_loss &= probe != (PROBE_LOST | PROBE_ANSWER);
        entry->two_way = (entry->two_way & entry->heard) | bit;
        entry->told |= bit;
        entry->asks[interface] = (struct probing){.next = now + PROBE_INTERVAL};
    }
    return probe == question;
}

unsigned neighbour_links_choose(const struct neighbour_links *links, ipv4 neighbour,
                                interface_set usable)
{
    const struct neighbour *entry = map_get(&links->neighbours, neighbour);
    unsigned choices = entry && (entry->heard & usable) ? chosen_of(entry, usable) : usable;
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
