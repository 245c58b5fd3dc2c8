/* Building the paths and absences of traced nodes. */
#pragma once

#include "emulator/load/import/importer.h"

static inline bool point_equal(struct point a, struct point b)
{
    return a.x == b.x && a.y == b.y && a.z == b.z;
}

/* Appends a waypoint. A wait keeps only its two ends, however often it was sampled. */
void trace_add_waypoint(struct scenario_node *node, nanos at, struct point position);

/* Calls come in time order. A node is present until it is said not to be. */
void trace_set_presence(struct scenario_node *node, nanos at, bool present);

bool trace_has_movement(const struct import *import);
