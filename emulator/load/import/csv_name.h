/* What a table's header may call a column. */
#pragma once

#include "emulator/load/import/import.h"
#include "emulator/load/import/span.h"

struct csv_name {
    enum import_column column; /* COLUMN_COUNT if the name means nothing */
    bool degrees;
    unsigned rank;      /* of two names for one column, the lower wins */
    struct span prefix; /* as in "bus_latitude" */
    struct span unit;   /* may be empty */
};

/* "time", "Time (ms)", "x [km]", "time_s", "x/m" or "vehicleX", as one of the columns given. */
struct csv_name csv_name_read(struct span cell, enum import_column first, enum import_column last);

/* As a scenario would spell it. Empty for a word such as "UTC", which changes no value. */
struct span csv_name_unit(struct span word);
