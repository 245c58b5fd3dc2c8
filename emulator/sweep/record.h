/*
 * run.json, which says what a run was and how it ended. It is written last, so a run's folder
 * without it holds an unfinished run.
 */
#pragma once

#include <jansson.h>

#include "base/error.h"

#define RECORD_FILE "run.json"
#define RECORD_LOG "log.txt"

enum run_status {
    RUN_MISSING,
    RUN_FAILED,
    RUN_INVALID, /* the host did not keep up */
    RUN_UNMET,   /* sound, but an expectation or a check failed */
    RUN_OK,
    RUN_STATUS_COUNT,
};

const char *run_status_name(enum run_status status);

static inline bool run_status_is_sound(enum run_status status)
{
    return status >= RUN_UNMET;
}

/* Two runs with the same identity and seed are the same run. */
struct identity {
    const char *snapshot; /* its path in the sweep's folder, which is a digest of it */
    const char *engine;
    const char *medium;
    bool real_clock; /* was asked for. Otherwise the scenario decides */
};

struct record {
    enum run_status status;
    bool killed;  /* from outside, which says nothing about the run: it is tried again */
    bool crashed; /* it failed by a daemon's own fault, and not the host's */
    struct identity identity;
    const char *message; /* empty for RUN_OK */
    const char *build;   /* the program_build that made it; empty if it was not recorded */
    double wall_s;
    json_t *storage; /* of the texts, in a record that was read */
};

#define RECORD_MISSING ((struct record){.message = "", .build = ""})

/* One that is absent or damaged, or has lost its summary, is RUN_MISSING. */
struct record record_read(const char *folder);
void record_free(struct record *record);

bool record_write(const struct record *record, const char *folder, struct error *error);

static inline bool record_is_final(const struct record *record)
{
    return record->status != RUN_MISSING && !record->killed;
}

bool identity_equal(const struct identity *a, const struct identity *b);

/* NULL if the folder has none that can be read. */
json_t *record_read_summary(const char *folder);
