#include "emulator/world/trajectory.h"

#include "emulator/world/area.h"
#include "emulator/world/models.h"

#include <string.h>

static void stand_for_ever(struct trajectory *trajectory)
{
    leg_continue(&trajectory->leg, trajectory->leg.to, INFINITY);
}

static const struct {
    void (*begin)(struct trajectory *trajectory);
    void (*next)(struct trajectory *trajectory);
} models[] = {
    [MOBILITY_STATIC] = {stand_for_ever, stand_for_ever},
    [MOBILITY_RANDOM_WAYPOINT] = {random_waypoint_begin, random_waypoint_next},
    [MOBILITY_GAUSS_MARKOV] = {gauss_markov_begin, gauss_markov_next},
    [MOBILITY_REFERENCE_POINT] = {reference_point_begin, random_waypoint_next},
    [MOBILITY_MANHATTAN] = {manhattan_begin, manhattan_next},
};

static void follow_path(struct trajectory *trajectory)
{
    const waypoint_array *path = &trajectory->node->path;
    if (trajectory->next_waypoint == path->count) {
        stand_for_ever(trajectory);
        return;
    }
    const struct waypoint *next = &path->items[trajectory->next_waypoint++];
    struct leg *leg = &trajectory->leg;
    *leg = (struct leg){.start = leg->end, .end = next->at, .from = leg->to, .to = next->position};
}

static void begin_in_group(struct trajectory *trajectory, uint64_t seed, uint32_t node)
{
    const struct scenario_group *group = trajectory->group;
    uint32_t place = node - group->first, places = group->count;
    trajectory->rng = rng_stream(seed, "mobility", node);
    if (group->mobility.model == MOBILITY_REFERENCE_POINT) {
        /* Each member replays its point's stream, and so needs nothing from the others. */
        uint32_t size = group->mobility.group_size ? group->mobility.group_size : group->count;
        place /= size;
        places = (places - 1) / size + 1;
        trajectory->offset_rng = trajectory->rng;
        trajectory->rng = rng_stream(seed, "reference point", group->first + place);
    }
    trajectory->leg = leg_origin(group->placement == PLACEMENT_GRID
                                     ? area_grid_point(&group->area, place, places)
                                     : area_random_point(&group->area, &trajectory->rng));
    models[group->mobility.model].begin(trajectory);
}

void trajectory_init(struct trajectory *trajectory, const struct scenario *scenario, uint32_t node)
{
    const struct scenario_node *spec = &scenario->nodes.items[node];
    memset(trajectory, 0, sizeof *trajectory); /* an initialiser would miss part of the union */
    trajectory->node = spec;
    if (spec->group != NO_GROUP) {
        trajectory->group = &scenario->groups.items[spec->group];
        begin_in_group(trajectory, scenario->seed, node);
    } else if (spec->path.count) {
        trajectory->leg = leg_origin(spec->path.items[0].position);
    }
}

bool trajectory_changes(const struct trajectory *trajectory)
{
    if (trajectory->group)
        return trajectory->group->mobility.model != MOBILITY_STATIC;
    const waypoint_array *path = &trajectory->node->path;
    ARRAY_EACH (waypoint, path)
        if (point_distance_squared(waypoint->position, path->items[0].position) > 0)
            return true;
    return trajectory->node->absences.count > 0;
}

static bool position_on_path(struct trajectory *trajectory, nanos time, struct point *position)
{
    const struct scenario_node *node = trajectory->node;
    while (trajectory->absences_passed < node->absences.count &&
           time >= node->absences.items[trajectory->absences_passed])
        trajectory->absences_passed++;
    if (!node->path.count || trajectory->absences_passed % 2)
        return false;
    while (time >= trajectory->leg.end)
        follow_path(trajectory);
    *position = leg_position(&trajectory->leg, time);
    return true;
}

void trajectory_pin(struct trajectory *trajectory, struct point position)
{
    trajectory->leg = leg_origin(position);
    trajectory->jumps++;
}

bool trajectory_position(struct trajectory *trajectory, nanos time, struct point *position)
{
    if (trajectory->jumps) {
        *position = trajectory->leg.to;
        return true;
    }
    const struct scenario_group *group = trajectory->group;
    if (!group)
        return position_on_path(trajectory, time, position);

    enum mobility_model model = group->mobility.model;
    while (time >= trajectory->leg.end)
        models[model].next(trajectory);
    *position = leg_position(&trajectory->leg, time);
    if (model == MOBILITY_REFERENCE_POINT) {
        struct point offset = reference_point_offset(trajectory, time);
        position->x += offset.x;
        position->y += offset.y;
    }
    if (model == MOBILITY_REFERENCE_POINT || model == MOBILITY_GAUSS_MARKOV)
        *position = area_reflect(&group->area, *position);
    return true;
}
