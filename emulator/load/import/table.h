/* The rows of a table whose header has been found, and the values in their cells. */
#pragma once

#include "emulator/load/import/csv_header.h"

struct table {
    struct importer *importer;
    struct csv_header header;
    double scales[COLUMN_COUNT]; /* to seconds or metres; 0 if no unit is stated */
    char mark;                   /* the decimal mark, or 0 if no number shows it */
    size_t mark_line;
    enum date_order date_order;
    bool dated;         /* it has a column of dates, if only of one date, which is not read */
    bool compact_clock; /* its times are such as 081530 */
    size_t ignored_rows;
    nanos last_clock;  /* the latest row's time of day */
    bool doubts_clock; /* and has said so */
};

/* Once `importer` and `header` are set. The second calls `read` for each row of values. */
bool table_prepare(struct table *table);
bool table_each_row(struct table *table, bool (*read)(void *context, const struct csv_row *row),
                    void *context);

/* Says which columns were read, and what was passed over. */
void table_report(const struct table *table);

/* Both refuse the table, and say how to name its columns. */
bool table_fail_unfound(struct importer *importer, const struct csv_kind *kind);
bool table_require(const struct table *table, enum import_column column);

static inline bool table_has(const struct table *table, enum import_column column)
{
    return table->header.columns[column].index != NO_COLUMN;
}

static inline struct span table_cell(const struct table *table, const struct csv_row *row,
                                     enum import_column column)
{
    return csv_cell(row, table->header.columns[column].index);
}

bool table_number(struct table *table, const struct csv_row *row, enum import_column column,
                  double *value);
bool table_time(struct table *table, const struct csv_row *row, enum import_column column,
                nanos *time);
bool table_node(struct table *table, const struct csv_row *row, enum import_column column,
                uint32_t *node);
