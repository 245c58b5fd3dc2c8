/* Rows and numbers of a CSV file, as RFC 4180 has them and as spreadsheets write them. */
#pragma once

#include "emulator/load/import/span.h"

enum {
    CSV_COLUMNS_MAX = 256,
};

struct csv_row {
    size_t line;
    struct span text;
    struct span cells[CSV_COLUMNS_MAX]; /* trimmed, and without their outer quotes */
    size_t count;                       /* up to the last that is not empty */
    bool unclosed;                      /* a quote runs to the end of the text */
};

struct csv_scanner {
    const char *at;
    size_t line;    /* that `at` is in */
    char delimiter; /* a space stands for any run of blanks */
};

/* The next row that is not empty. */
bool csv_next_row(struct csv_scanner *scanner, struct csv_row *row);

/* Empty past the row's end. */
struct span csv_cell(const struct csv_row *row, size_t column);

/* '.' or ',' if the number shows which is its decimal mark. 0 for 12, and for 1.234 too. */
char csv_decimal_mark(struct span number);

/* Reads digits in groups of three, and `mark` as the decimal mark. */
bool csv_cell_to_number(struct span number, char mark, double *value);
