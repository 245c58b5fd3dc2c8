/* Traces that give a position for each node and time: floating-car data and tables. */
#pragma once

#include "emulator/load/import/importer.h"

/* In any order, and as late as Unix times are. With `degrees`, x is the longitude and y the
 * latitude. A z of NAN is filled in from other samples. */
bool samples_add(struct importer *importer, uint32_t node, nanos at, struct point position,
                 bool degrees);

/* Sorts the paths, turns degrees into metres, moves a late start to 0, and sets the duration. */
bool samples_finish(struct importer *importer, bool degrees);
