/* Which files a result folder gets. */
#pragma once

#include "emulator/report/folder/folder.h"

struct contents {
    bool lean; /* no replay, report or trace record */
    bool pcap;
    bool mesh_log;
    const struct protocol *protocol; /* of the run; needed with a scenario */
};

/* Without a scenario, it plans only the files that every run has. */
void contents_plan_run(struct manifest *plan, const struct scenario *scenario,
                       struct contents contents);
void contents_plan_comparison(struct manifest *plan);

/* What Hopyard may have written in a folder that has no manifest, as none of format 1 has. */
void contents_guess(struct manifest *manifest, const char *folder);

/*
 * write.c. These write every file that they can, and report the first failure. A run without a
 * recorder gets no replay and no report.
 */
bool folder_write_run(struct result_folder *folder, const struct run *run, const json_t *summary,
                      const verdict_array *verdicts, struct error *error);
bool folder_write_comparison(struct result_folder *folder, json_t *const *summaries, size_t count,
                             struct error *error);
