/* A table with a row for each node and time. Between its rows a node moves in a straight line. */
#include <ctype.h>
#include <string.h>

#include "base/quantity.h"
#include "base/text.h"
#include "emulator/load/import/csv_header.h"
#include "emulator/load/import/samples.h"

#define HALF_A_DAY (12 * 3600 * SECOND)

static const char *const field_names[FIELD_COUNT] = {"time", "node", "x", "y", "z"};

struct table {
    struct importer *importer;
    struct csv_header header;
    double scales[FIELD_COUNT]; /* to seconds or metres */
    char mark;                  /* the decimal mark, or 0 if no number shows it */
    size_t mark_line;
    size_t ignored_rows;
    nanos last_clock; /* the latest row's time of day */
    bool passed_midnight;
};

static bool recognise(const struct importer *importer)
{
    const char *text = importer->file->text;
    struct csv_header header;
    return csv_find_header(text, &header);
}

static bool read_unit(struct table *table, enum csv_field field, struct span unit, double *scale)
{
    if (table->header.columns[field].degrees) {
        *scale = 1;
        return !unit.length || span_starts_with(unit, "deg") || span_is(unit, "\u00b0");
    }
    struct error ignored;
    char *one = text_format("1 %s", span_excerpt(unit).text);
    bool known = quantity_parse(field == FIELD_TIME ? QUANTITY_TIME : QUANTITY_DISTANCE, one, scale,
                                &ignored);
    memory_free(one);
    return known;
}

static bool check_columns(struct table *table)
{
    struct importer *importer = table->importer;
    const struct csv_column *columns = table->header.columns;
    importer->line = table->header.line;
    for (enum csv_field field = 0; field < FIELD_COUNT; field++) {
        const struct csv_column *column = &columns[field];
        if (column->index == NO_COLUMN && field != FIELD_Z)
            return importer_fail(importer,
                                 "the header has no \"%s\" column; it needs time, node, x, y",
                                 field_names[field]);
        if (column->rival != NO_COLUMN)
            return importer_fail(importer, "columns %zu and %zu are both \"%s\"", column->index + 1,
                                 column->rival + 1, field_names[field]);
        if (column->index != NO_COLUMN && field != FIELD_NODE &&
            !read_unit(table, field, column->unit, &table->scales[field]))
            return importer_fail(importer, "the column \"%s\" has an unknown unit",
                                 span_excerpt(column->name).text);
    }
    return columns[FIELD_X].degrees == columns[FIELD_Y].degrees ||
           importer_fail(importer, "give either x and y, or longitude and latitude");
}

static struct span cell_of(const struct table *table, const struct csv_row *row,
                           enum csv_field field)
{
    return csv_cell(row, table->header.columns[field].index);
}

/* Such as #N/A, #DIV/0! or #NAME?, in any language. It must not pass for a comment or an id. */
static bool is_spreadsheet_error(struct span cell)
{
    return span_starts_with(cell, "#") && !span_has_any(cell, " ") &&
           (span_is(cell, "#N/A") || span_is(cell, "#NV") || strchr("!?", span_end(cell)[-1]));
}

/* Not a comment, nor the header again where files were joined. */
static bool is_data(const struct table *table, const struct csv_row *row)
{
    struct span time = cell_of(table, row, FIELD_TIME);
    struct span name = table->header.columns[FIELD_TIME].name;
    if (name.length && time.length == name.length && !memcmp(time.start, name.start, name.length))
        return false;
    struct span first = row->cells[0];
    if (!span_starts_with(first, "#") || is_spreadsheet_error(first))
        return true;
    /* A cell too narrow for its number shows as ####, and an id may start with #. */
    bool overflow = strspn(first.start, "#") >= first.length && first.length > 1;
    bool id = table->header.columns[FIELD_NODE].index == 0 && time.length &&
              isdigit((unsigned char)*time.start);
    return id || (overflow && row->count > 1);
}

/* The number in "12.5 m". */
static struct span without_unit(struct span cell)
{
    struct span number = cell;
    while (number.length && isalpha((unsigned char)span_end(number)[-1]))
        number.length--;
    return number.length == cell.length ? cell : span_trim(number);
}

