#include "emulator/load/import/csv_header.h"

#include <ctype.h>
#include <stdlib.h>

enum {
    LINES_SEARCHED = 200,
    LINE_LENGTH_MAX = 16384,
    NEEDED = 4, /* the first columns of each kind */
};

const struct csv_kind csv_positions = {
    COLUMN_TIME, COLUMN_FIX, {COLUMN_X, COLUMN_Y}, "{node: 1, time: 2, x: 3, y: 4}"};
const struct csv_kind csv_contacts = {
    COLUMN_A, COLUMN_END, {COLUMN_START, COLUMN_END}, "{a: 1, b: 2, start: 3, end: 4}"};

/* A comma may mark decimals, and blanks may pad any cell. */
static const char delimiters[] = ";\t|, ";

bool csv_has_given_columns(const struct import_options *options, const struct csv_kind *kind)
{
    for (enum import_column column = kind->first; column <= kind->last; column++)
        if (*options->columns[column])
            return true;
    return false;
}

bool csv_starts_with_digit(struct span cell)
{
    size_t sign = span_starts_with(cell, "\u2212") ? strlen("\u2212")
                                                   : cell.length && strchr("+-", *cell.start);
    return cell.length > sign &&
           (isdigit((unsigned char)cell.start[sign]) || cell.start[sign] == '.');
}

static size_t given_index(const char *given)
{
    return *given && !given[strspn(given, "0123456789")] ? strtoul(given, NULL, 10) - 1 : NO_COLUMN;
}

static struct csv_header start_header(const struct csv_kind *kind, struct csv_scanner rows)
{
    struct csv_header header = {.kind = kind, .rows = rows};
    struct csv_name none = {COLUMN_COUNT, .prefix = span_of(""), .unit = span_of("")};
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        header.columns[i] = (struct csv_column){NO_COLUMN, span_of(""), none, NO_COLUMN, false};
    return header;
}

/* Beside "longitude", x may be an acceleration. Beside "taxi_id", a name may be a kind's. */
static bool casts_doubt(const struct csv_column *worse, const struct csv_column *better)
{
    return worse->name.prefix.length ? span_is(better->text, "name")
                                     : worse->name.degrees && !better->name.degrees;
}

static void offer(const struct import_options *options, struct csv_header *header, size_t index,
                  struct span text, struct csv_name name)
{
    struct csv_column *column = &header->columns[name.column];
    struct csv_column other = {index, text, name, NO_COLUMN, false};
    if (column->index == NO_COLUMN || name.rank < column->name.rank) {
        struct csv_column better = other;
        other = *column;
        *column = better;
    }
    if (other.index == NO_COLUMN || column->tied)
        return;
    column->rival = other.index;
    column->tied =
        other.name.rank == column->name.rank || (!options->format_1 && casts_doubt(&other, column));
}

static bool is_given_as(const char *given, size_t index, struct span text)
{
    size_t number = given_index(given);
    return *given && (number == NO_COLUMN ? span_is(text, given) : number == index);
}

/* What import.columns says comes before what the header does. */
static void match_cell(const struct import_options *options, struct csv_header *header,
                       size_t index, struct span text)
{
    const struct csv_kind *kind = header->kind;
    struct csv_name name = csv_name_read(text, kind->first, kind->last);
    bool given = false;
    for (enum import_column column = kind->first; column <= kind->last; column++) {
        if (is_given_as(options->columns[column], index, text)) {
            offer(options, header, index, text,
                  (struct csv_name){column, name.degrees, 0, span_of(""), name.unit});
            given = true;
        }
    }
    if (!given && name.column != COLUMN_COUNT && !*options->columns[name.column])
        offer(options, header, index, text, name);
}

static void match_row(const struct import_options *options, const struct csv_row *row,
                      struct csv_header *header)
{
    /* As in "# time node x y". */
    size_t skipped = header->rows.delimiter == ' ' &&
                     (span_is(row->cells[0], "#") || span_is(row->cells[0], "%"));
    header->line = row->line;
    header->column_count = row->count - skipped;
    for (size_t i = skipped; i < row->count; i++) {
        struct span text = row->cells[i];
        if (i == 0 && text.length > 1 && *text.start == '#')
            text = span_trim(span_between(text.start + 1, span_end(text)));
        match_cell(options, header, i - skipped, text);
    }
}

/* Of the needed columns. With `plainly`, only those whose names have no prefix. */
static size_t count_named(const struct csv_header *header, bool plainly)
{
    size_t named = 0;
    for (size_t i = 0; i < NEEDED; i++) {
        const struct csv_column *column = &header->columns[header->kind->first + i];
        named += column->index != NO_COLUMN && !(plainly && column->name.prefix.length);
    }
    return named;
}

static struct span number_cell(const struct csv_header *header, const struct csv_row *row,
                               size_t which)
{
    return csv_cell(row, header->columns[header->kind->numbers[which]].index);
}

/* A date may start with its month's name, and so with a letter. */
static bool has_number(const struct csv_header *header, const struct csv_row *row, size_t which)
{
    struct span cell = number_cell(header, row, which);
    return csv_starts_with_digit(cell) ||
           (span_has_any(cell, ":") && span_has_any(cell, "0123456789"));
}

