/* The link set, and what follows when a link comes or goes (RFC 3626, sections 8.1, 8.5, 13). */
#include "node/lib/olsr/state.h"

struct olsr_link *olsr_link_of_hello(struct olsr *olsr, ipv4 sender, ipv4 originator)
{
    struct olsr_link *link = map_get(&olsr->links, sender);
    if (link && link->main_address == originator)
        return link;
    if (link)
        olsr_link_remove(olsr, link);
    uint16_t vertex = olsr_vertex_of(olsr, originator);
    uint16_t interface_vertex = olsr_vertex_of(olsr, sender);
    if (!vertex || !interface_vertex || olsr->links.count == OLSR_LINKS_MAX ||
        !olsr_has_room(olsr, map_growth(&olsr->links)))
        return NULL;
    link = map_put(&olsr->links, sender, NULL);
    link->address = sender;
    link->main_address = originator;
    link->vertex = vertex;
    link->interface_vertex = interface_vertex;
    link->pending = olsr->config->hysteresis;
    return link;
}

void olsr_two_hop_changed(struct olsr *olsr, struct olsr_arcs_change change)
{
    if (!change.added && !change.removed)
        return;
    node_count(olsr->node, OLSR_TWO_HOP_ADDITIONS, change.added);
    node_count(olsr->node, OLSR_TWO_HOP_DELETIONS, change.removed);
    olsr->mprs_stale = true;
    olsr_routes_invalidate(olsr);
}

static void lose_neighbour(struct olsr *olsr, struct olsr_link *link)
{
    node_count(olsr->node, OLSR_NEIGHBOUR_DELETIONS, 1);
    node_count(olsr->node, OLSR_TWO_HOP_DELETIONS, olsr_arcs_clear(&link->two_hop));
    if (link->mpr && olsr->config->triggered_tc)
        olsr_hello_hasten(olsr);
    link->mpr = false;
    link->selector_until = 0;
    if (link->selector && olsr->config->triggered_tc)
        olsr_tc_hasten(olsr);
    /* Routes through it are known to be dead, so they do not wait for the route interval. */
    node_wake_by(olsr->node, &olsr->route_timer, node_now(olsr->node));
}

void olsr_link_update(struct olsr *olsr, struct olsr_link *link)
{
    nanos now = node_now(olsr->node);
    bool symmetric = link->symmetric_until > now && link->lost_until <= now && !link->pending;
    if (symmetric != link->symmetric) {
        link->symmetric = symmetric;
        olsr->mprs_stale = true;
        olsr_routes_invalidate(olsr);
        if (symmetric)
            node_count(olsr->node, OLSR_NEIGHBOUR_ADDITIONS, 1);
        else
            lose_neighbour(olsr, link);
    }
    bool overdue = symmetric && link->overdue_at && link->overdue_at <= now;
    if (overdue != link->overdue) {
        link->overdue = overdue;
        olsr->mprs_stale = true;
        olsr_routes_invalidate(olsr);
        if (overdue)
            node_wake_by(olsr->node, &olsr->route_timer, now);
    }
    bool selector = symmetric && link->selector_until > now;
    if (selector != link->selector) {
        link->selector = selector;
        /* The selector is probably replacing an MPR, and is unreachable until a TC says so. */
        if (selector && link->reports_loss && olsr->config->triggered_tc)
            olsr_tc_hasten(olsr);
        olsr->selector_count += selector ? 1 : -1;
        node_set_level(olsr->node, OLSR_MPRS, olsr->selector_count > 0);
    }
}

void olsr_link_remove(struct olsr *olsr, struct olsr_link *link)
{
    link->symmetric_until = 0;
    olsr_link_update(olsr, link);
    olsr->advertised_link_removed |= link->advertised;
    map_remove(&olsr->links, link->address);
}

static nanos next_event(const struct olsr_link *link, nanos now)
{
    const nanos times[] = {link->symmetric_until, link->selector_until, link->lost_until,
                           link->silent_at, link->overdue_at};
    nanos next = link->expires;
    for (size_t i = 0; i < COUNT_OF(times); i++)
        if (times[i] > now)
            next = MIN(next, times[i]);
    return next;
}

void olsr_links_sweep(void *context)
{
    struct olsr *olsr = context;
    nanos now = node_now(olsr->node);
    nanos next = NEVER;
    MAP_EACH (struct olsr_link, link, &olsr->links) {
        if (link->expires <= now) {
            olsr_link_remove(olsr, link);
            continue;
        }
        if (olsr->config->hysteresis)
            olsr_hysteresis_silence(olsr, link);
        olsr_link_update(olsr, link);
        unsigned removed = olsr_arcs_expire(&link->two_hop, now, &next);
        olsr_two_hop_changed(olsr, (struct olsr_arcs_change){.removed = removed});
        nanos event = next_event(link, now);
        next = MIN(next, event);
    }
    olsr_sweep_by(olsr, &olsr->link_sweep, next);
}

void olsr_link_failed(struct olsr *olsr, ipv4 neighbour)
{
    struct olsr_link *link = map_get(&olsr->links, neighbour);
    if (!link || !link->symmetric)
        return;
    link->lost_until = link->expires = node_now(olsr->node) + olsr_neighbour_hold(olsr->config);
    olsr_link_update(olsr, link);
    olsr_sweep_by(olsr, &olsr->link_sweep, link->expires);
    /* Until they hear of it, neighbours may route back through this node. */
    olsr_hello_hasten(olsr);
}

void olsr_forget_neighbour(struct olsr *olsr, ipv4 neighbour)
{
    struct olsr_link *link = map_get(&olsr->links, neighbour);
    if (!link)
        return;
    link->symmetric_until = link->heard_until = 0;
    olsr_link_update(olsr, link);
}

struct olsr_link_status olsr_link_status(const struct olsr *olsr, ipv4 neighbour)
{
    const struct olsr_link *link = map_get(&olsr->links, neighbour);
    if (!link)
        return (struct olsr_link_status){0};
    return (struct olsr_link_status){link->symmetric, link->overdue, link->selector};
}
