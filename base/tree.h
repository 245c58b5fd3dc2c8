/* Folders with all that is in them. Symbolic links are never followed. */
#pragma once

#include "base/error.h"

/* A missing one is no failure. */
bool tree_remove(const char *path, struct error *error);

/* Removes what is in the folder, except its entry named `spared`. */
bool tree_empty(const char *path, const char *spared, struct error *error);

/* Copies folders, plain files and links into the folder `to`, except entries named `skipped`. */
bool tree_copy(const char *from, const char *to, const char *const *skipped, struct error *error);
