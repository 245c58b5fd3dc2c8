#include "emulator/load/import/csv_header.h"

#include <ctype.h>
#include <string.h>

enum {
    LINES_SEARCHED = 200,
    LINE_LENGTH_MAX = 16384,
    NAME_LENGTH_MAX = 32,
};

struct alias {
    const char *name; /* in lower case, without spaces or punctuation */
    enum csv_field field;
    bool degrees;
};

/* Of two columns for one field, the one named earlier here wins. */
static const struct alias aliases[] = {
    {"time", FIELD_TIME, false},
    {"t", FIELD_TIME, false},
    {"timestamp", FIELD_TIME, false},
    {"seconds", FIELD_TIME, false},
    {"datetime", FIELD_TIME, false},
    {"node", FIELD_NODE, false},
    {"nodeid", FIELD_NODE, false},
    {"nodename", FIELD_NODE, false},
    {"vehicle", FIELD_NODE, false},
    {"vehicleid", FIELD_NODE, false},
    {"id", FIELD_NODE, false},
    {"name", FIELD_NODE, false},
    {"x", FIELD_X, false},
    {"posx", FIELD_X, false},
    {"xpos", FIELD_X, false},
    {"longitude", FIELD_X, true},
    {"lon", FIELD_X, true},
    {"lng", FIELD_X, true},
    {"y", FIELD_Y, false},
    {"posy", FIELD_Y, false},
    {"ypos", FIELD_Y, false},
    {"latitude", FIELD_Y, true},
    {"lat", FIELD_Y, true},
    {"z", FIELD_Z, false},
    {"posz", FIELD_Z, false},
    {"zpos", FIELD_Z, false},
    {"altitude", FIELD_Z, false},
    {"alt", FIELD_Z, false},
};

static const char delimiters[] = ",;\t| ";

static const struct alias *find_alias(struct span name)
{
    char plain[NAME_LENGTH_MAX];
    size_t length = 0;
    if (name.length >= sizeof plain)
        return NULL;
    for (size_t i = 0; i < name.length; i++)
        if (!strchr(" _-.#'", name.start[i]))
            plain[length++] = name.start[i];
    for (size_t i = 0; i < COUNT_OF(aliases); i++)
        if (span_is((struct span){plain, length}, aliases[i].name))
            return &aliases[i];
    return NULL;
}

static bool is_unit(struct span word)
{
    static const char *const units[] = {"s", "sec", "ms", "us", "ns", "min", "h", "m", "km", "cm"};
    for (size_t i = 0; i < COUNT_OF(units); i++)
        if (span_is(word, units[i]))
            return true;
    return false;
}

/* "time", "Time (ms)", "x [km]", "time_s" or "x/m". */
static const struct alias *read_name(struct span cell, struct span *unit)
{
    *unit = span_of("");
    const struct alias *alias = find_alias(cell);
    const char *end = span_end(cell);
    bool bracketed = cell.length && strchr(")]", end[-1]);
    for (const char *c = end; !alias && c > cell.start; c--) {
        if (!strchr(bracketed ? "([" : "_ /", c[-1]))
            continue;
        *unit = span_trim(span_between(c, end - bracketed));
        bool plausible = bracketed || is_unit(*unit);
        return plausible ? find_alias(span_trim(span_between(cell.start, c - 1))) : NULL;
    }
    return alias;
}

