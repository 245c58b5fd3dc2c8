/*
 * Dealing nodes down a cluster tree so that every subtree stays connected inside itself.
 *
 * The nodes of a subtree are first put in whichever child the caller likes. Mending then leaves
 * each child only its main part, and hands the other parts to its sibling. Those parts must touch
 * the sibling, since the parent is connected; so if the root is connected, so is all below it. In
 * a network of several components, this holds within each.
 */
#pragma once

#include "emulator/world/paths.h"

/* The nodes of one subtree: a slice of the division's `members`. */
struct subtree {
    uint32_t id;
    uint32_t *members;
    uint32_t count;
};

struct main_part {
    uint32_t start; /* in the search's order */
    uint32_t weight;
};

struct division {
    const struct link_set *links;
    const uint32_t *components;
    const uint32_t *previous; /* each node's last leaf, or NULL */
    uint32_t *members;
    uint32_t *clusters; /* how far down the tree each node has come */
    struct search search;
    struct main_part *main_parts; /* by component */
};

/* Returns the root, which holds every node. */
struct subtree division_begin(struct division *division, struct paths *paths,
                              const uint32_t *previous);
void division_end(struct division *division);

/* Every member must be in one of the two children. Returns how many end up in the first. */
uint32_t division_mend(struct division *division, struct subtree parent);

/* Sorts the members into the two children that they are in. */
void division_descend(const struct division *division, struct subtree parent,
                      struct subtree children[2]);

static inline uint32_t cluster_child(uint32_t cluster, bool second)
{
    return 2 * cluster + 1 + second;
}
