/*
 * Graphs in JSON. meshnet-lab, NetJSON, meshviewer and NetworkX all have "nodes", and links with a
 * "source" and a "target". They differ in how they give a link's quality, and in what a repeated
 * pair means.
 */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "emulator/load/import/graph_links.h"
#include "emulator/load/import/graph_state.h"
#include "emulator/load/import/json_line.h"

enum {
    GRAPH_SIZE_MAX = 128 << 20, /* jansson needs about ten times the text's size */
    KEY_LENGTH_MAX = 32,
    BABEL_INFINITY = 65535,
};

/* Keys that say how good a link is, on scales that differ from file to file. */
static const char *const measures[] = {
    "cost", "weight", "etx",   "metric",  "quality",   "link_quality", "lq",  "nlq",
    "pdr",  "loss",   "delay", "latency", "bandwidth", "capacity",     "rate"};

struct graph {
    struct importer *importer;
    json_t *root;
    const json_t *at; /* the object being read, for an error's line */
    struct graph_links links;
    bool etx; /* NetJSON's costs are */
    bool has_metric, babel, directed;
    struct map offline; /* nodes */
    size_t declared, unnamed, loops, dead, down, unclear, one_way, costless, tunnels;
    size_t unused[COUNT_OF(measures)];
    bool declared_is_linked;
};

/* What the source sends, and what the target does. */
struct link_reading {
    struct quality out, back;
    bool down;
};

struct dialect {
    const char *name;
    const char *id_key;
    enum repeat_rule rule;
    bool (*read_link)(struct graph *graph, const json_t *link, struct link_reading *reading);
    bool implies_back; /* the other direction may be listed by itself */
};

static bool has_key(const char *text, const char *quoted_key)
{
    for (const char *at = text; (at = strstr(at, quoted_key));) {
        at += strlen(quoted_key);
        if (at[strspn(at, " \t\n")] == ':')
            return true;
    }
    return false;
}

/* A scenario may be written in JSON too, but has none of these. */
static bool recognise(const struct importer *importer)
{
    const char *text = importer->file->text;
    text += strspn(text, " \t\n");
    bool wrapped =
        *text == '/' || *text == '`'; /* in comments or Markdown, to be refused as JSON */
    return (*text == '{' || *text == '[' || wrapped) &&
           (has_key(text, "\"source\"") || has_key(text, "\"target\"") || has_key(text, "\"id\"") ||
            has_key(text, "\"node_id\"") || strstr(text, "\"NetworkGraph\"") ||
            strstr(text, "\"NetworkCollection\""));
}

static bool is_text(const json_t *value, const char *text)
{
    return json_is_string(value) && span_is(span_of(json_string_value(value)), text);
}

static bool is_given(const json_t *value)
{
    return value && !json_is_null(value);
}

/* 8, 8.0 and "8" are one node. */
static bool read_id(struct graph *graph, const json_t *object, const char *key, uint32_t *node)
{
    const json_t *id = json_object_get(object, key);
    char number[KEY_LENGTH_MAX];
    if (json_is_string(id))
        return importer_node(graph->importer, span_of(json_string_value(id)), node);
    if (json_is_integer(id))
        snprintf(number, sizeof number, "%" JSON_INTEGER_FORMAT, json_integer_value(id));
    else if (json_is_real(id))
        snprintf(number, sizeof number, "%.16g", json_real_value(id));
    else
        return importer_fail(graph->importer, "\"%s\" is %s", key,
                             is_given(id) ? "neither a string nor a number" : "missing");
    return importer_node(graph->importer, span_of(number), node);
}

/* Leaves `value` as it is if the key is missing. */
static bool read_number(struct graph *graph, const json_t *object, const char *key, double high,
                        double *value)
{
    const json_t *member = json_object_get(object, key);
    if (!is_given(member))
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

static const struct dialect meshnet_lab = {"meshnet-lab", "id", REPEAT_LAST_WINS, read_both_ways,
                                           false};
static const struct dialect networkx = {"NetworkX", "id", REPEAT_BEST_WINS, read_both_ways, false};
static const struct dialect meshviewer = {"meshviewer", "node_id", REPEAT_BEST_WINS, read_both_ways,
                                          false};
static const struct dialect netjson = {"NetJSON", "id", REPEAT_BEST_WINS, read_netjson_link, true};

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
    graph->tunnels += is_text(json_object_get(link, "type"), "vpn");
    if (dialect == &netjson && graph->etx)
        return;
    for (size_t i = dialect == &netjson; i < COUNT_OF(measures); i++)
        graph->unused[i] +=
            json_object_get(link, measures[i]) || json_object_get(properties, measures[i]);
}

