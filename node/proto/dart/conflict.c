/*
 * Giving up an address. When a subtree splits or two networks merge, one prefix has two pieces.
 * Its sibling passes on only the lower identifier, and the piece that hears a lower one than its
 * own moves.
 */
#include "node/proto/dart/state.h"

enum {
    RENUMBERING_GAP_INTERVALS = 30,
    RENUMBERING_DOUBLINGS_MAX = 7,
};

static void yield(struct dart *dart, int level, ipv4 rival)
{
    dart_allocation_release(dart);
    dart->self.rival = rival;
    dart->self.lost_level = level;
    node_count(dart->node, DART_COUNT_CONFLICTS, 1);
}

static bool is_newcomer(const struct dart *dart)
{
    return dart_now(dart) - dart->status_since < dart_intervals(dart, 2);
}

/* The conflict in the largest subtree. */
static struct dart_conflict find_conflict(const struct dart *dart)
{
    struct dart_conflict found = {.level = DART_NO_LEVEL, .since = dart_now(dart)};
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        int level = dart_boundary(dart->self.address, neighbour->status.address);
        if (!dart_is_router(neighbour) || dart_neighbour_doubt(dart, neighbour))
            continue;
        ipv4 id =
            level == DART_NO_LEVEL ? neighbour->id : dart_neighbour_sibling_id(neighbour, level);
        level = MAX(level, 0);
        bool graver = level > found.level || (level == found.level && id < found.rival);
        if (id && graver && id < dart_subtree_id(dart, level)) {
            found.rival = id;
            found.level = level;
        }
    }
    return found;
}

/*
 * When a subtree's lowest node merely leaves or arrives, inside and outside disagree until the news
 * has crossed it, which takes longer in a larger one. A newcomer that is alone has nothing to lose.
 */
static nanos patience(const struct dart *dart, int level)
{
    int depth = __builtin_popcountll(dart->levels & dart_low_bits(level));
    if (!depth && is_newcomer(dart))
        return 0;
    return dart_intervals(dart, 1 + depth / 2.0);
}

void dart_conflict_check(struct dart *dart)
{
    struct dart_conflict found = find_conflict(dart);
    if (found.rival && found.rival == dart->conflict.rival)
        found.since = dart->conflict.since;
    dart->conflict = found;
    if (found.rival && dart_now(dart) - found.since >= patience(dart, found.level))
        yield(dart, found.level, found.rival);
}

bool dart_conflict_dooms(const struct dart *dart, const struct dart_neighbour *neighbour)
{
    const struct dart_status *self = &dart->self;
    return self->rival &&
           dart_boundary(self->address, neighbour->status.address) < self->lost_level &&
           dart_neighbour_subtree(neighbour, self->lost_level).id > self->rival;
}

static bool may_renumber(const struct dart *dart, unsigned doublings)
{
    nanos gap = dart_intervals(dart, RENUMBERING_GAP_INTERVALS << doublings);
    return dart->config->groups &&
           (!dart->renumbered_at || dart_now(dart) - dart->renumbered_at >= gap);
}

static void renumber(struct dart *dart)
{
    dart_allocation_release(dart);
    dart->self.renumber = true;
    dart->renumbered_at = dart_now(dart);
}

/* Some graphs fit no numbering, so it asks ever more rarely. */
void dart_conflict_ask_renumbering(struct dart *dart)
{
    if (!may_renumber(dart, MIN(dart->renumberings_asked + 1, RENUMBERING_DOUBLINGS_MAX)))
        return;
    dart->renumberings_asked++;
    node_count(dart->node, DART_COUNT_RENUMBERINGS, 1);
    renumber(dart);
}

/* A network of one node joins a larger one, rather than evict part of it by a lower identifier. */
static bool meets_larger_network(const struct dart *dart, const struct dart_neighbour *neighbour)
{
    if (dart->levels || dart->grants.count || !neighbour->routes.count || is_newcomer(dart))
        return false;
    int level = dart_boundary(dart->self.address, neighbour->status.address);
    ipv4 id = level == DART_NO_LEVEL ? neighbour->id : dart_neighbour_sibling_id(neighbour, level);
    return id && id != dart->node->address;
}

void dart_conflict_hear(struct dart *dart, const struct dart_neighbour *neighbour)
{
    const struct dart_status *status = &neighbour->status;
    if (status->renumber && neighbour->symmetric && may_renumber(dart, 0))
        renumber(dart);
    if (!dart->self.addressed)
        return;
    /* Only a piece's border hears the rival. The nodes inside learn it from those that leave. */
    if (status->rival && neighbour->symmetric &&
        dart_boundary(dart->self.address, status->address) < status->lost_level &&
        dart_subtree_id(dart, status->lost_level) > status->rival)
        yield(dart, status->lost_level, status->rival);
    else if (meets_larger_network(dart, neighbour))
        yield(dart, 0, 0);
}
