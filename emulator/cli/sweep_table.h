/* What a sweep prints when it ends: a row for each protocol at each point. */
#pragma once

#include "emulator/sweep/figures.h"

void sweep_table_print(FILE *stream, const struct figures *figures);
void sweep_table_print_json(FILE *stream, const struct figures *figures);
