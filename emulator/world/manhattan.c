/* Manhattan: along a grid of streets that includes the area's edges, a block at a time. */
#include "emulator/world/models.h"

enum {
    EAST,
    NORTH,
    WEST,
    SOUTH,
    HEADINGS
};

static const int step_x[HEADINGS] = {[EAST] = 1, [WEST] = -1};
static const int step_y[HEADINGS] = {[NORTH] = 1, [SOUTH] = -1};

static struct point crossing(const struct trajectory *trajectory)
{
    const struct area *area = &trajectory->group->area;
    const struct mobility *mobility = &trajectory->group->mobility;
    return (struct point){area->x + area->width * trajectory->manhattan.column / mobility->blocks_x,
                          area->y + area->height * trajectory->manhattan.row / mobility->blocks_y,
                          0};
}

static bool has_street(const struct trajectory *trajectory, unsigned heading)
{
    const struct mobility *mobility = &trajectory->group->mobility;
    int64_t column = trajectory->manhattan.column + step_x[heading];
    int64_t row = trajectory->manhattan.row + step_y[heading];
    return column >= 0 && column <= mobility->blocks_x && row >= 0 && row <= mobility->blocks_y;
}

static void enter_street(struct trajectory *trajectory, unsigned heading)
{
    trajectory->manhattan.heading = heading;
    trajectory->manhattan.column += step_x[heading];
    trajectory->manhattan.row += step_y[heading];
}

static void begin_at_nearest_crossing(struct trajectory *trajectory)
{
    const struct area *area = &trajectory->group->area;
    const struct mobility *mobility = &trajectory->group->mobility;
    struct point place = trajectory->leg.to;
    if (area->width > 0)
        trajectory->manhattan.column =
            llround((place.x - area->x) / area->width * mobility->blocks_x);
    if (area->height > 0)
        trajectory->manhattan.row =
            llround((place.y - area->y) / area->height * mobility->blocks_y);
    trajectory->manhattan.heading = rng_below(&trajectory->rng, HEADINGS);
    trajectory->leg = leg_origin(crossing(trajectory));
}

/* Every metre of street, and both directions, are equally likely. */
static void begin_on_random_street(struct trajectory *trajectory)
{
    const struct area *area = &trajectory->group->area;
    const struct mobility *mobility = &trajectory->group->mobility;
    struct rng *rng = &trajectory->rng;
    double along_x = area->width * (mobility->blocks_y + 1.0);
    double along_y = area->height * (mobility->blocks_x + 1.0);
    unsigned heading = rng_unit(rng) * (along_x + along_y) < along_x ? EAST : NORTH;
    heading += 2 * rng_below(rng, 2);
    do {
        trajectory->manhattan.column = rng_below(rng, mobility->blocks_x + UINT64_C(1));
        trajectory->manhattan.row = rng_below(rng, mobility->blocks_y + UINT64_C(1));
    } while (!has_street(trajectory, heading));

    struct point from = crossing(trajectory);
    enter_street(trajectory, heading);
    struct point to = crossing(trajectory);
    trajectory->leg = leg_origin(point_between(from, to, rng_unit(rng)));
    leg_travel(&trajectory->leg, to, draw_steady_speed(rng, mobility->speed));
}

void manhattan_begin(struct trajectory *trajectory)
{
    if (trajectory->group->placement == PLACEMENT_GRID)
        begin_at_nearest_crossing(trajectory);
    else
        begin_on_random_street(trajectory);
}

/* Never back. Every crossing has a street to at least one side. */
static unsigned choose_heading(struct trajectory *trajectory)
{
    unsigned ahead = trajectory->manhattan.heading;
    bool turns = rng_unit(&trajectory->rng) < trajectory->group->mobility.turn_probability;
    if (!turns && has_street(trajectory, ahead))
        return ahead;
    unsigned side = (ahead + 1 + 2 * rng_below(&trajectory->rng, 2)) % HEADINGS;
    return has_street(trajectory, side) ? side : (side + 2) % HEADINGS;
}

void manhattan_next(struct trajectory *trajectory)
{
    enter_street(trajectory, choose_heading(trajectory));
    leg_travel(&trajectory->leg, crossing(trajectory),
               draw_uniform(&trajectory->rng, trajectory->group->mobility.speed));
}
