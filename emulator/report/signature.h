/* Tells a file that Hopyard wrote from anyone else's, by how it begins. */
#pragma once

#include "base/error.h"
#include "base/text.h"

/* The kind of a file in a result folder is its name there. These are the others. */
#define SIGNATURE_JUNIT "--junit"
#define SIGNATURE_EXPORT "export"

bool signature_fits(const char *path, const char *kind);

/* Whether the path is free, or holds an empty file or an earlier, unedited one of that kind. */
bool signature_allows(const char *path, const char *kind, struct error *error);

/* These two set the error, and errno to EEXIST, and return false. */
bool refuse_foreign_file(const char *path, struct error *error);
bool refuse_input(const char *path, struct error *error);

/* Whether any of the paths leads to this file. */
bool path_is_among(const char *path, const word_array *paths);
