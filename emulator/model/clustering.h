/* Where a node's cluster comes from. */
#pragma once

#include "emulator/model/scenario.h"

enum clustering {
    CLUSTERING_NONE,     /* its protocol is told none */
    CLUSTERING_PROTOCOL, /* formed from what it hears */
    CLUSTERING_ORACLE,   /* derived from the true graph */
    CLUSTERING_GIVEN,    /* by the scenario */
};

enum clustering clustering_of_node(const struct scenario *scenario, uint32_t node,
                                   const struct protocol *protocol);

/* In a run of `usual`: the last in the list above that any node has. */
enum clustering clustering_of_run(const struct scenario *scenario, const struct protocol *usual);

static inline bool clustering_is_told(enum clustering clustering)
{
    return clustering >= CLUSTERING_ORACLE;
}

uint32_t clustering_size(const struct scenario *scenario);
