/* Loading a scenario in a test, from text (named "s.yaml") or from a file or bundled name. */
#pragma once

#include <criterion/criterion.h>

#include "emulator/model/scenario.h"
#include "tests/support/command.h"

#define AB "nodes: [{name: a, at: [0, 0]}, {name: b, at: [100, 0]}]\n"

/* `sets` is NULL or ARGUMENTS(...). Each scenario lasts until the test ends. */
const struct scenario *load_text(const char *text, const char *const *sets);
const struct scenario *load_source(const char *source, const char *const *sets);

/* The error, from a load that must fail. */
const char *refusal_of_text(const char *text, const char *const *sets);
const char *refusal_of_source(const char *source, const char *const *sets);

void expect_part(const char *text, const char *part);

/* All of a scenario's notes or warnings, a line each. */
const char *notes_of(const struct scenario *scenario);
const char *warnings_of(const struct scenario *scenario);

/* Compares every member but the messages and where things were written. */
void expect_same_radio(const struct radio *a, const struct radio *b);
void expect_same_scenario(const struct scenario *a, const struct scenario *b);
