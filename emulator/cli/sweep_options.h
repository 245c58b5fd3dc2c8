/* The command line of `sweep` and `sweep-job`. */
#pragma once

#include "emulator/cli/run_options.h"

enum emission {
    EMIT_NOTHING,
    EMIT_PARALLEL,
    EMIT_SLURM,
};

struct sweep_options {
    struct run_options run;
    const char *seeds;
    word_array varied;
    size_t jobs; /* 0 if not given */
    word_array redone;
    word_array merged;
    bool retry;
    bool keep_all;
    bool no_run;
    bool reuse_builds;
    enum emission emission;
};

extern const struct usage sweep_usage, sweep_job_usage;

/* As command_parse. Free the options either way. */
bool sweep_options_read(struct sweep_options *options, const struct usage *usage, int argc,
                        char **argv, int *status);
void sweep_options_free(struct sweep_options *options);

/* The options that bear on each run, engine and medium aside, as words for `sweep-job`. */
word_array sweep_options_for_jobs(const struct sweep_options *options);
