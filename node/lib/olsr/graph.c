/* Vertices, which give addresses dense indices, and the sets of arcs between them. */
#include "node/lib/olsr/state.h"

enum mark {
    UNMENTIONED,
    NAMED,
    WITHDRAWN
};

static uint16_t add_vertex(struct olsr *olsr, ipv4 address)
{
    if (!ipv4_is_unicast(address) || address == olsr->node->address)
        return OLSR_SELF;
    size_t growth = olsr->free_vertices.count ? 0 : ARRAY_GROWTH(&olsr->vertices);
    if (!olsr_has_room(olsr, growth + map_growth(&olsr->indices)))
        return OLSR_SELF;
    uint16_t index = olsr->vertices.count;
    if (olsr->free_vertices.count)
        index = olsr->free_vertices.items[--olsr->free_vertices.count];
    else if (index < OLSR_VERTICES_MAX)
        ARRAY_PUSH(&olsr->node->memory, &olsr->vertices, (struct olsr_vertex){0});
    else
        return OLSR_SELF;
    olsr->vertices.items[index].address = address;
    *(uint16_t *)map_put(&olsr->indices, address, NULL) = index;
    return index;
}

inline uint16_t olsr_vertex_of(struct olsr *olsr, ipv4 address)
{
    const uint16_t *index = map_get(&olsr->indices, address);
    return index ? *index : add_vertex(olsr, address);
}

void olsr_vertex_clear(struct olsr_vertex *vertex)
{
    olsr_arcs_clear(&vertex->topology);
    ARRAY_FREE(&vertex->duplicates);
    vertex->main = OLSR_SELF;
    vertex->ansn_expires = 0;
}

static void mark_heads(const struct olsr_arcs *arcs, bool *used)
{
    for (size_t i = 0; i < arcs->count; i++)
        used[arcs->heads[i]] = true;
}

static bool holds_state(const struct olsr_vertex *vertex)
{
    return vertex->next_hop || vertex->main || vertex->duplicates.count || vertex->topology.count;
}

/* Frees the vertices that nothing refers to. */
void olsr_vertices_collect(struct olsr *olsr)
{
    bool used[OLSR_VERTICES_MAX] = {[OLSR_SELF] = true};
    /* A message that met a full table was only partly recorded. */
    if (olsr->vertices.count == OLSR_VERTICES_MAX || olsr->config->memory_limit)
        olsr_arcs_forget_digests(olsr);
    MAP_EACH (struct olsr_link, link, &olsr->links) {
        used[link->vertex] = used[link->interface_vertex] = true;
        mark_heads(&link->two_hop, used);
    }
    ARRAY_EACH (vertex, &olsr->vertices) {
        used[vertex->main] = true;
        mark_heads(&vertex->topology, used);
        olsr_duplicates_expire(vertex, node_now(olsr->node));
    }
    for (size_t i = 0; i < olsr->vertices.count; i++) {
        struct olsr_vertex *vertex = &olsr->vertices.items[i];
        if (used[i] || !vertex->address || holds_state(vertex) ||
            !olsr_has_room(olsr, ARRAY_GROWTH(&olsr->free_vertices)))
            continue;
        map_remove(&olsr->indices, vertex->address);
        olsr_vertex_clear(vertex);
        vertex->address = 0;
        ARRAY_PUSH(&olsr->node->memory, &olsr->free_vertices, i);
    }
}

void olsr_arcs_forget_digests(struct olsr *olsr)
{
    MAP_EACH (struct olsr_link, link, &olsr->links)
        link->two_hop.digest = 0;
    ARRAY_EACH (vertex, &olsr->vertices)
        vertex->topology.digest = 0;
}

void olsr_arcs_begin(struct olsr *olsr, struct olsr_arcs_update *update,
                     const struct olsr_message *message)
{
    update->expires = olsr_message_expiry(olsr, message);
    update->replaces = false;
    update->count = 0;
    /* Each address in the message may add a vertex. */
    size_t reach = olsr->vertices.count + message->size / OLSR_ADDRESS_SIZE;
    memset(update->marks, UNMENTIONED, MIN(reach, sizeof update->marks));
    update->marks[OLSR_SELF] = NAMED; /* so that it is passed over like a repetition */
}

static inline uint16_t main_vertex_at(struct olsr *olsr, const uint8_t *address)
{
    uint16_t index = olsr_vertex_of(olsr, wire_load32(address));
    uint16_t main = olsr->alias_count ? olsr->vertices.items[index].main : OLSR_SELF;
    return main ? main : index;
}

