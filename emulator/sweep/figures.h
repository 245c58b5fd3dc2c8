/* Every number of every run's summary, and what the seeds say of each together. */
#pragma once

#include "base/names.h"
#include "emulator/sweep/statistics.h"
#include "emulator/sweep/sweep.h"

#define NO_FIGURE NO_NAME
#define CLUSTERS_PATH "routing.clusters" /* text, and so no figure even where it is null */

struct figure_row {
    ARRAY(double) values; /* by figure, as far as the run has any */
    char *version;        /* of the Hopyard that made it; NULL if it has no summary */
    char *clusters;       /* where its clusters came from, or NULL */
};

struct figures {
    const struct sweep *sweep;
    struct names paths;    /* dotted; they number the figures */
    ARRAY(uint32_t) order; /* as in the summaries */
    struct figure_row *rows;
};

void figures_collect(struct figures *figures, const struct sweep *sweep);
void figures_free(struct figures *figures);

uint32_t figures_find(const struct figures *figures, const char *path); /* or NO_FIGURE */

/* False for what describes the host or the file, which would differ between equal sweeps. */
bool figures_is_averaged(const struct figures *figures, uint32_t figure);

const struct figure_row *figures_row(const struct figures *figures, const struct sweep_run *run);

/* NAN if it is unknown. */
double figures_value(const struct figures *figures, const struct sweep_run *run, uint32_t figure);

/* Where the clusters of a protocol's runs at a point came from; "" if it has none. */
const char *figures_clusters(const struct figures *figures, size_t variant, size_t point);

/* Over the sound runs that know the figure. */
struct estimate figures_estimate(const struct figures *figures, size_t variant, size_t point,
                                 uint32_t figure);

/* Of `variant` minus `baseline`, over the seeds at which both are sound and know the figure. */
struct estimate figures_difference(const struct figures *figures, size_t variant, size_t baseline,
                                   size_t point, uint32_t figure);
