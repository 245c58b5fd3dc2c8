/*
 * Graphs in JSON. meshnet-lab, NetJSON and meshviewer all have "nodes", and "links" with a "source"
 * and a "target". They differ in how they give a link's quality, and in what a repeated pair means.
 */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "emulator/load/import/graph_links.h"
#include "emulator/load/import/json_line.h"

enum {
    GRAPH_SIZE_MAX = 128 << 20, /* jansson needs about ten times the text's size */
    KEY_LENGTH_MAX = 32,
};

struct graph {
    struct importer *importer;
    json_t *root;
    const json_t *at; /* the object being read, for an error's line */
    struct graph_links links;
    bool etx; /* NetJSON's costs are */
    size_t declared, unnamed, offline, loops, dead, unused_costs;
    bool declared_is_linked;
};

struct dialect {
    const char *name;
    const char *id_key;
    bool (*read_link)(struct graph *graph, json_t *link, uint32_t source, uint32_t target);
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

static bool read_both_ways(struct graph *graph, const json_t *link, uint32_t source,
                           uint32_t target, enum repeat_rule rule)
{
    struct quality out = QUALITY_UNKNOWN;
    struct quality back = QUALITY_UNKNOWN;
    if (!read_tq(graph, link, "source", &out) || !read_shaping(graph, link, "source", &out) ||
        !read_tq(graph, link, "target", &back) || !read_shaping(graph, link, "target", &back))
        return false;
    graph_links_add(&graph->links, source, target, out, false, rule);
    graph_links_add(&graph->links, target, source, back, false, rule);
    return true;
}

static bool read_meshnet_link(struct graph *graph, json_t *link, uint32_t source, uint32_t target)
{
    graph->unused_costs += is_given(json_object_get(link, "cost"));
    return read_both_ways(graph, link, source, target, REPEAT_LAST_WINS);
}

static bool read_meshviewer_link(struct graph *graph, json_t *link, uint32_t source,
                                 uint32_t target)
{
    return read_both_ways(graph, link, source, target, REPEAT_BEST_WINS);
}

/* ETX is 1 / (delivery out * delivery back). olsrd gives a cable less than 1. */
static bool read_netjson_link(struct graph *graph, json_t *link, uint32_t source, uint32_t target)
{
    double cost = 0;
    if (!read_number(graph, link, "cost", DBL_MAX, &cost))
        return false;
    struct quality out = QUALITY_UNKNOWN;
    if (graph->etx && cost > 0)
        out.loss = 1 - 1 / sqrt(MAX(cost, 1));
    struct quality back = out;
    const json_t *properties = json_object_get(link, "properties");
    graph->dead +=
        graph->etx && cost >= IMPORT_DEAD_ETX && !json_object_get(properties, "source_loss_pc");
    if (!read_shaping(graph, properties, "source", &out) ||
        !read_shaping(graph, properties, "target", &back))
        return false;
    graph_links_add(&graph->links, source, target, out, false, REPEAT_BEST_WINS);
    graph_links_add(&graph->links, target, source, back, true, REPEAT_BEST_WINS);
    return true;
}

static const struct dialect meshnet_lab = {"meshnet-lab", "id", read_meshnet_link};
static const struct dialect meshviewer = {"meshviewer", "node_id", read_meshviewer_link};
static const struct dialect netjson = {"NetJSON", "id", read_netjson_link};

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
        uint32_t index;
        if (!is_given(json_object_get(node, dialect->id_key)))
            graph->unnamed++;
        else if (!read_id(graph, node, dialect->id_key, &index))
            return false;
        graph->offline += json_is_false(json_object_get(node, "is_online"));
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
        else if (!dialect->read_link(graph, link, source, target))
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
    if (!get_list(graph, object, "nodes", &nodes) || !get_list(graph, object, "links", &links))
        return false;
    if (!links)
        return importer_fail(graph->importer,
                             "there is no \"links\" list, which meshnet-lab, NetJSON "
                             "and meshviewer graphs all have");
    return read_nodes(graph, nodes, dialect) && read_links(graph, links, dialect);
}

static bool read_network_graph(struct graph *graph, const json_t *object)
{
    const char *metric = json_string_value(json_object_get(object, "metric"));
    bool first = graph->links.directions.count == 0;
    bool etx = metric && span_starts_with(span_of(metric), "etx");
    if (!etx && (first || graph->etx))
        importer_note(graph->importer, "its metric is not ETX, so costs do not set any loss");
    graph->etx = etx;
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
        return importer_fail(graph->importer, "expected an object with \"links\", not a bare list");
    const json_t *type = json_object_get(graph->root, "type");
    if (is_text(type, "NetworkCollection"))
        return read_collection(graph);
    if (is_text(type, "NetworkGraph"))
        return read_network_graph(graph, graph->root);
    const json_t *first = json_array_get(json_object_get(graph->root, "nodes"), 0);
    bool by_node_id = json_object_get(first, "node_id") && !json_object_get(first, "id");
    return read_lists(graph, graph->root, by_node_id ? &meshviewer : &meshnet_lab);
}

static void report(const struct graph *graph)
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
    if (graph->offline)
        importer_note(importer, "kept %zu offline node%s", graph->offline, plural(graph->offline));
    if (graph->loops)
        importer_note(importer, "skipped %zu link%s from a node to itself", graph->loops,
                      plural(graph->loops));
    if (graph->unused_costs)
        importer_warn(importer,
                      "ignored the cost of %zu link%s; if this is NetJSON, its \"type\" must be "
                      "\"NetworkGraph\"",
                      graph->unused_costs, plural(graph->unused_costs));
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
    bool ok = read_root(&graph);
    if (ok) {
        graph_links_finish(&graph.links, importer);
        report(&graph);
    } else {
        add_line_to_error(&graph);
    }
    graph_links_free(&graph.links);
    json_decref(root);
    return ok;
}

const struct format graph_format = {"JSON graph", IMPORT_GRAPH, recognise, read_graph};