static bool read_link(struct graph *graph, const json_t *link, uint32_t source, uint32_t target,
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

static bool get_list(struct graph *graph, const json_t *object, const char *key, json_t **list)
{
    graph->at = object;
    *list = json_object_get(object, key);
    if (is_given(*list) && !json_is_array(*list))
        return importer_fail(graph->importer, "\"%s\" is not a list", key);
    for (size_t i = 0; i < json_array_size(*list); i++)
        if (!json_is_object(json_array_get(*list, i)))
            return importer_fail(graph->importer, "item %zu of \"%s\" is not an object", i + 1,
                                 key);
    return true;
}

static bool read_nodes(struct graph *graph, const json_t *nodes, const struct dialect *dialect)
{
    size_t before = graph->importer->import->nodes.count;
    for (size_t i = 0; i < json_array_size(nodes); i++) {
        const json_t *node = graph->at = json_array_get(nodes, i);
        uint32_t index = 0;
        if (!is_given(json_object_get(node, dialect->id_key))) {
            graph->unnamed++;
            continue;
        }
        if (!read_id(graph, node, dialect->id_key, &index))
            return false;
        if (graph_state_of(node) == GRAPH_DOWN)
            map_put(&graph->offline, index, NULL);
    }
    graph->declared += graph->importer->import->nodes.count - before;
    return true;
}

static bool read_links(struct graph *graph, const json_t *links, const struct dialect *dialect)
{
    for (size_t i = 0; i < json_array_size(links); i++) {
        json_t *link = json_array_get(links, i);
        uint32_t source = 0;
        uint32_t target = 0;
        graph->at = link;
        if (!read_id(graph, link, "source", &source) || !read_id(graph, link, "target", &target))
            return false;
        graph->declared_is_linked |= MIN(source, target) < graph->declared;
        if (source == target)
            graph->loops++;
        else if (!read_link(graph, link, source, target, dialect))
            return false;
        if (graph->links.directions.count > SCENARIO_LINKS_MAX)
            return importer_fail(graph->importer, "more than the limit of %d link directions",
                                 SCENARIO_LINKS_MAX);
    }
    return true;
}

static bool read_lists(struct graph *graph, const json_t *object, const struct dialect *dialect)
{
    json_t *nodes;
    json_t *links;
    graph->importer->import->format = dialect->name;
    graph->directed = json_is_true(json_object_get(object, "directed"));
    if (!get_list(graph, object, "nodes", &nodes) ||
        !get_list(graph, object, json_object_get(object, "links") ? "links" : "edges", &links))
        return false;
    if (!links)
        return importer_fail(graph->importer,
                             "Not a format that Hopyard reads: a graph from meshnet-lab, NetJSON, "
                             "meshviewer or NetworkX has a \"links\" or \"edges\" list");
    return read_nodes(graph, nodes, dialect) && read_links(graph, links, dialect);
}

static bool read_network_graph(struct graph *graph, const json_t *object)
{
    const char *metric = json_string_value(json_object_get(object, "metric"));
    bool first = graph->links.directions.count == 0;
    bool etx = metric && span_starts_with(span_of(metric), "etx");
    if (!etx && (first || graph->etx))
        importer_note(graph->importer, "its metric is not ETX, so costs do not set any loss");
    const char *protocol = json_string_value(json_object_get(object, "protocol"));
    graph->etx = etx;
    graph->has_metric = metric;
    graph->babel = protocol && span_starts_with(span_of(protocol), "babel");
    return read_lists(graph, object, &netjson);
}

static bool read_collection(struct graph *graph)
{
    json_t *members;
    if (!get_list(graph, graph->root, "collection", &members))
        return false;
    size_t graphs = 0;
    for (size_t i = 0; i < json_array_size(members); i++) {
        const json_t *member = json_array_get(members, i);
        if (!is_text(json_object_get(member, "type"), "NetworkGraph"))
            continue;
        if (!read_network_graph(graph, member))
            return false;
        graphs++;
    }
    if (!graphs)
        return importer_fail(graph->importer, "the NetworkCollection holds no NetworkGraph");
    importer_note(graph->importer, "joined %zu graph%s by node id, and skipped %zu other member%s",
                  graphs, plural(graphs), json_array_size(members) - graphs,
                  plural(json_array_size(members) - graphs));
    return true;
}

static bool read_root(struct graph *graph)
{
    if (!json_is_object(graph->root))
        return importer_fail(graph->importer, "Not a format that Hopyard reads: a graph is an "
                                              "object with \"links\", not a bare list");
    const json_t *type = json_object_get(graph->root, "type");
    if (is_text(type, "NetworkCollection"))
        return read_collection(graph);
    if (is_text(type, "NetworkGraph"))
        return read_network_graph(graph, graph->root);
    const json_t *first = json_array_get(json_object_get(graph->root, "nodes"), 0);
    bool from_networkx =
        json_object_get(graph->root, "multigraph") || json_object_get(graph->root, "edges");
    bool by_node_id = json_object_get(first, "node_id") && !json_object_get(first, "id");
    return read_lists(graph, graph->root,
                      by_node_id      ? &meshviewer
                      : from_networkx ? &networkx
                                      : &meshnet_lab);
}

static void report_nodes(const struct graph *graph)
{
    struct importer *importer = graph->importer;
    size_t undeclared = importer->import->nodes.count - graph->declared;
    if (graph->declared && undeclared && !graph->declared_is_linked)
        importer_warn(importer,
                      "no link names a node in \"nodes\"; links must give ids, not positions "
                      "in the list");
    else if (graph->declared && undeclared)
        importer_note(importer, "added %zu node%s that only links name", undeclared,
                      plural(undeclared));
    if (graph->unnamed)
        importer_warn(importer, "skipped %zu node%s without an id", graph->unnamed,
                      plural(graph->unnamed));
    if (graph->offline.count)
        importer_note(importer, "kept %u offline node%s, with no links", graph->offline.count,
                      plural(graph->offline.count));
}

static void report_links(const struct graph *graph)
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

/* Finding a line takes a walk of the file, so it is done only once there is an error. */
static void add_line_to_error(struct graph *graph)
{
    struct importer *importer = graph->importer;
    struct error unplaced = *importer->error;
    size_t prefix = MIN(strlen(importer->file->path) + strlen(": "), strlen(unplaced.text));
    importer->line = json_line_of(importer->file->text, graph->root, graph->at);
    importer_fail(importer, "%s", unplaced.text + prefix);
}

static bool read_graph(struct importer *importer)
{
    if (importer->file->size > GRAPH_SIZE_MAX)
        return importer_fail(importer, "the file holds more than the limit of %d MiB for a graph",
                             GRAPH_SIZE_MAX >> 20);
    json_error_t cause;
    json_t *root = json_loadb(importer->file->text, importer->file->size, 0, &cause);
    if (!root) {
        importer->line = MAX(cause.line, 0);
        if (json_error_code(&cause) == json_error_invalid_utf8)
            return importer_fail(importer, NOT_UTF8);
        bool syntax = json_error_code(&cause) == json_error_invalid_syntax;
        return importer_fail(
            importer, "bad JSON at column %d: %s%s", cause.column, cause.text,
            syntax ? " (JSON has no comments, NaN, trailing commas or text around it)" : "");
    }
    struct graph graph = {.importer = importer, .root = root, .at = root};
    graph_links_init(&graph.links);
    map_init(&graph.offline, NULL, sizeof(bool));
    bool ok = read_root(&graph);
    if (ok) {
        graph_links_finish(&graph.links, importer);
        report_nodes(&graph);
        report_links(&graph);
    } else {
        add_line_to_error(&graph);
    }
    graph_links_free(&graph.links);
    map_free(&graph.offline);
    json_decref(root);
    return ok;
}

const struct format graph_format = {"JSON graph", IMPORT_GRAPH, recognise, read_graph};
