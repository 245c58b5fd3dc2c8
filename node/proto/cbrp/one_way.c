/*
 * Clusters joined by a pair of opposite one-way links (6.2, figure 2). A head that only hears a
 * cluster floods a search for three hops. The other head floods the search's path back, and that
 * path is the first head's outlet, which it also tells its gateway.
 */
#include "node/proto/cbrp/state.h"

/* In hello intervals. A new link is one-way for the first of them, which is worth no search. */
enum {
    FIRST_WAIT = 2,
    LONGEST_WAIT = 32,
    REFRESH_WAIT = 5,
    OUTLET_LIFETIME = 12,
};

static nanos intervals(const struct cbrp *cbrp, int count)
{
    return count * cbrp->config->hello_interval;
}

const struct cbrp_outlet *cbrp_outlet(const struct cbrp *cbrp, ipv4 head)
{
    const struct cbrp_outlet *outlet = map_get(&cbrp->outlets, head);
    if (!outlet || outlet->blind || cbrp_is_usable(cbrp, cbrp_neighbour(cbrp, outlet->hops[0])))
        return outlet;
    return NULL;
}

bool cbrp_is_blind_hop(const struct cbrp *cbrp, ipv4 next_hop)
{
    MAP_EACH (struct cbrp_outlet, outlet, &cbrp->outlets)
        if (outlet->blind && outlet->hops[0] == next_hop)
            return !cbrp_is_two_way(cbrp, cbrp_neighbour(cbrp, next_hop));
    return false;
}

static bool only_hears(const struct cbrp_adjacency *table, ipv4 head)
{
    const struct cbrp_adjacent *cluster = cbrp_adjacency_find(table, head);
    return cluster && cluster->from_only;
}

static void flood(struct cbrp *cbrp, struct cbrp_message *message, ipv4 head)
{
    message->id = cbrp->next_id++;
    message->source = cbrp->node->address;
    message->target = head;
    cbrp_send(cbrp, IPV4_BROADCAST, message);
}

static void search_when_due(struct cbrp *cbrp, ipv4 head)
{
    bool added;
    struct cbrp_search *search = map_put(&cbrp->link_searches, head, &added);
    if (!added && cbrp_now(cbrp) < search->due)
        return;
    if (!added)
        flood(cbrp, &(struct cbrp_message){.type = CBRP_LINK_SEARCH}, head);
    search->wait =
        CLAMP(2 * search->wait, intervals(cbrp, FIRST_WAIT), intervals(cbrp, LONGEST_WAIT));
    search->due = cbrp_now(cbrp) + search->wait;
}

void cbrp_one_way_review(struct cbrp *cbrp)
{
    struct cbrp_adjacency table = {0};
    if (cbrp->role == CBRP_HEAD && cbrp->config->one_way_links)
        cbrp_adjacency_build(cbrp, &table);
    MAP_EACH (struct cbrp_outlet, outlet, &cbrp->outlets)
        if (outlet->expires <= cbrp_now(cbrp))
            map_remove(&cbrp->outlets, map_key_of(&cbrp->outlets, outlet));
    MAP_EACH (struct cbrp_search, search, &cbrp->link_searches) {
        ipv4 head = map_key_of(&cbrp->link_searches, search);
        if (!only_hears(&table, head)) {
            map_remove(&cbrp->link_searches, head);
            map_remove(&cbrp->outlets, head);
        }
    }
    for (size_t i = 0; i < table.count; i++)
        if (table.clusters[i].from_only)
            search_when_due(cbrp, table.clusters[i].head);
}

/* The way to the reply's source: the search's relays from `first` on. NULL if there is no room. */
static const struct cbrp_outlet *keep_outlet(struct cbrp *cbrp, const struct cbrp_message *reply,
                                             size_t first)
{
    struct cbrp_outlet *outlet =
        map_put_within(&cbrp->outlets, reply->source, CBRP_ADJACENT_MAX, NULL);
    if (!outlet)
        return NULL;
    *outlet = (struct cbrp_outlet){.expires = cbrp_now(cbrp) + intervals(cbrp, OUTLET_LIFETIME)};
    for (size_t i = first; i < reply->clusters.count; i++)
        outlet->hops[outlet->hop_count++] = reply->clusters.nodes[i];
    outlet->hops[outlet->hop_count++] = reply->source;
    outlet->blind = !cbrp_is_two_way(cbrp, cbrp_neighbour(cbrp, outlet->hops[0]));
    return outlet;
}

static void take_reply(struct cbrp *cbrp, struct cbrp_message *reply)
{
    struct cbrp_search *search = map_get(&cbrp->link_searches, reply->source);
    bool known = map_get(&cbrp->outlets, reply->source);
    const struct cbrp_outlet *outlet = search ? keep_outlet(cbrp, reply, 0) : NULL;
    if (!outlet)
        return;
    node_count(cbrp->node, CBRP_COUNT_ONE_WAY_LINKS, !known);
    *search = (struct cbrp_search){.due = cbrp_now(cbrp) + intervals(cbrp, REFRESH_WAIT)};
    reply->flags |= CBRP_GRATUITOUS;
    if (!outlet->blind && reply->clusters.count)
        cbrp_send(cbrp, outlet->hops[0], reply);
}

static void answer(struct cbrp *cbrp, const struct cbrp_message *search)
{
    struct cbrp_adjacency table;
    cbrp_adjacency_build(cbrp, &table);
    if (cbrp->role == CBRP_HEAD && only_hears(&table, search->source))
        flood(cbrp, &(struct cbrp_message){.type = CBRP_LINK_REPLY, .clusters = search->route},
              search->source);
}

/* Any member of the first cluster may own the link. Past it, only the other's members matter. */
static ipv4 next_relay(const struct cbrp *cbrp, const struct cbrp_message *message)
{
    if (message->route.count == CBRP_REACH - 1)
        return 0;
    if (cbrp_is_usable(cbrp, cbrp_neighbour(cbrp, message->target)))
        return message->target;
    bool is_member = cbrp_is_two_way(cbrp, cbrp_neighbour(cbrp, message->source));
    return is_member && !message->route.count ? IPV4_BROADCAST : 0;
}

static bool is_new(struct cbrp *cbrp, const struct cbrp_message *message)
{
    return !cbrp_sight(cbrp, CBRP_SEEN_FLOOD, message->source, message->id, CBRP_FLOOD_MEMORY);
}

void cbrp_one_way_receive(struct cbrp *cbrp, ipv4 sender, struct cbrp_message *message)
{
    ipv4 self = cbrp->node->address;
    if (!cbrp->config->one_way_links || message->source == self ||
        !cbrp_is_heard(cbrp, cbrp_neighbour(cbrp, sender)))
        return;
    if (message->flags & CBRP_GRATUITOUS) {
        if (sender == message->target && cbrp_route_find(&message->clusters, self) == 0)
            keep_outlet(cbrp, message, 1);
    } else if (message->target != self) {
        ipv4 next = next_relay(cbrp, message);
        if (next && is_new(cbrp, message) && cbrp_route_append(&message->route, self))
            cbrp_send(cbrp, next, message);
    } else if (is_new(cbrp, message)) {
        if (message->type == CBRP_LINK_SEARCH)
            answer(cbrp, message);
        else
            take_reply(cbrp, message);
    }
}
