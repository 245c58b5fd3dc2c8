/* The CSV files of a result folder. */
#pragma once

#include <stdio.h>

#include "emulator/results/summary.h"

void sheet_write_flows(FILE *stream, const struct run *run);
void sheet_write_nodes(FILE *stream, const struct run *run);
void sheet_write_timeline(FILE *stream, const struct run *run);

/* A row for each summary, and a column for each figure that all protocols have. */
void sheet_write_comparison(FILE *stream, json_t *const *summaries, size_t count);
