/* Holds what a scenario needs against what the chosen engine and medium can do. */
#pragma once

#include "emulator/experiment/options.h"

/*
 * Gives the session its medium and speed, or refuses options that cannot carry its runs. Adds to
 * the scenario's notes and warnings.
 */
bool needs_settle(const struct experiment_options *options, struct scenario *scenario,
                  struct session *session, struct error *error);

/*
 * For a session from which a program has escaped: whether it is now set to start again on the real
 * clock. Either way, it adds what follows to `why`.
 */
bool needs_fall_back(const struct experiment_options *options, struct session *session,
                     struct error *why);
