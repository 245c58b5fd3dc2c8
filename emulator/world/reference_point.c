/*
 * Reference-point group mobility: a member's offset from its group's point. Drawing each offset
 * afresh would throw members across the disc at any speed, so the offset takes bounded steps. A
 * step that would leave the disc is not taken, which keeps offsets uniform over it.
 */
#include "emulator/world/models.h"

static struct point draw_in_disc(struct rng *rng, struct point centre, double radius)
{
    double distance = radius * sqrt(rng_unit(rng));
    double angle = rng_between(rng, 0, 2 * M_PI);
    return (struct point){centre.x + distance * cos(angle), centre.y + distance * sin(angle), 0};
}

void reference_point_begin(struct trajectory *trajectory)
{
    double radius = trajectory->group->mobility.radius_m;
    trajectory->offset =
        leg_origin(draw_in_disc(&trajectory->offset_rng, (struct point){0}, radius));
    random_waypoint_begin(trajectory);
}

struct point reference_point_offset(struct trajectory *trajectory, nanos time)
{
    const struct mobility *mobility = &trajectory->group->mobility;
    struct leg *offset = &trajectory->offset;
    while (time >= offset->end) {
        double seconds = nanos_to_seconds(mobility->update_interval);
        double stride = fmin(mobility->speed.high * seconds, mobility->radius_m);
        struct point to = draw_in_disc(&trajectory->offset_rng, offset->to, stride);
        leg_continue(offset, hypot(to.x, to.y) <= mobility->radius_m ? to : offset->to, seconds);
    }
    return leg_position(offset, time);
}
