/* Tables that have no header, and so show little of what they are. */
#pragma once

#include "emulator/load/import/csv_header.h"

/* Whether it is time, node, x, y and perhaps z, with nothing that speaks for another reading. */
bool bare_table_find_positions(const struct importer *importer, struct csv_header *header);

/* False if the file is no table. Otherwise the error names the readings, and how to choose. */
bool bare_table_explain(struct importer *importer);

/* A single line of text above the rows may be a header in words that mean nothing here. */
bool bare_table_is_under_a_header(const char *text, const struct csv_header *header);
