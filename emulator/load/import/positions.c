/* A table with a row for each node and time. Between its rows a node moves in a straight line. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/text.h"
#include "emulator/load/import/bare_table.h"
#include "emulator/load/import/samples.h"
#include "emulator/load/import/table.h"
#include "emulator/load/import/timestamp.h"
#include "emulator/load/import/trace.h"

#define SPREADSHEET_DAYS_LEAST (36526 * SECOND) /* the year 2000 */
#define SPREADSHEET_DAYS_MOST (54789 * SECOND)  /* 2050 */

struct positions {
    struct table table;
    bool degrees;
    bool near_origin; /* so that 0, 0 is a place, and not a receiver's word for none */
    size_t rows, unfixed, first_unfixed_line;
    bool times_differ;
    nanos last_time, latest_time;
    nanos step; /* the least by which the time changed from one row to the next, or 0 */
};

static bool recognise(const struct importer *importer)
{
    struct csv_header header;
    return csv_has_given_columns(importer->options, &csv_positions) ||
           csv_find_header(importer, &csv_positions, &header);
}

static bool recognise_bare(const struct importer *importer)
{
    struct csv_header header;
    return bare_table_find_positions(importer, &header);
}

static bool is_any(struct span cell, const char *const *words)
{
    while (*words && !span_is(cell, *words))
        words++;
    return *words;
}

static bool is_blank(struct span cell)
{
    static const char *const blanks[] = {"", "-", "NA", "N/A", "NaN", "null", "None", "\\N", NULL};
    return !csv_starts_with_digit(cell) && is_any(cell, blanks);
}

static bool same_text(struct span a, struct span b)
{
    return a.length == b.length && strncasecmp(a.start, b.start, a.length) == 0;
}

/* A date that never changes says nothing, however it is spelled. */
static bool has_several_dates(const struct table *table)
{
    struct csv_scanner rows = table->header.rows;
    struct span first = span_of("");
    for (struct csv_row row; csv_next_row(&rows, &row);) {
        struct span date = table_cell(table, &row, COLUMN_DATE);
        if (date.length && first.length && !same_text(date, first))
            return true;
        first = date.length ? date : first;
    }
    return false;
}

/* Format 1 passed over a column of dates, so it may hold anything. */
static bool has_unreadable_date(const struct table *table)
{
    struct error ignored;
    struct importer quiet = {.file = table->importer->file, .error = &ignored};
    struct csv_scanner rows = table->header.rows;
    nanos time;
    for (struct csv_row row; csv_next_row(&rows, &row);) {
        struct span date = table_cell(table, &row, COLUMN_DATE);
        if (csv_starts_with_digit(table_cell(table, &row, COLUMN_X)) &&
            !timestamp_read(&quiet, date, table->date_order, &time))
            return true;
    }
    return false;
}

static void drop(struct csv_column *column)
{
    column->index = NO_COLUMN;
    column->tied = false;
}

/* Of the columns that a table can do without, only those that clearly belong are kept. */
static void settle_columns(struct positions *positions)
{
    struct table *table = &positions->table;
    const struct import_options *options = table->importer->options;
    struct csv_column *columns = table->header.columns, *date = &columns[COLUMN_DATE];
    columns[COLUMN_X].name.degrees |= options->degrees;
    columns[COLUMN_Y].name.degrees |= options->degrees;
    positions->degrees = columns[COLUMN_X].name.degrees;
    struct span prefix = columns[COLUMN_Z].name.prefix;
    if (prefix.length && !same_text(prefix, columns[COLUMN_X].name.prefix))
        drop(&columns[COLUMN_Z]);
    for (enum import_column column = COLUMN_NORTH_SOUTH; column <= COLUMN_FIX; column++)
        if (!positions->degrees || columns[column].tied || options->format_1)
            drop(&columns[column]);
    if (!table_has(table, COLUMN_TIME)) {
        columns[COLUMN_TIME] = *date;
        drop(date);
    } else if (table_has(table, COLUMN_DATE)) {
        prefix = date->name.prefix;
        bool foreign = prefix.length && !same_text(prefix, columns[COLUMN_TIME].name.prefix);
        table->dated = !foreign;
        if (foreign || !has_several_dates(table))
            drop(date);
    }
}

