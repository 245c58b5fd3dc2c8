#include "emulator/world/link_set.h"

#include <stdlib.h>
#include <string.h>

/* Frames point at `link`, so it stays for as long as the set. */
struct overridden_link {
    struct scenario_link link;
    bool forced;
};

/* The index of the link to `to`, or the one at which it belongs. */
static size_t locate(const struct link_set_node *node, uint32_t to)
{
    size_t low = 0, high = node->out.count;
    while (low < high) {
        size_t middle = (low + high) / 2;
        if (node->out.items[middle].to < to)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct world_link *link_set_find(const struct link_set *links, uint32_t from, uint32_t to)
{
    const struct link_set_node *node = &links->nodes[from];
    size_t index = locate(node, to);
    return index < node->out.count && node->out.items[index].to == to ? &node->out.items[index]
                                                                      : NULL;
}

/* Rounding must not turn a poor link into one that loses everything. */
static float loss_below_one(double loss)
{
    return fminf((float)loss, 1 - 0x1p-24f);
}

static const struct radio *radio_of(const struct link_set *links, uint32_t node)
{
    return network_node_radio(links->scenario, links->network, node);
}

/* `loss` takes the place of the radio's own, unless it is negative. Distance adds to either. */
static struct world_link link_by_distance(const struct link_set *links, uint32_t from, uint32_t to,
                                          double loss)
{
    const struct radio *radio = radio_of(links, from);
    struct radio changed;
    if (loss >= 0) {
        changed = *radio;
        changed.loss = loss;
        radio = &changed;
    }
    struct grade grade = gains_grade(links->gains, radio, from, to);
    return (struct world_link){to, loss_below_one(grade.loss), NULL, (float)grade.rate_bps};
}

bool link_set_is_within(const struct link_set *links, uint32_t from, uint32_t to, double reach)
{
    return gains_distance_squared(links->gains, from, to) <= reach * reach;
}

static const struct scenario_link *find_listed(const struct link_set *links, uint32_t from,
                                               uint32_t to)
{
    const struct scenario_link **listed = map_get(&links->listed, map_pair_key(from, to));
    return listed ? *listed : NULL;
}

static uint64_t unordered_key(uint32_t a, uint32_t b)
{
    return map_pair_key(MIN(a, b), MAX(a, b));
}

static const struct overridden_link *find_override(const struct link_set *links, uint32_t from,
                                                   uint32_t to)
{
    struct overridden_link **entry = map_get(&links->overrides, map_pair_key(from, to));
    return entry ? *entry : NULL;
}

/* `loss` is an event's, or negative. */
static bool decide_by_scenario(const struct link_set *links, uint32_t from, uint32_t to,
                               double loss, struct world_link *link)
{
    const struct scenario_link *listed = find_listed(links, from, to);
    if (listed) {
        if (loss < 0)
            loss = listed->loss < 0 ? radio_of(links, from)->loss : listed->loss;
        *link = (struct world_link){to, loss_below_one(loss), listed, 0};
        return loss < 1 && !map_get(&links->apart, unordered_key(from, to));
    }
    if (find_listed(links, to, from) || !proximity_is_near(&links->proximity, from, to) ||
        !link_set_is_within(links, from, to, links->nodes[from].reach))
        return false;
    *link = link_by_distance(links, from, to, loss);
    return (loss < 0 ? radio_of(links, from)->loss : loss) < 1;
}

/* Two links that work one way each, on different networks, do not make one that works both ways. */
static bool decide_by_parts(const struct link_set *links, uint32_t from, uint32_t to,
                            struct world_link *link)
{
    const struct world_link *one_way = NULL;
    bool answered = false;
    struct interface_list interfaces = interfaces_of(links->scenario, from);
    for (size_t i = 0; i < interfaces.count; i++) {
        const struct link_set *part = &links->parts[interfaces.networks[i]];
        const struct world_link *there = link_set_find(part, from, to);
        bool back = link_set_find(part, to, from);
        if (there && back) {
            *link = *there;
            return true;
        }
        one_way = one_way ? one_way : there;
        answered |= back;
    }
    if (one_way)
        *link = *one_way;
    return one_way && (!answered || from < to);
}

/* Whether this direction should have a link now, and if so, what it is. */
static bool decide(const struct link_set *links, uint32_t from, uint32_t to,
                   struct world_link *link)
{
    if (links->parts)
        return decide_by_parts(links, from, to, link);
    if (links->nodes[from].stopped || links->nodes[to].stopped ||
        map_get(&links->cuts, unordered_key(from, to)))
        return false;
    const struct overridden_link *override = find_override(links, from, to);
    if (!override)
        return decide_by_scenario(links, from, to, -1, link);
    double loss = override->link.loss;
    if (override->forced) {
        loss = loss < 0 ? radio_of(links, from)->loss : loss;
        *link = (struct world_link){to, loss_below_one(loss), &override->link, 0};
        return loss < 1;
    }
    bool linked = decide_by_scenario(links, from, to, loss, link);
    link->listed = &override->link;
    return linked;
}

static bool follows_distance(const struct link_set *links, uint32_t from, uint32_t to)
{
    if (!links->nodes[from].listed_peers.count)
        return true;
    const struct overridden_link *override = find_override(links, from, to);
    return !(override && override->forced) && !find_listed(links, from, to) &&
           !find_listed(links, to, from);
}

static void regrade(const struct link_set *links, uint32_t from, struct world_link *link)
{
    double loss = link->listed ? link->listed->loss : -1;
    struct world_link fresh = link_by_distance(links, from, link->to, loss);
    link->rate_bps = fresh.rate_bps;
    link->loss = fresh.loss;
}

double link_set_gain(const struct link_set *links, uint32_t from, uint32_t to)
{
    if (links->radio->propagation == PROPAGATION_POWER) {
        if (links->nodes[to].stopped || links->nodes[from].stopped ||
            (links->cuts.count && map_get(&links->cuts, unordered_key(from, to))))
            return 0;
        if (!follows_distance(links, from, to))
            return link_set_find(links, from, to)
                       ? gains_listed(links->gains, radio_of(links, from))
                       : 0;
    }
    const struct proximity_node *nodes = links->proximity.nodes;
    if (!nodes[from].present || !nodes[to].present)
        return NAN;
    double gain = gains_mean(links->gains, from, to), range_m = radio_of(links, from)->range_m;
    /* Without a phy, a longer range is all that shows a greater power. */
    if (links->is_uneven && links->radio->propagation != PROPAGATION_POWER)
        gain /= propagation_gain(links->radio, range_m * range_m);
    return gain;
}

struct settlement {
    bool was, is;
};

static struct settlement settle_direction(struct link_set *links, uint32_t from, uint32_t to)
{
    struct world_link link;
    __auto_type out = &links->nodes[from].out;
    size_t index = locate(&links->nodes[from], to);
    struct settlement linked = {index < out->count && out->items[index].to == to,
                                decide(links, from, to, &link)};
    if (linked.was && !linked.is) {
        out->count--;
        memmove(&out->items[index], &out->items[index + 1], (out->count - index) * sizeof link);
    } else if (linked.is && !linked.was) {
        ARRAY_RESERVE(NULL, out, out->count + 1);
        memmove(&out->items[index + 1], &out->items[index], (out->count - index) * sizeof link);
        out->items[index] = link;
        out->count++;
    }
    return linked;
}

static void settle_pair(void *context, uint32_t a, uint32_t b)
{
    struct link_set *links = context;
    struct settlement there = settle_direction(links, a, b), back = settle_direction(links, b, a);
    if (there.was == there.is && back.was == back.is)
        return;
    bool was = there.was || back.was, is = there.is || back.is;
    links->pair_count = links->pair_count + is - was;
    links->changes += is != was;
    links->version++;
    if (links->whole)
        settle_pair(links->whole, a, b);
}

static bool is_settled(const struct link_set *links, uint32_t from, uint32_t to)
{
    bool linked = link_set_find(links, from, to);
    return linked == link_set_is_within(links, from, to, links->nodes[from].reach);
}

/* Being near is not enough where there are walls, or ranges differ. */
static void follow_near_pair(struct link_set *links, uint32_t a, uint32_t b)
{
    if (!is_settled(links, a, b) || (links->is_uneven && !is_settled(links, b, a)))
        settle_pair(links, a, b);
}

/* In the order that adds to, or takes from, the end of the node's list: a hub's can be long. */
static void settle_node(struct link_set *links, uint32_t node)
{
    const node_array *peers = &links->nodes[node].listed_peers;
    bool backwards = links->nodes[node].stopped;
    for (size_t i = 0; i < peers->count; i++)
        settle_pair(links, node, peers->items[backwards ? peers->count - 1 - i : i]);
    ARRAY_EACH (other, &links->proximity.nodes[node].near)
        settle_pair(links, node, *other);
}

static int compare_nodes(const void *a, const void *b)
{
    uint32_t left = *(const uint32_t *)a, right = *(const uint32_t *)b;
    return (left > right) - (left < right);
}

/* The scenario's own are for every radio network that has both ends. */
void link_set_add_listed(struct link_set *links)
{
    const struct scenario *scenario = links->scenario;
    const struct scenario_link *listed = scenario->links.items;
    size_t count = scenario->links.count;
    if (network_is_wire(scenario, links->network)) {
        listed = scenario->networks.items[links->network - 1].links.items;
        count = scenario->networks.items[links->network - 1].links.count;
    }
    for (size_t i = 0; i < count; i++) {
        const struct scenario_link *link = &listed[i];
        if (links->nodes[link->from].outside || links->nodes[link->to].outside)
            continue;
        if (!find_listed(links, link->to, link->from)) {
            ARRAY_PUSH(NULL, &links->nodes[link->from].listed_peers, link->to);
            ARRAY_PUSH(NULL, &links->nodes[link->to].listed_peers, link->from);
        }
        const struct scenario_link **entry =
            map_put(&links->listed, map_pair_key(link->from, link->to), NULL);
        *entry = link;
    }
    for (uint32_t node = 0; node < links->count; node++) {
        node_array *peers = &links->nodes[node].listed_peers;
        if (peers->count)
            qsort(peers->items, peers->count, sizeof *peers->items, compare_nodes);
        settle_node(links, node);
    }
}

void link_set_init(struct link_set *links, const struct scenario *scenario, uint32_t network)
{
    *links = (struct link_set){
        .scenario = scenario,
        .network = network,
        .radio = network_radio(scenario, network),
        .count = scenario->nodes.count,
        .nodes = memory_alloc(NULL, scenario->nodes.count * sizeof *links->nodes),
    };
    map_init(&links->listed, NULL, sizeof(const struct scenario_link *));
    map_init(&links->cuts, NULL, sizeof(bool));
    map_init(&links->apart, NULL, sizeof(bool));
    map_init(&links->overrides, NULL, sizeof(struct overridden_link *));
    double reach = 0;
    for (uint32_t node = 0; node < links->count; node++) {
        links->nodes[node].outside = !network_has_node(scenario, network, node);
        double own = radio_reach(radio_of(links, node));
        links->nodes[node].reach = own * (1 + ROUNDING_SHARE);
        links->is_uneven |= radio_of(links, node) != links->radio;
        reach = MAX(reach, own);
    }
    proximity_init(&links->proximity, links->count, reach, settle_pair, links);
    if (network_is_wire(scenario, network))
        return;
    links->gains = gains_new(scenario, links->radio, network, &links->proximity);
    links->has_walls = scenario->walls.count > 0;
    ARRAY_EACH (contact, &scenario->contacts)
        map_put(&links->apart, unordered_key(contact->a, contact->b), NULL);
}

/* Every node is placed in it, for those who ask where nodes are. */
void link_set_join(struct link_set *whole, const struct scenario *scenario, struct link_set *parts)
{
    link_set_init(whole, scenario, 0);
    whole->parts = parts;
    whole->is_uneven = true;
    for (uint32_t network = 0; network < network_count(scenario); network++)
        parts[network].whole = whole;
}

void link_set_free(struct link_set *links)
{
    for (uint32_t node = 0; node < links->count; node++) {
        ARRAY_FREE(&links->nodes[node].out);
        ARRAY_FREE(&links->nodes[node].listed_peers);
    }
    memory_free(links->nodes);
    map_free(&links->listed);
    map_free(&links->cuts);
    map_free(&links->apart);
    MAP_EACH (struct overridden_link *, override, &links->overrides)
        memory_free(*override);
    map_free(&links->overrides);
    if (links->gains)
        gains_free(links->gains);
    proximity_free(&links->proximity);
}

void link_set_follow_positions(struct link_set *links)
{
    struct proximity *proximity = &links->proximity;
    uint64_t since = proximity->updated_version;
    proximity_update(proximity);
    if (links->parts || !(links->has_walls || links->is_uneven) || proximity->version == since)
        return;
    for (uint32_t node = 0; node < links->count; node++) {
        uint64_t moved = proximity->nodes[node].moved;
        if (moved > since)
            ARRAY_EACH (other, &proximity->nodes[node].near)
                if (proximity->nodes[*other].moved < moved)
                    follow_near_pair(links, node, *other);
    }
}

void link_set_mark_cut(struct link_set *links, uint32_t a, uint32_t b, bool cut)
{
    if (a == b)
        return;
    if (cut)
        map_put(&links->cuts, unordered_key(a, b), NULL);
    else
        map_remove(&links->cuts, unordered_key(a, b));
    settle_pair(links, a, b);
}

void link_set_follow_contact(struct link_set *links, const struct scenario_contact *contact)
{
    if (network_is_wire(links->scenario, links->network))
        return;
    if (contact->up)
        map_remove(&links->apart, unordered_key(contact->a, contact->b));
    else
        map_put(&links->apart, unordered_key(contact->a, contact->b), NULL);
    settle_pair(links, contact->a, contact->b);
}

static void override_direction(struct link_set *links, uint32_t from, uint32_t to,
                               struct link_override override)
{
    bool added;
    struct overridden_link **entry = map_put(&links->overrides, map_pair_key(from, to), &added);
    const struct scenario_link *listed = find_listed(links, from, to);
    if (added)
        *entry = memory_alloc(NULL, sizeof **entry);
    if (added && !listed && !find_listed(links, to, from))
        ARRAY_PUSH(NULL, &links->nodes[from].listed_peers, to);
    struct scenario_link link = listed ? *listed : (struct scenario_link){from, to, -1, -1, -1, -1};
    if (override.loss >= 0 || (override.forced && link.loss >= 1))
        link.loss = override.loss;
    if (override.delay >= 0)
        link.delay = override.delay;
    if (override.jitter >= 0)
        link.jitter = override.jitter;
    if (override.rate_bps > 0)
        link.rate_bps = override.rate_bps;
    **entry = (struct overridden_link){link, override.forced};
}

static bool pair_is_linked(const struct link_set *links, uint32_t a, uint32_t b)
{
    return link_set_find(links, a, b) || link_set_find(links, b, a);
}

/* The pair is cut meanwhile, so that its links are made anew. */
void link_set_override(struct link_set *links, uint32_t a, uint32_t b,
                       struct link_override override)
{
    bool cut = map_get(&links->cuts, unordered_key(a, b));
    bool linked = pair_is_linked(links, a, b);
    uint64_t changes = links->changes;
    link_set_mark_cut(links, a, b, true);
    override_direction(links, a, b, override);
    override_direction(links, b, a, override);
    link_set_mark_cut(links, a, b, cut);
    links->changes = changes + (linked != pair_is_linked(links, a, b));
}

void link_set_mark_stopped(struct link_set *links, uint32_t node, bool stopped)
{
    links->nodes[node].stopped = stopped;
    settle_node(links, node);
}

/* Most nodes send nothing in most steps, so losses are worked out when they are asked for. */
struct world_links link_set_from(const struct link_set *links, uint32_t node)
{
    struct link_set_node *state = &links->nodes[node];
    if (links->radio->propagation != PROPAGATION_DISC && !links->parts &&
        state->graded_version != links->proximity.version) {
        ARRAY_EACH (link, &state->out)
            if (!link->listed || follows_distance(links, node, link->to))
                regrade(links, node, link);
        state->graded_version = links->proximity.version;
    }
    return (struct world_links){state->out.items, state->out.count};
}