void olsr_arcs_name(struct olsr *olsr, struct olsr_arcs_update *update, struct reader addresses)
{
    size_t count = update->count;
    for (size_t at = 0; at < addresses.left && count < OLSR_ARCS_MAX; at += OLSR_ADDRESS_SIZE) {
        uint16_t head = main_vertex_at(olsr, addresses.at + at);
        update->heads[count] = head;
        count += update->marks[head] != NAMED;
        update->marks[head] = NAMED;
    }
    update->count = count;
}

void olsr_arcs_withdraw(struct olsr *olsr, struct olsr_arcs_update *update, struct reader addresses)
{
    for (size_t at = 0; at < addresses.left; at += OLSR_ADDRESS_SIZE) {
        uint16_t head = main_vertex_at(olsr, addresses.at + at);
        if (update->marks[head] == UNMENTIONED)
            update->marks[head] = WITHDRAWN;
    }
}

/* Returns `block` holding the new bytes instead, or NULL if there are none. */
static void *overwrite(struct olsr *olsr, void *block, size_t old_size, const void *bytes,
                       size_t size)
{
    if (!size) {
        memory_free(block);
        return NULL;
    }
    if (size > old_size)
        block = memory_resize(&olsr->node->memory, block, size);
    return memcpy(block, bytes, size);
}

/* With too little room, the message replaces the arcs, with no more than there were. */
static void fit_update(const struct olsr *olsr, const struct olsr_arcs *arcs,
                       struct olsr_arcs_update *update)
{
    size_t added = update->count, kept = 0;
    for (size_t i = 0; i < arcs->count; i++) {
        added -= update->marks[arcs->heads[i]] == NAMED;
        kept += update->marks[arcs->heads[i]] == UNMENTIONED && !update->replaces;
    }
    if (olsr_has_room(olsr, added * sizeof *arcs->heads + kept * sizeof *arcs->older))
        return;
    update->replaces = true;
    while (update->count > arcs->count)
        update->marks[update->heads[--update->count]] = UNMENTIONED;
}

struct olsr_arcs_change olsr_arcs_apply(struct olsr *olsr, struct olsr_arcs *arcs,
                                        struct olsr_arcs_update *update)
{
    if (olsr->config->memory_limit)
        fit_update(olsr, arcs, update);
    nanos older[OLSR_ARCS_MAX];
    size_t latest = update->count;
    size_t count = latest;
    struct olsr_arcs_change change = {.added = latest};
    for (size_t i = 0; i < arcs->count; i++) {
        uint8_t mark = update->marks[arcs->heads[i]];
        if (mark == NAMED) {
            change.added--;
        } else if (mark == WITHDRAWN || update->replaces || count == OLSR_ARCS_MAX) {
            change.removed++;
        } else {
            older[count - latest] =
                i < arcs->latest ? arcs->expires : arcs->older[i - arcs->latest];
            update->heads[count++] = arcs->heads[i];
        }
    }
    arcs->heads = overwrite(olsr, arcs->heads, arcs->count * sizeof *arcs->heads, update->heads,
                            count * sizeof *arcs->heads);
    arcs->older = overwrite(olsr, arcs->older, (arcs->count - arcs->latest) * sizeof *older, older,
                            (count - latest) * sizeof *older);
    arcs->count = count;
    arcs->latest = latest;
    arcs->expires = update->expires;
    return change;
}

unsigned olsr_arcs_clear(struct olsr_arcs *arcs)
{
    unsigned removed = arcs->count;
    memory_free(arcs->heads);
    memory_free(arcs->older);
    *arcs = (struct olsr_arcs){0};
    return removed;
}

unsigned olsr_arcs_expire(struct olsr_arcs *arcs, nanos now, nanos *next)
{
    if (!arcs->count)
        return 0;
    if (arcs->expires <= now)
        return olsr_arcs_clear(arcs);
    *next = MIN(*next, arcs->expires);
    size_t kept = arcs->latest;
    for (size_t i = arcs->latest; i < arcs->count; i++) {
        nanos expires = arcs->older[i - arcs->latest];
        if (expires <= now)
            continue;
        *next = MIN(*next, expires);
        arcs->older[kept - arcs->latest] = expires;
        arcs->heads[kept++] = arcs->heads[i];
    }
    unsigned removed = arcs->count - kept;
    arcs->count = kept;
    return removed;
}
