/* Choosing how to cut a subtree's nodes in two, when the cluster tree is first derived. */
#pragma once

#include "emulator/world/division.h"

enum cut_kind {
    CUT_NONE,     /* a leaf */
    CUT_X,        /* the first child has the lower x */
    CUT_Y,        /* the first child has the lower y */
    CUT_FAR_ENDS, /* each node goes with the nearer, in hops, of two nodes far apart */
    CUT_BRANCH,   /* the first child is a branch of a spanning tree */
};

struct cut {
    enum cut_kind kind;
    double border; /* for CUT_X and CUT_Y */
};

struct bisection {
    struct division *division;
    const struct point *places; /* each node's; NULL rules out cuts by position */
    bool by_graph;              /* whether the other cuts are allowed */
    uint32_t leaf_size;
};

/*
 * Puts each member in a child, both connected and each fit for a whole number of leaves. Gives
 * CUT_NONE, with the members where they were, if they are few or no cut is worth making.
 */
struct cut bisection_cut(const struct bisection *bisection, struct subtree parent);
