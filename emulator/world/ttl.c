#include "emulator/world/ttl.h"

#include <math.h>

enum {
    USUAL_TTL = 64,
    DETOUR = 2, /* how much longer than the shortest a route may be */
};

struct bounds {
    struct point low, high;
};

static void include(struct bounds *bounds, double x, double y)
{
    bounds->low = (struct point){fmin(bounds->low.x, x), fmin(bounds->low.y, y), 0};
    bounds->high = (struct point){fmax(bounds->high.x, x), fmax(bounds->high.y, y), 0};
}

/* Nodes that move may come to form a longer chain than they do at first. */
static double hops_across_movement(const struct scenario *scenario)
{
    struct bounds bounds = {{INFINITY, INFINITY, 0}, {-INFINITY, -INFINITY, 0}};
    ARRAY_EACH (group, &scenario->groups) {
        if (group->mobility.model == MOBILITY_STATIC)
            continue;
        include(&bounds, group->area.x, group->area.y);
        include(&bounds, group->area.x + group->area.width, group->area.y + group->area.height);
    }
    ARRAY_EACH (node, &scenario->nodes)
        for (size_t i = 0; node->path.count > 1 && i < node->path.count; i++)
            include(&bounds, node->path.items[i].position.x, node->path.items[i].position.y);
    if (bounds.low.x > bounds.high.x)
        return 0;
    return hypot(bounds.high.x - bounds.low.x, bounds.high.y - bounds.low.y) /
           scenario->radio.range_m;
}

uint8_t ttl_choose(const struct scenario *scenario, struct world *world)
{
    if (scenario->ttl)
        return scenario->ttl;
    if (scenario->nodes.count <= USUAL_TTL)
        return USUAL_TTL;
    double hops = fmax(world_span(world),
                       fmin(hops_across_movement(scenario), (double)scenario->nodes.count));
    return (uint8_t)fmin(fmax(DETOUR * ceil(hops), USUAL_TTL), UINT8_MAX);
}
