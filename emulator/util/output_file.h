/* A file that appears whole or not at all: written under another name, then renamed. */
#pragma once

#include <stdio.h>

#include "node/core/error.h"

struct output_file {
    FILE *stream;
    char *path;
    char *temporary;
};

bool output_file_open(struct output_file *file, const char *folder, const char *name,
                      struct error *error);

/* Closes the file. If any write failed, it reports that and leaves the old file as it was. */
bool output_file_commit(struct output_file *file, struct error *error);

/* Creates a folder and any missing parents. */
bool folder_create(const char *path, struct error *error);