static bool check_columns(const struct positions *positions)
{
    const struct table *table = &positions->table;
    const struct csv_column *columns = table->header.columns;
    bool numbered = !table_has(table, COLUMN_TIME) &&
                    csv_has_given_columns(table->importer->options, &csv_positions);
    if (!table_require(table, COLUMN_X) || !table_require(table, COLUMN_Y) ||
        (!numbered && !table_require(table, COLUMN_NODE)))
        return false;
    return columns[COLUMN_X].name.degrees == columns[COLUMN_Y].name.degrees ||
           importer_fail(table->importer, "give either x and y, or longitude and latitude");
}

static bool has_rows_near_origin(struct table *table)
{
    struct csv_scanner rows = table->header.rows;
    char mark = table->mark == ',' ? ',' : '.';
    double x, y;
    for (struct csv_row row; csv_next_row(&rows, &row);)
        if (csv_cell_to_number(table_cell(table, &row, COLUMN_X), mark, &x) && fabs(x) < 1 &&
            csv_cell_to_number(table_cell(table, &row, COLUMN_Y), mark, &y) && fabs(y) < 1 &&
            (x || y))
            return true;
    return false;
}

static bool lacks_position(const struct table *table, const struct csv_row *row)
{
    static const char *const no_fixes[] = {"0",     "0.0",     "0,0",  "false",  "f",
                                           "n",     "no",      "none", "no fix", "no_fix",
                                           "nofix", "invalid", "V",    NULL};
    return (is_blank(table_cell(table, row, COLUMN_X)) &&
            is_blank(table_cell(table, row, COLUMN_Y))) ||
           (table_has(table, COLUMN_FIX) && is_any(table_cell(table, row, COLUMN_FIX), no_fixes));
}

/* Where there are times, such a row has none, and is refused for that. */
static bool is_total(const struct table *table, const struct csv_row *row)
{
    static const char *const totals[] = {"total", "totals", "grand total", "sum", "average", NULL};
    return !table_has(table, COLUMN_TIME) && is_any(table_cell(table, row, COLUMN_NODE), totals);
}

static bool skip_row(struct positions *positions, const struct csv_row *row)
{
    if (!positions->unfixed++)
        positions->first_unfixed_line = row->line;
    return true;
}

static bool read_node(struct positions *positions, const struct csv_row *row, uint32_t *node)
{
    char number[24];
    if (table_has(&positions->table, COLUMN_NODE))
        return table_node(&positions->table, row, COLUMN_NODE, node);
    snprintf(number, sizeof number, "%zu", positions->rows);
    return importer_node(positions->table.importer, span_of(number), node);
}

static bool check_at_rest(struct importer *importer, uint32_t node, struct point position)
{
    const waypoint_array *path = &importer->import->nodes.items[node].path;
    return !path->count || point_equal(path->items[0].position, position) ||
           importer_fail(
               importer,
               "this node has a second position, but the table has no \"time\" column; "
               "name it by its header or its number, as in --set import.columns.time=COLUMN");
}

static bool read_row(void *context, const struct csv_row *row)
{
    struct positions *positions = context;
    struct table *table = &positions->table;
    struct point position = {0};
    if (is_total(table, row)) {
        importer_warn(table->importer, "skipped a row of totals");
        return true;
    }
    if (lacks_position(table, row))
        return skip_row(positions, row);
    if (!table_number(table, row, COLUMN_X, &position.x) ||
        !table_number(table, row, COLUMN_Y, &position.y))
        return false;
    if (positions->degrees && !positions->near_origin && !position.x && !position.y)
        return skip_row(positions, row);
    nanos at = 0;
    uint32_t node;
    bool timed = table_has(table, COLUMN_TIME);
    bool has_height = !is_blank(table_cell(table, row, COLUMN_Z));
    if (!has_height && timed && table_has(table, COLUMN_Z) && !table->importer->options->format_1)
        position.z = NAN;
    if ((has_height && !table_number(table, row, COLUMN_Z, &position.z)) ||
        (timed && !table_time(table, row, COLUMN_TIME, &at)) || !read_node(positions, row, &node) ||
        (!timed && !check_at_rest(table->importer, node, position)))
        return false;
    positions->times_differ |= positions->rows++ && at != positions->last_time;
    nanos change = positions->rows > 1 ? llabs(at - positions->last_time) : 0;
    if (change > 0 && (!positions->step || change < positions->step))
        positions->step = change;
    positions->last_time = at;
    positions->latest_time = MAX(positions->latest_time, at);
    return samples_add(table->importer, node, at, position, positions->degrees);
}

