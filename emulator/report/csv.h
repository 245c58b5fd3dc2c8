/* Writes CSV (RFC 4180, with line feeds). Errors show in ferror(). */
#pragma once

#include <stdio.h>

#include "base/base.h"

struct csv {
    FILE *stream;
    bool row_begun;
    bool blank;   /* numbers are left out, as not applying to the row */
    bool heading; /* the named cells write their names instead of their values */
};

/* Text that a spreadsheet would run as a formula gets an apostrophe in front. */
void csv_text(struct csv *csv, const char *column, const char *text);

/* NAN leaves the cell empty. Whole numbers are exact up to 10^15. */
void csv_number(struct csv *csv, const char *column, double value);

/* Exact at any size, as a seed must be. */
void csv_integer(struct csv *csv, const char *column, uint64_t value);

/* Ends the row. Only the first row is a heading. */
void csv_end_row(struct csv *csv);
