/* Lists of nodes with no loop. */
#include <assert.h>

#include "node/proto/cbrp/wire.h"

int cbrp_route_find(const struct cbrp_route *route, ipv4 node)
{
    for (int i = 0; i < route->count; i++)
        if (route->nodes[i] == node)
            return i;
    return -1;
}

bool cbrp_route_append(struct cbrp_route *route, ipv4 node)
{
    int earlier = cbrp_route_find(route, node);
    if (earlier >= 0)
        route->count = earlier;
    if (route->count == CBRP_ROUTE_MAX)
        return false;
    route->nodes[route->count++] = node;
    return true;
}

void cbrp_route_splice(struct cbrp_route *route, size_t from, size_t to, ipv4 via)
{
    size_t kept = from + 1 + (via != 0);
    size_t rest = route->count - to;
    assert(kept + rest <= CBRP_ROUTE_MAX);
    memmove(route->nodes + kept, route->nodes + to, rest * sizeof(ipv4));
    if (via)
        route->nodes[from + 1] = via;
    route->count = kept + rest;
}

struct cbrp_route cbrp_route_back(const struct cbrp_route *route, size_t index)
{
    struct cbrp_route back = {.count = index + 1};
    for (size_t i = 0; i <= index; i++)
        back.nodes[i] = route->nodes[index - i];
    return back;
}
