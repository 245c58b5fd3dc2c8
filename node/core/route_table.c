#include "node/core/route_table.h"

void route_table_init(struct route_table *table)
{
    map_init(&table->routes, NULL, sizeof(struct route));
    map_init(&table->groups, NULL, sizeof(ipv4));
}

void route_table_free(struct route_table *table)
{
    map_free(&table->routes);
    map_free(&table->groups);
}

static bool apply_to_group(struct route_table *table, struct route_change change)
{
    if (!change.next_hop)
        return map_remove(&table->groups, change.group);
    ipv4 *next_hop = map_put(&table->groups, change.group, NULL);
    bool changed = *next_hop != change.next_hop;
    *next_hop = change.next_hop;
    return changed;
}

bool route_table_apply(struct route_table *table, struct route_change change)
{
    if (!change.destination)
        return apply_to_group(table, change);
    if (!change.next_hop && !change.group)
        return map_remove(&table->routes, change.destination);
    struct route *route = map_put(&table->routes, change.destination, NULL);
    bool changed = route->next_hop != change.next_hop || route->group != change.group;
    *route = (struct route){change.next_hop, change.group};
    return changed;
}

ipv4 route_table_lookup(const struct route_table *table, ipv4 destination)
{
    const struct route *route = map_get(&table->routes, destination);
    if (!route || !route->group)
        return route ? route->next_hop : 0;
    const ipv4 *next_hop = map_get(&table->groups, route->group);
    return next_hop ? *next_hop : 0;
}
