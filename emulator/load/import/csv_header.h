/* Finds the header of a table of positions, and which column is which. */
#pragma once

#include "emulator/load/import/csv_row.h"

#define NO_COLUMN SIZE_MAX

enum csv_field {
    FIELD_TIME,
    FIELD_NODE,
    FIELD_X,
    FIELD_Y,
    FIELD_Z,
    FIELD_COUNT,
};

struct csv_column {
    size_t index;     /* or NO_COLUMN */
    struct span name; /* as written */
    struct span unit; /* may be empty */
    bool degrees;
    size_t rival; /* another column with as good a name, or NO_COLUMN */
};

struct csv_header {
    size_t line;         /* 0 if there is none, and the columns are time, node, x, y and z */
    size_t titles;       /* lines above it that are not blank */
    size_t column_count; /* that a row may have */
    struct csv_column columns[FIELD_COUNT];
    struct csv_scanner rows; /* at the first row */
};

/* A header that lacks one column is found too, so that reading can name the column. */
bool csv_find_header(const char *text, struct csv_header *header);
