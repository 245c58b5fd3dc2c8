/* A traffic file knows its nodes only by number. This finds them among the scenario's. */
#include <stdlib.h>

#include "emulator/scenario/reader.h"

/* What the file's node 7 is, in order of preference. */
enum numbering {
    NUMBERING_TRACE,    /* the node "n7" */
    NUMBERING_ID,       /* the node "7", as in a graph */
    NUMBERING_POSITION, /* the eighth node */
};

static uint64_t number_of(const struct import *import, uint32_t node)
{
    return strtoull(import->nodes.items[node].name + 1, NULL, 10);
}

static uint32_t find_numbered(const struct scenario *scenario, enum numbering numbering,
                              uint64_t number)
{
    if (numbering == NUMBERING_POSITION)
        return number < scenario->nodes.count ? number : NO_NODE;
    char name[32];
    snprintf(name, sizeof name, "%s%llu", numbering == NUMBERING_TRACE ? "n" : "",
             (unsigned long long)number);
    return scenario_find_node(scenario, name);
}

static enum numbering choose_numbering(const struct scenario *scenario, const struct import *import)
{
    for (enum numbering numbering = NUMBERING_TRACE; numbering < NUMBERING_POSITION; numbering++)
        for (uint32_t i = 0; i < import->nodes.count; i++)
            if (find_numbered(scenario, numbering, number_of(import, i)) != NO_NODE)
                return numbering;
    return NUMBERING_POSITION;
}

static bool check_values(struct reader *reader, const struct scenario_traffic *traffic,
                         struct place place)
{
    if (traffic->size.low < TRAFFIC_SIZE_MIN || traffic->size.high > UDP_PAYLOAD_MAX)
        return place_fail(place, reader->error, "a packet has %d to %d bytes, not %g",
                          TRAFFIC_SIZE_MIN, UDP_PAYLOAD_MAX, traffic->size.high);
    return true;
}

static bool add_flow(struct reader *reader, enum numbering numbering,
                     const struct import_flow *flow)
{
    const struct scenario *scenario = reader->scenario;
    struct place place = imports_place(reader, IMPORT_TRAFFIC, flow->line);
    struct scenario_traffic traffic = flow->traffic;
    struct endpoint *ends[] = {&traffic.from, &traffic.to};
    unsigned long long past_the_last = 0;
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        unsigned long long number = number_of(&reader->imports[IMPORT_TRAFFIC], ends[i]->index);
        ends[i]->index = find_numbered(scenario, numbering, number);
        if (ends[i]->index != NO_NODE)
            continue;
        if (find_numbered(scenario, numbering, number - 1) == NO_NODE)
            return place_fail(
                place, reader->error,
                "this flow uses node %llu, which is not among the scenario's %zu nodes", number,
                scenario->nodes.count);
        past_the_last = number;
    }
    if (past_the_last) {
        reader_warn(reader, place,
                    "skipped a flow that uses node %llu, which does not exist; cbrgen can name "
                    "one node past the last",
                    past_the_last);
        return true;
    }
    return (traffic.tcp || check_values(reader, &traffic, place)) &&
           traffic_add(reader, &traffic, place, place);
}

bool imports_add_traffic(struct reader *reader)
{
    const struct import *import = &reader->imports[IMPORT_TRAFFIC];
    enum numbering numbering = choose_numbering(reader->scenario, import);
    if (numbering == NUMBERING_POSITION && import->flows.count > 0)
        reader_note(
            reader, "%s: took its node numbers as positions in the scenario: 0 is \"%.100s\"",
            reader->import_origins[IMPORT_TRAFFIC]->name, reader->scenario->nodes.items[0].name);
    ARRAY_EACH (flow, &import->flows)
        if (!add_flow(reader, numbering, flow))
            return false;
    return true;
}

uint64_t imports_count_flow_nodes(const struct reader *reader)
{
    const struct import *import = &reader->imports[IMPORT_TRAFFIC];
    uint64_t count = 0;
    for (uint32_t i = 0; i < import->nodes.count; i++)
        count = MAX(count, number_of(import, i) + 1);
    return count;
}
