/* Routes, as lists of names. */
#include "node/lib/dsr_router/wire.h"

int dsr_route_find(const struct dsr_route *route, uint32_t name)
{
    for (int i = 0; i < route->count; i++)
        if (route->hops[i] == name)
            return i;
    return -1;
}

struct dsr_route dsr_route_back(const struct dsr_route *route, size_t from)
{
    struct dsr_route back = {.count = from + 1, .last_external = route->first_external};
    for (size_t i = 0; i <= from; i++)
        back.hops[i] = route->hops[from - i];
    return back;
}