/* Units, or rows without a position, may come first. The true header must not. */
static bool is_followed_by_data(const struct csv_header *header, struct span line)
{
    struct csv_scanner rows = header->rows;
    struct csv_row row;
    if (!rows.at[strspn(rows.at, "\n")]) /* reading will say that there are no rows */
        return rows.delimiter != ' ' && count_named(header, false) >= NEEDED - 1 &&
               !span_has_any(line, ":{");
    for (size_t i = 0; i < LINES_SEARCHED && csv_next_row(&rows, &row); i++) {
        struct csv_header next = start_header(header->kind, rows);
        match_row(&(struct import_options){0}, &row, &next);
        if (count_named(&next, false) >= 2 || (row.count < 2 && !span_has_any(row.text, ",;#")))
            return false;
        if (*row.cells[0].start == '#' ||
            !(has_number(header, &row, 0) || has_number(header, &row, 1)))
            continue;
        /* As under "# t x y" in a BonnMotion file. */
        return rows.delimiter != ' ' || row.count <= header->column_count ||
               header->columns[COLUMN_NODE].index != NO_COLUMN;
    }
    return false;
}

static bool has_all_given(const struct import_options *options, const struct csv_header *header)
{
    for (enum import_column column = header->kind->first; column <= header->kind->last; column++)
        if (*options->columns[column] && header->columns[column].index == NO_COLUMN)
            return false;
    return true;
}

static bool try_header(const struct import_options *options, const struct csv_kind *kind,
                       struct csv_scanner at, struct csv_header *header)
{
    struct csv_row row;
    *header = start_header(kind, at);
    if (!csv_next_row(&header->rows, &row) || row.line != at.line)
        return false;
    match_row(options, &row, header);
    if (!has_all_given(options, header) || has_number(header, &row, 0) ||
        has_number(header, &row, 1))
        return false;
    /* A comment or a title may mention the columns too. */
    if (count_named(header, true) == NEEDED && at.delimiter != ' ' &&
        *span_trim(row.text).start != '#' && !csv_has_given_columns(options, kind))
        return true;
    bool numbers = header->columns[kind->numbers[0]].index != NO_COLUMN &&
                   header->columns[kind->numbers[1]].index != NO_COLUMN;
    return (numbers || count_named(header, false) >= NEEDED - 1) &&
           is_followed_by_data(header, row.text);
}

/* One value, and not several that another delimiter would part. */
static bool is_one_value(const struct csv_header *header, const struct csv_row *row, size_t which)
{
    struct span cell = number_cell(header, row, which);
    double value;
    if (header->kind == &csv_contacts && span_has_any(cell, ":"))
        return has_number(header, row, which);
    return !span_has_any(cell, " \t") &&
           (csv_cell_to_number(cell, '.', &value) || csv_cell_to_number(cell, ',', &value));
}

/* The ONE's movement files start with the least and most of time, x, y and perhaps z. */
static bool is_bounds(const struct csv_row *row, struct csv_scanner after)
{
    struct csv_row next;
    return after.delimiter == ' ' && (row->count == 6 || row->count == 8) &&
           csv_next_row(&after, &next) && next.count == row->count / 2 + 1;
}

static bool try_rows(const struct csv_kind *kind, const size_t *indexes, struct csv_scanner at,
                     struct csv_header *header)
{
    struct csv_row row;
    *header = start_header(kind, at);
    for (enum import_column column = kind->first; column <= kind->last; column++)
        header->columns[column].index = indexes[column];
    size_t line = at.line;
    if (!csv_next_row(&at, &row) || row.line != line || *row.cells[0].start == '#')
        return false;
    header->column_count = row.count;
    return is_one_value(header, &row, 0) && is_one_value(header, &row, 1) &&
           (kind != &csv_positions || !is_bounds(&row, at));
}

/* Looks for a header if there are `options`, and for a row with values if there are `indexes`. */
static bool search(const char *text, const struct csv_kind *kind,
                   const struct import_options *options, const size_t *indexes,
                   struct csv_header *header)
{
    size_t titles = 0;
    struct span line;
    for (size_t number = 1; number <= LINES_SEARCHED && span_take_line(&text, &line); number++) {
        struct span content = span_trim(line);
        if (!content.length || line.length > LINE_LENGTH_MAX)
            continue;
        for (const char *delimiter = delimiters; *delimiter; delimiter++) {
            struct csv_scanner at = {line.start, number, *delimiter};
            if ((options && try_header(options, kind, at, header)) ||
                (indexes && try_rows(kind, indexes, at, header))) {
                header->titles = titles;
                return true;
            }
        }
        titles += *content.start != '#' && !span_starts_with(content, "sep=") &&
                  strspn(content.start, delimiters) < content.length;
    }
    return false;
}

bool csv_find_header(const struct importer *importer, const struct csv_kind *kind,
                     struct csv_header *header)
{
    size_t indexes[COLUMN_COUNT];
    bool numbered = true;
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        indexes[i] = given_index(importer->options->columns[i]);
    for (enum import_column column = kind->first; column <= kind->last; column++)
        numbered &= !*importer->options->columns[column] || indexes[column] != NO_COLUMN;
    numbered &= indexes[kind->numbers[0]] != NO_COLUMN && indexes[kind->numbers[1]] != NO_COLUMN;
    return search(importer->file->text, kind, importer->options, numbered ? indexes : NULL, header);
}

bool csv_find_rows_in_order(const char *text, const struct csv_kind *kind,
                            struct csv_header *header)
{
    size_t indexes[COLUMN_COUNT];
    for (size_t i = 0; i < COLUMN_COUNT; i++)
        indexes[i] = i >= kind->first && i < kind->first + NEEDED ? i - kind->first : NO_COLUMN;
    return search(text, kind, NULL, indexes, header);
}
