/* Taking an address: the first of the largest empty subtree that a neighbour has for a sibling. */
#include <math.h>

#include "node/proto/dart/state.h"

enum {
    /* How long the routes that a new address should have may take to come. */
    SETTLING_INTERVALS = 8,
    GRANT_PATIENCE_INTERVALS = 16,
};

/* What a waiting node has around it. */
struct prospects {
    unsigned hosts;   /* neighbours with a valid address */
    unsigned vacant;  /* those of them with room */
    unsigned waiting; /* neighbours that may be about to choose too */
    bool guests;
    bool networks; /* hosts of more than one, which only this node could join up */
    const struct dart_neighbour *full; /* a host with no room */
};

static void take_range(struct dart *dart, dart_address first, dart_address last,
                       enum dart_counter how)
{
    dart_address address;
    int free_levels = dart_group_divide(dart, first, last, &address);
    dart->self =
        (struct dart_status){.addressed = true, .address = address, .vacancy = DART_NO_LEVEL};
    dart->status_since = dart_now(dart);
    dart->host = 0;
    for (int level = 0; level < DART_LEVELS_MAX; level++)
        dart->occupied_until[level] =
            level < free_levels ? 0 : dart_now(dart) + dart_intervals(dart, SETTLING_INTERVALS);
    node_count(dart->node, how, 1);
    dart_update_soon(dart);
}

void dart_allocation_accept(struct dart *dart, const struct dart_grant *grant)
{
    take_range(dart, grant->first, grant->last, DART_COUNT_GRANTS);
}

void dart_allocation_release(struct dart *dart)
{
    dart_routes_clear(dart);
    dart->self = (struct dart_status){.address = dart->self.address,
                                      .vacancy = DART_NO_LEVEL,
                                      .group = {.leader = dart->node->address}};
    dart->status_since = dart_now(dart);
    dart->host = 0;
    dart->conflict = (struct dart_conflict){0};
    dart->grants.count = 0;
    dart_update_soon(dart);
}

void dart_allocation_offer(struct dart *dart)
{
    int level = dart->config->address_bits - 1;
    while (level >= 0 && dart->occupied_until[level] > dart_now(dart))
        level--;
    dart->self.vacancy = level;
    for (size_t i = dart->grants.count; i-- > 0;) {
        const struct dart_neighbour *child =
            map_get(&dart->neighbours, dart->grants.items[i].child);
        if (!child || child->status.group.parent != dart->node->address)
            ARRAY_REMOVE(&dart->grants, i);
    }
}

static bool is_host(const struct dart *dart, const struct dart_neighbour *neighbour)
{
    return dart_is_router(neighbour) && !dart_conflict_dooms(dart, neighbour);
}

static bool is_taken(const struct dart *dart, dart_address first, int level)
{
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        int boundary = dart_boundary(first, neighbour->status.address);
        if (boundary <= level && is_host(dart, neighbour) &&
            (boundary < level || dart_neighbour_sibling_id(neighbour, level)))
            return true;
    }
    return false;
}

/*
 * The level of the host's largest sibling that is empty for every neighbour. Another may have newer
 * news, or be in another network, which would evict this node before it could merge the two.
 */
static int room_at(const struct dart *dart, const struct dart_neighbour *host)
{
    int level = host->status.vacancy;
    while (level != DART_NO_LEVEL &&
           is_taken(dart, dart_sibling(host->status.address, level), level))
        level--;
    return level;
}

static ipv4 network_of(const struct dart_neighbour *neighbour)
{
    return dart_neighbour_subtree(neighbour, DART_LEVELS_MAX).id;
}

static struct prospects survey(const struct dart *dart)
{
    struct prospects around = {0};
    ipv4 network = 0;
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        const struct dart_status *status = &neighbour->status;
        if (is_host(dart, neighbour)) {
            ipv4 id = network_of(neighbour);
            around.networks |= network && id != network;
            network = id;
            around.hosts++;
            if (room_at(dart, neighbour) != DART_NO_LEVEL)
                around.vacant++;
            else if (!around.full || neighbour->id == dart->host)
                around.full = neighbour;
        } else if (neighbour->symmetric && !status->addressed) {
            around.waiting += !status->guest;
            around.guests |= status->guest;
        }
    }
    return around;
}

/*
 * The neighbour with the largest empty sibling. Where others are choosing too, all would take the
 * same one, so each is drawn with a chance in proportion to its size.
 */
static const struct dart_neighbour *choose_host(struct dart *dart, bool contended)
{
    const struct dart_neighbour *best = NULL;
    double best_score = 0;
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        int level = is_host(dart, neighbour) ? room_at(dart, neighbour) : DART_NO_LEVEL;
        if (level == DART_NO_LEVEL)
            continue;
        double score = contended ? level - log2(rng_exponential(&dart->node->rng, 1)) : level;
        score -= DART_LEVELS_MAX * (double)dart_neighbour_doubt(dart, neighbour);
        if (!best || score > best_score) {
            best = neighbour;
            best_score = score;
        }
    }
    return best;
}

/* In one step, about one node chooses for every two empty subtrees. */
static void join(struct dart *dart, const struct prospects *around)
{
    if (dart_now(dart) >= dart->next_join) {
        dart->next_join = dart_now(dart) + dart_intervals(dart, 0.25);
        bool my_turn =
            rng_below(&dart->node->rng, 2 * (uint64_t)around->waiting + 1) < around->vacant;
        const struct dart_neighbour *host = my_turn ? choose_host(dart, around->waiting) : NULL;
        if (host) {
            int level = room_at(dart, host);
            dart_address first = dart_sibling(host->status.address, level);
            take_range(dart, first, first | dart_low_bits(level), DART_COUNT_JOINS);
            return;
        }
    }
    timer_set(&dart->node->timers, &dart->review_timer, dart->next_join);
}

static void lodge_with(struct dart *dart, const struct dart_neighbour *host)
{
    if (dart->self.guest != (host != NULL))
        dart_update_soon(dart);
    dart->self.guest = host;
    dart->host = host ? host->id : 0;
    if (host) {
        dart->self.address = host->status.address;
        dart->self.rival = 0;
    }
}

/* The empty subtrees around it may be meant for others, but its parent may have found no room. */
static bool awaits_grant(struct dart *dart, enum dart_group_state group,
                         const struct prospects *around)
{
    if (group != DART_GROUP_COUNTED || !(around->hosts || around->guests))
        dart->grant_due = dart_now(dart) + dart_intervals(dart, GRANT_PATIENCE_INTERVALS);
    return dart->config->groups && group == DART_GROUP_COUNTED && dart_now(dart) < dart->grant_due;
}

void dart_allocation_seek(struct dart *dart)
{
    nanos waited = dart_now(dart) - dart->status_since;
    if (waited > dart_intervals(dart, 3)) {
        dart->self.renumber = false;
        dart->self.rival = 0;
    }
    enum dart_group_state group = dart_group_count(dart);
    /* Its neighbours must hear that it has left before it is anywhere else. */
    if (dart->last_update < dart->status_since)
        return;
    struct prospects around = survey(dart);
    if (awaits_grant(dart, group, &around) || (dart->self.renumber && around.hosts))
        return;
    lodge_with(dart, around.vacant ? NULL : around.full);
    if (around.vacant)
        join(dart, &around);
    else if (around.guests || around.networks)
        dart_conflict_ask_renumbering(dart);
    else if (!around.hosts && group == DART_GROUP_HEADLESS)
        take_range(dart, 0, dart_low_bits(dart->config->address_bits), DART_COUNT_FOUNDINGS);
}
