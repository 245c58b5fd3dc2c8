/* The table that ends a run, with a column for each protocol. It shows only what summaries hold. */
#pragma once

#include <jansson.h>
#include <stdio.h>

void closing_table_print(FILE *stream, json_t *const *summaries, size_t count);
