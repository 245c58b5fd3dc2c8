/* A traffic file knows its nodes mostly by number. This finds them among the scenario's. */
#include <stdlib.h>
#include <string.h>

#include "emulator/load/reader.h"

/* What the file's node 7 is, in order of preference. */
enum numbering {
    NUMBERING_TRACE,    /* the node "n7" */
    NUMBERING_ID,       /* the node "7", as in a graph */
    NUMBERING_POSITION, /* the eighth node */
};

/* $node_(7) is, and has become "n7". $car(7) is not, and has become "car7". */
static bool is_numbered(const struct import *import, uint32_t node)
{
    const char *name = import->nodes.items[node].name;
    return name[0] == 'n' && name[1] && !name[1 + strspn(name + 1, "0123456789")];
}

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
            if (is_numbered(import, i) &&
                find_numbered(scenario, numbering, number_of(import, i)) != NO_NODE)
                return numbering;
    return NUMBERING_POSITION;
}

static bool find_named(struct reader *reader, struct endpoint *end, struct place place)
{
    const char *name = reader->imports[IMPORT_TRAFFIC].nodes.items[end->index].name;
    end->index = scenario_find_node(reader->scenario, name);
    return end->index != NO_NODE ||
           place_fail(place, reader->error,
                      "this flow uses \"%.100s\", which is not among the scenario's %zu nodes",
                      name, reader->scenario->nodes.count);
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
        if (!is_numbered(&reader->imports[IMPORT_TRAFFIC], ends[i]->index)) {
            if (!find_named(reader, ends[i], place))
                return false;
            continue;
        }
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
    if (traffic.from.index == traffic.to.index)
        return place_fail(place, reader->error,
                          "a flow needs two different ends, but both are \"%.100s\"",
                          scenario->nodes.items[traffic.from.index].name);
    return traffic_add(reader, &traffic, place, place);
}

static bool has_numbers(const struct import *import)
{
    for (uint32_t i = 0; i < import->nodes.count; i++)
        if (is_numbered(import, i))
            return true;
    return false;
}

bool imports_add_traffic(struct reader *reader)
{
    const struct import *import = &reader->imports[IMPORT_TRAFFIC];
    enum numbering numbering = choose_numbering(reader->scenario, import);
    if (numbering == NUMBERING_POSITION && import->flows.count > 0 && has_numbers(import))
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
        count = MAX(count, is_numbered(import, i) ? number_of(import, i) + 1 : 1);
    return count;
}
