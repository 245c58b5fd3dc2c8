/*
 * Random waypoint: travel to a random point at a random speed, pause, and repeat. Started from
 * uniform positions and speeds it takes a long time to settle, so a node starts as it would be
 * found at a random moment of an endless run (Navidi and Camp's stationary distribution).
 */
#include "emulator/world/area.h"
#include "emulator/world/models.h"

static double paused_share(const struct scenario_group *group)
{
    struct draw speed = group->mobility.speed, pause = group->mobility.pause;
    double spread = speed.high - speed.low;
    double mean_pace = spread > 0 ? log1p(spread / speed.low) / spread : 1 / speed.low;
    double mean_pause = (pause.low + pause.high) / 2;
    return mean_pause / (mean_pause + area_mean_distance(&group->area) * mean_pace);
}

/* A pause is met in proportion to its length, and at a uniform point within it. */
static void begin_paused(struct trajectory *trajectory)
{
    struct draw pause = trajectory->group->mobility.pause;
    double length =
        sqrt(rng_between(&trajectory->rng, pause.low * pause.low, pause.high * pause.high));
    leg_continue(&trajectory->leg, trajectory->leg.to, length * rng_unit(&trajectory->rng));
    trajectory->pausing = true;
}

/* So is a leg. */
static void begin_travelling(struct trajectory *trajectory)
{
    const struct area *area = &trajectory->group->area;
    struct rng *rng = &trajectory->rng;
    double diagonal = hypot(area->width, area->height);
    struct point from, to;
    do {
        from = area_random_point(area, rng);
        to = area_random_point(area, rng);
    } while (rng_unit(rng) * diagonal > point_distance(from, to));
    trajectory->leg = leg_origin(point_between(from, to, rng_unit(rng)));
    leg_travel(&trajectory->leg, to, draw_steady_speed(rng, trajectory->group->mobility.speed));
    trajectory->pausing = false;
}

void random_waypoint_begin(struct trajectory *trajectory)
{
    const struct area *area = &trajectory->group->area;
    bool is_point = area->x + area->width == area->x && area->y + area->height == area->y;
    if (is_point)
        trajectory->leg.end = NEVER;
    else if (trajectory->group->placement == PLACEMENT_GRID)
        trajectory->pausing = true; /* for no time: it sets off from its place on the grid */
    else if (rng_unit(&trajectory->rng) < paused_share(trajectory->group))
        begin_paused(trajectory);
    else
        begin_travelling(trajectory);
}

void random_waypoint_next(struct trajectory *trajectory)
{
    const struct mobility *mobility = &trajectory->group->mobility;
    struct rng *rng = &trajectory->rng;
    trajectory->pausing = !trajectory->pausing && mobility->pause.high > 0;
    if (trajectory->pausing) {
        leg_continue(&trajectory->leg, trajectory->leg.to, draw_uniform(rng, mobility->pause));
        return;
    }
    struct point to = area_random_point(&trajectory->group->area, rng);
    leg_travel(&trajectory->leg, to, draw_uniform(rng, mobility->speed));
}
