/* TC messages and the topology set (RFC 3626, sections 9 and 15), and others' MIDs (5.4). */
#include "node/lib/olsr/state.h"

static bool is_advertised(const struct olsr_link *link, int redundancy)
{
    if (link->outside)
        return false;
    return link->selector || (redundancy >= 1 && link->mpr) || (redundancy >= 2 && link->symmetric);
}

/* Returns whether the set has any member. */
static bool update_advertised_set(struct olsr *olsr)
{
    bool changed = olsr->advertised_link_removed;
    bool any = false;
    /* Section 15.1: more links would draw others' routes through a node that never relays. */
    int redundancy = olsr->config->willingness == OLSR_WILL_NEVER ? 0 : olsr->config->tc_redundancy;
    if (redundancy == 1)
        olsr_mprs_refresh(olsr);
    MAP_EACH (struct olsr_link, link, &olsr->links) {
        bool advertised = is_advertised(link, redundancy);
        changed |= advertised != link->advertised;
        any |= advertised;
        link->advertised = advertised;
    }
    olsr->advertised_link_removed = false;
    olsr->ansn += changed;
    return any;
}

static void queue_tc(struct olsr *olsr, struct olsr_message tc, struct writer *body)
{
    olsr_outbox_originate(&olsr->outbox, OLSR_TC, tc.ttl, tc.validity, body);
    node_count(olsr->node, OLSR_TC_SENT, 1);
    body->size = OLSR_TC_HEADER_SIZE;
}

/* Returns how long they are valid for. */
static nanos queue_tcs(struct olsr *olsr)
{
    struct olsr_message tc = {
        .type = OLSR_TC, .ttl = OLSR_TTL_MAX, .validity = olsr_topology_hold(olsr->config)};
    if (olsr->hooks->shape_tc)
        olsr->hooks->shape_tc(olsr->context, olsr->tc_round++, &tc);
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, olsr_body_max(olsr));
    writer_u16(&body, olsr->ansn);
    writer_u16(&body, 0);
    MAP_EACH (struct olsr_link, link, &olsr->links) {
        if (!link->advertised)
            continue;
        if (writer_room(&body) < OLSR_ADDRESS_SIZE)
            queue_tc(olsr, tc, &body);
        writer_u32(&body, link->main_address);
    }
    queue_tc(olsr, tc, &body);
    return tc.validity;
}

void olsr_tc_send(void *context)
{
    struct olsr *olsr = context;
    struct node *node = olsr->node;
    nanos now = node_now(node);
    nanos interval = olsr->config->tc_interval;
    if (now >= olsr->next_collection) {
        olsr_vertices_collect(olsr);
        olsr->next_collection = now + OLSR_DUPLICATE_HOLD;
    }
    node_set_timer(node, &olsr->tc_timer,
                   interval - node_jitter(node, olsr_max_jitter(olsr->config)));
    if (olsr->hooks->tc_due)
        olsr->hooks->tc_due(olsr->context);
    if (node->protocol->announces)
        olsr_hna_send(olsr);
    bool any = update_advertised_set(olsr);
    /* Empty TCs go on for as long as an earlier one could still be believed. */
    if (!any && now >= olsr->tc_needed_until)
        return;
    if (now >= olsr->tc_needed_until)
        olsr->tc_round = 0;
    nanos validity = queue_tcs(olsr);
    if (any)
        olsr->tc_needed_until = MAX(olsr->tc_needed_until, now + validity);
    olsr->next_early_tc = now + interval / 2;
    olsr_flush(olsr);
}

void olsr_tc_withdraw(struct olsr *olsr)
{
    update_advertised_set(olsr);
    if (node_now(olsr->node) < olsr->tc_needed_until)
        queue_tcs(olsr);
    olsr->tc_needed_until = 0;
}

void olsr_tc_hasten(struct olsr *olsr)
{
    nanos earliest = MAX(node_now(olsr->node), olsr->next_early_tc);
    node_wake_by(olsr->node, &olsr->tc_timer,
                 earliest + node_jitter(olsr->node, olsr_max_jitter(olsr->config)));
}

static void read_topology(struct olsr *olsr, uint16_t originator,
                          const struct olsr_message *message, bool replaces)
{
    struct olsr_arcs_update update;
    olsr_arcs_begin(olsr, &update, message);
    update.replaces = replaces;
    olsr_arcs_name(olsr, &update, olsr_message_after(message, OLSR_TC_HEADER_SIZE));
    struct olsr_arcs_change change =
        olsr_arcs_apply(olsr, &olsr->vertices.items[originator].topology, &update);
    if (change.added || change.removed)
        olsr_routes_invalidate(olsr);
}

void olsr_tc_receive(struct olsr *olsr, uint16_t originator, const struct olsr_message *message)
{
    nanos now = node_now(olsr->node);
    struct olsr_vertex *vertex = &olsr->vertices.items[originator];
    uint16_t ansn = wire_load16(message->body);
    bool ansn_known = vertex->ansn_expires > now;
    if (ansn_known && sequence_newer(vertex->ansn, ansn, 16))
        return;
    bool is_new = ansn != vertex->ansn || (!ansn_known && !vertex->topology.count);
    node_count(olsr->node, OLSR_TOPOLOGY_CHANGES, is_new);

    uint64_t digest = olsr_message_digest(message);
    if (digest != vertex->topology.digest) {
        read_topology(olsr, originator, message, is_new);
        vertex = &olsr->vertices.items[originator];
    }
    nanos expires = olsr_message_expiry(olsr, message);
    vertex->topology.digest = digest;
    vertex->topology.expires = expires;
    vertex->ansn = ansn;
    /* No TC is overtaken by more than this, so after it a lower ANSN means a restart. */
    vertex->ansn_expires = MIN(expires, now + olsr_topology_hold(olsr->config));
    olsr_sweep_by(olsr, &olsr->topology_sweep, expires);
}

static void set_main(struct olsr *olsr, struct olsr_vertex *alias, uint16_t main)
{
    if (alias->main == main)
        return;
    olsr->alias_count += (main != OLSR_SELF) - (alias->main != OLSR_SELF);
    alias->main = main;
    olsr_arcs_forget_digests(olsr);
    olsr_routes_invalidate(olsr);
}

void olsr_mid_receive(struct olsr *olsr, uint16_t originator, const struct olsr_message *message)
{
    nanos expires = olsr_message_expiry(olsr, message);
    for (struct reader addresses = reader_of(message->body, message->size); addresses.left;) {
        uint16_t alias = olsr_vertex_of(olsr, reader_u32(&addresses));
        if (alias == OLSR_SELF || alias == originator)
            continue;
        set_main(olsr, &olsr->vertices.items[alias], originator);
        olsr->vertices.items[alias].main_expires = expires;
    }
    olsr_sweep_by(olsr, &olsr->topology_sweep, expires);
}

void olsr_topology_sweep(void *context)
{
    struct olsr *olsr = context;
    nanos now = node_now(olsr->node);
    nanos next = NEVER;
    ARRAY_EACH (vertex, &olsr->vertices) {
        if (olsr_arcs_expire(&vertex->topology, now, &next)) {
            node_count(olsr->node, OLSR_TOPOLOGY_CHANGES, 1);
            olsr_routes_invalidate(olsr);
        }
        if (vertex->main_expires <= now)
            set_main(olsr, vertex, OLSR_SELF);
        else
            next = MIN(next, vertex->main_expires);
    }
    olsr_associations_expire(olsr, &next);
    olsr_sweep_by(olsr, &olsr->topology_sweep, next);
}
