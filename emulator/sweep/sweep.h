/*
 * A plan's runs, and the folder that keeps them as runs/VARIANT/POINT/seed-N. The folder has no
 * index: each run's record stands for itself, so runs can be added, killed and copied freely.
 */
#pragma once

#include "emulator/experiment/options.h"
#include "emulator/sweep/plan.h"
#include "emulator/sweep/record.h"
#include "emulator/sweep/snapshot.h"

#define SWEEP_RUNS_FOLDER "runs"

struct sweep_run {
    size_t variant, point;
    uint64_t seed;
    size_t snapshot;
    char *name; /* its folder, within the sweep's */
    struct record record;
};

struct sweep {
    struct plan plan;
    char *title;
    const struct experiment_options *options; /* each run takes what bears on it */
    const char *engine;
    const char *medium;
    const char *folder;
    snapshot_array snapshots;
    ARRAY(struct sweep_run) runs; /* by variant, then point, then seed */
    bool has_commands;            /* of daemons or checks, which the folder cannot carry along */
    bool keeps_real_time;         /* some run does */
    word_array inputs;            /* every file that its scenarios were read from */
    bool continued;               /* the folder was a sweep's already */
    word_array notes, warnings;   /* of its scenarios, each once */
};

/* Lists the plan's runs, having loaded and checked each variant at each point. Writes nothing. */
bool sweep_resolve(struct sweep *sweep, struct error *error);
void sweep_free(struct sweep *sweep);

/* Makes the folder a sweep's, with all that its runs will read; or leaves a new one as it was. */
bool sweep_save_inputs(const struct sweep *sweep, struct error *error);

/* The first of a variant's runs at a point; the other seeds' follow it. */
static inline struct sweep_run *sweep_runs_at(const struct sweep *sweep, size_t variant,
                                              size_t point)
{
    return &sweep->runs
                .items[(variant * sweep->plan.point_count + point) * sweep->plan.seeds.count];
}

struct identity sweep_identity(const struct sweep *sweep, const struct sweep_run *run);

/* What would make the run now. */
static inline const char *sweep_build(const struct sweep *sweep, const struct sweep_run *run)
{
    return sweep->snapshots.items[run->snapshot].build;
}

/* Free these two with memory_free. */
char *sweep_run_folder(const struct sweep *sweep, const struct sweep_run *run);
char *sweep_run_describe(const struct sweep *sweep, const struct sweep_run *run);

void sweep_read_record(const struct sweep *sweep, struct sweep_run *run);

struct status_counts {
    size_t of[RUN_STATUS_COUNT];
};

struct status_counts sweep_count(const struct sweep_run *runs, size_t count);

static inline size_t status_counts_sound(const struct status_counts *counts)
{
    return counts->of[RUN_OK] + counts->of[RUN_UNMET];
}

/* The seeds at which both variants, which may be the same, have a sound run. */
size_t sweep_count_pairs(const struct sweep *sweep, size_t variant, size_t baseline, size_t point);

/* The runs, sound or not, that any build but this one made. */
size_t sweep_count_other_builds(const struct sweep *sweep);
bool sweep_mixes_builds(const struct sweep *sweep);

typedef ARRAY(struct sweep_run *) sweep_run_array;

/* The runs still to be done, seed by seed, so that an interrupted sweep has some of every point. */
sweep_run_array sweep_list_pending(const struct sweep *sweep);
