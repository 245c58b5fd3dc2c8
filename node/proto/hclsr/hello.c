/* The HELLO that this node sends (section III-A). */
#include <stdlib.h>

#include "node/proto/hclsr/state.h"

struct hello {
    struct hclsr_standing standing;
    size_t count;
    struct hclsr_entry entries[HCLSR_NEIGHBOURS_MAX];
};

static int compare_entries(const void *left, const void *right)
{
    const struct hclsr_entry *a = left;
    const struct hclsr_entry *b = right;
    return map_pair_key(a->head, a->address) < map_pair_key(b->head, b->address) ? -1 : 1;
}

static void list_neighbours(const struct hclsr *hclsr, struct hello *hello)
{
    hello->count = 0;
    MAP_EACH (struct hclsr_neighbour, neighbour, &hclsr->neighbours)
        hello->entries[hello->count++] = (struct hclsr_entry){
            .address = neighbour->peer.address,
            .head = neighbour->peer.standing.head,
            .degree = neighbour->peer.standing.degree,
            .flags = (neighbour->symmetric ? HCLSR_SYMMETRIC : 0) |
                     (neighbour->gateway ? HCLSR_GATEWAY : 0),
        };
    qsort(hello->entries, hello->count, sizeof *hello->entries, compare_entries);
}

static struct writer write_part(const struct hello *hello, struct hclsr_part part, uint8_t *bytes)
{
    struct writer body = writer_of(bytes, HCLSR_BODY_MAX);
    hclsr_hello_write(&body, hello->standing, part, hello->entries, hello->count);
    return body;
}

static bool fits(const struct hello *hello, uint8_t parts)
{
    uint8_t bytes[HCLSR_BODY_MAX];
    for (struct hclsr_part part = {0, parts}; part.index < parts; part.index++)
        if (write_part(hello, part, bytes).failed)
            return false;
    return true;
}

void hclsr_hello_send(void *context)
{
    struct hclsr_level *level = context;
    struct hclsr *hclsr = level->hclsr;
    hclsr_gateways_select(hclsr);
    node_set_level(hclsr->node, HCLSR_GATEWAYS, hclsr_is_gateway(hclsr));

    struct hello hello;
    hello.standing = hclsr_standing_refresh(level);
    list_neighbours(hclsr, &hello);
    struct hclsr_part part = {0, 1};
    while (part.count < HCLSR_HELLO_PARTS_MAX && !fits(&hello, part.count))
        part.count++;
    for (uint8_t bytes[HCLSR_BODY_MAX]; part.index < part.count; part.index++) {
        struct writer body = write_part(&hello, part, bytes);
        hclsr_originate(hclsr, 0, &body);
    }
    olsr_outbox_flush(&hclsr->outbox);
    hclsr_level_rest(level);
    hclsr_update_now(hclsr); /* the election goes by the degree just advertised */
}
