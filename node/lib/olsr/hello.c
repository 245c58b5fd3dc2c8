/* HELLO messages (RFC 3626, sections 6.2, 7.1.1, 8.1.1, 8.2.1 and 8.4.1). */
#include "node/lib/olsr/state.h"

enum {
    UNLISTED = UINT8_MAX,
    LINK_CODES = 12,
};

static uint8_t code_of(const struct olsr_link *link, nanos now)
{
    if (link->symmetric)
        return olsr_link_code(OLSR_SYM_LINK, link->mpr ? OLSR_MPR_NEIGH : OLSR_SYM_NEIGH);
    bool lost = link->lost_until > now;
    if (link->pending && !lost)
        return UNLISTED;
    lost |= link->heard_until <= now;
    return olsr_link_code(lost ? OLSR_LOST_LINK : OLSR_ASYM_LINK, OLSR_NOT_NEIGH);
}

static void queue_hello(struct olsr *olsr, struct writer *body)
{
    olsr_tell_neighbours(olsr, OLSR_HELLO, body);
    body->size = OLSR_HELLO_HEADER_SIZE;
}

/* Lists the links that have this code, going on in another message whenever one is full. */
static void list_links(struct olsr *olsr, struct writer *body, const uint8_t *codes, size_t count,
                       uint8_t code)
{
    size_t block = 0;
    for (size_t i = 0; i < count; i++) {
        if (codes[i] != code)
            continue;
        if (writer_room(body) < OLSR_ADDRESS_SIZE + (block ? 0u : OLSR_LINK_HEADER_SIZE)) {
            queue_hello(olsr, body);
            block = 0;
        }
        if (!block) {
            block = body->size;
            writer_u32(body, (uint32_t)code << 24);
        }
        writer_u32(body, (ipv4)olsr->links.keys[i]);
        writer_patch16(body, block + 2, body->size - block);
    }
}

static void queue_hellos(struct olsr *olsr)
{
    uint8_t codes[OLSR_LINKS_MAX];
    size_t count = olsr->links.count;
    for (size_t i = 0; i < count; i++)
        codes[i] = code_of(map_value_at(&olsr->links, i), node_now(olsr->node));

    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, olsr_body_max(olsr));
    writer_u16(&body, 0);
    writer_u8(&body, olsr_time_encode(olsr->config->hello_interval));
    writer_u8(&body, olsr->config->willingness);
    for (unsigned code = 0; code < LINK_CODES; code++)
        if (count && memchr(codes, (int)code, count))
            list_links(olsr, &body, codes, count, code);
    queue_hello(olsr, &body);
}

void olsr_hello_send(void *context)
{
    struct olsr *olsr = context;
    struct node *node = olsr->node;
    nanos max_jitter = olsr_max_jitter(olsr->config);
    olsr_links_sweep(olsr);
    olsr_mprs_refresh(olsr);
    olsr->next_early_hello = node_now(node) + max_jitter;
    node_set_timer(node, &olsr->hello_timer,
                   olsr->config->hello_interval - node_jitter(node, max_jitter));
    queue_hellos(olsr);
    if (olsr->hooks->hello_queued)
        olsr->hooks->hello_queued(olsr->context);
    olsr_flush(olsr);
}

void olsr_hello_hasten(struct olsr *olsr)
{
    nanos earliest = MAX(node_now(olsr->node), olsr->next_early_hello);
    node_wake_by(olsr->node, &olsr->hello_timer,
                 earliest + node_jitter(olsr->node, olsr_max_jitter(olsr->config)));
}

static bool lists(struct reader addresses, ipv4 address)
{
    bool found = false;
    for (size_t at = 0; at < addresses.left; at += OLSR_ADDRESS_SIZE)
        found |= wire_load32(addresses.at + at) == address;
    return found;
}

static void read_own_entry(struct olsr *olsr, struct olsr_link *link,
                           const struct olsr_message *message)
{
    link->our_link_type = OLSR_UNSPEC_LINK;
    link->selects_us = link->reports_loss = false;
    struct reader blocks = olsr_message_after(message, OLSR_HELLO_HEADER_SIZE);
    for (struct olsr_link_block block; olsr_link_block_next(&blocks, &block);) {
        link->reports_loss |= block.link == OLSR_LOST_LINK;
        if (!lists(block.addresses, olsr->node->address))
            continue;
        if (block.link != OLSR_UNSPEC_LINK)
            link->our_link_type = block.link;
        link->selects_us |= block.neighbour == OLSR_MPR_NEIGH;
    }
}

static void sense_link(struct olsr *olsr, struct olsr_link *link, nanos expires)
{
    link->heard = node_now(olsr->node);
    link->heard_until = expires;
    if (link->our_link_type == OLSR_LOST_LINK) {
        link->symmetric_until = 0;
    } else if (link->our_link_type != OLSR_UNSPEC_LINK) {
        link->symmetric_until = expires;
        link->expires = expires + olsr_neighbour_hold(olsr->config);
    }
    link->expires = MAX(link->expires, expires);
    if (link->selects_us)
        link->selector_until = expires;
    if (olsr->config->avoid_overdue) {
        link->overdue_at = link->heard + link->hello_interval;
        olsr_sweep_by(olsr, &olsr->link_sweep, link->overdue_at);
    }
    olsr_link_update(olsr, link);
    olsr_sweep_by(olsr, &olsr->link_sweep, expires);
}

static void read_two_hop(struct olsr *olsr, struct olsr_link *link,
                         const struct olsr_message *message)
{
    struct olsr_arcs_update update;
    olsr_arcs_begin(olsr, &update, message);
    struct reader blocks = olsr_message_after(message, OLSR_HELLO_HEADER_SIZE);
    for (struct olsr_link_block block; olsr_link_block_next(&blocks, &block);) {
        if (block.neighbour == OLSR_NOT_NEIGH)
            olsr_arcs_withdraw(olsr, &update, block.addresses);
        else
            olsr_arcs_name(olsr, &update, block.addresses);
    }
    olsr_two_hop_changed(olsr, olsr_arcs_apply(olsr, &link->two_hop, &update));
}

static void read_header(struct olsr *olsr, struct olsr_link *link,
                        const struct olsr_message *message)
{
    link->hello_interval = olsr_hello_interval(message);
    uint8_t willingness = MIN(message->body[3], OLSR_WILL_ALWAYS);
    if (willingness != link->willingness && link->symmetric) {
        olsr->mprs_stale = true;
        olsr_routes_invalidate(olsr);
    }
    link->willingness = willingness;
}

void olsr_hello_receive(struct olsr *olsr, ipv4 sender, const struct olsr_message *message)
{
    struct olsr_link *link = olsr_link_of_hello(olsr, sender, message->originator);
    if (!link)
        return;
    uint64_t digest = olsr_message_digest(message);
    bool repeated = digest == link->two_hop.digest;
    if (!repeated) {
        read_header(olsr, link, message);
        read_own_entry(olsr, link, message);
    }
    nanos expires = olsr_message_expiry(olsr, message);
    sense_link(olsr, link, expires);
    if (!link->symmetric)
        return;
    if (!repeated)
        read_two_hop(olsr, link, message);
    link->two_hop.digest = digest;
    link->two_hop.expires = expires;
}
