/* What the netem medium cannot do. */
#pragma once

#include "emulator/model/scenario.h"

enum {
    NETEM_NODES_MAX = 1023, /* the ports of a Linux bridge */
};

/* As the summary names them. NULL ends the list. */
extern const char *const netem_not_modelled[];

/* The same as a sentence, which says how that changes this radio. */
const char *netem_caveat(const struct radio *radio);

/* Refuses a scenario that no kernel could carry as written. */
bool netem_check_scenario(const struct scenario *scenario, struct error *error);
