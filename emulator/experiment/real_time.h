/* What needs real kernels, and real time: other people's daemons, TCP, checks and a live mesh. */
#pragma once

#include "emulator/cli/run_options.h"

/*
 * If the session has any of these, fixes its speed at 1, or refuses options that cannot give that.
 * Adds to the scenario's warnings.
 */
bool real_time_settle(const struct run_options *options, struct scenario *scenario,
                      struct session *session, struct error *error);
