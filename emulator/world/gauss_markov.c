/* Gauss-Markov: speed and direction each wander around the node's own mean, with memory. */
#include "emulator/world/models.h"

/* Keeps a normal distribution of this mean and deviation, with correlation `alpha`. */
static double wander(struct rng *rng, double value, double mean, double deviation, double alpha)
{
    return alpha * value + (1 - alpha) * mean +
           sqrt(1 - alpha * alpha) * deviation * rng_normal(rng);
}

static void update(struct trajectory *trajectory, double alpha)
{
    const struct mobility *mobility = &trajectory->group->mobility;
    __auto_type state = &trajectory->gauss_markov;
    state->speed =
        wander(&trajectory->rng, state->speed, state->mean_speed, mobility->speed_deviation, alpha);
    state->direction = wander(&trajectory->rng, state->direction, state->mean_direction,
                              mobility->direction_deviation, alpha);
}

void gauss_markov_begin(struct trajectory *trajectory)
{
    __auto_type state = &trajectory->gauss_markov;
    state->mean_speed = draw_uniform(&trajectory->rng, trajectory->group->mobility.speed);
    state->mean_direction = rng_between(&trajectory->rng, 0, 2 * M_PI);
    update(trajectory, 0); /* with no memory, this draws from the steady state */
}

void gauss_markov_next(struct trajectory *trajectory)
{
    const struct mobility *mobility = &trajectory->group->mobility;
    update(trajectory, mobility->alpha);
    double seconds = fmax(nanos_to_seconds(mobility->update_interval), LEG_SECONDS_MIN);
    double length = fmax(trajectory->gauss_markov.speed, 0) * seconds;
    struct point to = trajectory->leg.to;
    to.x += length * cos(trajectory->gauss_markov.direction);
    to.y += length * sin(trajectory->gauss_markov.direction);
    leg_continue(&trajectory->leg, to, seconds);
}
