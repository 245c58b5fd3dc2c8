/* What is worked out once for a radio with a `phy`: its fades, and each mean signal's link. */
#pragma once

#include "emulator/world/propagation.h"

enum {
    FADE_COUNT = 256,
    GRADES_PER_DB = 4,
    GRADE_COUNT = 80 * GRADES_PER_DB,
};

struct phy_tables {
    double fades[FADE_COUNT]; /* equally likely factors, rising */
    double least_dbm;         /* the signal of the first grade */
    struct grade grades[GRADE_COUNT];
};

/* Free it with memory_free. */
struct phy_tables *phy_tables_new(const struct radio *radio);

/* The rate that unicasts take at this mean signal, and the share of usual frames lost at it. */
struct grade phy_tables_grade(const struct phy_tables *tables, const struct radio *radio,
                              double signal_dbm);
