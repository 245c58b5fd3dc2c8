#include "emulator/load/import/csv_row.h"

#include <ctype.h>
#include <string.h>

static const char *skip_padding(const char *at, char delimiter)
{
    while (space_length(at) && (*at != delimiter || delimiter == ' '))
        at += space_length(at);
    return at;
}

static const char *find_cell_end(const char *at, char delimiter)
{
    while (*at && *at != '\n' && *at != delimiter && !(delimiter == ' ' && *at == '\t'))
        at++;
    return at;
}

static struct span take_cell(struct csv_scanner *scanner, struct csv_row *row)
{
    const char *start = skip_padding(scanner->at, scanner->delimiter);
    if (*start != '"') {
        scanner->at = find_cell_end(start, scanner->delimiter);
        return span_trim(span_between(start, scanner->at));
    }
    const char *at = start + 1;
    for (; *at && (*at != '"' || at[1] == '"'); at += *at == '"' ? 2 : 1)
        scanner->line += *at == '\n';
    row->unclosed = !*at;
    scanner->at = find_cell_end(at, scanner->delimiter);
    bool trailing_text = *at && span_trim(span_between(at + 1, scanner->at)).length;
    return span_trim(trailing_text ? span_between(start, scanner->at)
                                   : span_between(start + 1, at));
}

bool csv_next_row(struct csv_scanner *scanner, struct csv_row *row)
{
    row->count = 0;
    row->unclosed = false;
    while (*scanner->at && !row->count) {
        const char *start = scanner->at;
        row->line = scanner->line;
        for (size_t column = 0;; column++) {
            struct span cell = take_cell(scanner, row);
            if (column < CSV_COLUMNS_MAX) {
                row->cells[column] = cell;
                row->count = cell.length ? column + 1 : row->count;
            }
            if (!*scanner->at || *scanner->at == '\n')
                break;
            scanner->at++;
        }
        row->text = span_between(start, scanner->at);
        scanner->at += *scanner->at == '\n';
        scanner->line++;
    }
    return row->count > 0;
}

struct span csv_cell(const struct csv_row *row, size_t column)
{
    return column < row->count ? row->cells[column] : span_of("");
}

static size_t count_digits(const char *at, const char *end)
{
    const char *start = at;
    while (at < end && isdigit((unsigned char)*at))
        at++;
    return (size_t)(at - start);
}

static size_t sign_length(struct span number)
{
    if (span_starts_with(number, "\u2212"))
        return strlen("\u2212");
    return span_starts_with(number, "-") || span_starts_with(number, "+");
}

char csv_decimal_mark(struct span number)
{
    const char *start = number.start + sign_length(number);
    const char *end = span_end(number);
    const char *first = NULL;
    const char *last = NULL;
    for (const char *c = start; c < end; c++) {
        if (*c == '.' || *c == ',') {
            first = first ? first : c;
            last = c;
        }
    }
    if (!last)
        return 0;
    if (first != last && *first == *last) /* only groups repeat */
        return *last == '.' ? ',' : '.';
    size_t before = count_digits(start, end);
    bool may_group = start + before == last && before >= 1 && before <= 3 && *start != '0' &&
                     count_digits(last + 1, end) == 3 && end - last == 4;
    return may_group ? 0 : *last;
}

static size_t separator_length(const char *at, char mark)
{
    if (*at == (mark == '.' ? ',' : '.') || *at == '\'')
        return 1;
    return strncmp(at, "\u2019", 3) == 0 ? 3 : space_length(at);
}

bool csv_cell_to_number(struct span number, char mark, double *value)
{
    char plain[128];
    size_t length = 0;
    const char *end = span_end(number);
    const char *at = number.start + sign_length(number);
    if (number.length >= sizeof plain)
        return false;
    if (at > number.start && *number.start != '+')
        plain[length++] = '-';
    for (bool whole = true; at < end;) {
        size_t separator = separator_length(at, mark);
        if (separator) {
            if (!whole || !length || count_digits(at + separator, end) != 3)
                return false;
            at += separator;
            continue;
        }
        whole = whole && isdigit((unsigned char)*at);
        plain[length++] = *at == mark ? '.' : *at;
        at++;
    }
    return span_to_number((struct span){plain, length}, value);
}
