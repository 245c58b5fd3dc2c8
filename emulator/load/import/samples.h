/* Traces that give a position for each node and time: floating-car data and tables. */
#pragma once

#include "emulator/load/import/importer.h"

/*
 * Seconds, a clock time such as 08:15:30.5 or 1:08:15:30 with days, or an ISO 8601 date and time.
 * Until samples_finish, a time may be as late as Unix times are.
 */
bool samples_read_time(struct importer *importer, struct span text, nanos *time);
bool samples_time_from_seconds(struct importer *importer, double seconds, nanos *time);

/* In any order. With `degrees`, x is the longitude and y the latitude. */
bool samples_add(struct importer *importer, uint32_t node, nanos at, struct point position,
                 bool degrees);

/* Sorts the paths, turns degrees into metres, moves a late start to 0, and sets the duration. */
bool samples_finish(struct importer *importer, bool degrees);
