#include "emulator/load/import/table.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

#include "base/quantity.h"
#include "base/text.h"
#include "emulator/load/import/timestamp.h"

#define CLOCK_SIZE (2 * sizeof(struct excerpt))
#define HALF_AN_HOUR (1800 * SECOND)
#define HALF_A_DAY (12 * 3600 * SECOND)
/* NOLINTBEGIN(bugprone-macro-parentheses): the first argument is declared */
#define EACH_COLUMN(column, table)                                \
    for (enum import_column column = (table)->header.kind->first; \
         column <= (table)->header.kind->last; column++)
/* NOLINTEND(bugprone-macro-parentheses) */

static bool is_time(enum import_column column)
{
    return column == COLUMN_TIME || column == COLUMN_START || column == COLUMN_END;
}

static bool is_number(enum import_column column)
{
    return is_time(column) || (column >= COLUMN_X && column <= COLUMN_Z);
}

static bool read_unit(const struct table *table, enum import_column column, struct span word,
                      double *scale)
{
    struct span unit = csv_name_unit(word);
    if (!unit.length)
        return true;
    if (table->header.columns[column].name.degrees)
        return span_starts_with(unit, "deg") || span_is(unit, "\u00b0");
    char *one = text_format("1 %s", span_excerpt(unit).text);
    bool known = quantity_parse(is_time(column) ? QUANTITY_TIME : QUANTITY_DISTANCE, one, scale,
                                &(struct error){0});
    memory_free(one);
    return known;
}

bool table_fail_unfound(struct importer *importer, const struct csv_kind *kind)
{
    char *given = text_copy("");
    for (enum import_column column = kind->first; column <= kind->last; column++)
        if (*importer->options->columns[column])
            text_append(&given, "%s%s: %s", *given ? ", " : "", import_column_names[column],
                        importer->options->columns[column]);
    importer_fail(importer,
                  "found no table with the columns {%s} and with numbers under %s and %s; "
                  "import.columns takes a header's text or a number from 1, as in %s",
                  given, import_column_names[kind->numbers[0]],
                  import_column_names[kind->numbers[1]], kind->example);
    memory_free(given);
    return false;
}

bool table_require(const struct table *table, enum import_column column)
{
    table->importer->line = table->header.line;
    return table_has(table, column) ||
           importer_fail(table->importer,
                         "the table has no \"%s\" column; name it by its header or its number, as "
                         "in --set import.columns.%s=COLUMN",
                         import_column_names[column], import_column_names[column]);
}

static bool check_columns(struct table *table)
{
    struct importer *importer = table->importer;
    importer->line = table->header.line;
    EACH_COLUMN(column, table)
    {
        const struct csv_column *found = &table->header.columns[column];
        if (found->tied)
            return importer_fail(importer,
                                 "columns %zu and %zu are both \"%s\"; choose, as in --set "
                                 "import.columns.%s=%zu",
                                 found->index + 1, found->rival + 1, import_column_names[column],
                                 import_column_names[column], found->index + 1);
        /* A header may give a clock's format in place of a unit: only a number needs one. */
        if (is_number(column) &&
            !read_unit(table, column, found->name.unit, &table->scales[column]))
            table->scales[column] = NAN;
        if (is_time(column) && importer->options->time_unit_s)
            table->scales[column] = importer->options->time_unit_s;
    }
    return true;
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
    const struct csv_column *columns = table->header.columns;
    enum import_column key = table->header.kind->numbers[1];
    struct span number = table_cell(table, row, key), name = columns[key].text;
    if (name.length && number.length == name.length &&
        !memcmp(number.start, name.start, name.length))
        return false;
    struct span first = row->cells[0];
    if (!span_starts_with(first, "#") || is_spreadsheet_error(first))
        return true;
    /* A cell too narrow for its number shows as ####, and an id may start with #. */
    bool overflow = strspn(first.start, "#") >= first.length && first.length > 1;
    bool id = columns[COLUMN_NODE].index == 0 && first.length > 1 && csv_starts_with_digit(number);
    return id || (overflow && row->count > 1);
}

/* The number in "12.5 m" or "48.1°". */
static struct span without_unit(struct span cell)
{
    struct span number = cell;
    while (number.length && isalpha((unsigned char)span_end(number)[-1]))
        number.length--;
    if (number.length >= 2 && memcmp(span_end(number) - 2, "\u00b0", 2) == 0)
        number.length -= 2;
    return number.length == cell.length ? cell : span_trim(number);
}

