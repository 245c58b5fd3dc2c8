/* The CSV files of a result folder. */
#pragma once

#include <stdio.h>

#include "emulator/report/summary.h"

void sheet_write_flows(FILE *stream, const struct run *run);
void sheet_write_nodes(FILE *stream, const struct run *run);
void sheet_write_timeline(FILE *stream, const struct run *run);

/* A row for each summary, and a column for each figure that all protocols have. */
void sheet_write_comparison(FILE *stream, json_t *const *summaries, size_t count);

/* One row of the timeline. `changes_before` is the count of link changes as the second began. */
void sheet_write_second(FILE *stream, size_t index, const struct second_record *second,
                        uint64_t changes_before, const struct tally *tally);
