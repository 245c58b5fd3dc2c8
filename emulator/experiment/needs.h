/* Holds what a scenario needs against what the chosen engine and medium can do. */
#pragma once

#include "emulator/experiment/options.h"

/*
 * Gives the session its medium and speed, or refuses options that cannot carry its runs. Adds to
 * the scenario's notes and warnings.
 */
bool needs_settle(const struct experiment_options *options, struct scenario *scenario,
                  struct session *session, struct error *error);