/* 1.234 reads two ways, so the first number that reads only one way decides for the file. */
static void find_decimal_mark(struct table *table)
{
    struct csv_scanner rows = table->header.rows;
    for (struct csv_row row; !table->mark && csv_next_row(&rows, &row);) {
        EACH_COLUMN(column, table)
        {
            struct span cell = table_cell(table, &row, column);
            if (!table->mark && is_number(column) && is_data(table, &row) &&
                !timestamp_is_spelled(cell))
                table->mark = csv_decimal_mark(without_unit(cell));
        }
        table->mark_line = row.line;
    }
}

/* So does the first date that reads only one way. */
static void find_date_order(struct table *table)
{
    struct csv_scanner rows = table->header.rows;
    struct span previous[COLUMN_COUNT] = {0};
    table->date_order = table->importer->options->date_order;
    for (struct csv_row row; !table->date_order && csv_next_row(&rows, &row);) {
        bool undecided = !is_data(table, &row);
        EACH_COLUMN(column, table)
        {
            struct span cell = table_cell(table, &row, column);
            if (!is_time(column) && column != COLUMN_DATE)
                continue;
            cell.length = MIN(cell.length, strcspn(cell.start, " T\n"));
            undecided |= table_has(table, column) &&
                         (!cell.length ||
                          (span_has_any(cell, "/-") && strspn(cell.start, "0123456789") <= 2));
            bool again = cell.length == previous[column].length &&
                         (!cell.length || !memcmp(cell.start, previous[column].start, cell.length));
            if (!table->date_order && !again)
                table->date_order = timestamp_date_order(cell);
            previous[column] = cell;
        }
        if (!undecided)
            break;
    }
}

/* Takes a row such as "s,,km,km" under the header. */
static void take_units_row(struct table *table)
{
    struct csv_scanner rows = table->header.rows;
    struct csv_row row;
    double scales[COLUMN_COUNT];
    memcpy(scales, table->scales, sizeof scales);
    if (!csv_next_row(&rows, &row) ||
        !table_cell(table, &row, table->header.kind->numbers[0]).length)
        return;
    EACH_COLUMN(column, table)
    {
        struct span unit = table_cell(table, &row, column);
        if (span_starts_with(unit, "(") || span_starts_with(unit, "["))
            unit = (struct span){unit.start + 1, MAX(unit.length, 2) - 2};
        if (is_number(column) && !span_is(unit, "-") &&
            (csv_starts_with_digit(unit) || !read_unit(table, column, unit, &scales[column])))
            return;
    }
    memcpy(table->scales, scales, sizeof scales);
    table->header.rows = rows;
    importer_note(table->importer, "read the row under the header as units");
}

/* Writes 081530.5 as 08:15:30.5, also once a spreadsheet has taken its 0. False if it is no clock.
 */
static bool spell_compact_clock(struct span cell, char clock[CLOCK_SIZE])
{
    struct excerpt copy = span_excerpt(cell);
    int hours = (int)strspn(copy.text, "0123456789") - 4;
    if (hours < 1 || hours > 2 || !strchr(".,", copy.text[hours + 4]))
        return false;
    snprintf(clock, CLOCK_SIZE, "%s%.*s:%.2s:%s", hours == 1 ? "0" : "", hours, copy.text,
             copy.text + hours, copy.text + hours + 2);
    return strncmp(clock, "24", 2) < 0 && clock[3] < '6' && clock[6] < '6';
}

/* If every time could be such a clock, six digits show it: beside a date, or from 01 to 09 h. */
static void find_compact_clock(struct table *table)
{
    bool shown = false;
    char clock[CLOCK_SIZE];
    struct csv_scanner rows = table->header.rows;
    if (!table_has(table, COLUMN_TIME) || table->scales[COLUMN_TIME] > 0 ||
        table->importer->options->format_1)
        return;
    for (struct csv_row row; csv_next_row(&rows, &row);) {
        struct span cell = table_cell(table, &row, COLUMN_TIME);
        if (!cell.length || !is_data(table, &row))
            continue;
        if (!spell_compact_clock(cell, clock))
            return;
        bool six_digits = strspn(cell.start, "0123456789") == 6;
        if (!six_digits && *cell.start == '0')
            return;
        shown |= six_digits && (table->dated || (cell.start[0] == '0' && cell.start[1] != '0'));
    }
    table->compact_clock = shown;
    if (shown)
        importer_note(table->importer,
                      "read the times as HHMMSS; import.time-unit=s says otherwise");
    else if (table->dated)
        importer_warn(table->importer,
                      "read the times as seconds; write a time of day as HH:MM:SS");
}

bool table_prepare(struct table *table)
{
    if (!check_columns(table))
        return false;
    take_units_row(table);
    find_decimal_mark(table);
    find_date_order(table);
    find_compact_clock(table);
    return true;
}

