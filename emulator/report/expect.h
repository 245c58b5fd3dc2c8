/* A scenario's `expect:` lines, against a run's figures. */
#pragma once

#include "emulator/report/summary.h"
#include "emulator/run/verdict.h"

/* Before the run: whether each line names a figure that it will have. */
bool expect_check_figures(const struct run *run, const json_t *summary, struct error *error);

/* Adds a verdict for each line. A figure that is null meets no expectation. */
void expect_judge(const struct run *run, const json_t *summary, verdict_array *verdicts);
