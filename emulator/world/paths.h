/* Hop counts and connected components of the true graph, remembered until its links change. */
#pragma once

#include "emulator/world/search.h"

struct paths {
    const struct link_set *links;

    struct search from_source; /* the last one asked about, as far as it has been needed */
    struct map hops;           /* pair -> int */
    uint64_t hops_version;

    struct search flood;
    uint32_t *components;
    uint32_t component_count; /* 0 until they are first found */
    uint64_t components_version;
};

void paths_init(struct paths *paths, const struct link_set *links);
void paths_free(struct paths *paths);

int paths_hops(struct paths *paths, uint32_t from, uint32_t to); /* or -1 */

uint32_t paths_span(struct paths *paths); /* see world_span */

/* Each node's component, numbered from 0 in the order of their first nodes. Sets the count. */
const uint32_t *paths_components(struct paths *paths);
