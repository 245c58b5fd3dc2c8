/* A destination's mode, and the OPT packets that spread it: sections 4.1, 4.7.8 and 4.7.9. */
#include "node/lib/tora_router/state.h"

static bool is_default(const struct tora_mode *mode)
{
    return !mode->proactive && mode->optimization == TORA_OPTIMIZE_OFF;
}

static void schedule_optimization(struct tora_router *router)
{
    nanos period = router->settings->optimization_period;
    if (router->settings->optimization != TORA_OPTIMIZE_OFF)
        node_set_timer(router->node, &router->optimization_timer,
                       period / 2 + node_jitter(router->node, period));
}

static void optimize(void *context)
{
    struct tora_router *router = context;
    struct tora_destination *own = map_get(&router->destinations, router->node->address);
    own->mode.sequence++;
    tora_announce(router, own, TORA_OPT);
    schedule_optimization(router);
}

/* There is no neighbour yet to send an OPT to. Each new link brings it a proactive mode. */
void tora_optimize_start(struct tora_router *router)
{
    const struct tora_settings *settings = router->settings;
    struct tora_mode mode = {.sequence = router->node->first_sequence,
                             .period_ms = settings->optimization_period / MILLISECOND,
                             .optimization = settings->optimization,
                             .proactive = settings->proactive};
    timer_init(&router->optimization_timer, optimize, router);
    if (!is_default(&mode))
        tora_table_put(router, router->node->address)->mode = mode;
    schedule_optimization(router);
}

bool tora_optimize_take_mode(struct tora_router *router, struct tora_destination *destination,
                             const struct tora_message *message)
{
    const struct tora_mode *mode = &message->mode, old = destination->mode;
    if (is_default(mode) || !(is_default(&old) || sequence_newer(mode->sequence, old.sequence, 32)))
        return false;
    if (destination->here) {
        /* It is from before a restart, and the next OPT has to be newer. */
        destination->mode.sequence = mode->sequence;
        return false;
    }
    destination->mode = *mode;
    if (message->type == TORA_UPD) {
        if (!mode->proactive || old.proactive || destination->height.known ||
            !destination->downstream)
            return false;
        tora_create_height(router, destination, tora_lowest_height(destination, false));
        return true;
    }
    if (mode->proactive == old.proactive && mode->optimization != TORA_OPTIMIZE_FULL &&
        !(mode->optimization == TORA_OPTIMIZE_PARTIAL && destination->height.known))
        return false;
    struct tora_height height = message->height;
    height.delta++;
    destination->requested = false;
    tora_set_height(router, destination, height);
    tora_announce(router, destination, TORA_OPT);
    return true;
}
