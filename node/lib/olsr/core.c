/* The life of a core, and its timers. */
#include "node/lib/olsr/state.h"

enum {
    TICKS_PER_INTERVAL = 8,
    VALIDITY_LIMIT_HOLDS = 4,
};

bool olsr_check_config(const void *config, struct error *error)
{
    const struct olsr_config *olsr = config;
    if (olsr->hysteresis_low > olsr->hysteresis_high)
        return error_set(error, "hysteresis-low (%g) is above hysteresis-high (%g)",
                         olsr->hysteresis_low, olsr->hysteresis_high);
    static const struct olsr empty;
    size_t least = sizeof empty + ARRAY_GROWTH(&empty.vertices);
    if (olsr->memory_limit && (size_t)olsr->memory_limit < least)
        return error_set(error, "memory-limit is below the %zu bytes that empty tables take",
                         least);
    return true;
}

nanos olsr_tick(const void *config)
{
    const struct olsr_config *olsr = config;
    return MIN(olsr->hello_interval, olsr->tc_interval) / TICKS_PER_INTERVAL;
}

/* The limit keeps one damaged Vtime from holding a false link for an hour. */
nanos olsr_message_expiry(const struct olsr *olsr, const struct olsr_message *message)
{
    nanos hold = MAX(olsr_neighbour_hold(olsr->config), olsr_topology_hold(olsr->config));
    nanos limit = VALIDITY_LIMIT_HOLDS * hold;
    if (message->validity > limit && olsr->hooks->longest_validity) {
        nanos longest = olsr->hooks->longest_validity(olsr->context);
        limit = MAX(limit, longest);
    }
    return node_now(olsr->node) + MIN(message->validity, limit);
}

void olsr_sweep_by(struct olsr *olsr, struct timer *sweep, nanos due)
{
    if (due == NEVER || (timer_is_set(sweep) && sweep->due <= due))
        return;
    nanos tick = node_next_tick(olsr->node, due - 1);
    node_wake_by(olsr->node, sweep, tick == NEVER ? due : tick);
}

static void add_own_vertex(struct olsr *olsr)
{
    struct node *node = olsr->node;
    ARRAY_PUSH(&node->memory, &olsr->vertices, (struct olsr_vertex){.address = node->address});
}

static void free_cleared_vertices(struct olsr *olsr)
{
    map_free(&olsr->indices);
    ARRAY_FREE(&olsr->vertices);
    ARRAY_FREE(&olsr->free_vertices);
}

struct olsr *olsr_new(struct node *node, const struct olsr_config *config,
                      const struct olsr_hooks *hooks, void *context)
{
    struct olsr *olsr = memory_alloc(&node->memory, sizeof *olsr);
    olsr->node = node;
    olsr->config = config;
    olsr->hooks = hooks;
    olsr->context = context;
    olsr->ansn = node->first_sequence;
    map_init(&olsr->links, &node->memory, sizeof(struct olsr_link));
    map_init(&olsr->indices, &node->memory, sizeof(uint16_t));
    add_own_vertex(olsr);
    olsr_outbox_init(&olsr->outbox, node, olsr_max_jitter(config));

    timer_init(&olsr->hello_timer, olsr_hello_send, olsr);
    timer_init(&olsr->tc_timer, olsr_tc_send, olsr);
    timer_init(&olsr->route_timer, olsr_routes_calculate, olsr);
    timer_init(&olsr->link_sweep, olsr_links_sweep, olsr);
    timer_init(&olsr->topology_sweep, olsr_topology_sweep, olsr);
    /* Nodes that start together spread their first messages over a whole interval. */
    node_set_timer(node, &olsr->hello_timer, node_jitter(node, config->hello_interval));
    node_set_timer(node, &olsr->tc_timer, node_jitter(node, config->tc_interval));
    return olsr;
}

void olsr_free(struct olsr *olsr)
{
    MAP_EACH (struct olsr_link, link, &olsr->links)
        olsr_arcs_clear(&link->two_hop);
    ARRAY_EACH (vertex, &olsr->vertices)
        olsr_vertex_clear(vertex);
    map_free(&olsr->links);
    free_cleared_vertices(olsr);
    ARRAY_FREE(&olsr->associations);
    memory_free(olsr);
}

void olsr_reset(struct olsr *olsr)
{
    MAP_EACH (struct olsr_link, link, &olsr->links)
        olsr_link_remove(olsr, link);
    ARRAY_EACH (vertex, &olsr->vertices)
        olsr_vertex_clear(vertex);
    olsr->alias_count = 0;
    olsr_tc_withdraw(olsr);
    olsr_flush(olsr);
    olsr->outbox.envelope.cluster = olsr->node->cluster;
    olsr_routes_calculate(olsr);
    free_cleared_vertices(olsr);
    add_own_vertex(olsr);
    olsr_hello_hasten(olsr);
}
