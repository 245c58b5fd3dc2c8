#pragma once

/* In a run's folder. It holds a folder for each node that runs someone else's daemon. */
#define NODES_FOLDER "nodes"
