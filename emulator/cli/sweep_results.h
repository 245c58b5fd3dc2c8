/* The end of a sweep: its files, what it prints, and its exit status. */
#pragma once

#include "emulator/cli/run_options.h"
#include "emulator/sweep/sweep.h"

/* Removes tables that would no longer describe the folder's runs. */
void sweep_results_withdraw(const struct sweep *sweep);

/* Returns the exit status. */
int sweep_results_publish(const struct sweep *sweep, const struct run_options *options);

/* Says on standard error what went wrong with a finished run, if anything did. */
void sweep_results_mention(const struct sweep *sweep, const struct sweep_run *run);
