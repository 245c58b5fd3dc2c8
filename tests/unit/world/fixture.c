#include "tests/unit/world/fixture.h"

#include "base/text.h"

#include <criterion/criterion.h>

struct scenario sketch_disc(double range_m)
{
    return (struct scenario){.duration = 1000 * SECOND, .seed = 1, .radio.range_m = range_m};
}

void sketch_free(struct scenario *scenario)
{
    ARRAY_EACH (node, &scenario->nodes) {
        memory_free(node->name);
        ARRAY_FREE(&node->path);
        ARRAY_FREE(&node->absences);
    }
    ARRAY_FREE(&scenario->nodes);
    ARRAY_FREE(&scenario->groups);
    ARRAY_FREE(&scenario->links);
    ARRAY_FREE(&scenario->traffic);
    ARRAY_FREE(&scenario->radio.loss_table);
}

uint32_t sketch_unplaced(struct scenario *scenario, uint32_t count)
{
    uint32_t first = scenario->nodes.count;
    for (uint32_t node = first; node < first + count; node++)
        ARRAY_PUSH(NULL, &scenario->nodes,
                   (struct scenario_node){
                       .name = text_format("n%u", node), .group = NO_GROUP, .cluster = NO_CLUSTER});
    return first;
}

struct scenario_group *sketch_group(struct scenario *scenario, uint32_t count, struct area area,
                                    struct mobility mobility)
{
    uint32_t first = sketch_unplaced(scenario, count);
    for (uint32_t node = first; node < first + count; node++)
        scenario->nodes.items[node].group = scenario->groups.count;
    ARRAY_PUSH(NULL, &scenario->groups,
               (struct scenario_group){
                   .first = first, .count = count, .area = area, .mobility = mobility});
    return &scenario->groups.items[scenario->groups.count - 1];
}

uint32_t sketch_node(struct scenario *scenario, double x, double y, double z)
{
    uint32_t node = sketch_unplaced(scenario, 1);
    ARRAY_PUSH(NULL, &scenario->nodes.items[node].path, (struct waypoint){0, {x, y, z}});
    return node;
}

void sketch_waypoint(struct scenario *scenario, uint32_t node, nanos at, double x, double y)
{
    ARRAY_PUSH(NULL, &scenario->nodes.items[node].path, (struct waypoint){at, {x, y, 0}});
}

void sketch_one_way(struct scenario *scenario, uint32_t from, uint32_t to, double loss)
{
    ARRAY_PUSH(NULL, &scenario->links, (struct scenario_link){from, to, loss, -1, -1, -1});
}

void sketch_link(struct scenario *scenario, uint32_t a, uint32_t b)
{
    sketch_one_way(scenario, a, b, -1);
    sketch_one_way(scenario, b, a, -1);
}

void sketch_event(struct world *world, enum event_kind kind, uint32_t a, uint32_t b)
{
    world_apply_event(world, &(struct scenario_event){.kind = kind, .a = a, .b = b});
}

struct point sketch_position(struct world *world, uint32_t node, nanos time)
{
    struct point position;
    world_advance(world, time);
    if (!world_position(world, node, &position))
        cr_assert_fail("node %u has no position", node);
    return position;
}
