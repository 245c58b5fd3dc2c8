/* Breadth-first search over the links that work both ways. */
#pragma once

#include "emulator/world/link_set.h"

struct search {
    const struct link_set *links;
    const uint32_t *zones; /* if not NULL, a link counts only between nodes of one zone */
    uint32_t *order;       /* the nodes reached, each start followed by those found from it */
    uint32_t reached;
    uint32_t expanded;
    uint32_t *hops;    /* from a node's start; NO_NODE until it is reached */
    uint32_t *parents; /* a start is its own */
};

void search_init(struct search *search, const struct link_set *links);
void search_free(struct search *search);

/* Forgets every node reached, at a cost in proportion to their number. */
void search_reset(struct search *search, const uint32_t *zones);

/* Adds a start that has not been reached. */
void search_start(struct search *search, uint32_t node);

/* Goes on until `goal` is reached or nothing is left; it can be resumed. NO_NODE is no goal. */
void search_run(struct search *search, uint32_t goal);

/* Reaches all that can be reached from `node`, and returns how many of them are new. */
uint32_t search_flood(struct search *search, uint32_t node);

static inline bool search_has_reached(const struct search *search, uint32_t node)
{
    return search->hops[node] != NO_NODE;
}
