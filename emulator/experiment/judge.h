/* Judges the runs of a command, and says so on standard error, in the status and for --junit. */
#pragma once

#include "emulator/cli/run_options.h"
#include "emulator/report/summary.h"

/*
 * Records for --junit that the command has no results, and why. Also done before the runs, so that
 * not even a killed command leaves an earlier one's success behind.
 */
bool judge_unfinished(const struct run_options *options, const char *why, struct error *error);

/*
 * Returns the exit status of ended runs. `trouble` is what has already gone wrong and been
 * reported, or NULL; with it nothing is checked, and the status is not 0 only if --junit cannot be
 * written.
 */
int judge_session(const struct run_options *options, const struct session *session,
                  json_t *const *summaries, const char *trouble);
