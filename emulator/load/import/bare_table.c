#include "emulator/load/import/bare_table.h"

#include <math.h>

#include "base/text.h"
#include "emulator/load/import/timestamp.h"

enum {
    ROWS_SAMPLED = 10000,
    CLEARLY_SHORTER = 5, /* times */
};

/* The rows, with one of the first two columns taken as the node. */
struct reading {
    struct map positions; /* struct point, by node */
    size_t steps;
    double metres;
};

struct evidence {
    struct reading readings[2];
    size_t rows;
    bool named;    /* the second column has more than numbers, so it is the node */
    bool timelike; /* it has decimals or dates, so it is not */
    bool first_is_whole, fit_contacts, lasts;
};

static bool read_cell(const struct csv_row *row, size_t index, double *value)
{
    struct span cell = csv_cell(row, index);
    return csv_cell_to_number(cell, csv_decimal_mark(cell) == ',' ? ',' : '.', value);
}

static void follow(struct reading *reading, double node, struct point at)
{
    bool added;
    uint64_t key;
    memcpy(&key, &node, sizeof key);
    struct point *last = map_put(&reading->positions, key, &added);
    reading->steps += !added;
    reading->metres += added ? 0 : hypot(at.x - last->x, at.y - last->y);
    *last = at;
}

static void weigh_row(struct evidence *evidence, const struct csv_row *row)
{
    double first = 0, second = 0;
    struct point at = {0};
    if (!read_cell(row, 2, &at.x) || !read_cell(row, 3, &at.y))
        return;
    bool numbers = read_cell(row, 1, &second);
    evidence->rows++;
    bool dated = !numbers && timestamp_has_date(row->cells[1]);
    evidence->named |= !numbers && !dated;
    evidence->timelike |= dated || (numbers && span_has_any(row->cells[1], ".,"));
    evidence->first_is_whole &= read_cell(row, 0, &first) && !span_has_any(row->cells[0], ".,");
    evidence->fit_contacts &= first != second && at.x >= 0 && at.x <= at.y;
    evidence->lasts |= at.x < at.y;
    follow(&evidence->readings[0], first, at);
    follow(&evidence->readings[1], second, at);
}

static bool speaks_against(const struct evidence *evidence, enum import_kind wanted)
{
    const struct reading *other = &evidence->readings[0], *usual = &evidence->readings[1];
    if (evidence->named || evidence->timelike || !evidence->first_is_whole)
        return evidence->timelike && !evidence->named;
    if (wanted == IMPORT_NONE && evidence->fit_contacts && evidence->lasts)
        return true;
    if (!usual->steps)
        return other->positions.count > 1; /* every row is another node, at another time */
    if (!other->steps)
        return usual->positions.count == 1 && map_get(&usual->positions, 0);
    /* A node stays nearer to itself than to other nodes. */
    return CLEARLY_SHORTER * other->metres / (double)other->steps <
           usual->metres / (double)usual->steps;
}

static bool is_in_doubt(const struct csv_header *header, enum import_kind wanted)
{
    struct evidence evidence = {.first_is_whole = true, .fit_contacts = true};
    for (size_t i = 0; i < COUNT_OF(evidence.readings); i++)
        map_init(&evidence.readings[i].positions, NULL, sizeof(struct point));
    struct csv_scanner rows = header->rows;
    for (struct csv_row row; evidence.rows < ROWS_SAMPLED && csv_next_row(&rows, &row);)
        weigh_row(&evidence, &row);
    bool doubt = speaks_against(&evidence, wanted);
    for (size_t i = 0; i < COUNT_OF(evidence.readings); i++)
        map_free(&evidence.readings[i].positions);
    return doubt;
}

bool bare_table_is_under_a_header(const char *text, const struct csv_header *header)
{
    struct csv_scanner rows = {text, 1, header->rows.delimiter};
    size_t cells = 0;
    for (struct csv_row row; csv_next_row(&rows, &row) && row.line < header->rows.line;)
        cells = *row.cells[0].start == '#' ? cells : row.count;
    return cells == header->column_count;
}

bool bare_table_find_positions(const struct importer *importer, struct csv_header *header)
{
    const char *text = importer->file->text;
    if (!csv_find_rows_in_order(text, &csv_positions, header) ||
        bare_table_is_under_a_header(text, header))
        return false;
    struct csv_scanner rows = header->rows;
    struct csv_row row;
    csv_next_row(&rows, &row);
    bool has_z = row.count == COLUMN_Z + 1 && strchr(",;", rows.delimiter) &&
                 csv_starts_with_digit(row.cells[COLUMN_Z]);
    if (has_z)
        header->columns[COLUMN_Z].index = COLUMN_Z;
    return (row.count == COLUMN_Z || has_z) && csv_starts_with_digit(row.cells[COLUMN_TIME]) &&
           (importer->options->format_1 || !is_in_doubt(header, importer->wanted));
}

/* The cells of the first row that is mostly numbers, or 0. */
static size_t count_columns(const char *text)
{
    struct span line;
    for (size_t i = 0; i < 20 && span_take_line(&text, &line); i++) {
        for (const char *delimiter = ";\t|, "; *delimiter; delimiter++) {
            struct csv_scanner scanner = {line.start, 1, *delimiter};
            struct csv_row row;
            size_t numbers = 0;
            double value;
            if (!csv_next_row(&scanner, &row) || *row.cells[0].start == '#')
                continue;
            for (size_t cell = 0; cell < row.count; cell++)
                numbers += read_cell(&row, cell, &value);
            if (row.count >= 3 && numbers >= 2 && 2 * numbers >= MIN(row.count, 4))
                return row.count;
        }
    }
    return 0;
}

bool bare_table_explain(struct importer *importer)
{
    size_t columns = count_columns(importer->file->text);
    if (!columns)
        return false;
    char *readings = text_format("If it holds positions, name its columns, as in --set "
                                 "'import.columns=%s'.",
                                 columns > 3 ? csv_positions.example : "{node: 1, x: 2, y: 3}");
    if (columns >= 4)
        text_append(&readings, " If it holds contacts (node, node, start, end), give it as --set "
                               "import.contacts=FILE.");
    if (columns % 3 == 0)
        text_append(&readings, " If it holds BonnMotion's waypoints, end its name in .movements.");
    importer_fail(importer,
                  "this table of %zu columns is ambiguous, as no header that Hopyard knows says "
                  "what they are. %s Edge lists and NMEA sentences are not read.",
                  columns, readings);
    memory_free(readings);
    return true;
}
