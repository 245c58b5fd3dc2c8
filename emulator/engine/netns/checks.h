/* Runs the scenario's checks: commands in a node, each at its time. */
#pragma once

#include "emulator/engine/netns/netns.h"

/* For a run that has begun. */
struct check_run *checks_begin(struct netns *netns);

/* Fails those that have not finished, gives the run every verdict, and frees `checks`. */
void checks_end(struct netns *netns, struct check_run *checks);
