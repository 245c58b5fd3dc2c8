/* A node's own folder among a run's results, for someone else's daemon or a wrapped one. */
#pragma once

#include "emulator/model/scenario.h"

#define NODES_FOLDER "nodes"

/* Within the run's folder. Free it with memory_free. */
char *node_folder_name(const struct scenario *scenario, uint32_t node);

/* For each node, whether it has one at any time of a run of this protocol. Free it likewise. */
bool *node_folders_in_use(const struct scenario *scenario, const struct protocol *protocol);
