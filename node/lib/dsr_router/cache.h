/*
 * The Route Cache, as the Link-MaxLife of RFC 4728, appendix A: a graph of two-way links, each of
 * which lives as long as the less stable of its ends is expected to stay.
 */
#pragma once

#include "node/core/node.h"
#include "node/lib/dsr_router/wire.h"

struct dsr_cache_settings {
    nanos timeout; /* the longest lifetime */
    nanos initial_stability;
    nanos use_extends;
};

/* It holds a timer, so it must not move after dsr_cache_init. */
struct dsr_cache {
    struct node *node;
    const struct dsr_cache_settings *settings;
    struct map vertices; /* name -> struct dsr_vertex */
    struct map links;    /* (lower name, higher name) -> struct dsr_link */
    struct map homes;    /* address -> struct dsr_home: external hops */
    size_t size;         /* links and homes that have not been forgotten */
    bool grown;          /* set when it learns something new, and cleared by its user */
    uint32_t search;     /* numbers the searches */
    ARRAY(uint32_t) queue;
    struct timer sweep_timer;
    void (*swept)(void *context); /* `size` may have changed by itself */
    void *context;
};

/* What a search may return. */
struct dsr_search {
    uint32_t destination;
    bool internal;                 /* a route to the router of this name */
    bool external;                 /* failing that, one to a router that speaks for it */
    const struct dsr_route *avoid; /* optional: routers that the route must not pass */
};

void dsr_cache_init(struct dsr_cache *cache, struct node *node,
                    const struct dsr_cache_settings *settings, void (*swept)(void *context),
                    void *context);
void dsr_cache_free(struct dsr_cache *cache);

/* Adds the hops between two positions. */
void dsr_cache_learn(struct dsr_cache *cache, const struct dsr_route *route, size_t from,
                     size_t to);

/* These return whether it was there. A `router` of 0 is any. */
bool dsr_cache_forget_link(struct dsr_cache *cache, uint32_t a, uint32_t b);
bool dsr_cache_forget_home(struct dsr_cache *cache, uint32_t router, ipv4 address);

/* Of the shortest routes from the node, the one that is expected to last longest. */
bool dsr_cache_find(struct dsr_cache *cache, const struct dsr_search *search,
                    struct dsr_route *route);

/* A packet has been given a route that was just found, which prolongs its links. */
void dsr_cache_use(struct dsr_cache *cache, const struct dsr_route *route);
