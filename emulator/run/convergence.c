/*
 * Walks the nodes' forwarding tables. Whether each next hop is still in range is not asked: under
 * movement some link has always just broken, and delivery shows what that costs.
 */
#include "emulator/run/observer.h"
#include "emulator/world/address.h"

enum mark {
    UNVISITED,
    ON_THIS_WALK,
    LEADS_THERE,
};

static uint32_t next_node(struct run *run, uint32_t node, uint32_t destination)
{
    const struct route_table *routes = run->ops->routes(run->engine, node);
    return address_to_node(route_table_lookup(routes, address_of_node(destination)));
}

static bool walk(struct run *run, uint8_t *marks, uint32_t source, uint32_t destination)
{
    uint32_t node = source;
    for (; node < run->scenario->nodes.count && marks[node] == UNVISITED;
         node = next_node(run, node, destination))
        marks[node] = ON_THIS_WALK;
    if (node >= run->scenario->nodes.count || marks[node] == ON_THIS_WALK)
        return false;
    for (node = source; marks[node] == ON_THIS_WALK; node = next_node(run, node, destination))
        marks[node] = LEADS_THERE;
    return true;
}

static bool all_lead_to(struct run *run, uint8_t *marks, uint32_t destination)
{
    size_t count = run->scenario->nodes.count;
    uint32_t component = world_component(run->world, destination);
    memset(marks, UNVISITED, count);
    marks[destination] = LEADS_THERE;
    for (uint32_t source = 0; source < count; source++)
        if (world_component(run->world, source) == component &&
            !walk(run, marks, source, destination))
            return false;
    return true;
}

void observer_check_convergence(struct run *run)
{
    size_t count = run->scenario->nodes.count;
    if (world_component_count(run->world) >= count)
        return; /* no node has anyone to reach yet */
    uint8_t *marks = memory_alloc(NULL, count);
    size_t passed = 0;
    for (; passed < count && all_lead_to(run, marks, run->unconverged_destination); passed++)
        run->unconverged_destination = (run->unconverged_destination + 1) % count;
    if (passed == count)
        run->converged_at = run->queue->now;
    memory_free(marks);
}
