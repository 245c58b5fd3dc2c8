/* Maintaining and erasing routes: sections 3.2, 3.3, 4.7.4, 4.7.6 and 4.7.7. */
#include "node/lib/tora_router/state.h"

static bool is_stranded(const struct tora_destination *destination)
{
    return !destination->here && destination->height.known && !destination->downstream;
}

static void move_to(struct tora_router *router, struct tora_destination *destination,
                    struct tora_height height)
{
    tora_set_height(router, destination, height);
    tora_announce(router, destination, TORA_UPD);
}

/*
 * The draft's tau is the time, on clocks that agree. All that the algorithm needs is a level above
 * the neighbours' and unlike the router's earlier ones, so tau is a logical clock. With no
 * neighbour upstream, or no tau left, the height becomes NULL.
 */
static void define_level(struct tora_router *router, struct tora_destination *destination,
                         enum tora_counter counter)
{
    uint32_t tau = destination->last_tau;
    MAP_EACH (const struct tora_height, other, &destination->heights)
        tau = MAX(tau, other->tau);
    if (!destination->heights.count || tau == UINT32_MAX) {
        destination->last_tau = tau == UINT32_MAX ? 0 : tau;
        move_to(router, destination, (struct tora_height){0});
        return;
    }
    tora_count(router, counter);
    destination->last_tau = tau + 1;
    destination->requested = false;
    move_to(router, destination,
            (struct tora_height){.tau = tau + 1, .oid = router->node->address, .known = true});
}

void tora_maintain_generate(struct tora_router *router, struct tora_destination *destination)
{
    define_level(router, destination, TORA_GENERATED);
}

void tora_maintain_after_loss(struct tora_router *router, struct tora_destination *destination)
{
    if (is_stranded(destination))
        tora_maintain_generate(router, destination);
}

static void erase(struct tora_router *router, struct tora_destination *destination,
                  struct tora_height level)
{
    MAP_EACH (const struct tora_height, other, &destination->heights)
        if (other->id != destination->address)
            map_remove(&destination->heights, other->id);
    tora_set_height(router, destination, (struct tora_height){0});
    level.id = router->node->address;
    tora_send(router, (struct tora_message){TORA_CLR, destination->address, .height = level});
}

/* The lowest neighbour on the highest level. Returns whether they are all on that level. */
static bool find_top_level(const struct tora_destination *destination, struct tora_height *top)
{
    bool uniform = true;
    *top = *(const struct tora_height *)map_value_at(&destination->heights, 0);
    MAP_EACH (const struct tora_height, other, &destination->heights) {
        int order = tora_level_compare(other, top);
        uniform &= order == 0;
        if (order > 0 || (order == 0 && tora_height_below(other, top)))
            *top = *other;
    }
    return uniform;
}

void tora_maintain_after_reversal(struct tora_router *router, struct tora_destination *destination)
{
    if (!is_stranded(destination))
        return;
    struct tora_height top;
    if (!find_top_level(destination, &top)) {
        tora_count(router, TORA_PROPAGATED);
        top.delta--;
        move_to(router, destination, top);
    } else if (!top.reflected) {
        tora_count(router, TORA_REFLECTED);
        top.reflected = true;
        top.delta = 0;
        move_to(router, destination, top);
    } else if (top.oid == router->node->address) {
        tora_count(router, TORA_DETECTED);
        erase(router, destination, top);
    } else {
        define_level(router, destination, TORA_REGENERATED);
    }
}

void tora_maintain_take_clear(struct tora_router *router, struct tora_destination *destination,
                              const struct tora_height *level)
{
    /* The sender has forgotten this router's height, so its next query needs an answer. */
    destination->announced_at = TORA_LONG_AGO;
    if (destination->height.known && tora_level_compare(&destination->height, level) == 0) {
        tora_count(router, TORA_ERASED);
        erase(router, destination, *level);
        return;
    }
    MAP_EACH (const struct tora_height, other, &destination->heights)
        if (other->id == level->id || tora_level_compare(other, level) == 0)
            tora_set_neighbour_height(router, destination, other->id, (struct tora_height){0});
    tora_maintain_after_loss(router, destination);
}
