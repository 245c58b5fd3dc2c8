/*
 * Walks the nodes' forwarding tables. Each destination has to be reached from everywhere at one
 * step, but not all at the same step, and a next hop that has just left range still counts: under
 * movement some route is always being mended, and delivery shows what that costs.
 */
#include "emulator/observe/convergence.h"

#include "emulator/model/address.h"

enum {
    BATCH_MAX = 32,
};

struct destination {
    bool reached;            /* the tables have led to it from every node that had a true path */
    uint32_t unreached_from; /* until then: where that last failed */
};

struct convergence {
    struct run *run;
    nanos time;
    nanos not_before; /* when the last of the nodes that are stopped from the outset starts */
    struct destination destinations[];
};

struct stop {
    uint64_t walk;       /* the last that passed this node */
    uint64_t first_walk; /* names the destination that `next` is for */
    uint32_t next;
};

struct walker {
    struct run *run;
    struct destination *destinations;
    uint32_t count; /* of nodes */
    uint32_t destination;
    uint32_t component;
    struct stop *stops; /* by node */
    uint64_t walk;
    uint64_t first_walk; /* to this destination; all of those before `walk` led there */
};

static bool is_source(const struct walker *walker, uint32_t node)
{
    return node != walker->destination &&
           world_component(run_world(walker->run), node) == walker->component;
}

static uint32_t next_of(struct walker *walker, uint32_t node)
{
    struct stop *stop = &walker->stops[node];
    if (stop->first_walk != walker->first_walk) {
        stop->first_walk = walker->first_walk;
        const struct route_table *routes = run_node_routes(walker->run, node);
        stop->next =
            address_to_node(route_table_lookup(routes, address_of_node(walker->destination)));
    }
    return stop->next;
}

static bool fail_at(struct walker *walker, uint32_t source)
{
    walker->destinations[walker->destination].unreached_from = source;
    return false;
}

static bool walk_from(struct walker *walker, uint32_t source)
{
    uint32_t node = source;
    walker->walk++;
    while (node < walker->count && walker->stops[node].walk < walker->first_walk) {
        walker->stops[node].walk = walker->walk;
        node = next_of(walker, node);
    }
    return (node < walker->count && walker->stops[node].walk != walker->walk) ||
           fail_at(walker, source);
}

/*
 * In a large network a lookup misses the cache several times over, and a walk would wait for each
 * miss in turn. Asked for ahead, a stage at a time, the misses of a whole batch overlap.
 */
static bool batch_has_routes(struct walker *walker, const uint32_t *nodes, size_t count)
{
    ipv4 key = address_of_node(walker->destination) / ROUTE_PAGE_SIZE;
    const struct map *maps[BATCH_MAX];
    for (size_t i = 0; i < count; i++) {
        maps[i] = &run_node_routes(walker->run, nodes[i])->pages;
        map_prefetch_slot(maps[i], key);
    }
    for (size_t i = 0; i < count; i++)
        map_prefetch_entry(maps[i], key);
    for (size_t i = 0; i < count; i++)
        if (next_of(walker, nodes[i]) >= walker->count)
            return fail_at(walker, nodes[i]);
    return true;
}

/* Goes round from `first`, as the nodes before it had routes the last time. */
static bool all_have_routes(struct walker *walker, uint32_t first)
{
    for (uint32_t tried = 0; tried < walker->count;) {
        uint32_t batch[BATCH_MAX];
        size_t count = 0;
        for (; tried < walker->count && count < BATCH_MAX; tried++) {
            batch[count] = (first + tried) % walker->count;
            count += is_source(walker, batch[count]);
        }
        if (!batch_has_routes(walker, batch, count))
            return false;
    }
    return true;
}

/* Starts at the source that failed last time, which most likely fails again. */
static bool all_lead_to(struct walker *walker, uint32_t destination)
{
    struct destination *record = &walker->destinations[destination];
    uint32_t first = record->unreached_from;
    walker->destination = destination;
    walker->component = world_component(run_world(walker->run), destination);
    walker->first_walk = walker->stops[destination].walk = ++walker->walk;
    if ((is_source(walker, first) && !walk_from(walker, first)) || !all_have_routes(walker, first))
        return false;
    bool has_sources = false;
    for (uint32_t node = 0; node < walker->count; node++) {
        if (!is_source(walker, node))
            continue;
        if (!walk_from(walker, node))
            return false;
        has_sources = true;
    }
    record->reached = has_sources;
    return true;
}

static bool all_keep_tables(const struct run *run)
{
    ARRAY_EACH (protocol, run_protocols(run))
        if ((*protocol)->forwarding != FORWARD_BY_TABLE)
            return false;
    return true;
}

static void stepped(void *context, UNUSED nanos due)
{
    struct convergence *convergence = context;
    struct run *run = convergence->run;
    uint32_t count = run_scenario(run)->nodes.count;
    if (!all_keep_tables(run) || convergence->time != NEVER || run_is_closed(run) ||
        run_now(run) < convergence->not_before ||
        world_component_count(run_world(run)) >= count) /* no node has anyone to reach yet */
        return;
    struct walker walker = {run, convergence->destinations, count,
                            .stops = memory_alloc(NULL, count * sizeof *walker.stops)};
    bool converged = true;
    for (uint32_t node = 0; node < count; node++)
        converged &= walker.destinations[node].reached || all_lead_to(&walker, node);
    if (converged)
        convergence->time = run_now(run);
    memory_free(walker.stops);
}

static const struct run_listener listener = {.stepped = stepped, .release = memory_free};

static nanos find_latest_start(const struct scenario *scenario)
{
    nanos latest = 0;
    bool *waits = memory_alloc(NULL, scenario->nodes.count * sizeof *waits);
    ARRAY_EACH (event, &scenario->events) {
        if (event->kind == EVENT_NODE_START && waits[event->a] && event->at < scenario->duration)
            latest = event->at;
        if (event->kind == EVENT_NODE_START || (event->kind == EVENT_NODE_STOP && !event->at))
            waits[event->a] = event->kind == EVENT_NODE_STOP;
    }
    memory_free(waits);
    return latest;
}

void convergence_subscribe(struct run *run)
{
    size_t size = run_scenario(run)->nodes.count * sizeof(struct destination);
    struct convergence *convergence = memory_alloc(NULL, sizeof *convergence + size);
    convergence->run = run;
    convergence->time = NEVER;
    convergence->not_before = find_latest_start(run_scenario(run));
    run_subscribe(run, &listener, convergence);
}

void convergence_check(struct run *run)
{
    stepped(run_subscriber(run, &listener), run_now(run));
}

nanos convergence_time(const struct run *run)
{
    const struct convergence *convergence = run_subscriber(run, &listener);
    return convergence->time;
}
