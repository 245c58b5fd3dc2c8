/* From the encodings that editors and spreadsheets save in, to UTF-8. */
#pragma once

#include "base/array.h"
#include "base/error.h"

typedef ARRAY(unsigned char) byte_array;

/* Rewrites UTF-16 and UTF-32, with or without a byte-order mark. Leaves anything else alone. */
bool encoding_narrow(byte_array *bytes, struct error *error);

/*
 * Drops byte-order marks, which joined files also have in their middle, and takes each byte that is
 * not UTF-8 as Windows-1252. Returns the line of the first such byte, or 0.
 */
size_t encoding_repair(byte_array *bytes);
