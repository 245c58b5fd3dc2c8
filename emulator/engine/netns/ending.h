/* How a node's daemon ends: stopped by the scenario, by itself, or asked to when the run is over.
 */
#pragma once

#include "emulator/engine/netns/netns.h"

/* The keeper's name for one of the daemon's processes. Those of checks lie between. */
static inline uint32_t ending_key(const struct member *member, size_t command)
{
    return (uint32_t)command << 24 | member->node;
}

/* Kills the daemon's processes, as a power cut would. */
bool ending_kill(struct member *member);

/*
 * When the run is over, tools such as valgrind, sanitisers and gcov write only if a daemon exits.
 * So each is asked to, and then awaited until its stop-timeout has passed since `asked`.
 */
void ending_ask(struct member *member);
void ending_await(struct member *member, nanos asked);