/* 1.234 reads two ways, so the first number that reads only one way decides for the file. */
static void find_decimal_mark(struct table *table)
{
    struct csv_scanner rows = table->header.rows;
    for (struct csv_row row; !table->mark && csv_next_row(&rows, &row);) {
        for (enum csv_field field = 0; field < FIELD_COUNT && !table->mark; field++) {
            struct span cell = cell_of(table, &row, field);
            if (field != FIELD_NODE && is_data(table, &row) && !span_has_any(cell, ":"))
                table->mark = csv_decimal_mark(without_unit(cell));
        }
        table->mark_line = row.line;
    }
}

static bool fail_number(struct table *table, enum csv_field field, struct span cell)
{
    struct importer *importer = table->importer;
    char own_mark = csv_decimal_mark(without_unit(cell));
    double value;
    if (!cell.length)
        return importer_fail(importer, "%s is missing", field_names[field]);
    if (table->mark && own_mark && own_mark != table->mark &&
        csv_cell_to_number(without_unit(cell), own_mark, &value))
        return importer_fail(importer,
                             "%s is \"%s\", but line %zu has a decimal %s; use one throughout",
                             field_names[field], span_excerpt(cell).text, table->mark_line,
                             table->mark == '.' ? "point" : "comma");
    return importer_fail(importer, "%s is \"%s\", which is not a finite number", field_names[field],
                         span_excerpt(cell).text);
}

static bool read_number(struct table *table, enum csv_field field, struct span cell, double *value)
{
    struct span number = without_unit(cell);
    char mark = table->mark;
    if (!mark) {
        mark = table->header.rows.delimiter == ';' ? ',' : '.';
        if (span_has_any(number, mark == '.' ? "," : "."))
            return importer_fail(table->importer,
                                 "%s is \"%s\", and no number in the file shows whether that marks "
                                 "decimals or thousands; write decimals with \"%c\", and no "
                                 "thousands separators",
                                 field_names[field], span_excerpt(cell).text, mark);
    }
    double scale = table->scales[field];
    struct span unit = span_between(span_end(number), span_end(cell));
    bool plain = mark == '.' && span_to_number(number, value);
    bool read = plain || (csv_decimal_mark(number) != (mark == '.' ? ',' : '.') &&
                          csv_cell_to_number(number, mark, value));
    if (!read || (unit.length && !read_unit(table, field, span_trim(unit), &scale)))
        return fail_number(table, field, cell);
    *value *= scale;
    return true;
}

/* Rows may come in any order, so this is only a suspicion. */
static void watch_for_midnight(struct table *table, nanos time)
{
    bool undated = table->last_clock < 2 * HALF_A_DAY;
    if (undated && table->last_clock - time > HALF_A_DAY && !table->passed_midnight) {
        table->passed_midnight = true;
        importer_warn(table->importer,
                      "the clock goes back by over 12 hours, which is read as "
                      "earlier that day; a trace that passes midnight needs dates");
    }
    table->last_clock = time;
}

static bool read_time(struct table *table, struct span cell, nanos *time)
{
    double seconds = 0;
    if (span_has_any(cell, ":")) {
        if (!samples_read_time(table->importer, cell, time))
            return false;
        watch_for_midnight(table, *time);
        return true;
    }
    return read_number(table, FIELD_TIME, cell, &seconds) &&
           samples_time_from_seconds(table->importer, seconds, time);
}

/* Inside quotes, a quote is written twice. */
static bool read_node(struct importer *importer, struct span cell, uint32_t *node)
{
    if (is_spreadsheet_error(cell))
        return importer_fail(importer, "the node is %s, a spreadsheet's error",
                             span_excerpt(cell).text);
    if (!span_has_any(cell, "\""))
        return importer_node(importer, cell, node);
    char *id = memory_alloc(NULL, cell.length + 1);
    for (size_t in = 0, out = 0; in < cell.length; in++) {
        id[out++] = cell.start[in];
        in += cell.start[in] == '"' && cell.start[in + 1] == '"';
    }
    bool ok = importer_node(importer, span_of(id), node);
    memory_free(id);
    return ok;
}

