/* Runs the scenario's checks: commands in a node, each at its time. */
#pragma once

#include "emulator/engine/netns/netns.h"

/* For a run that has begun. */
struct check_run *checks_begin(struct netns *netns);

/* On the step clock, after the node's programs have worked: reads its checks, and judges them. */
void checks_follow(struct member *member);

/* Ends and fails the check with this key, for this reason. False if there is no such check. */
bool checks_cut_short(struct netns *netns, uint32_t key, const char *reason);

/* Fails those that have not finished, gives the run every verdict, and frees `checks`. */
void checks_end(struct netns *netns, struct check_run *checks);
