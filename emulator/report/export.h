/* A scenario in other tools' formats, so that it can be cross-checked there. */
#pragma once

#include <stdio.h>

#include "emulator/world/world.h"

/* What an ns-2 trace of the scenario has to leave out, or needs a dialect for. */
struct movement_survey {
    size_t unplaced; /* nodes with no position */
    bool climbs;     /* a height changes */
    bool absences;
    bool negative;       /* a coordinate may be */
    struct point corner; /* the greatest x and y */
};

struct movement_survey export_survey_movement(const struct scenario *scenario);

/* From time 0 to the scenario's duration, within a millimetre. */
void export_ns2_movement(const struct scenario *scenario, FILE *stream);

/* The links that the world has now, as a NetJSON NetworkGraph. */
void export_netjson(const struct scenario *scenario, struct world *world, FILE *stream);
