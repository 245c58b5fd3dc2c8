/* Judges the runs of an experiment, for its outcome and for --junit. */
#pragma once

#include "emulator/experiment/options.h"
#include "emulator/experiment/outcome.h"
#include "emulator/report/summary.h"

/*
 * Records for --junit that the command has no results, and why. Also done before the runs, so that
 * not even a killed command leaves an earlier one's success behind.
 */
bool judge_unfinished(const struct experiment_options *options, const char *why,
                      struct error *error);

/* An ended run's expectations and checks. An unsound or invalid run proves nothing, either way. */
verdict_array judge_tests(struct run *run, const json_t *summary, bool sound);

/* Of ended runs. If the account already has a complaint, nothing is checked. */
void judge_session(const struct experiment_options *options, const struct session *session,
                   json_t *const *summaries, struct account *account);
