/*
 * A file that appears whole or not at all. Where the file system allows, it has no name until it is
 * whole, so that a writer who is killed leaves nothing.
 */
#pragma once

#include <stdio.h>

#include "base/error.h"

struct output_file {
    FILE *stream;
    char *path;
    char *temporary; /* NULL while it has no name */
};

/* On failure, these three leave the cause in errno too. */
bool output_file_open(struct output_file *file, const char *folder, const char *name,
                      struct error *error);
bool output_file_open_path(struct output_file *file, const char *path, struct error *error);

/* Closes the file. If any write failed, it reports that and leaves the old file as it was. */
bool output_file_commit(struct output_file *file, struct error *error);

/* Closes the file, and leaves the old one as it was. */
void output_file_discard(struct output_file *file);

/* A file in `folder` that has no name, and goes when it is closed. NULL on failure. */
FILE *scratch_file_open(const char *folder, struct error *error);

/* What comes before the last slash, or ".". Free it with memory_free. */
char *path_folder(const char *path);

/* Even as a link that leads nowhere. */
bool path_exists(const char *path);

/* Whether it is a device, a link or anything else that a plain file must not replace. */
bool path_is_special(const char *path);

/* Creates a folder and any missing parents. */
bool folder_create(const char *path, struct error *error);
