/* What reading a graph's lists and reading one of its links share. */
#pragma once

#include <jansson.h>

#include "emulator/load/import/graph_links.h"

enum {
    KEY_LENGTH_MAX = 32,
};

struct graph {
    struct importer *importer;
    json_t *root;
    const json_t *at; /* the object being read, for an error's line */
    struct graph_links links;
    bool etx; /* NetJSON's costs are */
    bool has_metric, babel, directed;
    struct map offline; /* nodes */
    size_t declared, unnamed, loops, dead, down, unclear, one_way, costless, tunnels;
    json_t *unread; /* for each key that links had and nothing read, how many had it */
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
    bool (*read_link)(struct graph *graph, json_t *members, struct link_reading *reading);
    bool implies_back; /* the other direction may be listed by itself */
};

extern const struct dialect graph_meshnet_lab, graph_networkx, graph_meshviewer, graph_netjson;

static inline bool json_holds_text(const json_t *value, const char *text)
{
    return json_is_string(value) && span_is(span_of(json_string_value(value)), text);
}

static inline bool json_holds_value(const json_t *value)
{
    return value && !json_is_null(value);
}

/* Whether the graph, or one link's members, say that links are one-way; if neither, `otherwise`. */
bool graph_is_directed(const json_t *object, bool otherwise);

bool graph_read_link(struct graph *graph, const json_t *link, uint32_t source, uint32_t target,
                     const struct dialect *dialect);
void graph_report_links(const struct graph *graph);
