/* What results say of the clusters of a protocol that uses the cluster tree. */
#pragma once

#include "emulator/run/run.h"

/* "given", "oracle" or "protocol"; NULL without clusters. */
const char *clusters_source(const struct run *run);

/* The node's cluster at the end, or NAN. */
double clusters_last_of(const struct run *run, uint32_t node);

/* Whether all nodes ended in one cluster, and none was ever in another. */
bool clusters_stayed_one(const struct run *run);