static bool read_row(struct table *table, const struct csv_row *row)
{
    struct importer *importer = table->importer;
    const struct csv_header *header = &table->header;
    if (row->count > header->column_count)
        return importer_fail(importer, "the row has %zu cells, but the table has %zu columns%s",
                             row->count, header->column_count,
                             header->rows.delimiter == ','
                                 ? "; with decimal commas, put semicolons between the cells"
                                 : "");
    if (row->count == 1)
        return importer_fail(importer, "expected a row with time, node, x and y, not: %s",
                             span_excerpt(row->text).text);
    struct span z = cell_of(table, row, FIELD_Z);
    struct point position = {0};
    nanos at;
    uint32_t node;
    return read_time(table, cell_of(table, row, FIELD_TIME), &at) &&
           read_node(importer, cell_of(table, row, FIELD_NODE), &node) &&
           read_number(table, FIELD_X, cell_of(table, row, FIELD_X), &position.x) &&
           read_number(table, FIELD_Y, cell_of(table, row, FIELD_Y), &position.y) &&
           (!z.length || read_number(table, FIELD_Z, z, &position.z)) &&
           samples_add(importer, node, at, position, header->columns[FIELD_X].degrees);
}

/* Takes a row such as "s,,km,km" under the header. */
static void take_units_row(struct table *table)
{
    struct csv_scanner rows = table->header.rows;
    struct csv_row row;
    double scales[FIELD_COUNT];
    memcpy(scales, table->scales, sizeof scales);
    if (!csv_next_row(&rows, &row) || !cell_of(table, &row, FIELD_X).length)
        return;
    for (enum csv_field field = 0; field < FIELD_COUNT; field++) {
        struct span unit = cell_of(table, &row, field);
        if (span_starts_with(unit, "(") || span_starts_with(unit, "["))
            unit = (struct span){unit.start + 1, MAX(unit.length, 2) - 2};
        if (field != FIELD_NODE && unit.length && !span_is(unit, "-") &&
            !read_unit(table, field, unit, &scales[field]))
            return;
    }
    memcpy(table->scales, scales, sizeof scales);
    table->header.rows = rows;
    importer_note(table->importer, "read the row under the header as units");
}

static void report(const struct table *table)
{
    struct importer *importer = table->importer;
    const struct csv_header *header = &table->header;
    size_t used = header->columns[FIELD_Z].index == NO_COLUMN ? FIELD_Z : FIELD_COUNT;
    importer->line = 0;
    if (!header->line)
        importer_warn(importer, "it has no header: assumed the columns time, node, x, y%s",
                      used == FIELD_COUNT ? ", z" : "");
    if (header->titles)
        importer_note(importer, "ignored %zu line%s above the header", header->titles,
                      plural(header->titles));
    if (table->ignored_rows)
        importer_note(importer, "ignored %zu row%s of comments or repeated headers",
                      table->ignored_rows, plural(table->ignored_rows));
    if (header->column_count > used)
        importer_note(importer, "ignored %zu other column%s", header->column_count - used,
                      plural(header->column_count - used));
}

static bool read_table(struct importer *importer)
{
    struct table table = {.importer = importer};
    if (!csv_find_header(importer->file->text, &table.header) || !check_columns(&table))
        return false;
    take_units_row(&table);
    find_decimal_mark(&table);
    struct csv_scanner rows = table.header.rows;
    for (struct csv_row row; csv_next_row(&rows, &row);) {
        importer->line = row.line;
        if (row.unclosed)
            return importer_fail(importer, "a quote is never closed");
        if (!is_data(&table, &row))
            table.ignored_rows++;
        else if (!read_row(&table, &row))
            return false;
    }
    report(&table);
    return samples_finish(importer, table.header.columns[FIELD_X].degrees);
}

const struct format csv_format = {"CSV", IMPORT_MOBILITY, recognise, read_table};