static bool check_shape(const struct table *table, const struct csv_row *row)
{
    const struct csv_header *header = &table->header;
    char delimiter = header->rows.delimiter;
    /* Between blanks, a cell that is left out moves those after it. */
    bool shifted = delimiter == ' ' && row->count < header->column_count &&
                   header->kind == &csv_positions && !table->importer->options->format_1;
    bool spilled =
        row->count > header->column_count && (header->kind == &csv_positions || delimiter == ',');
    if (row->unclosed)
        return importer_fail(table->importer, "a quote is never closed");
    if (row->count == 1 && !span_has_any(row->text, (char[]){delimiter, '\0'}))
        return importer_fail(table->importer, "expected a row of the table, not: %s",
                             span_excerpt(row->text).text);
    return !(shifted || spilled) ||
           importer_fail(table->importer, "the row has %zu cells, but the table has %zu columns%s",
                         row->count, header->column_count,
                         delimiter == ',' ? "; give a column of row names a header, and with "
                                            "decimal commas, put semicolons between the cells"
                                          : "");
}

bool table_each_row(struct table *table, bool (*read)(void *context, const struct csv_row *row),
                    void *context)
{
    struct csv_scanner rows = table->header.rows;
    for (struct csv_row row; csv_next_row(&rows, &row);) {
        table->importer->line = row.line;
        if (!row.unclosed && !is_data(table, &row))
            table->ignored_rows++;
        else if (!check_shape(table, &row) || !read(context, &row))
            return false;
    }
    table->importer->line = 0;
    return true;
}

static bool fail_number(struct table *table, enum import_column column, struct span cell)
{
    struct importer *importer = table->importer;
    const char *name = import_column_names[column];
    if (table->header.columns[column].name.degrees)
        name = column == COLUMN_X ? "the longitude" : "the latitude";
    char own_mark = csv_decimal_mark(without_unit(cell));
    double value;
    if (!cell.length)
        return importer_fail(importer, "%s is missing", name);
    if (table->mark && own_mark && own_mark != table->mark &&
        csv_cell_to_number(without_unit(cell), own_mark, &value))
        return importer_fail(
            importer, "%s is \"%s\", but line %zu has a decimal %s; use one throughout", name,
            span_excerpt(cell).text, table->mark_line, table->mark == '.' ? "point" : "comma");
    return importer_fail(importer, "%s is \"%s\", which is not a finite number", name,
                         span_excerpt(cell).text);
}

static bool is_word_or_initial(struct span text, const char *word)
{
    return span_is(text, word) || span_is(text, (char[]){*word, '\0'});
}

/* 1 or -1 for a hemisphere, or else 0. */
static int sign_of(enum import_column column, struct span text)
{
    return is_word_or_initial(text, column == COLUMN_X ? "east" : "north") -
           is_word_or_initial(text, column == COLUMN_X ? "west" : "south");
}

bool table_number(struct table *table, const struct csv_row *row, enum import_column column,
                  double *value)
{
    struct span cell = table_cell(table, row, column), number = without_unit(cell);
    char mark = table->mark;
    if (!mark) {
        mark = table->header.rows.delimiter == ';' ? ',' : '.';
        if (span_has_any(number, mark == '.' ? "," : "."))
            return importer_fail(table->importer,
                                 "%s is \"%s\", and no number in the file shows whether that marks "
                                 "decimals or thousands; write decimals with \"%c\", and no "
                                 "thousands separators",
                                 import_column_names[column], span_excerpt(cell).text, mark);
    }
    double scale = table->scales[column];
    struct span unit = span_between(span_end(number), span_end(cell));
    bool plain = mark == '.' && span_to_number(number, value);
    bool read = plain || (csv_decimal_mark(number) != (mark == '.' ? ',' : '.') &&
                          csv_cell_to_number(number, mark, value));
    if (read && table->header.columns[column].name.degrees) {
        enum import_column side = column == COLUMN_X ? COLUMN_EAST_WEST : COLUMN_NORTH_SOUTH;
        int sign = sign_of(column, span_trim(unit));
        unit.length = sign ? 0 : unit.length;
        if (sign < 0 || sign_of(column, table_cell(table, row, side)) < 0)
            *value = -fabs(*value);
    }
    if (!read || (unit.length && !read_unit(table, column, span_trim(unit), &scale)))
        return fail_number(table, column, cell);
    if (isnan(scale))
        return importer_fail(table->importer, "the column \"%s\" has an unknown unit",
                             span_excerpt(table->header.columns[column].text).text);
    if (scale)
        *value *= scale;
    else if (is_time(column))
        *value /= timestamp_units_per_second(*value);
    return true;
}

static void doubt_clock(struct table *table, const char *why)
{
    if (!table->doubts_clock)
        importer_warn(table->importer, "%s", why);
    table->doubts_clock = true;
}

