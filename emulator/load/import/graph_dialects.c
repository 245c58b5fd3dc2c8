/* What each kind of graph says of one link: its quality, its direction and its state. */
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "emulator/load/import/graph.h"
#include "emulator/load/import/graph_state.h"

enum {
    BABEL_INFINITY = 65535,
};

/* Keys that say how good a link is, on scales that differ from file to file. */
static const char *const measures[] = {
    "cost", "weight", "etx",   "metric",  "quality",   "link_quality", "lq",  "nlq",
    "pdr",  "loss",   "delay", "latency", "bandwidth", "capacity",     "rate"};
_Static_assert(COUNT_OF(measures) == GRAPH_MEASURES, "each has a counter");

/* Leaves `value` as it is if the key is missing. */
static bool read_number(struct graph *graph, const json_t *object, const char *key, double high,
                        double *value)
{
    const json_t *member = json_object_get(object, key);
    if (!json_holds_value(member))
        return true;
    if (json_is_string(member))
        return importer_number_within(
            graph->importer, span_trim(span_of(json_string_value(member))), key, 0, high, value);
    if (!json_is_number(member))
        return importer_fail(graph->importer, "%s is not a number", key);
    *value = json_number_value(member);
    return importer_check_range(graph->importer, key, *value, 0, high);
}

/* "source_KEY" holds for what the source sends, and "KEY" for both directions. */
static bool read_sided(struct graph *graph, const json_t *object, const char *side, const char *key,
                       double high, double *value)
{
    char sided[KEY_LENGTH_MAX];
    snprintf(sided, sizeof sided, "%s_%s", side, key);
    return read_number(graph, object, key, high, value) &&
           read_number(graph, object, sided, high, value);
}

static bool read_tq(struct graph *graph, const json_t *link, const char *side,
                    struct quality *quality)
{
    double tq = 0; /* not reported */
    if (!read_sided(graph, link, side, "tq", 1, &tq))
        return false;
    if (tq > 0)
        quality->loss = 1 - tq;
    return true;
}

static bool read_shaping(struct graph *graph, const json_t *object, const char *side,
                         struct quality *quality)
{
    double loss_pc = -1;
    if (!read_sided(graph, object, side, "loss_pc", 100, &loss_pc) ||
        !read_sided(graph, object, side, "latency_ms", 3600e3, &quality->delay_ms) ||
        !read_sided(graph, object, side, "bandwidth_mbit", 1e6, &quality->rate_mbit))
        return false;
    if (loss_pc >= 0)
        quality->loss = loss_pc / 100;
    return quality->rate_mbit != 0 ||
           importer_fail(graph->importer,
                         "bandwidth_mbit is 0; leave it out for the radio's own rate");
}

static bool read_both_ways(struct graph *graph, const json_t *link, struct link_reading *reading)
{
    return read_tq(graph, link, "source", &reading->out) &&
           read_shaping(graph, link, "source", &reading->out) &&
           read_tq(graph, link, "target", &reading->back) &&
           read_shaping(graph, link, "target", &reading->back);
}

/* JSON has no number for it. */
static bool is_infinite(const json_t *cost)
{
    return json_is_null(cost) ||
           (json_is_string(cost) && span_starts_with(span_of(json_string_value(cost)), "inf"));
}

/* ETX is 1 / (delivery out * delivery back). olsrd gives a cable less than 1. */
static bool read_netjson_link(struct graph *graph, const json_t *link, struct link_reading *reading)
{
    double cost = 0;
    if (graph->has_metric && is_infinite(json_object_get(link, "cost"))) {
        reading->down = true;
        return true;
    }
    if (!read_number(graph, link, "cost", DBL_MAX, &cost))
        return false;
    if (graph->etx && cost > 0)
        reading->out.loss = reading->back.loss = 1 - 1 / sqrt(MAX(cost, 1));
    reading->down |= graph->babel && !graph->etx && cost >= BABEL_INFINITY;
    const json_t *properties = json_object_get(link, "properties");
    bool measured = graph->etx && !reading->down && !json_object_get(properties, "source_loss_pc");
    graph->dead += measured && cost >= IMPORT_DEAD_ETX;
    graph->costless += measured && cost == 0;
    return read_shaping(graph, properties, "source", &reading->out) &&
           read_shaping(graph, properties, "target", &reading->back);
}

