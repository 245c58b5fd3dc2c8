/* The TCP flows of a run: the kernels' own connections, whose two ends the controller holds. */
#pragma once

#include "emulator/engine/netns/netns.h"

/* For a run that has begun. */
struct transfers *transfers_begin(struct netns *netns);

/* Completes the run's records, and frees `transfers`. */
void transfers_end(struct transfers *transfers);
