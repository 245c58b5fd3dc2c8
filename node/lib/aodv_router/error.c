/* Broken links and route errors: section 6.11. */
#include "node/lib/aodv_router/state.h"

void aodv_report_send(struct aodv_report *report)
{
    struct aodv_router *router = report->router;
    struct aodv_message *message = &report->message;
    if (!message->error.count)
        return;
    message->type = AODV_RERR;
    message->ttl = 1;
    message->error.no_delete = report->no_delete;
    if (aodv_rate_limit_take(router, &router->error_limit, router->settings.rerr_rate_limit))
        aodv_count(router, AODV_RATE_LIMITED);
    else
        aodv_send(router, report->neighbour, message);
    message->error.count = 0;
}

/* A route without precursors is left out. */
void aodv_report_add(struct aodv_report *report, const struct aodv_route *route)
{
    struct aodv_error *error = &report->message.error;
    if (!route->precursor)
        return;
    bool only = !error->count || report->neighbour == route->precursor;
    report->neighbour = only ? route->precursor : AODV_EVERY_NEIGHBOUR;
    error->unreachable[error->count++] =
        (struct aodv_unreachable){route->destination, route->sequence};
    if (error->count == AODV_UNREACHABLE_SENT_MAX)
        aodv_report_send(report);
}

/* Packets that are already on their way should not repeat the error. */
static void report_lost(struct aodv_report *report, struct aodv_route *route)
{
    const struct aodv_router *router = report->router;
    if (route->precursor)
        route->next_report = aodv_now(router) + 2 * router->settings.node_traversal_time;
    aodv_report_add(report, route);
    route->precursor = 0;
}

/*
 * The packet's last hop is unknown and need not be a precursor (a route learnt from a request has
 * none), so everyone is told.
 */
void aodv_report_no_route(struct aodv_router *router, struct aodv_route *route)
{
    aodv_route_invalidate(router, route);
    if (aodv_now(router) < route->next_report)
        return;
    route->precursor = AODV_EVERY_NEIGHBOUR;
    struct aodv_report report = {.router = router};
    report_lost(&report, route);
    aodv_report_send(&report);
}

/* MAX_REPAIR_TTL is 0.3 of the diameter. A route that carries no data is not worth a repair. */
static bool is_worth_repairing(const struct aodv_router *router, const struct aodv_route *route)
{
    return router->settings.repair == AODV_REPAIR_NEARBY && aodv_now(router) < route->used_until &&
           10 * route->hops <= 3 * router->settings.net_diameter;
}

void aodv_router_break_link(struct aodv_router *router, uint32_t neighbour)
{
    struct aodv_report report = {.router = router};
    bool in_use = false;
    MAP_EACH (struct aodv_route, route, &router->routes) {
        if (!route->valid || route->next_hop != neighbour)
            continue;
        in_use |= aodv_now(router) < route->used_until;
        aodv_route_invalidate(router, route);
        route->repairable = is_worth_repairing(router, route);
        if (!route->repairable)
            report_lost(&report, route);
    }
    if (in_use)
        aodv_count(router, AODV_LINK_BREAKS);
    aodv_report_send(&report);
}

/* The RFC copies the error's number, which may be lower than the route's and so allows a loop. */
void aodv_error_receive(struct aodv_router *router, uint32_t neighbour,
                        const struct aodv_error *error)
{
    struct aodv_report report = {.router = router, .no_delete = error->no_delete};
    for (size_t i = 0; i < error->count; i++) {
        const struct aodv_unreachable *lost = &error->unreachable[i];
        struct aodv_route *route = aodv_route_find_valid(router, lost->destination);
        if (!route || route->next_hop != neighbour)
            continue;
        if (error->no_delete) {
            aodv_report_add(&report, route);
            continue;
        }
        aodv_route_invalidate(router, route);
        if (lost->sequence) /* a router that knows no number sends 0 */
            route->sequence = aodv_later_sequence(route->sequence, lost->sequence);
        report_lost(&report, route);
    }
    aodv_report_send(&report);
}