/* Returns how many of the four needed columns the row names. */
static size_t match_columns(const struct csv_row *row, struct csv_header *header)
{
    const struct alias *chosen[FIELD_COUNT] = {0};
    for (size_t field = 0; field < FIELD_COUNT; field++)
        header->columns[field] = (struct csv_column){.index = NO_COLUMN, .rival = NO_COLUMN};
    size_t named = 0;
    size_t first = span_is(row->cells[0], "#"); /* as in "# time node x y" */
    for (size_t i = first; i < row->count; i++) {
        struct span unit;
        const struct alias *alias = read_name(row->cells[i], &unit);
        if (!alias || (chosen[alias->field] && chosen[alias->field] < alias))
            continue;
        size_t index = header->rows.delimiter == ' ' ? i - first : i;
        struct csv_column *column = &header->columns[alias->field];
        if (chosen[alias->field] == alias) {
            column->rival = index;
            continue;
        }
        named += !chosen[alias->field] && alias->field != FIELD_Z;
        chosen[alias->field] = alias;
        *column = (struct csv_column){index, row->cells[i], unit, alias->degrees, NO_COLUMN};
    }
    return named;
}

static bool starts_with_digit(struct span cell)
{
    size_t sign = span_starts_with(cell, "-");
    return cell.length > sign &&
           (isdigit((unsigned char)cell.start[sign]) || cell.start[sign] == '.');
}

static bool is_followed_by_data(const struct csv_header *header)
{
    struct csv_scanner rows = header->rows;
    struct csv_row row;
    if (!csv_next_row(&rows, &row) || row.count < 3 || *span_trim(row.text).start == '#')
        return false;
    /* As under "# t x y" in a BonnMotion file. */
    bool waypoints = rows.delimiter == ' ' && header->columns[FIELD_NODE].index == NO_COLUMN &&
                     row.count > header->column_count;
    return !waypoints && (starts_with_digit(csv_cell(&row, header->columns[FIELD_X].index)) ||
                          starts_with_digit(csv_cell(&row, header->columns[FIELD_Y].index)));
}

static bool try_header(struct csv_scanner at, struct csv_header *header)
{
    struct csv_row row;
    header->rows = at;
    if (!csv_next_row(&header->rows, &row) || row.line != at.line)
        return false;
    size_t named = match_columns(&row, header);
    header->line = row.line;
    header->column_count = row.count;
    /* A comment or a title may mention the columns too. */
    bool sure = named == FIELD_Z && at.delimiter != ' ' && *span_trim(row.text).start != '#';
    return sure || (named >= FIELD_Z - 1 && is_followed_by_data(header));
}

static bool try_no_header(struct csv_scanner at, struct csv_header *header)
{
    struct csv_row row;
    *header = (struct csv_header){.rows = at};
    if (!csv_next_row(&at, &row) || row.count < FIELD_Z || row.count > FIELD_COUNT)
        return false;
    header->column_count = row.count;
    for (size_t i = 0; i < FIELD_COUNT; i++) {
        if (i < row.count && i != FIELD_NODE && !starts_with_digit(row.cells[i]))
            return false;
        header->columns[i] = (struct csv_column){i < row.count ? i : NO_COLUMN, span_of(""),
                                                 span_of(""), false, NO_COLUMN};
    }
    /* Blanks between numbers are BonnMotion's, with decimal commas. */
    return !span_has_any(row.cells[FIELD_X], " \t");
}

bool csv_find_header(const char *text, struct csv_header *header)
{
    struct csv_scanner first_data = {0};
    size_t titles = 0;
    struct span line;
    for (size_t number = 1; number <= LINES_SEARCHED && span_take_line(&text, &line); number++) {
        struct span content = span_trim(line);
        if (!content.length || line.length > LINE_LENGTH_MAX)
            continue;
        for (const char *delimiter = delimiters; *delimiter; delimiter++) {
            if (try_header((struct csv_scanner){line.start, number, *delimiter}, header)) {
                header->titles = titles;
                return true;
            }
        }
        titles++;
        if (!first_data.at && *content.start != '#' && !span_starts_with(content, "sep="))
            first_data = (struct csv_scanner){.at = line.start, .line = number};
    }
    for (const char *delimiter = ";,"; first_data.at && *delimiter; delimiter++) {
        first_data.delimiter = *delimiter;
        if (try_no_header(first_data, header))
            return true;
    }
    return false;
}
