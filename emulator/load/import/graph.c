/*
 * Graphs in JSON. meshnet-lab, NetJSON, meshviewer and NetworkX all have "nodes", and links with a
 * "source" and a "target". They differ in how they give a link's quality, and in what a repeated
 * pair means.
 */
#include <stdio.h>
#include <string.h>

#include "emulator/load/import/graph.h"
#include "emulator/load/import/graph_state.h"
#include "emulator/load/import/json_line.h"

enum {
    GRAPH_SIZE_MAX = 128 << 20, /* jansson needs about ten times the text's size */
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

/* NetworkX's grids name their nodes by lists, as in [0,1]. */
static bool read_list_id(struct graph *graph, const json_t *id, uint32_t *node)
{
    char text[IMPORT_NAME_MAX + 1];
    size_t length = json_dumpb(id, text, sizeof text, JSON_COMPACT);
    if (length > IMPORT_NAME_MAX)
        return importer_fail(graph->importer, "an id is longer than the limit of %d bytes",
                             IMPORT_NAME_MAX);
    return importer_node(graph->importer, (struct span){text, length}, node);
}

/* 8, 8.0 and "8" are one node. */
static bool read_id(struct graph *graph, const json_t *object, const char *key, uint32_t *node)
{
    const json_t *id = json_object_get(object, key);
    char number[KEY_LENGTH_MAX];
    if (json_is_string(id))
        return importer_node(graph->importer, span_of(json_string_value(id)), node);
    if (json_array_size(id))
        return read_list_id(graph, id, node);
    if (json_is_integer(id))
        snprintf(number, sizeof number, "%" JSON_INTEGER_FORMAT, json_integer_value(id));
    else if (json_is_real(id))
        snprintf(number, sizeof number, "%.16g", json_real_value(id));
    else
        return importer_fail(graph->importer, "\"%s\" is %s", key,
                             json_holds_value(id) ? "neither a string nor a number" : "missing");
    return importer_node(graph->importer, span_of(number), node);
}

static bool get_list(struct graph *graph, const json_t *object, const char *key, json_t **list)
{
    graph->at = object;
    *list = json_object_get(object, key);
    if (json_holds_value(*list) && !json_is_array(*list))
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
        if (!json_holds_value(json_object_get(node, dialect->id_key))) {
            graph->unnamed++;
            continue;
        }
        if (!read_id(graph, node, dialect->id_key, &index))
            return false;
        json_t *members = graph_members_of(node);
        if (graph_state_of(members) == GRAPH_DOWN)
            map_put(&graph->offline, index, NULL);
        json_decref(members);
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
        else if (!graph_read_link(graph, link, source, target, dialect))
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
    graph->directed =
        graph_is_directed(object, graph_is_directed(json_object_get(object, "options"), false));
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
    return read_lists(graph, object, &graph_netjson);
}

static bool read_collection(struct graph *graph)
{
    json_t *members;
    if (!get_list(graph, graph->root, "collection", &members))
        return false;
    size_t graphs = 0;
    for (size_t i = 0; i < json_array_size(members); i++) {
        const json_t *member = json_array_get(members, i);
        if (!json_holds_text(json_object_get(member, "type"), "NetworkGraph"))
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
    if (json_holds_text(type, "NetworkCollection"))
        return read_collection(graph);
    if (json_holds_text(type, "NetworkGraph"))
        return read_network_graph(graph, graph->root);
    const json_t *first = json_array_get(json_object_get(graph->root, "nodes"), 0);
    bool from_networkx =
        json_object_get(graph->root, "multigraph") || json_object_get(graph->root, "edges");
    bool by_node_id = json_object_get(first, "node_id") && !json_object_get(first, "id");
    return read_lists(graph, graph->root,
                      by_node_id      ? &graph_meshviewer
                      : from_networkx ? &graph_networkx
                                      : &graph_meshnet_lab);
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
    struct graph graph = {.importer = importer, .root = root, .at = root, .unread = json_object()};
    graph_links_init(&graph.links);
    map_init(&graph.offline, NULL, sizeof(bool));
    bool ok = read_root(&graph);
    if (ok) {
        graph_links_finish(&graph.links, importer);
        report_nodes(&graph);
        graph_report_links(&graph);
    } else {
        add_line_to_error(&graph);
    }
    graph_links_free(&graph.links);
    map_free(&graph.offline);
    json_decref(graph.unread);
    json_decref(root);
    return ok;
}

const struct format graph_format = {"JSON graph", IMPORT_GRAPH, recognise, read_graph};
