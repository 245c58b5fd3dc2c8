/* Likely mistakes that only show once nodes are placed and linked. */
#pragma once

#include "emulator/world/paths.h"

struct warner {
    void (*warn)(void *context, const char *text);
    void *context;
    const struct scenario *scenario;
    struct paths *paths;
};

/* Nearly all nodes alone, or else a network in several parts. */
void warn_about_network(const struct warner *warner);

/* Subtrees whose nodes can reach each other only by leaving them. `leaves` has each node's. */
void warn_about_subtrees(const struct warner *warner, const uint32_t *leaves);
