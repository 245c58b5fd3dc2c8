/* summary.json, which is also what the closing table and expectations read. */
#pragma once

#include <jansson.h>

#include "emulator/engine/session.h"
#include "emulator/observe/observer.h"
#include "emulator/observe/tally.h"

#define SUMMARY_FORMAT 1
#define SUMMARY_JSON_FLAGS (JSON_INDENT(2) | JSON_REAL_PRECISION(12))

#define HOST_DROPPED_SHARE_MAX 0.001
#define HOST_LAG_MS_MAX 100.0

struct run_conditions {
    const char *engine;
    const char *medium;
    enum session_outcome outcome;
    struct host_report host;
    enum session_clock clock;
};

/* Of a run that has ended. One that has not begun gives the same keys, to check a path against. */
json_t *summary_build(const struct run *run, const struct run_conditions *conditions);

/*
 * Of a run that is under way, given a tally of its packets. It leaves out what takes longer as the
 * run grows: the delay's percentiles and `routing`.
 */
json_t *summary_build_interim(const struct run *run, const struct run_conditions *conditions,
                              const struct tally *tally);

/*
 * The summary's figures over one flow, a time window or both, where they have a meaning there. The
 * scope must be one of the scenario's expectations'.
 */
json_t *summary_build_part(const struct run *run, const json_t *summary, const struct scope *scope);

/* Writes it, or any other JSON in its style, as the file `name` in `folder`. */
bool summary_save(const json_t *summary, const char *folder, const char *name, struct error *error);

/* The value at a dotted path, or NULL. */
json_t *summary_find(const json_t *summary, const char *path);

/* A number, or a flag as 1 or 0. NAN for null, and for anything else. */
double summary_number(const json_t *summary, const char *path);
