/* A sweep's CSV files. Errors show in ferror(). */
#pragma once

#include "emulator/sweep/figures.h"

void table_write_runs(FILE *stream, const struct figures *figures);
void table_write_means(FILE *stream, const struct figures *figures);
void table_write_differences(FILE *stream, const struct figures *figures);
