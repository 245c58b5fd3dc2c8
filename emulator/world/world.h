/*
 * The truth: where each node is, and who can hear whom. It depends only on the scenario, its seed
 * and the time, never on the protocol or on how often it is asked.
 */
#pragma once

#include "base/map.h"
#include "emulator/model/network.h"

/* Links follow positions and contacts at every multiple of this. */
#define WORLD_STEP (100 * MILLISECOND)

/* Derived clusters follow positions and links at every multiple of this. */
#define WORLD_CLUSTER_STEP (10 * WORLD_STEP)

/* One direction of a link. */
struct world_link {
    uint32_t to;
    float loss;                         /* below 1 */
    const struct scenario_link *listed; /* NULL for a link that comes from distance alone */
    float rate_bps;                     /* what its signal allows; 0: the radio's */
};

/* What is listed for a link comes before the radio's own. A rate of 0 is unlimited. */
static inline double world_link_rate_bps(const struct world_link *link, const struct radio *radio)
{
    if (link->listed && link->listed->rate_bps >= 0)
        return link->listed->rate_bps;
    return link->rate_bps > 0 ? link->rate_bps : radio->rate_bps;
}

static inline nanos world_link_delay(const struct world_link *link, const struct radio *radio)
{
    return link->listed && link->listed->delay >= 0 ? link->listed->delay : radio->delay;
}

static inline nanos world_link_jitter(const struct world_link *link, const struct radio *radio)
{
    return link->listed && link->listed->jitter >= 0 ? link->listed->jitter : radio->jitter;
}

struct world_links {
    const struct world_link *items; /* by rising `to`; valid until the world next changes */
    size_t count;
};

struct world;

/* At time 0, with no event applied. The scenario must outlive it. */
struct world *world_new(const struct scenario *scenario);
void world_free(struct world *world);

/* Takes every step up to `now`, which never goes back. */
void world_advance(struct world *world, nanos now);

/* A stopped node has no links. Repeating an event changes nothing. */
void world_apply_event(struct world *world, const struct scenario_event *event);

/* How often an event has moved the node. */
uint32_t world_jumps(const struct world *world, uint32_t node);

bool world_is_running(const struct world *world, uint32_t node);

/* At the exact time of the last world_advance. False for a node that has none, or is absent. */
bool world_position(struct world *world, uint32_t node, struct point *position);

/* Who hears `node` on any network. If there are several, ask one of them for a link's quality. */
struct world_links world_links_from(const struct world *world, uint32_t node);
const struct world_link *world_find_link(const struct world *world, uint32_t from, uint32_t to);

struct world_links world_links_on(const struct world *world, uint32_t network, uint32_t node);
const struct world_link *world_find_link_on(const struct world *world, uint32_t network,
                                            uint32_t from, uint32_t to);

struct world_nodes {
    const uint32_t *items; /* valid until the world next changes */
    size_t count;
};

/* Who senses the signals of `node` from beyond its reach, by the radio's `sense_factor`. */
struct world_nodes world_fringe(const struct world *world, uint32_t network, uint32_t node);

/* With a phy and a channel: all whom a signal of `node` may be strong enough to make wait. */
struct world_nodes world_vicinity(const struct world *world, uint32_t network, uint32_t node);

/* The mean share of a sender's power that reaches a node at the last step; NAN without positions.
 */
double world_gain(const struct world *world, uint32_t network, uint32_t from, uint32_t to);

/* What fading multiplies that by, for a frame that begins at this time. */
double world_fading(const struct world *world, uint32_t network, uint32_t from, uint32_t to,
                    nanos time);

/* The mean signal; NAN if there is none, or the radio has no phy. */
double world_signal_dbm(const struct world *world, uint32_t network, uint32_t from, uint32_t to);

/* The pairs that are cut, each as the map_pair_key of its lower and its higher node. */
const struct map *world_cuts(const struct world *world, uint32_t network);

bool world_is_cut(const struct world *world, uint32_t network, uint32_t a, uint32_t b);

/* Unordered pairs with a link in either direction. */
size_t world_link_count(const struct world *world);

/*
 * How often a pair has gained or lost a link on a network since time 0, whatever the cause. A cut
 * counts one if the pair had a link, a stop one for each of the node's pairs, and their ends
 * likewise. A pair that crosses the range while it is cut or stopped counts nothing.
 */
uint64_t world_link_changes(const struct world *world);

/* The fewest hops over links that work both ways, or -1 if there is no such path. */
int world_hops(struct world *world, uint32_t from, uint32_t to);

/* The most hops that any pair needs, or at least half of that. */
uint32_t world_span(struct world *world);

/* Equal for two nodes exactly when world_hops finds a path between them. */
uint32_t world_component(struct world *world, uint32_t node);
size_t world_component_count(struct world *world);

/* The node's leaf in the cluster tree, given or derived. Only the first call pays for deriving. */
uint32_t world_cluster(struct world *world, uint32_t node);

/*
 * Calls `warn` for each likely mistake at the present time. With `clusters`, that includes each
 * subtree of the cluster tree whose nodes can reach each other only by leaving it.
 */
void world_warn(struct world *world, bool clusters, void (*warn)(void *context, const char *text),
                void *context);
