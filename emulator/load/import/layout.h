/* Where to draw nodes that have links but no position. */
#pragma once

#include "emulator/model/scenario.h"

#define LAYOUT_HOP_M 100.0

/* Fills `points`, one for each node, with a link about LAYOUT_HOP_M long. Always the same. */
void layout_graph(size_t node_count, const struct scenario_link *links, size_t link_count,
                  struct point *points);
