/*
 * One route for each level. Of the ways to a sibling, the lowest identifier prevails, and then the
 * shortest. A way is taken only if its label is better than this node's own has been for that
 * identifier: a later sequence number, or the same and fewer hops. So no route leads back through
 * this node, and the identifier of a node that has left cannot circulate.
 */
#include "node/proto/dart/state.h"

enum {
    RETIRED_MAX = 1024,
    RETIRED_INTERVALS = 6,
    /* A sequence number further behind than this is from before a restart, or damaged. */
    BORDER_LAG_MAX = 8,
    DETOUR_LAG_MAX = 64,
};

/* The best way found so far at one level. */
struct choice {
    struct dart_route route; /* as the neighbour advertises it */
    unsigned cost;
    unsigned lagging_cost; /* of the best way to the present identifier that is only too old */
};

ipv4 dart_subtree_id(const struct dart *dart, int level)
{
    ipv4 id = dart->node->address;
    for (uint64_t left = dart->levels & dart_low_bits(level); left; left &= left - 1)
        id = MIN(id, dart->routes[__builtin_ctzll(left)].label.id);
    return id;
}

struct dart_label dart_neighbour_subtree(const struct dart_neighbour *neighbour, int level)
{
    struct dart_label lowest = {.id = neighbour->id, .sequence = neighbour->sequence};
    ARRAY_EACH (route, &neighbour->routes)
        if (route->level < level && route->id < lowest.id)
            lowest = *route;
    return (struct dart_label){lowest.id, lowest.sequence, 0, level};
}

ipv4 dart_neighbour_sibling_id(const struct dart_neighbour *neighbour, int level)
{
    ARRAY_EACH (route, &neighbour->routes)
        if (route->level == level)
            return route->id;
    return 0;
}

static uint64_t retired_key(const struct dart *dart, const struct dart_label *label)
{
    return dart_hash(dart_sibling(dart->self.address, label->level)) ^
           map_pair_key(label->level, label->id);
}

static void retire(struct dart *dart, int level)
{
    const struct dart_label *label = &dart->routes[level].label;
    if (dart->retired.count < RETIRED_MAX)
        *(struct dart_retired *)map_put(&dart->retired, retired_key(dart, label), NULL) =
            (struct dart_retired){*label, dart_now(dart) + dart_intervals(dart, RETIRED_INTERVALS)};
    dart->levels &= ~((uint64_t)1 << level);
}

void dart_routes_sweep(struct dart *dart)
{
    MAP_EACH (struct dart_retired, retired, &dart->retired)
        if (retired->expires <= dart_now(dart))
            map_remove(&dart->retired, map_key_of(&dart->retired, retired));
}

void dart_routes_clear(struct dart *dart)
{
    while (dart->levels)
        retire(dart, dart_top_level(dart->levels));
    node_set_table_size(dart->node, 0);
}

static bool is_present_id(const struct dart *dart, const struct dart_label *offer)
{
    return dart_has_route(dart, offer->level) && dart->routes[offer->level].label.id == offer->id;
}

/* What this node last advertised for the offer's subtree and identifier, or NULL. */
static const struct dart_label *own_label(const struct dart *dart, const struct dart_label *offer)
{
    if (is_present_id(dart, offer))
        return &dart->routes[offer->level].label;
    const struct dart_retired *retired = map_get(&dart->retired, retired_key(dart, offer));
    return retired ? &retired->label : NULL;
}

/* A neighbour inside the subtree is always safe. */
static bool is_loop_free(const struct dart_label *offer, const struct dart_label *own)
{
    return !own || !offer->hops || sequence_newer(offer->sequence, own->sequence, 16) ||
           (offer->sequence == own->sequence && offer->hops < own->hops);
}

static bool lags(const struct dart_label *offer, const struct dart_label *own, int most)
{
    uint16_t lag = own->sequence - offer->sequence;
    return lag && lag <= most;
}

static void consider(const struct dart *dart, struct choice *best, const struct dart_label *offer,
                     ipv4 via, unsigned doubt)
{
    /* The half hop keeps the present next hop among equals. */
    unsigned cost = 2 * (offer->hops + doubt) + (via != dart->routes[offer->level].next_hop);
    ipv4 best_id = best->route.label.id;
    if (best_id && (offer->id > best_id || (offer->id == best_id && cost >= best->cost)))
        return;
    if (offer->id == dart->node->address || offer->hops == DART_HOPS_MAX)
        return;
    const struct dart_label *own = own_label(dart, offer);
    if (is_loop_free(offer, own)) {
        best->route = (struct dart_route){*offer, via};
        best->cost = cost;
    } else if (is_present_id(dart, offer) && lags(offer, own, DETOUR_LAG_MAX)) {
        best->lagging_cost = MIN(best->lagging_cost, cost);
    }
}