/* Rows may come in any order, so this is only a suspicion. */
static void watch_for_wrap(struct table *table, nanos time, bool lacks_hours)
{
    nanos back = table->last_clock - time;
    if (table->last_clock < 2 * HALF_A_DAY && back > HALF_A_DAY)
        doubt_clock(table, "the clock goes back by over 12 hours, which is read as earlier that "
                           "day; a trace that passes midnight needs dates");
    if (lacks_hours && table->last_clock < 2 * HALF_AN_HOUR && back > HALF_AN_HOUR)
        doubt_clock(table, "minutes and seconds go back by over half an hour, which is read as "
                           "earlier; a trace that passes the hour needs its hours");
    table->last_clock = time;
}

bool table_time(struct table *table, const struct csv_row *row, enum import_column column,
                nanos *time)
{
    struct span cell = table_cell(table, row, column), date = table_cell(table, row, COLUMN_DATE);
    char clock[CLOCK_SIZE], joined[3 * sizeof(struct excerpt)];
    if (table->compact_clock && spell_compact_clock(cell, clock))
        cell = span_of(clock);
    if (!timestamp_is_spelled(cell) || is_spreadsheet_error(cell)) {
        double seconds = 0;
        if (!table_number(table, row, column, &seconds) ||
            !timestamp_from_seconds(table->importer, seconds, time))
            return false;
        if (table_has(table, COLUMN_DATE) && *time < table->last_clock && *time < 2 * HALF_A_DAY)
            doubt_clock(table, "the time is a number, so it is read as seconds and without the "
                               "date; write a time of day as HH:MM:SS");
        table->last_clock = *time;
        return true;
    }
    bool two_parts = memchr(cell.start, ':', cell.length) == memrchr(cell.start, ':', cell.length);
    bool lacks_hours = two_parts && span_has_any(cell, ".,");
    if (!table_has(table, COLUMN_DATE)) /* even one date shows that 8:15 begins with hours */
        date = span_of("1970-01-01");
    bool joins = table_has(table, COLUMN_DATE) || (table->dated && two_parts && !lacks_hours);
    if (joins && !timestamp_has_date(cell)) {
        if (!date.length)
            return importer_fail(table->importer, "date is missing");
        snprintf(joined, sizeof joined, "%s %s", span_excerpt(date).text, span_excerpt(cell).text);
        cell = span_of(joined);
    }
    if (!timestamp_read(table->importer, cell, table->date_order, time))
        return false;
    watch_for_wrap(table, *time, lacks_hours);
    return true;
}

/* Inside quotes, a quote is written twice. */
bool table_node(struct table *table, const struct csv_row *row, enum import_column column,
                uint32_t *node)
{
    struct span cell = table_cell(table, row, column);
    if (is_spreadsheet_error(cell))
        return importer_fail(table->importer, "the node is %s, a spreadsheet's error",
                             span_excerpt(cell).text);
    if ((span_is(cell, "NaN") || span_is(cell, "N/A")) && !table->importer->options->format_1)
        return importer_fail(table->importer, "the node is %s, which stands for a missing value",
                             span_excerpt(cell).text);
    if (!span_has_any(cell, "\""))
        return importer_node(table->importer, cell, node);
    char *id = memory_alloc(NULL, cell.length + 1);
    for (size_t in = 0, out = 0; in < cell.length; in++) {
        id[out++] = cell.start[in];
        in += cell.start[in] == '"' && cell.start[in + 1] == '"';
    }
    bool ok = importer_node(table->importer, span_of(id), node);
    memory_free(id);
    return ok;
}

void table_report(const struct table *table)
{
    struct importer *importer = table->importer;
    const struct csv_header *header = &table->header;
    char *used = text_copy("");
    size_t count = 0;
    EACH_COLUMN(column, table)
    {
        const struct csv_column *found = &header->columns[column];
        if (found->index == NO_COLUMN)
            continue;
        text_append(&used, "%s%s: ", *used ? ", " : "", import_column_names[column]);
        if (found->text.length)
            text_append(&used, "%s", span_excerpt(found->text).text);
        else
            text_append(&used, "%zu", found->index + 1);
        count++;
    }
    if (header->line || csv_has_given_columns(importer->options, header->kind))
        importer_note(importer, "read %zu of %zu columns: {%s}", count, header->column_count, used);
    else
        importer_warn(importer,
                      "it has no header that names its columns: assumed {%s}, which "
                      "import.columns can change",
                      used);
    memory_free(used);
    if (header->titles)
        importer_note(importer, "ignored %zu line%s above the table", header->titles,
                      plural(header->titles));
    if (table->ignored_rows)
        importer_note(importer, "ignored %zu row%s of comments or repeated headers",
                      table->ignored_rows, plural(table->ignored_rows));
}
