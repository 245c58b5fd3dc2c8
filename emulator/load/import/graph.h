/* What reading a graph's lists and reading one of its links share. */
#pragma once

#include <jansson.h>

#include "emulator/load/import/graph_links.h"

enum {
    KEY_LENGTH_MAX = 32,
    GRAPH_MEASURES = 15,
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
    size_t unused[GRAPH_MEASURES];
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

extern const struct dialect graph_meshnet_lab, graph_networkx, graph_meshviewer, graph_netjson;

static inline bool json_holds_text(const json_t *value, const char *text)
{
    return json_is_string(value) && span_is(span_of(json_string_value(value)), text);
}

static inline bool json_holds_value(const json_t *value)
{
    return value && !json_is_null(value);
}

bool graph_read_link(struct graph *graph, const json_t *link, uint32_t source, uint32_t target,
                     const struct dialect *dialect);
void graph_report_links(const struct graph *graph);
