/* One figure's means and intervals, as SVG. */
#pragma once

#include "emulator/sweep/headlines.h"

/* Points that differ in one key only. */
struct slice {
    const struct axis *axis; /* or NULL for a single point: the variants then stand side by side */
    size_t first;
    size_t stride;
};

/* With `differences`, of each variant from the first. Writes nothing if no run knows the figure. */
void chart_write(FILE *stream, const struct figures *figures, const struct headline *headline,
                 const struct slice *slice, bool differences);

void chart_write_legend(FILE *stream, const struct plan *plan);
