/* An experiment as the terminal shows it: remarks, progress and results. */
#pragma once

#include "emulator/cli/run_options.h"
#include "emulator/live/live.h"

/* Performs it, and returns the exit status. `live` is NULL unless the mesh stays up. */
int watch_experiment(const struct run_options *options, struct live *live);
