/* Finds where a JSON object was written, which jansson does not record. */
#pragma once

#include <jansson.h>

/* `root` was parsed from `text`, and holds `object`. Returns 0 if it does not. */
size_t json_line_of(const char *text, json_t *root, const json_t *object);
