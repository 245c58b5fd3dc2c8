/*
 * TC_CLUSTER messages, which MPRs flood, and the ways to the heads that they leave behind. A next
 * hop had the message before this node did, or has a later one by now, so these ways cannot loop.
 * A packet follows one until it meets a node that has an OLSR route to its destination.
 */
#include "node/proto/sa_olsr/state.h"

void sa_olsr_tc_cluster_send(void *context)
{
    struct sa_olsr *sa_olsr = context;
    if (!sa_olsr_is_head(sa_olsr) || node_now(sa_olsr->node) < sa_olsr->confirmed_at)
        return;
    struct address_set members = {0};
    olsr_list_inside(sa_olsr->olsr, &members);
    ipv4 next = 0;
    do {
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer body = writer_of(bytes, olsr_body_max(sa_olsr->olsr));
        next = address_range_write(&members, next, &body);
        olsr_flood(sa_olsr->olsr, SA_OLSR_TC_CLUSTER, olsr_members_hold(&sa_olsr->config->olsr),
                   &body);
        node_count(sa_olsr->node, SA_OLSR_TC_CLUSTER_SENT, 1);
    } while (next);
    address_set_free(&members);
}

/* With no other way, even a link that has expired is tried: often only its HELLOs were lost. */
static ipv4 choose_next_hop(const struct sa_olsr *sa_olsr, const struct sa_olsr_way *way)
{
    struct olsr_link_status first = olsr_link_status(sa_olsr->olsr, way->first);
    if (first.symmetric && !first.overdue)
        return way->first;
    struct olsr_link_status spare = olsr_link_status(sa_olsr->olsr, way->spare);
    if (spare.symmetric && (!spare.overdue || !first.symmetric))
        return way->spare;
    return way->first;
}

static void install(struct sa_olsr *sa_olsr, struct sa_olsr_way *way)
{
    ipv4 next_hop = way->expires > node_now(sa_olsr->node) ? choose_next_hop(sa_olsr, way) : 0;
    node_count(sa_olsr->node, SA_OLSR_NEXT_HOP_CHANGES, next_hop && next_hop != way->next_hop);
    way->next_hop = next_hop;
    directory_set_next_hop(&sa_olsr->directory, way->head, next_hop);
}

bool sa_olsr_tc_cluster_receive(struct sa_olsr *sa_olsr, ipv4 sender,
                                const struct olsr_message *message)
{
    struct reader body = reader_of(message->body, message->size);
    struct address_range members;
    if (!address_range_read(&body, &members))
        return false;
    ipv4 head = message->originator;
    struct sa_olsr_way *way = map_get(&sa_olsr->ways, head);
    if (way ? sequence_newer(way->sequence, message->sequence, 16)
            : sa_olsr->ways.count == DIRECTORY_CLUSTERS_MAX)
        return true;
    way = map_put(&sa_olsr->ways, head, NULL);
    *way = (struct sa_olsr_way){.head = head,
                                .first = sender,
                                .next_hop = way->next_hop,
                                .sequence = message->sequence,
                                .hops = message->hops,
                                .expires = olsr_message_expiry(sa_olsr->olsr, message)};
    directory_learn(&sa_olsr->directory, head, &members, way->expires);
    install(sa_olsr, way);
    directory_settle(&sa_olsr->directory);
    return true;
}

/* A neighbour whose copy came no further than the first is nearer to the head than this node. */
void sa_olsr_tc_cluster_overhear(struct sa_olsr *sa_olsr, ipv4 sender,
                                 const struct olsr_message *message)
{
    struct sa_olsr_way *way = map_get(&sa_olsr->ways, message->originator);
    if (!way || way->spare || way->sequence != message->sequence || sender == way->first ||
        message->hops > way->hops)
        return;
    way->spare = sender;
    install(sa_olsr, way);
}

void sa_olsr_ways_update(void *context)
{
    struct sa_olsr *sa_olsr = context;
    size_t usable = 0;
    MAP_EACH (struct sa_olsr_way, way, &sa_olsr->ways) {
        install(sa_olsr, way);
        usable += way->next_hop != 0;
        if (way->expires <= node_now(sa_olsr->node))
            map_remove(&sa_olsr->ways, way->head);
    }
    directory_settle(&sa_olsr->directory);
    node_set_table_size(sa_olsr->node, olsr_route_count(sa_olsr->olsr) + usable);
}
