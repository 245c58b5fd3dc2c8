/* What a node adds to its HELLO (Algorithm 3), and sends early when its reach or a list changes. */
#include <stdlib.h>

#include "node/proto/deferred/state.h"

enum {
    URGENT_MEMBERS = 16,
};

static int compare_size(const void *left, const void *right)
{
    const struct piece *a = *(const struct piece *const *)left;
    const struct piece *b = *(const struct piece *const *)right;
    if (a->members.count != b->members.count)
        return a->members.count > b->members.count ? -1 : 1;
    return piece_key(a->name) < piece_key(b->name) ? -1 : 1;
}

/* The entries of the smallest pieces may not fit `body`. They are sent ahead of it. */
static void write_gateways(struct deferred *deferred, struct writer *body)
{
    uint8_t bytes[UDP_PAYLOAD_MAX], lists = 0;
    struct writer list = {0};
    const struct piece *pieces[DEFERRED_PIECES_MAX];
    size_t count = 0;
    MAP_EACH (struct piece, piece, &deferred->pieces)
        if (piece->next_hop && piece->members.count)
            pieces[count++] = piece;
    qsort(pieces, count, sizeof *pieces, compare_size);
    for (size_t i = 0; i < count; i++) {
        struct gateway_entry entry = pieces[i]->way;
        entry.digest = pieces[i]->members.digest;
        size_t size = DEFERRED_ENTRY_SIZE + entry.path_length * sizeof(ipv4);
        if (writer_room(body) < size && writer_room(&list) < size) {
            if (lists)
                olsr_tell_neighbours(deferred->olsr, DEFERRED_GATEWAY_LIST, &list);
            list = writer_of(bytes, olsr_body_max(deferred->olsr));
            writer_u8(&list, lists++);
        }
        gateway_entry_write(writer_room(body) < size ? &list : body, &entry);
    }
    if (lists)
        olsr_tell_neighbours(deferred->olsr, DEFERRED_GATEWAY_LIST, &list);
}

static void send_connectivity(struct deferred *deferred)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer body = writer_of(bytes, olsr_body_max(deferred->olsr));
    for (unsigned level = 1; level <= deferred_level(deferred); level++) {
        writer_u32(&body, deferred_own_name(deferred, level).leader);
        writer_u32(&body, deferred->own[level].members.digest);
    }
    write_gateways(deferred, &body);
    olsr_tell_neighbours(deferred->olsr, DEFERRED_CONNECTIVITY, &body);
}

/* A node that has just started would otherwise announce itself as a piece of one. */
static bool has_settled(const struct deferred *deferred)
{
    return node_now(deferred->node) >= deferred->settled;
}

void deferred_advertise(struct deferred *deferred)
{
    struct node *node = deferred->node;
    node_cancel_timer(node, &deferred->advertisement_timer);
    if (!has_settled(deferred) || !node->cluster)
        return;
    deferred->next_early_advertisement = node_now(node) + olsr_max_jitter(&deferred->config->olsr);
    send_connectivity(deferred);
    deferred_members_send(deferred);
    deferred_requests_send(deferred);
}

void deferred_advertise_early(void *context)
{
    struct deferred *deferred = context;
    if (timer_is_set(&deferred->update_timer))
        deferred_update(deferred);
    deferred_advertise(deferred);
    olsr_flush(deferred->olsr);
}

void deferred_advertise_soon(struct deferred *deferred)
{
    struct node *node = deferred->node;
    if (timer_is_set(&deferred->advertisement_timer) || !has_settled(deferred))
        return;
    nanos earliest = MAX(node_now(node), deferred->next_early_advertisement);
    timer_set(&node->timers, &deferred->advertisement_timer,
              earliest + node_jitter(node, olsr_max_jitter(&deferred->config->olsr)));
}

/* The news of whole clusters would otherwise take a minute to cross a network of thousands. */
void deferred_advertise_change(struct deferred *deferred, uint32_t members_before, uint32_t members)
{
    struct node *node = deferred->node;
    if (members < members_before + URGENT_MEMBERS)
        deferred_advertise_soon(deferred);
    else if (has_settled(deferred))
        node_wake_by(node, &deferred->advertisement_timer,
                     node_now(node) + node_jitter(node, olsr_tick(&deferred->config->olsr) / 4));
}
