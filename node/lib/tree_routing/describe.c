/* What a member has been told, for people. */
#include "node/lib/tree_routing/state.h"

void tree_routing_describe(const struct tree_routing *routing, struct description *description)
{
    describe_number(description, "waiting_packets",
                    routing->buffer.packets.count + routing->leaving.count);
    describe_begin_list(description, "directions");
    MAP_EACH (const struct tree_direction, direction, &routing->directions) {
        describe_begin_object(description, NULL);
        describe_address(description, "destination", map_key_of(&routing->directions, direction));
        describe_address(description, "next_cluster", direction->target);
        if (direction->target && direction->route.count) {
            describe_begin_list(description, "route");
            for (size_t i = 0; i < direction->route.count; i++)
                describe_address(description, NULL, direction->route.clusters[i]);
            describe_end(description);
        }
        describe_end(description);
    }
    describe_end(description);
}