/* A database's "id" numbers the rows. */
static bool check_ids(const struct positions *positions)
{
    struct importer *importer = positions->table.importer;
    const struct csv_column *node = &positions->table.header.columns[COLUMN_NODE];
    if (!positions->times_differ || importer->import->nodes.count < positions->rows ||
        positions->rows < 3)
        return true;
    if (node->rival != NO_COLUMN && !importer->options->format_1)
        return importer_fail(importer,
                             "column %zu is different in every row, so column %zu may be the node; "
                             "choose, as in --set import.columns.node=%zu",
                             node->index + 1, node->rival + 1, node->rival + 1);
    importer_warn(importer,
                  "every row is another node; if column %zu only numbers the rows, "
                  "import.columns.node can name the right one",
                  node->index + 1);
    return true;
}

/* A spreadsheet's dates are days since 1900. Seconds are seldom both in that range and so fine. */
static bool check_not_days(const struct table *table)
{
    struct importer *importer = table->importer;
    struct csv_scanner rows = table->header.rows;
    struct csv_row row;
    if (table->scales[COLUMN_TIME] || importer->options->format_1 || !csv_next_row(&rows, &row) ||
        timestamp_is_spelled(table_cell(table, &row, COLUMN_TIME)))
        return true;
    bool fine = false;
    ARRAY_EACH (node, &importer->import->nodes) {
        ARRAY_EACH (sample, &node->path) {
            if (sample->at < SPREADSHEET_DAYS_LEAST || sample->at > SPREADSHEET_DAYS_MOST)
                return true;
            fine |= sample->at % MILLISECOND != 0;
        }
    }
    importer->line = row.line;
    return !fine || importer_fail(importer,
                                  "the time %s is ambiguous: for a spreadsheet's days, use --set "
                                  "import.time-unit=24h; for seconds, import.time-unit=s",
                                  span_excerpt(table_cell(table, &row, COLUMN_TIME)).text);
}

/* SUMO's xml2csv lists a vehicle only while it is on the road. */
static void keep_sumo_presence(const struct positions *positions)
{
    ARRAY_EACH (node, &positions->table.importer->import->nodes) {
        nanos first = NEVER, last = 0;
        ARRAY_EACH (sample, &node->path) {
            first = MIN(first, sample->at);
            last = MAX(last, sample->at);
        }
        trace_set_presence(node, 0, false);
        trace_set_presence(node, first, true);
        if (last < positions->latest_time)
            trace_set_presence(node, last + positions->step, false);
    }
}

static bool read_positions(struct positions *positions)
{
    struct table *table = &positions->table;
    struct importer *importer = table->importer;
    settle_columns(positions);
    if (!check_columns(positions) || !table_prepare(table))
        return false;
    if (importer->options->format_1 && table_has(table, COLUMN_DATE) && has_unreadable_date(table))
        drop(&table->header.columns[COLUMN_DATE]);
    positions->near_origin = positions->degrees && has_rows_near_origin(table);
    if (!table_each_row(table, read_row, positions) || !check_ids(positions) ||
        !check_not_days(table))
        return false;
    if (span_is(table->header.columns[COLUMN_TIME].text, "timestep_time"))
        keep_sumo_presence(positions);
    table_report(table);
    if (!table_has(table, COLUMN_TIME))
        importer_note(importer, "it has no time column, so its nodes are at rest");
    importer->line = positions->first_unfixed_line;
    if (positions->unfixed && !positions->rows)
        return importer_fail(importer, "no row has a position or a GPS fix");
    if (positions->unfixed)
        importer_warn(importer,
                      "skipped %zu row%s without a position or a GPS fix; the first is line %zu",
                      positions->unfixed, plural(positions->unfixed), importer->line);
    return samples_finish(importer, positions->degrees);
}

static bool read_table(struct importer *importer)
{
    struct positions positions = {.table.importer = importer};
    if (!csv_find_header(importer, &csv_positions, &positions.table.header))
        return table_fail_unfound(importer, &csv_positions);
    return read_positions(&positions);
}

static bool read_bare_table(struct importer *importer)
{
    struct positions positions = {.table.importer = importer};
    return bare_table_find_positions(importer, &positions.table.header) &&
           read_positions(&positions);
}

const struct format csv_format = {"CSV", IMPORT_MOBILITY, recognise, read_table};
const struct format bare_csv_format = {"CSV", IMPORT_MOBILITY, recognise_bare, read_bare_table};
