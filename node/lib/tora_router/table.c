/* The destinations, and the heights kept for each. */
#include "node/lib/tora_router/state.h"

#include <stdlib.h>

/* Longer than any query travels, or one that was forgotten could come round again for ever. */
#define EVICTION_AGE (120 * SECOND)

/* The draft keeps a destination for ever. That holds here until the table is full. */
static void evict_unused(struct tora_router *router)
{
    nanos now = node_now(router->node);
    if (now < router->next_eviction)
        return;
    router->next_eviction = now + SECOND;
    MAP_EACH (struct tora_destination, destination, &router->destinations) {
        if (destination->here || now - destination->used_at < EVICTION_AGE)
            continue;
        if (destination->height.known) {
            tora_set_height(router, destination, (struct tora_height){0});
            tora_announce(router, destination, TORA_UPD);
        }
        map_free(&destination->heights);
        map_remove(&router->destinations, destination->address);
    }
}

static bool speaks_for(const struct tora_router *router, ipv4 address)
{
    const struct tora_owner *owner = &router->owner;
    return address == router->node->address ||
           (owner->speaks_for && owner->speaks_for(owner->carrier.context, address));
}

struct tora_destination *tora_table_put(struct tora_router *router, ipv4 address)
{
    struct tora_destination *destination = map_get(&router->destinations, address);
    if (destination)
        return destination;
    if (router->destinations.count == TORA_DESTINATIONS_MAX)
        evict_unused(router);
    if (router->destinations.count == TORA_DESTINATIONS_MAX)
        return NULL;
    destination = map_put(&router->destinations, address, NULL);
    *destination = (struct tora_destination){.address = address,
                                             .here = speaks_for(router, address),
                                             .announced_at = TORA_LONG_AGO,
                                             .queried_at = TORA_LONG_AGO,
                                             .used_at = node_now(router->node)};
    map_init(&destination->heights, &router->node->memory, sizeof(struct tora_height));
    if (destination->here)
        destination->height = tora_height_zero(router->node->address);
    else if (imep_link_since(router->imep, address) != NEVER)
        tora_set_neighbour_height(router, destination, address, tora_height_zero(address));
    return destination;
}

void tora_table_free(struct tora_router *router)
{
    MAP_EACH (struct tora_destination, destination, &router->destinations)
        map_free(&destination->heights);
    map_free(&router->destinations);
}

static void report_route(struct tora_router *router, struct tora_destination *destination)
{
    if (!destination->awaited || !destination->downstream)
        return;
    destination->awaited = false;
    router->owner.route_found(router->owner.carrier.context, destination->address);
}

void tora_set_height(struct tora_router *router, struct tora_destination *destination,
                     struct tora_height height)
{
    destination->height = abs(height.delta) > TORA_DELTA_MAX ? (struct tora_height){0} : height;
    destination->height.id = router->node->address;
    destination->downstream = 0;
    MAP_EACH (const struct tora_height, other, &destination->heights)
        destination->downstream += tora_height_below(other, &destination->height);
    report_route(router, destination);
}

void tora_set_neighbour_height(struct tora_router *router, struct tora_destination *destination,
                               uint32_t neighbour, struct tora_height height)
{
    struct tora_height *kept = height.known ? map_put(&destination->heights, neighbour, NULL)
                                            : map_get(&destination->heights, neighbour);
    if (!kept)
        return;
    destination->downstream -= tora_height_below(kept, &destination->height);
    destination->downstream += tora_height_below(&height, &destination->height);
    *kept = height;
    if (!height.known)
        map_remove(&destination->heights, neighbour);
    report_route(router, destination);
}

struct tora_height tora_lowest_height(const struct tora_destination *destination,
                                      bool unreflected_only)
{
    struct tora_height lowest = {0};
    MAP_EACH (const struct tora_height, other, &destination->heights)
        if (!(unreflected_only && other->reflected) && tora_height_below(other, &lowest))
            lowest = *other;
    return lowest;
}

uint32_t tora_router_next_hop(const struct tora_router *router, ipv4 address)
{
    const struct tora_destination *destination = map_get(&router->destinations, address);
    if (!destination || destination->here || !destination->downstream)
        return 0;
    return tora_lowest_height(destination, false).id;
}

struct tora_height tora_router_height(const struct tora_router *router, ipv4 address, uint32_t of)
{
    const struct tora_destination *destination = map_get(&router->destinations, address);
    if (!destination)
        return (struct tora_height){0};
    if (of == router->node->address)
        return destination->height;
    const struct tora_height *height = map_get(&destination->heights, of);
    return height ? *height : (struct tora_height){0};
}

size_t tora_router_table_size(const struct tora_router *router)
{
    return router->destinations.count;
}