/*
 * News can come later over a shorter way than over a longer one. The node's own number then waits
 * for it, or the shorter way would never become safe.
 */
static struct dart_label next_label(const struct dart *dart, const struct choice *choice)
{
    const struct dart_label *offer = &choice->route.label;
    const struct dart_label *own = own_label(dart, offer);
    struct dart_label label = *offer;
    label.hops++;
    if (own && !offer->hops && lags(offer, own, BORDER_LAG_MAX))
        label.sequence = own->sequence;
    else if (is_present_id(dart, offer) && choice->lagging_cost / 2 < choice->cost / 2)
        label.sequence = dart->routes[offer->level].label.sequence +
                         (label.hops > dart->routes[offer->level].label.hops);
    return label;
}

static void adopt(struct dart *dart, int level, const struct choice *choice)
{
    bool found = choice->route.next_hop;
    bool had = dart_has_route(dart, level);
    if (!found && !had)
        return;
    struct dart_route route = {found ? next_label(dart, choice) : (struct dart_label){0},
                               choice->route.next_hop};
    if (!had || route.label.id != dart->routes[level].label.id) {
        dart_update_soon(dart);
        if (had)
            retire(dart, level);
    }
    dart->routes[level] = route;
    dart->levels |= (uint64_t)found << level;
    dart->occupied_until[level] = dart_now(dart) + dart_intervals(dart, RETIRED_INTERVALS + 2);
}

void dart_routes_compute(struct dart *dart)
{
    struct choice choices[DART_LEVELS_MAX];
    for (int level = 0; level < DART_LEVELS_MAX; level++)
        choices[level] = (struct choice){.lagging_cost = UINT32_MAX};
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        int boundary = dart_boundary(dart->self.address, neighbour->status.address);
        if (!dart_is_router(neighbour) || boundary == DART_NO_LEVEL)
            continue;
        unsigned doubt = dart_neighbour_doubt(dart, neighbour);
        struct dart_label direct = dart_neighbour_subtree(neighbour, boundary);
        consider(dart, &choices[boundary], &direct, neighbour->id, doubt);
        /* Above the boundary, its siblings are this node's too. */
        ARRAY_EACH (offer, &neighbour->routes)
            if (offer->level > boundary)
                consider(dart, &choices[offer->level], offer, neighbour->id, doubt);
    }
    for (int level = 0; level < dart->config->address_bits; level++)
        adopt(dart, level, &choices[level]);
    node_set_table_size(dart->node, __builtin_popcountll(dart->levels));
}

/* ---- Next hops ---- */

/* Of the neighbours inside the sibling, the one nearest to `address`: it needs no route. */
static ipv4 shortcut(const struct dart *dart, dart_address address, int level)
{
    ipv4 best = 0;
    dart_address nearest = UINT64_MAX;
    dart_address sibling = dart_sibling(dart->self.address, level);
    MAP_EACH (struct dart_neighbour, neighbour, &dart->neighbours) {
        dart_address there = neighbour->status.address;
        if (dart_is_router(neighbour) && (there & ~dart_low_bits(level)) == sibling &&
            (there ^ address) <= nearest && !dart_neighbour_doubt(dart, neighbour)) {
            best = neighbour->id;
            nearest = there ^ address;
        }
    }
    return best;
}

static ipv4 next_hop_at(const struct dart *dart, dart_address address, int level)
{
    if (!dart->self.addressed)
        return dart_neighbour_usable(dart, dart->host) ? dart->host : 0;
    if (level == DART_NO_LEVEL || !dart_has_route(dart, level))
        return 0;
    const struct dart_route *route = &dart->routes[level];
    ipv4 next_hop =
        dart->config->shortcuts && route->label.hops == 1 ? shortcut(dart, address, level) : 0;
    if (!next_hop && dart_neighbour_usable(dart, route->next_hop))
        next_hop = route->next_hop;
    return next_hop;
}

ipv4 dart_next_hop(const struct dart *dart, ipv4 id, dart_address address)
{
    const struct dart_neighbour *target = dart_neighbour_usable(dart, id);
    if (target && dart->config->shortcuts && !dart_neighbour_doubt(dart, target))
        return id;
    ipv4 next_hop = next_hop_at(dart, address, dart_boundary(dart->self.address, address));
    return next_hop || !target ? next_hop : id;
}

ipv4 dart_next_hop_to_anchor(const struct dart *dart, dart_address key)
{
    return next_hop_at(dart, key, dart_top_level((dart->self.address ^ key) & dart->levels));
}
