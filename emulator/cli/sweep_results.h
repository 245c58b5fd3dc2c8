/* The end of a sweep: its files, what it prints, and its exit status. */
#pragma once

#include "emulator/cli/run_options.h"
#include "emulator/report/folder/folder.h"
#include "emulator/sweep/sweep.h"

void sweep_results_plan(struct result_folder *folder);

/* Returns the exit status. */
int sweep_results_publish(const struct sweep *sweep, struct result_folder *folder,
                          const struct run_options *options);

/* Says on standard error what went wrong with a finished run, if anything did. */
void sweep_results_mention(const struct sweep *sweep, const struct sweep_run *run);
