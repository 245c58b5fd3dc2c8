/*
 * Fills one run's folder, for a local sweep and a cluster's job alike. The run is a child process,
 * so that even a crash is recorded. A lock on its log keeps two workers from doing it twice.
 */
#pragma once

#include <signal.h>

#include "emulator/experiment/options.h"
#include "emulator/sweep/record.h"

struct work {
    const struct experiment_options *options; /* the sweep's */
    const char *sweep_folder;
    const char *name;     /* the run's folder, within that */
    const char *snapshot; /* likewise */
    const char *seed;     /* as a setting: "seed=1" */
    const char *build;
};

/*
 * Does the run, unless it has been done. A run that fails is no failure here: its record says so.
 * A signal that asks the worker to stop is stored in `stopped_by`; the run is then killed, and gets
 * no record.
 */
bool worker_do(const struct work *work, int *stopped_by, struct error *error);

/*
 * Whether the run in `folder` can be replaced, with no input lost and no user's file in the way.
 * Unless it is `strict`, a damaged record, summary or log is no obstacle: a worker sets it aside.
 */
bool worker_check(const char *folder, bool strict, const word_array *inputs, struct error *error);

/* Removes what Hopyard wrote for the run in `folder`. */
bool worker_discard(const char *folder, struct error *error);

/* Replaces the run in the folder `to` with a copy of a finished one. */
bool worker_adopt(const char *from, const char *to, const struct record *record,
                  struct error *error);

/*
 * Blocks SIGCHLD and the signals that ask a process to stop, so that sigwaitinfo on `awaited` loses
 * none. A SIGHUP that is ignored, as under nohup, stays so.
 */
void worker_block_signals(sigset_t *awaited, sigset_t *before);

/* As fork, but the child dies with its parent, and has `mask` as its signal mask. */
pid_t worker_fork(const sigset_t *mask);

/* Zeroed memory that this process shares with the children that it forks later, or NULL. */
void *worker_share(size_t size);
void worker_unshare(void *shared, size_t size);
