/* A scenario's `expect:` lines, against a summary. */
#pragma once

#include "emulator/results/summary.h"

/* Before a run: whether the line names a figure that the summary has. */
bool expect_check_figure(const struct expectation *expectation, const json_t *summary,
                         struct error *error);

/* A figure that is null meets no expectation. The error gives what was expected and found. */
bool expect_holds(const struct expectation *expectation, const json_t *summary,
                  struct error *error);
