/* Which finished runs a sweep takes over: those in its own folder, and those of other folders. */
#pragma once

#include "emulator/sweep/sweep.h"

struct reuse_rules {
    bool redo_all;
    const word_array *redone; /* names of variants or protocols, whose runs are done again */
    bool retry;               /* failed and invalid runs are to be done again */
    const word_array *merged; /* other sweeps' folders */
    bool other_builds;        /* their runs count too */
    bool only_opens;          /* nothing is run or copied in, so the folder is taken as it is */
};

/* Whether the rules name what there is. It needs no folder yet. */
bool reuse_check_rules(const struct sweep *sweep, const struct reuse_rules *rules,
                       struct error *error);

/*
 * Reads the records. Refuses if a run that would be taken over is not the one asked for now,
 * or if one that would be replaced cannot be. Changes no file, but may add to the sweep's warnings.
 */
bool reuse_survey(struct sweep *sweep, const struct reuse_rules *rules, struct error *error);

/* After the survey: removes what is to be done again, and copies in what other folders add. */
bool reuse_apply(struct sweep *sweep, const struct reuse_rules *rules, struct error *error);
