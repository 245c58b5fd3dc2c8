/*
 * The true graph of one network: pairs within reach and listed links, less cuts and stopped nodes.
 * Or that of several together.
 */
#pragma once

#include "base/map.h"
#include "emulator/world/gain.h"
#include "emulator/world/world.h"

struct link_set_node {
    ARRAY(struct world_link) out; /* by rising `to`; losses are up to date only in link_set_from */
    node_array listed_peers;      /* in either direction, rising; then those forced by hand */
    uint64_t graded_version;      /* of the positions that the losses come from */
    double reach;
    bool stopped;
    bool outside; /* it has no interface on this network */
};

struct link_set {
    const struct scenario *scenario;
    uint32_t network;
    const struct radio *radio;    /* the network's; a sender may have its own */
    const struct link_set *parts; /* if it joins several: one for each network */
    struct link_set *whole;       /* if it is one of those */
    struct proximity proximity;   /* place nodes here, then call link_set_follow_positions */
    struct gains *gains;
    bool has_walls;
    bool is_uneven; /* distance alone may make a link that works one way */
    uint32_t count;
    struct link_set_node *nodes;
    struct map listed;    /* (from, to) -> const struct scenario_link * */
    struct map cuts;      /* (lower, higher) */
    struct map apart;     /* likewise: pairs that are between their contacts */
    struct map overrides; /* (from, to) -> struct overridden_link * */
    size_t pair_count;
    uint64_t changes; /* pairs gained or lost, from the empty graph on */
    uint64_t version; /* rises whenever a direction comes or goes */
};

/* It must not move afterwards. */
void link_set_init(struct link_set *links, const struct scenario *scenario, uint32_t network);
/* Follows the parts, which have no links yet. Its own links' qualities are not kept up to date. */
void link_set_join(struct link_set *whole, const struct scenario *scenario, struct link_set *parts);
void link_set_free(struct link_set *links);

void link_set_add_listed(struct link_set *links); /* once, before all else */
void link_set_follow_positions(struct link_set *links);
void link_set_mark_cut(struct link_set *links, uint32_t a, uint32_t b, bool cut);
void link_set_follow_contact(struct link_set *links, const struct scenario_contact *contact);
void link_set_override(struct link_set *links, uint32_t a, uint32_t b,
                       struct link_override override);
void link_set_mark_stopped(struct link_set *links, uint32_t node, bool stopped);

struct world_links link_set_from(const struct link_set *links, uint32_t node);

/* Whether a signal between two nodes on the field is as strong as one over `reach` in the open. */
bool link_set_is_within(const struct link_set *links, uint32_t from, uint32_t to, double reach);

double link_set_gain(const struct link_set *links, uint32_t from, uint32_t to);

/* Its loss may be out of date. */
const struct world_link *link_set_find(const struct link_set *links, uint32_t from, uint32_t to);

static inline bool link_set_is_two_way(const struct link_set *links, uint32_t from,
                                       const struct world_link *link)
{
    return (!link->listed && !links->is_uneven) || link_set_find(links, link->to, from);
}
