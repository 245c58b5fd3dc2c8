/* What a trace, a graph or a traffic file needs around it to be a scenario. */
#include <math.h>
#include <string.h>

#include "base/rng.h"
#include "base/text.h"
#include "emulator/load/reader.h"

enum {
    USUAL_SECONDS = 120,
    SHORTEST_SECONDS = 60, /* long enough for routes to settle and carry something */
    LONGEST_SECONDS = 3600,
    SETTLING_SECONDS = 30,
    ASSUMED_FLOWS = 10,
};

typedef ARRAY(uint32_t) node_array;

bool assume_nodes(struct reader *reader)
{
    unsigned long long count = imports_count_flow_nodes(reader);
    if (!reader->lone_path || count == 0 || reader->scenario->nodes.count > 0 ||
        value_get(reader->root, "groups") || value_get(reader->root, "nodes"))
        return true;
    reader_note(reader, "assumed %llu nodes on a grid; --set import.mobility=FILE moves them",
                count);
    const char *yaml = document_keep(
        &reader->document, text_format("[{name: n, count: %llu, placement: grid}]", count));
    struct value *groups = document_parse(&reader->document, reader->root->place.origin, yaml,
                                          strlen(yaml), reader->error);
    if (groups)
        value_put(reader->root, "groups", groups);
    return groups;
}

static const char *choose_duration(const struct reader *reader, double *seconds)
{
    const struct import *trace = &reader->imports[IMPORT_MOBILITY];
    const struct import *traffic = &reader->imports[IMPORT_TRAFFIC];
    if (!trace->duration_stated && reader->imports[IMPORT_CONTACTS].duration > trace->duration)
        trace = &reader->imports[IMPORT_CONTACTS];
    if (!trace->duration_stated && traffic->duration_stated)
        trace = traffic;
    *seconds = nanos_to_seconds(trace->duration);
    if (trace->duration_stated && *seconds > 0 && *seconds <= SCENARIO_SECONDS_MAX)
        return ", as the file states";
    *seconds = ceil(*seconds);
    if (*seconds > LONGEST_SECONDS) {
        *seconds = LONGEST_SECONDS;
        return ", though the trace is longer";
    }
    if (*seconds >= SHORTEST_SECONDS)
        return ", the length of the trace";
    if (traffic->duration > 0) {
        *seconds =
            MIN(ceil(nanos_to_seconds(traffic->duration)) + SHORTEST_SECONDS, LONGEST_SECONDS);
        return ", to give the flows time";
    }
    *seconds = trace->duration > 0 ? SHORTEST_SECONDS : USUAL_SECONDS;
    return trace->duration > 0 ? ", though the trace is shorter" : "";
}

void assume_duration(struct reader *reader)
{
    if (value_get(reader->root, "duration"))
        return;
    double seconds;
    const char *reason = choose_duration(reader, &seconds);
    reader->scenario->duration = nanos_from_seconds(seconds);
    if (value_get(reader->root, "import"))
        reader_note(reader, "assumed a duration of %s%s; --duration changes it",
                    quantity_format(QUANTITY_TIME, seconds).text, reason);
}

static uint32_t find_root(uint32_t *parents, uint32_t node)
{
    while (parents[node] != node)
        node = parents[node] = parents[parents[node]];
    return node;
}

/* Over the listed links that work both ways. Free the result, which is for find_root. */
static uint32_t *join_linked_nodes(const struct scenario *scenario)
{
    uint32_t *parents = memory_alloc(NULL, scenario->nodes.count * sizeof *parents);
    for (uint32_t node = 0; node < scenario->nodes.count; node++)
        parents[node] = node;
    struct map working;
    map_init(&working, NULL, sizeof(bool));
    ARRAY_EACH (link, &scenario->links) {
        if (link->loss >= 1)
            continue;
        map_put(&working, map_pair_key(link->from, link->to), NULL);
        if (!map_get(&working, map_pair_key(link->to, link->from)))
            continue;
        uint32_t root = find_root(parents, link->to);
        parents[find_root(parents, link->from)] = root;
    }
    map_free(&working);
    return parents;
}

static bool has_positions(const struct scenario *scenario)
{
    ARRAY_EACH (node, &scenario->nodes)
        if (node->group != NO_GROUP || node->path.count > 0)
            return true;
    return false;
}

/* The members of the largest component. Left empty if there is only one, or distance adds links. */
static void find_mainland(const struct scenario *scenario, node_array *mainland)
{
    if (has_positions(scenario))
        return;
    uint32_t *parents = join_linked_nodes(scenario);
    uint32_t *sizes = memory_alloc(NULL, scenario->nodes.count * sizeof *sizes);
    uint32_t largest = find_root(parents, 0);
    for (uint32_t node = 0; node < scenario->nodes.count; node++) {
        uint32_t component = find_root(parents, node);
        if (++sizes[component] > sizes[largest])
            largest = component;
    }
    for (uint32_t node = 0; sizes[largest] < scenario->nodes.count && node < scenario->nodes.count;
         node++)
        if (find_root(parents, node) == largest &&
            !traffic_is_keyword(scenario->nodes.items[node].name))
            ARRAY_PUSH(NULL, mainland, node);
    memory_free(sizes);
    memory_free(parents);
}

static struct endpoint draw_end(node_array *nodes, struct rng *rng)
{
    size_t index = rng_below(rng, nodes->count);
    struct endpoint end = {ENDPOINT_NODE, nodes->items[index]};
    ARRAY_REMOVE(nodes, index);
    return end;
}

/* Between any nodes if `ends` is empty. */
static bool add_flows(struct reader *reader, size_t flows, double start, node_array *ends)
{
    struct place place = reader->root->place;
    struct scenario_traffic traffic = {
        .from.kind = ENDPOINT_ANY,
        .to.kind = ENDPOINT_ANY,
        .count = flows,
        .start = {.low = start, .high = start > 0 ? start + 1 : 0},
        .stop = NEVER,
        .size = {.low = 512, .high = 512},
        .interval = {.low = 0.25, .high = 0.25},
    };
    if (ends->count == 0)
        return traffic_add(reader, &traffic, place, place);
    struct rng rng = rng_stream(reader->scenario->seed, "assumed flows", 0);
    reader->scenario->follows_seed = true;
    traffic.count = 1;
    for (size_t i = 0; i < flows; i++) {
        traffic.from = draw_end(ends, &rng);
        traffic.to = draw_end(ends, &rng);
        if (!traffic_add(reader, &traffic, place, place))
            return false;
    }
    return true;
}

bool assume_traffic(struct reader *reader)
{
    const struct scenario *scenario = reader->scenario;
    if (!reader->lone_path || scenario->nodes.count < 2 || value_get(reader->root, "traffic") ||
        scenario->source->files[IMPORT_TRAFFIC].path)
        return true;
    node_array ends = {0};
    find_mainland(scenario, &ends);
    if (ends.count < 2)
        ends.count = 0;
    size_t flows = MIN((ends.count ? ends.count : scenario->nodes.count) / 2, ASSUMED_FLOWS);
    double start = floor(MIN(nanos_to_seconds(scenario->duration) / 3, SETTLING_SECONDS));
    reader_note(reader,
                "assumed %zu flow%s between random nodes%s, of 512 bytes every 250ms from about "
                "%gs; --set import.traffic=FILE or --set traffic=[...] changes that",
                flows, plural(flows), ends.count ? " of the largest component" : "", start);
    bool added = add_flows(reader, flows, start, &ends);
    ARRAY_FREE(&ends);
    return added;
}
