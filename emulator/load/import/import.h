/* Other tools' mobility, traffic and graph files, read into the scenario's own types. */
#pragma once

#include "emulator/load/import/text_file.h"
#include "emulator/model/scenario.h"

enum {
    IMPORT_NAME_MAX = 4096, /* bytes */
    IMPORT_ENCODING_MAX = 40,
    IMPORT_HEADER_MAX = 100,
    IMPORT_DEAD_ETX = 4096, /* the cost that NetJSON from olsrd gives a dead link */
};

#define IMPORT_SECONDS_MAX 1e9 /* of any time in a file, once it counts from 0 */

enum import_kind {
    IMPORT_NONE, /* presumably a scenario */
    IMPORT_MOBILITY,
    IMPORT_TRAFFIC,
    IMPORT_GRAPH,
    IMPORT_CONTACTS,
    IMPORT_KINDS,
};

/* Those of a table of positions, then those of a table of contacts. */
enum import_column {
    COLUMN_TIME,
    COLUMN_NODE,
    COLUMN_X,
    COLUMN_Y,
    COLUMN_Z,
    COLUMN_DATE,
    COLUMN_NORTH_SOUTH,
    COLUMN_EAST_WEST,
    COLUMN_FIX,
    COLUMN_A,
    COLUMN_B,
    COLUMN_START,
    COLUMN_END,
    COLUMN_COUNT,
};

extern const char *const import_column_names[COLUMN_COUNT];

enum date_order {
    DATES_UNKNOWN,
    DATES_DAY_FIRST,
    DATES_MONTH_FIRST,
};

struct import_options {
    double time_unit_s; /* or 0 */
    enum date_order date_order;
    char columns[COLUMN_COUNT][IMPORT_HEADER_MAX]; /* a header's text, a number from 1, or empty */
    bool degrees;          /* x and y were given as longitude and latitude */
    bool zero_speed_jumps; /* ns-2's setdest at speed 0 means "jump there", as in CORE's files */
    char encoding[IMPORT_ENCODING_MAX]; /* empty for UTF-8, or for what XML declares */
    bool format_1;                      /* that format saved this copy: see format_1.h */
};

struct import_flow {
    struct scenario_traffic traffic; /* one flow, between two of the import's nodes */
    size_t line;
};

/* Nodes are referred to by their index in `nodes`. The caller may take any array, zeroing it. */
struct import {
    enum import_kind kind;
    const char *format; /* such as "ns-2 movement" */

    /*
     * With distinct names, in no group or cluster. A trace's have paths. A graph's have none. A
     * traffic file's are only the names that its flows use.
     */
    ARRAY(struct scenario_node) nodes;
    ARRAY(struct scenario_link) links; /* each direction once */
    ARRAY(struct point) layout;        /* of a graph: where to draw each node, and nothing more */
    ARRAY(struct import_flow) flows;
    ARRAY(struct scenario_contact) contacts; /* of pairs in `links` */

    /* When the last thing in the file happens, or 0. With `duration_stated`, the file says so. */
    nanos duration;
    bool duration_stated;
    bool has_flows; /* the trace is a whole script, which can be read as traffic too */

    /* Another file that was read, or NULL. It is found by name, so copy both under their names. */
    char *companion;
    byte_array companion_bytes;

    word_array notes;    /* what was read, skipped or assumed; each starts with the path */
    word_array warnings; /* likely mistakes; the same */
};

/* With no options. */
enum import_kind import_recognise(const struct text_file *file);

/*
 * Reads a file of the `wanted` kind, or of any with IMPORT_NONE.
 * On failure the error is "FILE:LINE: cause", and there is nothing to free.
 */
bool import_read(struct import *import, const struct text_file *file, enum import_kind wanted,
                 const struct import_options *options, struct error *error);

void import_free(struct import *import);
