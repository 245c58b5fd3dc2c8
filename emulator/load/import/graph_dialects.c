/* What each kind of graph says of one link: its quality, its direction and its state. */
#include <float.h>
#include <math.h>
#include <stdio.h>

#include "base/text.h"
#include "emulator/load/import/graph.h"
#include "emulator/load/import/graph_state.h"

enum {
    BABEL_INFINITY = 65535,
    UNREAD_LISTED_MAX = 20,
};

/* Leaves `value` as it is if the key is missing. The file still holds what is taken out here. */
static bool take_number(struct graph *graph, json_t *members, const char *key, double high,
                        double *value)
{
    const json_t *member = json_object_get(members, key);
    json_object_del(members, key);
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
static bool take_sided(struct graph *graph, json_t *members, const char *key, double high,
                       double *out, double *back)
{
    char source[KEY_LENGTH_MAX], target[KEY_LENGTH_MAX];
    snprintf(source, sizeof source, "source_%s", key);
    snprintf(target, sizeof target, "target_%s", key);
    if (!take_number(graph, members, key, high, out))
        return false;
    *back = *out;
    return take_number(graph, members, source, high, out) &&
           take_number(graph, members, target, high, back);
}

static bool read_shaping(struct graph *graph, json_t *members, struct link_reading *reading)
{
    struct quality *out = &reading->out, *back = &reading->back;
    double out_pc = -1, back_pc = -1;
    if (!take_sided(graph, members, "loss_pc", 100, &out_pc, &back_pc) ||
        !take_sided(graph, members, "latency_ms", 3600e3, &out->delay_ms, &back->delay_ms) ||
        !take_sided(graph, members, "bandwidth_mbit", 1e6, &out->rate_mbit, &back->rate_mbit))
        return false;
    out->loss = out_pc < 0 ? out->loss : out_pc / 100;
    back->loss = back_pc < 0 ? back->loss : back_pc / 100;
    return (out->rate_mbit != 0 && back->rate_mbit != 0) ||
           importer_fail(graph->importer,
                         "bandwidth_mbit is 0; leave it out for the radio's own rate");
}

/* A tq of 0 was not reported. */
static bool read_both_ways(struct graph *graph, json_t *members, struct link_reading *reading)
{
    double out = 0, back = 0;
    if (!take_sided(graph, members, "tq", 1, &out, &back))
        return false;
    reading->out.loss = out > 0 ? 1 - out : reading->out.loss;
    reading->back.loss = back > 0 ? 1 - back : reading->back.loss;
    return read_shaping(graph, members, reading);
}

/* JSON has no number for it. */
static bool is_infinite(const json_t *cost)
{
    return json_is_null(cost) ||
           (json_is_string(cost) && span_starts_with(span_of(json_string_value(cost)), "inf"));
}

/* ETX is 1 / (delivery out * delivery back). olsrd gives a cable less than 1. */
static bool read_netjson_link(struct graph *graph, json_t *members, struct link_reading *reading)
{
    double cost = 0;
    if (graph->has_metric && is_infinite(json_object_get(members, "cost"))) {
        reading->down = true;
        return true;
    }
    if (!take_number(graph, members, "cost", DBL_MAX, &cost))
        return false;
    if (graph->etx && cost > 0)
        reading->out.loss = reading->back.loss = 1 - 1 / sqrt(MAX(cost, 1));
    reading->down |= graph->babel && !graph->etx && cost >= BABEL_INFINITY;
    bool measured = graph->etx && !reading->down && !json_object_get(members, "source_loss_pc");
    graph->dead += measured && cost >= IMPORT_DEAD_ETX;
    graph->costless += measured && cost == 0;
    return read_shaping(graph, members, reading);
}

const struct dialect graph_meshnet_lab = {"meshnet-lab", "id", REPEAT_LAST_WINS, read_both_ways,
                                          false};
const struct dialect graph_networkx = {"NetworkX", "id", REPEAT_BEST_WINS, read_both_ways, false};
const struct dialect graph_meshviewer = {"meshviewer", "node_id", REPEAT_BEST_WINS, read_both_ways,
                                         false};
const struct dialect graph_netjson = {"NetJSON", "id", REPEAT_BEST_WINS, read_netjson_link, true};

/* The first three say that a link is one-way, and the others that it is not. */
static const char *const direction_keys[] = {"directed",      "oneway",   "one_way",
                                             "bidirectional", "bidirect", "symmetric"};

bool graph_is_directed(const json_t *object, bool otherwise)
{
    for (size_t i = 0; i < COUNT_OF(direction_keys); i++) {
        enum graph_state flag = graph_flag_of(json_object_get(object, direction_keys[i]));
        if (flag != GRAPH_UNCLEAR)
            return (flag == GRAPH_UP) == (i < COUNT_OF(direction_keys) / 2);
    }
    const json_t *type = json_object_get(object, "type");
    return json_holds_text(type, "directed") || (otherwise && !json_holds_text(type, "undirected"));
}

/* Words are taken for labels, unless they may give a direction. */
static bool may_matter(const char *key, const json_t *value)
{
    static const char *const ids[] = {"source", "target", "id", "key", "index"};
    double number;
    for (size_t i = 0; i < COUNT_OF(ids); i++)
        if (span_is(span_of(key), ids[i]))
            return false;
    for (size_t i = 0; i < COUNT_OF(direction_keys); i++)
        if (strcmp(key, direction_keys[i]) == 0)
            return json_holds_value(value) && graph_flag_of(value) == GRAPH_UNCLEAR;
    if (!json_is_string(value))
        return json_holds_value(value);
    return span_is(span_of(key), "direction") ||
           span_to_number(span_of(json_string_value(value)), &number);
}

static void count_unread(struct graph *graph, json_t *members)
{
    const char *key;
    json_t *value;
    json_object_foreach (members, key, value) {
        json_t *count = json_object_get(graph->unread, key);
        if (!may_matter(key, value))
            continue;
        if (count)
            json_integer_set(count, json_integer_value(count) + 1);
        else if (json_object_size(graph->unread) < UNREAD_LISTED_MAX)
            json_object_set_new(graph->unread, key, json_integer(1));
    }
}

bool graph_read_link(struct graph *graph, const json_t *link, uint32_t source, uint32_t target,
                     const struct dialect *dialect)
{
    json_t *members = graph_members_of(link);
    enum graph_state state = graph_state_of(members);
    struct link_reading reading = {QUALITY_UNKNOWN, QUALITY_UNKNOWN,
                                   state == GRAPH_DOWN || map_get(&graph->offline, source) ||
                                       map_get(&graph->offline, target)};
    bool one_way = graph_is_directed(members, graph->directed);
    bool ok = dialect->read_link(graph, members, &reading);
    if (!reading.down)
        count_unread(graph, members);
    json_decref(members);
    if (!ok)
        return false;
    if (reading.down)
        reading.out.loss = reading.back.loss = 1;
    graph->down += reading.down;
    graph->unclear += state == GRAPH_UNCLEAR;
    graph->one_way += one_way;
    graph->tunnels += json_holds_text(json_object_get(link, "type"), "vpn");
    graph_links_add(&graph->links, source, target, reading.out, false, dialect->rule);
    if (!one_way)
        graph_links_add(&graph->links, target, source, reading.back,
                        dialect->implies_back || graph->directed, dialect->rule);
    return true;
}

/* Beside an ETX, other measures are usual, and mostly say the same again. */
static void report_unread(const struct graph *graph)
{
    char *list = text_copy("");
    const char *key;
    json_t *value;
    json_object_foreach (graph->unread, key, value) {
        size_t count = (size_t)json_integer_value(value);
        text_append(&list, "%sthe %s of %zu link%s", *list ? ", " : "",
                    span_excerpt(span_of(key)).text, count, plural(count));
    }
    if (*list)
        (graph->etx ? importer_note : importer_warn)(
            graph->importer, "ignored %s; %s", list,
            json_object_get(graph->unread, "cost")
                ? "if this is NetJSON, its \"type\" must be \"NetworkGraph\""
                : "loss_pc, latency_ms and bandwidth_mbit are read");
    memory_free(list);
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
    report_unread(graph);
    if (graph->dead)
        importer_warn(importer, "kept %zu dead link%s (ETX %d or more), with over 98%% loss",
                      graph->dead, plural(graph->dead), IMPORT_DEAD_ETX);
}
