/* Creating routes: sections 3.1, 4.7.3 and 4.7.5. */
#include "node/lib/tora_router/state.h"

static void send_query(struct tora_router *router, struct tora_destination *destination,
                       bool repeated)
{
    tora_send(router, (struct tora_message){TORA_QRY, destination->address, .repeated = repeated});
}

static void raise_request(struct tora_router *router, struct tora_destination *destination)
{
    destination->requested = true;
    destination->queried_at = node_now(router->node);
}

void tora_create_height(struct tora_router *router, struct tora_destination *destination,
                        struct tora_height below)
{
    below.delta++;
    destination->requested = false;
    tora_set_height(router, destination, below);
    tora_announce(router, destination, TORA_UPD);
}

/* The draft asks once. That is for ever in vain if any router on the way has lost its state. */
void tora_create_request(struct tora_router *router, struct tora_destination *destination)
{
    bool repeated = destination->requested;
    nanos waited = node_now(router->node) - destination->queried_at;
    if (!imep_link_count(router->imep) || (repeated && waited < router->settings->query_interval))
        return;
    tora_count(router, TORA_DISCOVERIES);
    raise_request(router, destination);
    send_query(router, destination, repeated);
}

void tora_create_link_up(struct tora_router *router, struct tora_destination *destination,
                         uint32_t neighbour)
{
    bool reached = neighbour == destination->address;
    if (reached)
        tora_set_neighbour_height(router, destination, neighbour, tora_height_zero(neighbour));
    if (reached && destination->requested) {
        tora_create_height(router, destination, tora_height_zero(neighbour));
        return;
    }
    if (destination->mode.proactive && destination->height.known)
        tora_announce(router, destination, TORA_UPD);
    if (destination->requested)
        send_query(router, destination, false);
}

static void answer_query(struct tora_router *router, struct tora_destination *destination,
                         uint32_t neighbour)
{
    if (imep_link_since(router->imep, neighbour) >= destination->announced_at ||
        tora_may_repeat(router, destination->announced_at))
        tora_announce(router, destination, TORA_UPD);
}

/*
 * On demand, the draft leaves a new link undirected. As nodes move, a reversal then sees ever fewer
 * of the ways out, and wanders until it finds a partition that is not there.
 */
void tora_create_offer_height(struct tora_router *router, struct tora_destination *destination,
                              const struct tora_height *risen)
{
    if (router->settings->offer_heights && risen->tau && destination->height.known &&
        tora_level_compare(&destination->height, risen) < 0 &&
        imep_link_since(router->imep, risen->id) > destination->announced_at)
        tora_announce(router, destination, TORA_UPD);
}

void tora_create_take_query(struct tora_router *router, struct tora_destination *destination,
                            uint32_t neighbour, bool repeated)
{
    if (destination->requested && !(repeated && tora_may_repeat(router, destination->queried_at)))
        return;
    if (destination->height.known && !destination->height.reflected) {
        answer_query(router, destination, neighbour);
        return;
    }
    struct tora_height lowest = tora_lowest_height(destination, true);
    if (lowest.known) {
        tora_create_height(router, destination, lowest);
        return;
    }
    raise_request(router, destination);
    if (imep_link_count(router->imep) > 1)
        send_query(router, destination, repeated);
}
