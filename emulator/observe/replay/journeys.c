#include "emulator/observe/replay/journeys.h"

#include <string.h>

#include "base/rng.h"

enum {
    OVERHEAD = 4, /* a journey's other fields take about as much room as this many nodes */
};

void journey_trace(const struct ledger *ledger, uint32_t packet, uint32_t node, journey_path *path)
{
    const struct visit *visits = ledger->visits.items;
    uint32_t visit = ledger_packet(ledger, packet)->visits;
    while (visit != NO_VISIT && visits[visit].node != node)
        visit = visits[visit].earlier;
    path->count = visit == NO_VISIT ? 0 : visits[visit].hops + 1;
    ARRAY_RESERVE(NULL, path, path->count + 1);
    for (; visit != NO_VISIT; visit = visits[visit].came_from)
        path->items[visits[visit].hops] = visits[visit].node;
}

/* By a hash, since every second packet might belong to the same flow. */
static bool is_chosen(const struct journeys *journeys, uint32_t packet)
{
    return rng_next(&(struct rng){packet}) % ((uint64_t)1 << journeys->halvings) == 0;
}

static void keep_chosen(struct journeys *journeys, uint32_t first_packet)
{
    size_t kept = 0, from = 0, to = 0;
    for (size_t i = 0; i < journeys->list.count; i++) {
        struct journey journey = journeys->list.items[i];
        if (journey.packet >= first_packet && is_chosen(journeys, journey.packet)) {
            uint32_t *nodes = journeys->nodes.items;
            memmove(nodes + to, nodes + from, journey.length * sizeof *nodes);
            journeys->list.items[kept++] = journey;
            to += journey.length;
        }
        from += journey.length;
    }
    journeys->list.count = kept;
    journeys->nodes.count = to;
}

void journeys_add(struct journeys *journeys, uint32_t packet, const journey_path *path)
{
    if (!path->count || !is_chosen(journeys, packet))
        return;
    ARRAY_PUSH(NULL, &journeys->list, (struct journey){packet, path->count});
    ARRAY_EACH (node, path)
        ARRAY_PUSH(NULL, &journeys->nodes, *node);
    while (journeys->list.count > 1 &&
           journeys->nodes.count + OVERHEAD * journeys->list.count > journeys->budget) {
        journeys->halvings++;
        keep_chosen(journeys, 0);
    }
}

void journeys_add_lost(struct journeys *journeys, const struct ledger *ledger, uint32_t first,
                       uint32_t end)
{
    journey_path path = {0};
    for (uint32_t packet = first; packet < end; packet++) {
        if (ledger_outcome(ledger, packet) == PACKET_DROPPED && is_chosen(journeys, packet)) {
            journey_trace(ledger, packet, ledger_packet(ledger, packet)->dropped_at, &path);
            journeys_add(journeys, packet, &path);
        }
    }
    ARRAY_FREE(&path);
}

void journeys_forget_before(struct journeys *journeys, uint32_t packet)
{
    journeys->halvings = 0;
    keep_chosen(journeys, packet);
}

struct journeys journeys_copy(const struct journeys *journeys)
{
    struct journeys copy = {.budget = journeys->budget, .halvings = journeys->halvings};
    ARRAY_EACH (journey, &journeys->list)
        ARRAY_PUSH(NULL, &copy.list, *journey);
    ARRAY_EACH (node, &journeys->nodes)
        ARRAY_PUSH(NULL, &copy.nodes, *node);
    return copy;
}

json_t *journeys_export(const struct journeys *journeys, const struct run *run,
                        enum packet_outcome outcome)
{
    struct packed list = {0};
    int64_t last_packet = 0, last_ms = 0;
    size_t end = 0;
    ARRAY_EACH (journey, &journeys->list) {
        end += journey->length;
        if (journey->packet < ledger_of(run)->first ||
            ledger_outcome(ledger_of(run), journey->packet) != outcome)
            continue;
        const struct packet *packet = ledger_packet(ledger_of(run), journey->packet);
        packed_put(&list, journey->packet - last_packet);
        packed_put(&list, packet->sent_at / MILLISECOND - last_ms);
        packed_put(&list, outcome == PACKET_DROPPED ? packet->reason + 1 : 0);
        packed_put(&list, journey->length);
        for (size_t at = end - journey->length; at < end; at++)
            packed_put(&list, journeys->nodes.items[at]);
        last_packet = journey->packet;
        last_ms = packet->sent_at / MILLISECOND;
    }
    return json_pack("{sI so}", "one_in", (json_int_t)1 << journeys->halvings, "list",
                     packed_finish(&list));
}

void journeys_free(struct journeys *journeys)
{
    ARRAY_FREE(&journeys->list);
    ARRAY_FREE(&journeys->nodes);
}
