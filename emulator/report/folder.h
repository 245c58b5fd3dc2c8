/* Result folders: choosing one, keeping earlier results safe, and writing the files. */
#pragma once

#include <stdio.h>

#include "emulator/report/summary.h"

#define NODES_FOLDER "nodes" /* holds a folder for each node that runs someone else's daemon */
#define MESH_LOG "mesh.log"

struct result_folder {
    char *path;
    int lock;      /* held while the run lasts, so that two runs cannot share the folder */
    bool created;  /* by this run */
    FILE *reserve; /* or NULL */
};

/* A new folder under results/, named after `label` and the time. */
bool folder_claim_new(struct result_folder *folder, const char *label, struct error *error);

/* Refuses a folder that holds results, unless `force` allows removing them. Other files stay. */
bool folder_claim(struct result_folder *folder, const char *path, bool force, struct error *error);

/* The same, but a folder that holds a file named `mark` is taken as it is. */
bool folder_continue(struct result_folder *folder, const char *path, const char *mark, bool force,
                     struct error *error);

/*
 * Sets disk space aside for the summary, scenario and sheets of `run`, or with NULL for those of a
 * comparison, so that they can be written even if the disk fills meanwhile. False if it is full.
 */
bool folder_reserve(struct result_folder *folder, const struct run *run, struct error *error);
void folder_free_reserve(struct result_folder *folder);

/* With `unused`, it also removes what was prepared for a run that never began. */
void folder_release(struct result_folder *folder, bool unused);

/*
 * folder_write.c. These write every file that they can, and report the first failure. A run without
 * a recorder gets no replay and no report.
 */
bool folder_write_run(struct result_folder *folder, const struct run *run, const json_t *summary,
                      struct error *error);
bool folder_write_comparison(struct result_folder *folder, json_t *const *summaries, size_t count,
                             struct error *error);
