/* Hands a sweep's pending runs to GNU parallel or Slurm, as files in its folder. */
#pragma once

#include "emulator/sweep/sweep.h"

#define JOBS_LAUNCHER "job.sh"
#define JOBS_LIST "jobs.txt"
#define JOBS_ARRAY "sweep.sbatch"

struct jobs {
    const struct sweep *sweep;
    const sweep_run_array *runs;
    const word_array *options; /* for hopyard sweep-job */
    size_t at_once;            /* of the array's tasks; 0 for no limit */
};

/* A shell command a line, each to be run in the sweep's folder, wherever that has been moved. */
bool jobs_write_list(const struct jobs *jobs, struct error *error);

/* A job array that shares out the list's lines. */
bool jobs_write_array(const struct jobs *jobs, struct error *error);
