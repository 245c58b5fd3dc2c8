/*
 * Long lists of integers as one JSON string, in the Base64 VLQ of source maps. A small number takes
 * one character, and jansson handles one value instead of thousands.
 */
#pragma once

#include <jansson.h>

#include "base/array.h"

struct packed {
    ARRAY(char) text;
};

/* The page holds numbers as doubles, so keep them within 2^52 either way. */
void packed_put(struct packed *packed, int64_t value);

/* Frees the list. */
json_t *packed_finish(struct packed *packed);

/* Bytes as a string in plain Base64 (RFC 4648). */
json_t *packed_bytes(const void *bytes, size_t size);

/* Users' text as a string. If it is not UTF-8, each byte beyond ASCII becomes '?'. */
json_t *packed_text(const char *text);
