/* Clock times and dates, as people and spreadsheets spell them. */
#pragma once

#include "emulator/load/import/importer.h"

/* What a date such as 13/05/2024 shows of its file's order. */
enum date_order timestamp_date_order(struct span text);

/* Whether it is for timestamp_read, and not a number of seconds. */
bool timestamp_is_spelled(struct span text);
bool timestamp_has_date(struct span text);

/*
 * A clock time such as 08:15:30.5, or 1:08:15:30 with days; or a date, with or without one. A time
 * may be as late as Unix times are.
 */
bool timestamp_read(struct importer *importer, struct span text, enum date_order order,
                    nanos *time);
bool timestamp_from_seconds(struct importer *importer, double seconds, nanos *time);

/* For a number with no unit: Unix times are also counted in milliseconds, and finer. */
double timestamp_units_per_second(double number);

/* Where a trace that begins at `first` is taken to start. It warns unless that is 0. */
nanos timestamp_choose_start(struct importer *importer, nanos first);
