/* One scenario under one or more protocols: from the command line to the result folders. */
#pragma once

#include "emulator/cli/run_options.h"

/* With `comparison`, each protocol's results go in a folder of their own. Returns the exit status.
 */
int experiment_perform(const struct run_options *options, bool comparison);

/* Whether experiment_perform would accept the scenario, with no -p. It may add to its warnings. */
bool experiment_check(const struct run_options *options, struct scenario *scenario,
                      struct error *error);
