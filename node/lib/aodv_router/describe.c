/* The router's tables, for people. */
#include "node/lib/aodv_router/state.h"

static void describe_route(const struct aodv_router *router, const struct aodv_route *route,
                           struct description *description)
{
    describe_begin_object(description, NULL);
    describe_address(description, "destination", route->destination);
    describe_flag(description, "valid", route->valid);
    describe_address(description, "next_hop", route->valid ? route->next_hop : 0);
    if (route->hops)
        describe_number(description, "hops", route->hops);
    if (route->has_sequence)
        describe_number(description, "sequence", route->sequence);
    describe_number(description, "lifetime_s",
                    nanos_to_seconds(MAX(route->expires - aodv_now(router), 0)));
    describe_end(description);
}

void aodv_router_describe(const struct aodv_router *router, struct description *description)
{
    describe_number(description, "sequence", router->sequence);
    describe_number(description, "held_packets", router->buffer.packets.count);
    describe_begin_list(description, "routes");
    MAP_EACH (const struct aodv_route, route, &router->routes)
        describe_route(router, route, description);
    describe_end(description);
    describe_begin_list(description, "searches");
    for (size_t i = 0; i < router->discoveries.count; i++)
        describe_address(description, NULL, router->discoveries.keys[i]);
    describe_end(description);
}

void aodv_router_visit_neighbours(const struct aodv_router *router,
                                  void (*visit)(void *context, ipv4 neighbour), void *context)
{
    MAP_EACH (const struct aodv_route, route, &router->routes)
        if (route->valid && route->next_hop == route->destination)
            visit(context, route->destination);
}
