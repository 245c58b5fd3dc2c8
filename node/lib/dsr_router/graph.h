/* The inside of the route cache. Entries keep their places in the maps until the next sweep. */
#pragma once

#include "node/lib/dsr_router/cache.h"

#define DSR_NO_LINK UINT32_MAX

struct dsr_vertex {
    nanos stability;
    nanos last_linked; /* when a sweep last found it with a link */
    uint32_t first_link;
    /* As found by the search of this number. */
    uint32_t search;
    uint32_t parent;
    uint32_t depth;
    nanos lifetime; /* until the first link on the way here expires */
};

struct dsr_link {
    nanos expires; /* 0 once it is forgotten */
    nanos last_used;
    uint32_t ends[2]; /* places among the vertices */
    uint32_t next[2]; /* the next link of each end */
};

struct dsr_home {
    uint32_t router;
    nanos expires; /* 0 once it is forgotten */
};

static inline struct dsr_vertex *dsr_vertex_at(const struct dsr_cache *cache, uint32_t place)
{
    return map_value_at(&cache->vertices, place);
}

static inline struct dsr_link *dsr_link_at(const struct dsr_cache *cache, uint32_t place)
{
    return map_value_at(&cache->links, place);
}
