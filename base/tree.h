/* Folders with all that is in them. A symbolic link is not followed. */
#pragma once

#include "base/error.h"
#include "base/text.h"

/* Adds `name` if `folder` has it, after all that is below it, each as a path within `folder`. */
void tree_list(const char *folder, const char *name, word_array *names);

/* Only for what this process has made. A missing one is no failure. */
bool tree_remove(const char *path, struct error *error);

/* Copies all but the entries named `skipped` into the folder `to`. It replaces nothing. */
bool tree_copy(const char *from, const char *to, const char *const *skipped, struct error *error);
