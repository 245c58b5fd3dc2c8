/* Finds where a table starts, what separates its cells, and which column is which. */
#pragma once

#include "emulator/load/import/csv_name.h"
#include "emulator/load/import/csv_row.h"
#include "emulator/load/import/importer.h"

#define NO_COLUMN SIZE_MAX

/* A table of positions, or of contacts. */
struct csv_kind {
    enum import_column first, last;
    enum import_column numbers[2]; /* which every row has, and by which rows are told from titles */
    const char *example;           /* of import.columns */
};

extern const struct csv_kind csv_positions, csv_contacts;

struct csv_column {
    size_t index;     /* or NO_COLUMN */
    struct span text; /* in the header */
    struct csv_name name;
    size_t rival; /* another column with a name for the same, or NO_COLUMN */
    bool tied;    /* the rival's name is as good */
};

struct csv_header {
    const struct csv_kind *kind;
    size_t line;         /* 0 if there is none */
    size_t titles;       /* lines above the table that are not blank */
    size_t column_count; /* that a row may have */
    struct csv_column columns[COLUMN_COUNT];
    struct csv_scanner rows; /* at the first row */
};

/* Whether import.columns names any column of this kind of table. */
bool csv_has_given_columns(const struct import_options *options, const struct csv_kind *kind);

/*
 * By the header's names, and by import.columns. A header that lacks a column is found too, so that
 * reading can name the column.
 */
bool csv_find_header(const struct importer *importer, const struct csv_kind *kind,
                     struct csv_header *header);

/* The first row with values, if the columns are in the order of enum import_column. */
bool csv_find_rows_in_order(const char *text, const struct csv_kind *kind,
                            struct csv_header *header);

bool csv_starts_with_digit(struct span cell);
