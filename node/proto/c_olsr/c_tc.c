/* What a cluster tells the whole network: its C-MPR selectors (C-TC) and its members (C-MID). */
#include "node/proto/c_olsr/state.h"

/* Returns whether there are any. */
static bool write_selectors(const struct c_olsr *c_olsr, struct writer *body)
{
    size_t start = body->size;
    for (size_t i = 0; i < c_olsr->adjacent_count; i++) {
        const struct c_olsr_piece *piece = c_olsr_adjacent(c_olsr, i);
        if (piece->selects_us_until > node_now(c_olsr->node))
            c_olsr_name_write(body, piece->name);
    }
    return body->size > start;
}

void c_olsr_c_tc_send(struct c_olsr *c_olsr)
{
    struct node *node = c_olsr->node;
    nanos validity = olsr_topology_hold(&c_olsr->config->olsr);
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, sizeof bytes);
    c_olsr_report_begin(&body, c_olsr_own_name(c_olsr), 0);
    bool is_c_mpr = write_selectors(c_olsr, &body);
    node_set_level(node, C_OLSR_C_MPR_SPEAKERS, is_c_mpr && c_olsr->is_speaker);
    /* Empty ones go on for as long as an earlier one could still be believed. */
    if (is_c_mpr)
        c_olsr->c_tc_needed_until = node_now(node) + validity;
    if (!c_olsr->is_speaker || node_now(node) >= c_olsr->c_tc_needed_until)
        return;
    olsr_flood(c_olsr->olsr, C_OLSR_C_TC, validity, &body);
    node_count(node, C_OLSR_C_TC_SENT, 1);
}

void c_olsr_c_tc_receive(struct c_olsr *c_olsr, struct c_olsr_piece *origin,
                         const struct c_olsr_report *report, nanos expires)
{
    if (!c_olsr_list_replace(c_olsr, &origin->selectors, report->names, expires))
        return;
    node_count(c_olsr->node, C_OLSR_CLUSTER_TOPOLOGY_CHANGES, 1);
    c_olsr_update_soon(c_olsr);
}

void c_olsr_c_mid_send(struct c_olsr *c_olsr)
{
    c_olsr->members_changed = false;
    if (!c_olsr->is_lowest_border || !c_olsr->leader)
        return;
    ipv4 next = 0;
    do {
        uint8_t bytes[UDP_PAYLOAD_MAX];
        struct writer body = writer_of(bytes, olsr_body_max(c_olsr->olsr));
        c_olsr_report_begin(&body, c_olsr_own_name(c_olsr), 0);
        next = address_range_write(&c_olsr->members, next, &body);
        olsr_flood(c_olsr->olsr, C_OLSR_C_MID, olsr_members_hold(&c_olsr->config->olsr), &body);
    } while (next);
}
