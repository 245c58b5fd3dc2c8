#include "emulator/report/csv.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

static void begin_cell(struct csv *csv)
{
    if (csv->row_begun)
        fputc(',', csv->stream);
    csv->row_begun = true;
}

void csv_text(struct csv *csv, const char *column, const char *text)
{
    if (csv->heading)
        text = column;
    char first = text[strspn(text, " ")];
    bool formula = first && strchr("=+-@\t\r\n", first);
    bool quoted = formula || strpbrk(text, ",;\"\t\r\n");
    begin_cell(csv);
    fputs(formula ? "\"'" : quoted ? "\"" : "", csv->stream);
    for (; *text; text++) {
        if (*text == '"')
            fputc('"', csv->stream);
        fputc(*text, csv->stream);
    }
    if (quoted)
        fputc('"', csv->stream);
}

void csv_number(struct csv *csv, const char *column, double value)
{
    if (csv->heading || csv->blank || !isfinite(value)) {
        csv_text(csv, column, "");
        return;
    }
    begin_cell(csv);
    fprintf(csv->stream, "%.*g", value == floor(value) ? 15 : 12, value);
}

void csv_integer(struct csv *csv, const char *column, uint64_t value)
{
    char digits[24];
    snprintf(digits, sizeof digits, "%" PRIu64, value);
    csv_text(csv, column, digits);
}

void csv_end_row(struct csv *csv)
{
    fputc('\n', csv->stream);
    csv->row_begun = false;
    csv->heading = false;
}