const struct dialect graph_meshnet_lab = {"meshnet-lab", "id", REPEAT_LAST_WINS, read_both_ways,
                                          false};
const struct dialect graph_networkx = {"NetworkX", "id", REPEAT_BEST_WINS, read_both_ways, false};
const struct dialect graph_meshviewer = {"meshviewer", "node_id", REPEAT_BEST_WINS, read_both_ways,
                                         false};
const struct dialect graph_netjson = {"NetJSON", "id", REPEAT_BEST_WINS, read_netjson_link, true};

static bool is_one_way(const struct graph *graph, const json_t *link)
{
    const json_t *holders[] = {link, json_object_get(link, "properties")};
    for (size_t i = 0; i < COUNT_OF(holders); i++) {
        const json_t *directed = json_object_get(holders[i], "directed");
        if (json_is_boolean(directed))
            return json_is_true(directed);
        static const char *const keys[] = {"bidirectional", "bidirect", "symmetric"};
        for (size_t key = 0; key < COUNT_OF(keys); key++)
            if (json_is_boolean(json_object_get(holders[i], keys[key])))
                return json_is_false(json_object_get(holders[i], keys[key]));
    }
    return graph->directed;
}

static void count_unused(struct graph *graph, const json_t *link, const struct dialect *dialect)
{
    const json_t *properties = json_object_get(link, "properties");
    graph->tunnels += json_holds_text(json_object_get(link, "type"), "vpn");
    if (dialect == &graph_netjson && graph->etx)
        return;
    for (size_t i = dialect == &graph_netjson; i < COUNT_OF(measures); i++)
        graph->unused[i] +=
            json_object_get(link, measures[i]) || json_object_get(properties, measures[i]);
}

bool graph_read_link(struct graph *graph, const json_t *link, uint32_t source, uint32_t target,
                     const struct dialect *dialect)
{
    enum graph_state state = graph_state_of(link);
    struct link_reading reading = {QUALITY_UNKNOWN, QUALITY_UNKNOWN,
                                   state == GRAPH_DOWN || map_get(&graph->offline, source) ||
                                       map_get(&graph->offline, target)};
    if (!dialect->read_link(graph, link, &reading))
        return false;
    if (reading.down)
        reading.out.loss = reading.back.loss = 1;
    bool one_way = is_one_way(graph, link);
    graph->down += reading.down;
    graph->unclear += state == GRAPH_UNCLEAR;
    graph->one_way += one_way;
    count_unused(graph, link, dialect);
    graph_links_add(&graph->links, source, target, reading.out, false, dialect->rule);
    if (!one_way)
        graph_links_add(&graph->links, target, source, reading.back, dialect->implies_back,
                        dialect->rule);
    return true;
}

void graph_report_links(const struct graph *graph)
{
    struct importer *importer = graph->importer;
    const struct {
        size_t count;
        void (*say)(struct importer *importer, const char *format, ...);
        const char *verb, *rest;
    } remarks[] = {
        {graph->loops, importer_note, "skipped", "from a node to itself"},
        {graph->one_way, importer_note, "read", "as one-way, from source to target"},
        {graph->tunnels, importer_note, "kept", "of the type vpn, as radio links"},
        {graph->down, importer_warn, "left out",
         "marked as down, to an offline node, or with a null or infinite cost"},
        {graph->unclear, importer_warn, "kept", "whose state is neither up nor down"},
        {graph->costless, importer_warn, "kept", "without a cost, with the radio's own loss"},
    };
    for (size_t i = 0; i < COUNT_OF(remarks); i++)
        if (remarks[i].count)
            remarks[i].say(importer, "%s %zu link%s %s", remarks[i].verb, remarks[i].count,
                           plural(remarks[i].count), remarks[i].rest);
    for (size_t i = 0; i < COUNT_OF(measures); i++)
        if (graph->unused[i])
            importer_warn(importer, "ignored the %s of %zu link%s; %s", measures[i],
                          graph->unused[i], plural(graph->unused[i]),
                          i ? "loss_pc, latency_ms and bandwidth_mbit are read"
                            : "if this is NetJSON, its \"type\" must be \"NetworkGraph\"");
    if (graph->dead)
        importer_warn(importer, "kept %zu dead link%s (ETX %d or more), with over 98%% loss",
                      graph->dead, plural(graph->dead), IMPORT_DEAD_ETX);
}
