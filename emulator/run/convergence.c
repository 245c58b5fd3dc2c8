/*
 * Walks the nodes' forwarding tables. Each destination has to be reached from everywhere at one
 * step, but not all at the same step, and a next hop that has just left range still counts: under
 * movement some route is always being mended, and delivery shows what that costs.
 */
#include "emulator/run/observer.h"
#include "emulator/world/address.h"

struct walker {
    struct run *run;
    uint32_t destination;
    uint64_t *marks; /* by node: the last walk that passed it */
    uint64_t walk;
    uint64_t first_walk; /* to this destination; all of those before `walk` led there */
};

static bool walk_from(struct walker *walker, uint32_t node)
{
    struct run *run = walker->run;
    walker->walk++;
    while (node < run->scenario->nodes.count && walker->marks[node] < walker->first_walk) {
        walker->marks[node] = walker->walk;
        const struct route_table *routes = run->ops->routes(run->engine, node);
        node = address_to_node(route_table_lookup(routes, address_of_node(walker->destination)));
    }
    return node < run->scenario->nodes.count && walker->marks[node] != walker->walk;
}

/* Starts at the source that failed last time, which most likely fails again. */
static bool all_lead_to(struct walker *walker, uint32_t destination)
{
    struct run *run = walker->run;
    size_t count = run->scenario->nodes.count;
    uint32_t component = world_component(run->world, destination);
    uint32_t *source = &run->nodes[destination].unreached_from;
    walker->destination = destination;
    walker->first_walk = walker->marks[destination] = ++walker->walk;
    size_t sources = 0;
    for (size_t tried = 0; tried < count; tried++, *source = (*source + 1) % count) {
        if (*source == destination || world_component(run->world, *source) != component)
            continue;
        if (!walk_from(walker, *source))
            return false;
        sources++;
    }
    run->nodes[destination].reached = sources > 0;
    return true;
}

void observer_check_convergence(struct run *run)
{
    size_t count = run->scenario->nodes.count;
    if (world_component_count(run->world) >= count)
        return; /* no node has anyone to reach yet */
    struct walker walker = {.run = run, .marks = memory_alloc(NULL, count * sizeof *walker.marks)};
    bool converged = true;
    for (uint32_t node = 0; node < count; node++)
        converged &= run->nodes[node].reached || all_lead_to(&walker, node);
    if (converged)
        run->converged_at = run->queue->now;
    memory_free(walker.marks);
}
