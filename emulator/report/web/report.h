/* Reports, which are made from result folders alone, so that earlier runs can be compared. */
#pragma once

#include <jansson.h>

#include "base/error.h"
#include "base/text.h"

#define REPORT_FILE "report.html"

/* A document for the page, with no runs yet. Free it with json_decref. */
json_t *report_new(void);

/*
 * Adds a run's folder, or the runs in a comparison's. Only summary.json is needed: if another file
 * is unusable, the run's `notes` say so.
 */
bool report_add_folder(json_t *report, const char *folder, struct error *error);

/* The folders within a comparison's, as its compare.csv names them. */
bool report_list_compared(const char *folder, word_array *names, struct error *error);

bool report_save(const json_t *report, const char *path, struct error *error);

/* Writes a folder's own report.html. */
bool report_write(const char *folder, struct error *error);
