/* The first kind of route: to each node within two hops, from HELLOs alone (section III-E). */
#include "node/proto/hclsr/state.h"

static void offer(struct hclsr *hclsr, ipv4 address, struct hclsr_route route)
{
    struct hclsr_nearby *nearby = map_put_within(&hclsr->nearby, address, HCLSR_NEARBY_MAX, NULL);
    if (nearby)
        hclsr_route_improve(&nearby->route, route, nearby->installed);
}

static void install(struct hclsr *hclsr)
{
    MAP_EACH (struct hclsr_nearby, nearby, &hclsr->nearby) {
        ipv4 address = (ipv4)map_key_of(&hclsr->nearby, nearby);
        if (!nearby->route.next_hop) {
            map_remove(&hclsr->nearby, address);
            hclsr_location_install(hclsr, address);
        } else if (nearby->route.next_hop != nearby->installed) {
            nearby->installed = nearby->route.next_hop;
            node_set_route(hclsr->node, address, nearby->installed);
        }
    }
}

void hclsr_nearby_calculate(struct hclsr *hclsr)
{
    MAP_EACH (struct hclsr_nearby, nearby, &hclsr->nearby)
        nearby->route = (struct hclsr_route){0};
    MAP_EACH (struct hclsr_neighbour, neighbour, &hclsr->neighbours) {
        if (!neighbour->symmetric)
            continue;
        offer(hclsr, neighbour->peer.address, hclsr_route_through(neighbour, 1));
        ARRAY_EACH (listing, &neighbour->listings)
            ARRAY_EACH (entry, &listing->entries)
                offer(hclsr, entry->address, hclsr_route_through(neighbour, 2));
    }
    install(hclsr);
    hclsr->nearby_stale = false;
}
