/* The nodes that are too far from a sender to hear it, yet near enough to sense its signal. */
#pragma once

#include "emulator/world/link_set.h"

struct fringe;

/* It follows `links`, which must outlive it, out to `factor` times their reach. */
struct fringe *fringe_new(const struct link_set *links, double factor);
void fringe_free(struct fringe *fringe);

struct world_nodes fringe_of(struct fringe *fringe, uint32_t node);

/* All within the wider distance, whatever the walls, and those within reach too. */
struct world_nodes fringe_vicinity(struct fringe *fringe, uint32_t node);
