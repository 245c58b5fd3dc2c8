/* The heights, for people. */
#include "node/lib/tora_router/state.h"

static void describe_height(const struct tora_height *height, struct description *description)
{
    describe_begin_object(description, "height");
    describe_number(description, "tau", height->tau);
    describe_address(description, "oid", height->oid);
    describe_number(description, "r", height->reflected);
    describe_number(description, "delta", height->delta);
    describe_end(description);
}

static void describe_links(const struct tora_destination *destination, bool downstream,
                           struct description *description)
{
    describe_begin_list(description, downstream ? "downstream" : "upstream");
    MAP_EACH (const struct tora_height, other, &destination->heights)
        if (tora_height_below(other, &destination->height) == downstream)
            describe_address(description, NULL, other->id);
    describe_end(description);
}

void tora_router_describe(const struct tora_router *router, struct description *description)
{
    describe_begin_list(description, "destinations");
    MAP_EACH (const struct tora_destination, destination, &router->destinations) {
        describe_begin_object(description, NULL);
        describe_address(description, "destination", destination->address);
        describe_address(description, "next_hop",
                         tora_router_next_hop(router, destination->address));
        describe_flag(description, "route_required", destination->requested);
        if (destination->height.known)
            describe_height(&destination->height, description);
        describe_links(destination, true, description);
        describe_links(destination, false, description);
        describe_end(description);
    }
    describe_end(description);
}
