/*
 * Real traffic: all that reaches each node of a small simulated mesh, in which flows start, a link
 * is cut, a node stops and another walks. Played to a lone node, a history repeats the node's life.
 */
#pragma once

#include "tests/support/stimulus.h"

enum {
    RECORDING_NODES = 18,
};

struct recording {
    struct history histories[RECORDING_NODES];
};

struct recording recording_make(const struct protocol *protocol, bool link_feedback);
void recording_free(struct recording *recording);
