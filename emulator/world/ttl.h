/* The TTL of what the nodes' applications send. A low one ends passing loops before they grow. */
#pragma once

#include "emulator/world/world.h"

/* The scenario's own, or else one that is ample for the world as it is now. */
uint8_t ttl_choose(const struct scenario *scenario, struct world *world);
