/* A node's neighbours and routes, for people. */
#include "node/proto/aodv/aodv.h"

struct listing {
    const struct aodv *aodv;
    struct description *description;
};

static void describe_neighbour(void *context, ipv4 neighbour)
{
    const struct listing *listing = context;
    const char *link = aodv_link_is_blacklisted(listing->aodv, neighbour) ? "blacklisted"
                       : aodv_link_is_usable(listing->aodv, neighbour)    ? "usable"
                                                                          : "heard";
    describe_begin_object(listing->description, NULL);
    describe_address(listing->description, "address", neighbour);
    describe_text(listing->description, "link", link);
    describe_end(listing->description);
}

void aodv_describe(const void *instance, struct description *description)
{
    const struct aodv *aodv = instance;
    struct listing listing = {aodv, description};
    describe_begin_list(description, "neighbours");
    aodv_router_visit_neighbours(aodv->router, describe_neighbour, &listing);
    for (size_t i = 0; i < aodv->links.count; i++) {
        ipv4 neighbour = aodv->links.keys[i];
        bool listed = aodv_router_next_hop(aodv->router, neighbour) == neighbour;
        if (!listed && aodv_link_is_blacklisted(aodv, neighbour))
            describe_neighbour(&listing, neighbour);
    }
    describe_end(description);
    aodv_router_describe(aodv->router, description);
}
