/*
 * Result folders. A command opens one, plans the names that it will write, and claims it. That
 * removes what Hopyard wrote there earlier and nothing else, or refuses and changes nothing.
 */
#pragma once

#include <stdio.h>

#include "emulator/report/folder/manifest.h"
#include "emulator/report/summary.h"

#define MESH_LOG "mesh.log"

struct result_folder {
    char *path;
    int lock;       /* held while the run lasts, so that two runs cannot share the folder */
    bool created;   /* by this command */
    bool claimed;   /* by this command */
    bool continued; /* it needs no --force, and earlier files stay unless they are planned */
    bool visited;   /* the user may work in the nodes' folders, so those are never sealed */
    FILE *reserve;  /* or NULL */
    struct manifest earlier, planned;
    ARRAY(struct result_folder *) parts; /* of a comparison, this one or an earlier */
};

/* With no path, a new folder under results/, named after `label` and the time. NULL on failure. */
struct result_folder *folder_open(const char *path, const char *label, struct error *error);

/* The part is claimed, sealed and released with its folder. */
struct result_folder *folder_open_part(struct result_folder *folder, const char *name,
                                       struct error *error);

void folder_plan(struct result_folder *folder, const char *name);

/* Refuses earlier results without `force`, the loss of an input, and a user's file in the way. */
bool folder_check(struct result_folder *folder, bool force, const word_array *inputs,
                  struct error *error);
bool folder_claim(struct result_folder *folder, bool force, const word_array *inputs,
                  struct error *error);

/* Whether a planned name is still free. If someone has taken it, it leaves the plan. */
bool folder_is_free(struct result_folder *folder, const char *name, struct error *error);

/* Records the planned files as they are now, except the one named `growing`, if not NULL. */
void folder_seal(struct result_folder *folder, const char *growing);

/* Tells a folder's manifest, if it lists the file, that Hopyard has replaced it. */
void folder_note_replacement(const char *path);

/* Keeps files that may be a user's, by moving them to a new set-aside-XXXXXX in the folder. */
bool folder_set_aside(const char *folder, const char *const *names, size_t count,
                      struct error *error);

/*
 * Sets disk space aside for the summary, scenario and sheets of `run`, or with NULL for those of a
 * comparison, so that they can be written even if the disk fills meanwhile. False if it is full.
 */
bool folder_reserve(struct result_folder *folder, const struct run *run, struct error *error);
void folder_free_reserve(struct result_folder *folder);

/* Seals and frees it. With `unused`, it removes what was prepared for a run that never began. */
void folder_release(struct result_folder *folder, bool unused);
