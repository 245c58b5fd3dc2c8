/* One run of a sweep, as `hopyard run` would do it. */
#pragma once

#include "emulator/cli/run_options.h"
#include "emulator/sweep/record.h"

/* The options of each run: the sweep's, less what is for the sweep as a whole. It borrows them. */
struct run_options sweep_job_options(const struct run_options *options);

/*
 * Returns 0 if the run has a record, whatever that says; otherwise an exit status, having printed
 * any complaint. `snapshot` and `name` are paths in `folder`.
 */
int sweep_job_do(const struct run_options *options, const char *folder, const char *snapshot,
                 const char *name, const char *seed_setting);

/* The exit status that a run of this kind gives its sweep. */
int sweep_job_status(enum run_status status);
