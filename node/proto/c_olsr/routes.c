/*
 * Routes between clusters. A packet leaves by the nearest exit to any adjacent piece that starts a
 * path of the fewest cluster hops. Each step brings it nearer to such an exit, and each border
 * nearer to its piece, so nodes that agree make no loop.
 */
#include "node/proto/c_olsr/state.h"

/* Breadth first from the adjacent pieces, as in section 10 of RFC 3626. */
static void explore(struct c_olsr *c_olsr)
{
    struct c_olsr_piece *queue[C_OLSR_PIECES_MAX];
    size_t queued = 0;
    for (; queued < c_olsr->adjacent_count; queued++)
        queue[queued] = c_olsr_adjacent(c_olsr, queued);
    for (size_t next = 0; next < queued; next++) {
        const struct c_olsr_piece *tail = queue[next];
        const struct c_olsr_list *links = tail->distance == 1 && tail->neighbours.names.count
                                              ? &tail->neighbours
                                              : &tail->selectors;
        ARRAY_EACH (name, &links->names) {
            struct c_olsr_piece *head = map_get(&c_olsr->pieces, *name);
            if (!head || c_olsr_is_own(c_olsr, *name))
                continue;
            if (!head->distance) {
                head->distance = tail->distance + 1;
                queue[queued++] = head;
            }
            if (head->distance > tail->distance && c_olsr_exit_is_better(tail->exit, head->exit))
                head->exit = tail->exit;
        }
    }
    c_olsr->reachable_count = queued;
}

void c_olsr_update(void *context)
{
    struct c_olsr *c_olsr = context;
    struct node *node = c_olsr->node;
    node_cancel_timer(node, &c_olsr->update_timer);
    c_olsr->next_update = node_now(node) + c_olsr->config->olsr.route_interval;
    c_olsr_members_update(c_olsr);
    c_olsr_borders_expire(c_olsr, node_now(node));
    c_olsr_pieces_expire(c_olsr);
    c_olsr_borders_survey(c_olsr);
    explore(c_olsr);
    MAP_EACH (struct c_olsr_piece, piece, &c_olsr->pieces)
        directory_set_next_hop(&c_olsr->directory, piece->name, piece->exit.next_hop);
    directory_settle(&c_olsr->directory);
    node_set_table_size(node, olsr_route_count(c_olsr->olsr) + c_olsr->reachable_count);
    c_olsr_border_send_if_changed(c_olsr);
}

void c_olsr_update_soon(struct c_olsr *c_olsr)
{
    if (!timer_is_set(&c_olsr->update_timer))
        timer_set(&c_olsr->node->timers, &c_olsr->update_timer, c_olsr->next_update);
}

void c_olsr_update_at_once(struct c_olsr *c_olsr)
{
    node_set_timer(c_olsr->node, &c_olsr->update_timer, 0);
}
