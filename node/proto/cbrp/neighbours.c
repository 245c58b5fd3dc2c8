/* Link sensing and the two-hop topology (5). */
#include "node/proto/cbrp/state.h"

bool cbrp_is_fresh(const struct cbrp *cbrp, ipv4 address)
{
    const struct cbrp_neighbour *neighbour = cbrp_neighbour(cbrp, address);
    return cbrp_is_usable(cbrp, neighbour) && !cbrp_is_overdue(cbrp, neighbour);
}

bool cbrp_links_to(const struct cbrp_neighbour *neighbour, ipv4 address)
{
    struct cbrp_entry entry = cbrp_list_find(&neighbour->hello.neighbours, address);
    return entry.address && !(entry.bits & CBRP_LINK_FROM) && address != neighbour->refuted;
}

static void keep_hello(struct cbrp *cbrp, struct cbrp_neighbour *neighbour,
                       const struct datagram *datagram, struct cbrp_hello hello)
{
    if (neighbour->size != datagram->size)
        neighbour->bytes = memory_resize(&cbrp->node->memory, neighbour->bytes, datagram->size);
    neighbour->size = datagram->size;
    memcpy(neighbour->bytes, datagram->bytes, datagram->size);
    neighbour->hears_us = cbrp_list_find(&hello.neighbours, cbrp->node->address).address;
    hello.neighbours.bytes = neighbour->bytes + (hello.neighbours.bytes - datagram->bytes);
    hello.extension.bytes = neighbour->bytes + (hello.extension.bytes - datagram->bytes);
    neighbour->hello = hello;
}

bool cbrp_hello_receive(struct cbrp *cbrp, const struct datagram *datagram)
{
    struct cbrp_neighbour *sender = cbrp_neighbour(cbrp, datagram->peer);
    bool unchanged = sender && sender->size == datagram->size &&
                     memcmp(sender->bytes, datagram->bytes, datagram->size) == 0;
    struct cbrp_hello hello;
    if (!unchanged && !cbrp_read_hello(datagram->bytes, datagram->size, &hello))
        return false;
    if (!sender && cbrp->neighbours.count == CBRP_NEIGHBOURS_MAX)
        return true;
    bool was_head = sender && sender->hello.role == CBRP_HEAD;
    if (sender && !cbrp_is_heard(cbrp, sender))
        sender->contention_ends = 0;
    if (sender)
        sender->admitted = cbrp_is_heard(cbrp, sender) || !cbrp_is_overdue(cbrp, sender);
    else
        sender = map_put(&cbrp->neighbours, datagram->peer, NULL);
    sender->address = datagram->peer;
    sender->heard_at = cbrp_now(cbrp);
    sender->failed = false;
    sender->refuted = 0;
    if (!unchanged)
        keep_hello(cbrp, sender, datagram, hello);
    cbrp_cluster_hear(cbrp, sender, was_head);
    return true;
}

static void write_neighbours(const struct cbrp *cbrp, struct writer *writer)
{
    struct cbrp_entry entries[CBRP_NEIGHBOURS_MAX];
    size_t count = 0;
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours)
        if (cbrp_is_heard(cbrp, neighbour))
            entries[count++] = (struct cbrp_entry){
                neighbour->address, (cbrp_is_usable(cbrp, neighbour) ? 0 : CBRP_LINK_FROM) |
                                        (neighbour->hello.role == CBRP_HEAD ? CBRP_IS_HEAD : 0)};
    cbrp_write_neighbours(writer, entries, count);
}

/* A member sums up its adjacent clusters, so that its heads see those three hops away (6.2). */
static void write_extension(const struct cbrp *cbrp, struct writer *writer)
{
    struct cbrp_adjacency table = {0};
    if (cbrp->role == CBRP_MEMBER)
        cbrp_adjacency_build(cbrp, &table);
    struct cbrp_entry entries[CBRP_EXTENSION_MAX];
    size_t count = 0;
    for (size_t i = 0; i < table.count && count < CBRP_EXTENSION_MAX; i++) {
        const struct cbrp_adjacent *cluster = &table.clusters[i];
        if (cluster->hops > 1 || cluster->from_only)
            entries[count++] =
                (struct cbrp_entry){cluster->head, cluster->from_only ? CBRP_LINK_FROM : 0};
    }
    cbrp_write_extension(writer, entries, count);
}

void cbrp_hello_send(struct cbrp *cbrp)
{
    uint8_t bytes[UDP_PAYLOAD_MAX];
    struct writer writer = writer_of(bytes, sizeof bytes);
    cbrp_write_role(&writer, cbrp->role);
    write_neighbours(cbrp, &writer);
    write_extension(cbrp, &writer);
    node_send(cbrp->node, &(struct datagram){IPV4_BROADCAST, CBRP_HELLO_PORT, .bytes = bytes,
                                             .size = writer.size});
    cbrp->hello_sent_at = cbrp_now(cbrp);
    node_cancel_timer(cbrp->node, &cbrp->trigger_timer);
}

/* One hello answers a whole crowd, and neighbours would read a second in the same tick anyway. */
void cbrp_hello_trigger(struct cbrp *cbrp)
{
    nanos tick = cbrp_tick(cbrp->config);
    if (!timer_is_set(&cbrp->trigger_timer))
        node_wake_by(cbrp->node, &cbrp->trigger_timer,
                     MAX(cbrp_now(cbrp), cbrp->hello_sent_at + tick) +
                         node_jitter(cbrp->node, tick / 4));
}

void cbrp_hello_triggered(void *context)
{
    struct cbrp *cbrp = context;
    node_count(cbrp->node, CBRP_COUNT_TRIGGERED_HELLOS, 1);
    cbrp_hello_send(cbrp);
}

void cbrp_neighbours_expire(struct cbrp *cbrp)
{
    MAP_EACH (struct cbrp_neighbour, neighbour, &cbrp->neighbours) {
        if (cbrp_now(cbrp) >= cbrp_expiry(cbrp, neighbour)) {
            memory_free(neighbour->bytes);
            map_remove(&cbrp->neighbours, neighbour->address);
        }
    }
}
